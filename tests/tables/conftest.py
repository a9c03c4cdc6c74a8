import pytest

from powerace_ev._tables import TableOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Write text to `table.csv` and read it back."""

    def read(text, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode())
        return read_table(path, TableOptions(**options))

    return read


@pytest.fixture
def column(read):
    """A semicolon-separated table whose column `x` holds the given cells from line 2 on."""

    def column(*cells, **options):
        return read("id;x\n" + "".join(f"7;{cell}\n" for cell in cells), **options)

    return column
