"""Read a user's text file, however an editor or a spreadsheet saved it."""

import codecs
import itertools
import re
import stat
from pathlib import Path

from powerace_ev._errors import InputError

MEGABYTE = 1_000_000
TEXT_LIMIT_BYTES = 50 * MEGABYTE

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Western letters and signs as UTF-8 writes them; Windows-1252 text does not hold these pairs.
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_ACCENTED_WORD = re.compile(rb"[\x80-\xff][@-~\x80-\xff]*")
_WESTERN_SIGNS = "€£§•\u00d7±¼½¾°²³µ·®™…«»„“”\u2018\u2019\u2013\u2014\u00a0".encode("windows-1252")
# A character of Shift JIS or Big5 begins with a sign rare in the West, and may end in ASCII.
_TWO_BYTE_WORD = re.compile(rb"(?:[\x81-\x9f\xa4-\xc6][@-~\x80-\xfe]){2,}")
_SAMPLE_WORDS = 5000
_DOS_END_OF_FILE = b"\x1a"


def read_text(path: Path, *, limit_bytes: int = TEXT_LIMIT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with every line end as LF."""
    return to_utf8(read_bytes(path, limit_bytes=limit_bytes), path).decode()


def read_bytes(path: Path, *, limit_bytes: int) -> bytes:
    """A file's content. One that is too large is refused before it is read."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if status.st_size <= limit_bytes:
            with path.open("rb") as file:
                # A pipe reports no size, so the read itself is bounded too.
                data = file.read() if status.st_size else file.read(limit_bytes + 1)
            if len(data) <= limit_bytes:
                return data
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be read: permission denied. "
            "Close any program that has it open, or check its access rights."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name.") from None
    raise InputError(
        f"{path} is larger than the limit of {limit_bytes / MEGABYTE:g} MB. "
        "Check that it is the right file, or cut it down to what is needed."
    )


def to_utf8(data: bytes, path: Path) -> bytes:
    """`data` as valid UTF-8, without a byte-order mark and with every line end as LF."""
    encoding = _wide_encoding(data) or "utf-8"
    for mark, marked in _MARKS:
        if data.startswith(mark):
            data, encoding = data[len(mark) :], marked
            break
    if encoding != "utf-8":
        data = _decode(data, encoding, path).encode()
    if b"\0" in data or _CONTROL.search(data, 0, _SAMPLE_BYTES):
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text.")
    if encoding == "utf-8" and not data.isascii():
        data = _utf8_or_windows(data, path)
    # A tool that keeps a mark as text and then adds its own leaves two.
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(_DOS_END_OF_FILE)
    if b"\r" in data:
        # CR CR LF comes from writing CR LF in text mode on Windows.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of Latin text fall."""
    sample = data[:_SAMPLE_BYTES]
    mostly_zero = tuple(2 * sample[i::4].count(0) > len(sample[i::4]) for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(mostly_zero)


def _utf8_or_windows(data: bytes, path: Path) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError:
        # A damaged UTF-8 file would pass as Windows-1252 with all its accents garbled.
        encoding = "utf-8" if _UTF8_LETTER.search(data) else "windows-1252"
        if encoding == "windows-1252":
            _refuse_other_scripts(data, path)
        return _decode(data, encoding, path).encode()
    return data


def _refuse_other_scripts(data: bytes, path: Path) -> None:
    """Any code page passes as Windows-1252, but there accents stand among plain letters."""
    western: set[bytes] = set()
    foreign: dict[bytes, int] = {}
    for found in itertools.islice(_ACCENTED_WORD.finditer(data), _SAMPLE_WORDS):
        word, start = found[0], found.start()
        letters = word.translate(None, _WESTERN_SIGNS)
        all_accents = sum(byte > 0x7F for byte in letters) >= 3 and not re.search(b"[A-Za-z]", word)
        two_byte = _TWO_BYTE_WORD.fullmatch(word) and not letters.isascii()
        if (all_accents or two_byte) and not data[start - 1 : start].isalpha():
            foreign.setdefault(word, start)
        elif not letters.isascii():
            western.add(word)
    if sum(map(len, foreign)) > sum(map(len, western)):
        start = min(foreign.values())
        line = 1 + max(data.count(b"\n", 0, start), data.count(b"\r", 0, start))
        raise InputError(
            f"{path}, line {line}: the text is in a code page such as a Cyrillic, Greek or East "
            "Asian one, and the file does not say which. Save it again as UTF-8 (in Excel, as "
            "'CSV UTF-8')."
        )


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding)
        line = 1 + max(before.count("\n"), before.count("\r"))
        raise InputError(
            f"{path}, line {line}: byte 0x{data[error.start]:02X} is not valid "
            f"{encoding.upper()} text. Save the file again as UTF-8."
        ) from None
