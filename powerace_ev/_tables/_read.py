"""Tell a file's format from its content, and read it into a table."""

import re
from dataclasses import replace
from pathlib import Path

from powerace_ev._errors import InputError
from powerace_ev._files._text import MEGABYTE, read_bytes, to_utf8
from powerace_ev._tables._column import listed
from powerace_ev._tables._delimited import read_delimited
from powerace_ev._tables._layout import Grid
from powerace_ev._tables._margins import data_rows
from powerace_ev._tables._options import TableOptions
from powerace_ev._tables._stored import read_json, read_stata, read_workbook, unpacked
from powerace_ev._tables._table import Table

TABLE_LIMIT_BYTES = 2000 * MEGABYTE

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_MARKUP_START = re.compile(rb"\s*<(!doctype|html|\?xml)", re.IGNORECASE)


def read_table(
    path: Path,
    options: TableOptions | None = None,
    *,
    limit_bytes: int = TABLE_LIMIT_BYTES,
    notes: list[str] | None = None,
) -> Table:
    """Read delimited text, a workbook, JSON records or a Stata file. It has at least one row.

    With `notes` to say so in, a footer and rows that lack their values are passed over.
    """
    options = options or TableOptions()
    grid = _read_grid(path, options, limit_bytes)
    names = [name or f"column {position}" for position, name in enumerate(grid.names, 1)]
    table = Table(path, replace(grid, names=names), options)
    if grid.row_word == "line" or grid.header_line is not None:
        table = data_rows(table, notes)
    elif notes is not None and any(": " in line for line in grid.preamble):
        notes.append(f"Only the list of records is read, and not {listed(grid.preamble)}.")
    if notes is not None and options.sheet and (grid.delimiter or grid.row_word == "record"):
        notes.append("--sheet is not used: the file is no workbook.")
    if not (len(table) and grid.names):
        raise InputError(f"{path} has no rows of data. It needs a header and rows below it.")
    return table


def _read_grid(path: Path, options: TableOptions, limit_bytes: int) -> Grid:
    data = unpacked(read_bytes(path, limit_bytes=limit_bytes), path, limit_bytes)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(data, path, options.sheet)
    # Stata files before release 13 have no signature.
    if data.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
        return read_stata(data, path)
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{path} is compressed with gzip. Unpack it first.")
    data = to_utf8(data, path)
    if _JSON_START.match(data):
        return read_json(data.decode(), path)
    if _MARKUP_START.match(data):
        raise InputError(f"{path} is a web page or XML, not a table. Download it again as CSV.")
    return read_delimited(data, path)
