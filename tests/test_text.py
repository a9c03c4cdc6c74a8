from pathlib import Path

import pytest

from powerace_ev._errors import InputError
from powerace_ev._files._text import read_text

TEXT = "name = 'Müller'\nfee = '3 €'\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff", "\ufeff\ufeff"], ids=["bare", "mark", "two-marks"])
def test_unicode_encodings(path, encoding, mark):
    path.write_bytes((mark + TEXT).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_windows_1252_with_any_line_end(path, end):
    path.write_bytes(TEXT.replace("\n", end).encode("cp1252"))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("ул. Мира 5", "cp1251"),
        ("Αθήνα", "cp1253"),
        ("北京", "gbk"),
        ("台北車站", "big5"),
        ("ステーション", "cp932"),
        ("서울역", "cp949"),
    ],
)
def test_other_scripts_are_not_read_as_western(path, label, encoding):
    path.write_bytes(f"site,kWh\n{label},5\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2.*as UTF-8"):
        read_text(path)


@pytest.mark.parametrize(
    "text", ["Größe", "þýðing", "jäääär", "«\xa0à\xa0»", "„Ö“", "°C°F", "€/m³"]
)
def test_western_text_with_many_accents(path, text):
    path.write_bytes(text.encode("cp1252"))
    assert read_text(path) == text


def test_empty_file(path):
    path.write_bytes(b"")
    assert read_text(path) == ""


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"a\n" * 5000 + b"\0\0", "not a text file"),
        ("ü\n".encode() + "ü\n".encode("cp1252"), "line 2: byte 0xFC is not valid UTF-8"),
        (b"a\nb\n\x81", "line 3: byte 0x81"),
        ("a\nb".encode("utf-16")[:-1], "line 2.*UTF-16"),
    ],
    ids=["image", "zeros", "two-encodings", "other-code-page", "cut-off"],
)
def test_refused_content(path, data, message):
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"file\.txt.*{message}"):
        read_text(path)


def test_missing_file_and_folder(path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(path)
    with pytest.raises(InputError, match="is a folder"):
        read_text(path.parent)


def test_no_permission(path, monkeypatch):
    def locked(*_):
        raise PermissionError

    path.write_bytes(b"a")
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match="permission denied"):
        read_text(path)


def test_size_limit(path):
    path.write_bytes(b"12345")
    assert read_text(path, limit_bytes=5) == "12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(path, limit_bytes=4)


def test_masked_card_numbers_are_western_text(tmp_path):
    (tmp_path / "log.csv").write_text("card\n•••• 1234\n", "windows-1252")
    assert read_text(tmp_path / "log.csv") == "card\n•••• 1234\n"
