"""Delimited text: Python looks at the first lines, Arrow parses the rest."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Cells, Integers, filled
from powerace_ev._tables._layout import HEAD_ROWS, Grid, Layout, find_layout, is_comment

# The comma is last because it is also a decimal mark and common in names.
_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*', re.IGNORECASE)
_QUOTED_LINE = re.compile(rb'^"(.*)"$', re.MULTILINE)
_LINE_LIMIT_BYTES = 100_000
_BLOCK_BYTES = 1 << 24


@dataclass(frozen=True)
class _Head:
    """The first records under one delimiter. `starts` are their lines, counted from 0."""

    delimiter: str
    rows: list[list[str]]
    starts: list[int]
    layout: Layout

    def data_widths(self) -> Counter[int]:
        rows = self.rows[self.layout.body :]
        return Counter(len(row) for row in rows if any(row) and not is_comment(row[0]))


def read_delimited(data: bytes, path: Path) -> Grid:
    """Parse UTF-8 text whose lines end in LF."""
    lines = _first_lines(data, path)
    head = _best_head(lines, path)
    if len(head.layout.names) == 1 and re.search(f"[{_DELIMITERS}]", head.layout.names[0]):
        # A spreadsheet that expected another delimiter saved each line as one quoted cell.
        data = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), data)
        lines = _first_lines(data, path)
        head = _best_head(lines, path)
    layout, delimiter = head.layout, head.delimiter
    top = head.starts[layout.body if layout.header is None else layout.header]
    skipped = head.starts[layout.body]
    body = data[sum(len(line.encode()) for line in lines[:skipped]) :]
    if f'{delimiter} "' in "".join(lines[top : skipped + 1]):
        # Arrow takes a quote for text unless it follows the delimiter at once.
        body = re.sub(re.escape(delimiter.encode()) + rb' +"(?!")', f'{delimiter}"'.encode(), body)

    # Rows may all be shorter than the header (ENTSO-E ends it with the zone's name), or all end
    # with a delimiter.
    widths = head.data_widths() or Counter([len(layout.names)])
    width = widths.most_common(1)[0][0]
    width = max(width, len(layout.names)) if len(layout.names) in widths else width
    columns, numbers, ragged = _parse(body, delimiter, width, skipped + 1, path)
    for surplus in columns[len(layout.names) :]:
        ragged |= dict.fromkeys(numbers[filled(pc.utf8_trim_whitespace(surplus))].tolist(), width)
    return Grid(
        names=layout.names,
        columns=columns[: len(layout.names)],
        lines=numbers,
        header_line=None if layout.header is None else top + 1,
        preamble=[line.strip() for line in lines[:top] if line.strip(f" \n{delimiter}")],
        units=layout.units,
        delimiter=delimiter,
        ragged=ragged,
        ends_whole=data.endswith(b"\n"),
    )


def _first_lines(data: bytes, path: Path) -> list[str]:
    stream = io.BytesIO(data)
    lines: list[str] = []
    written = 0
    while written < HEAD_ROWS and (line := stream.readline(_LINE_LIMIT_BYTES + 1)):
        if len(line) > _LINE_LIMIT_BYTES:
            raise InputError(
                f"{path}, line {len(lines) + 1} is longer than the limit of "
                f"{_LINE_LIMIT_BYTES:,} bytes. A table has one row a line: check the file."
            )
        lines.append(line.decode())
        written += bool(line.strip())
    return lines


def _best_head(lines: list[str], path: Path) -> _Head:
    declared = _DECLARATION.fullmatch(lines[0].strip(" \n")) if lines else None
    present = [mark for mark in _DELIMITERS if any(mark in line for line in lines)]
    candidates = declared[1] if declared else present or ","
    heads = [head for mark in candidates if (head := _split(lines, mark, bool(declared)))]
    if not heads:
        raise InputError(f"{path} holds no table. It needs a header and rows below it.")
    return max(heads, key=_fit)


def _fit(head: _Head) -> tuple[int, ...]:
    """How well a delimiter explains the rows, as a sort key with the weightiest sign first."""
    widths = head.data_widths()
    names = len(head.layout.names)
    width, count = widths.most_common(1)[0] if widths else (names, 0)
    if min(names, width) < 2:
        return ()
    # A wrong delimiter that splits the data leaves the header whole, so a data row passes for it.
    named = head.layout.header is not None and not any(
        re.search(r"\d\d:\d\d|^\d+$|[\t;]", name) for name in head.layout.names[:2]
    )
    even = 2 * count > widths.total()
    return (bool(widths), named, even, abs(width - names) <= 1, len(widths) == 1, -head.layout.body)


def _split(lines: list[str], delimiter: str, declared: bool) -> _Head | None:
    # A quote in a comment opens nothing.
    texts = [line.replace('"', "") if is_comment(line) else line for line in lines]
    if declared:
        texts[0] = "\n"
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows, starts = [], [0]
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            starts.append(reader.line_num)
    except csv.Error:
        pass  # An open quote: the rows before it are sample enough, and `_parse` names its line.
    return _Head(delimiter, rows, starts, find_layout(rows)) if any(map(any, rows)) else None


def _parse(
    body: bytes, delimiter: str, width: int, first_line: int, path: Path
) -> tuple[list[Cells], Integers, dict[int, int]]:
    """The rows, padded or cut to `width` cells. Then their lines, and the other widths by line."""
    if not body or body.isspace():
        return [pa.array([], pa.string())] * width, np.empty(0, dtype=np.int64), {}
    if not body.endswith(b"\n"):
        body += b"\n"
    others: dict[int, str] = {}

    def on_other_width(row: Any) -> str:
        others[row.number - 1] = row.text
        return "skip"

    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            # Arrow numbers the rows only when it reads them in one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_other_width,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid as error:
        _record_lines(body, delimiter, first_line, path)
        raise InputError(f"{path} cannot be read as a table ({error}). Save it as CSV.") from None

    records = table.num_rows + len(others)
    if records == body.count(b"\n"):
        lines = np.arange(first_line, first_line + records, dtype=np.int64)
        last = body[body.rfind(b"\n", 0, -1) + 1 :]
        _record_lines(last, delimiter, int(lines[-1]), path)  # is it cut off within quotes?
    else:
        lines = _record_lines(body, delimiter, first_line, path)
    rows = {
        int(lines[record]): next(csv.reader([text[:_LINE_LIMIT_BYTES]], delimiter=delimiter))
        for record, text in others.items()
        if text.strip(f' \t"{delimiter}') and not is_comment(text)
    }
    lines = np.append(np.delete(lines, list(others)), np.array(list(rows), np.int64))
    if rows:
        padded = zip(*((row + [""] * width)[:width] for row in rows.values()), strict=True)
        table = pa.concat_tables([table, pa.table(list(padded), names)]).take(lines.argsort())
    return table.columns, np.sort(lines), {line: len(row) for line, row in rows.items()}


def _record_lines(body: bytes, delimiter: str, first_line: int, path: Path) -> Integers:
    """The line on which each record starts. Unlike Arrow, this refuses a quote left open."""
    lines = (line.decode() for line in io.BytesIO(body))
    # Padding after a closing quote is harmless, but the strict reader would refuse it.
    padding = re.compile(f'" +(?=[{delimiter}\n])')
    tidy = (padding.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, strict=True)
    starts = [first_line]
    try:
        for _ in reader:
            starts.append(first_line + reader.line_num)
    except csv.Error:
        raise InputError(
            f'{path}, line {starts[-1]}: a cell opens with a quote (") but does not end with one. '
            "Close or remove the quote, or fetch the file again if it is cut off."
        ) from None
    return np.array(starts[:-1], dtype=np.int64)
