"""Formats that store numbers as numbers: workbooks, JSON records and Stata files."""

import datetime as dt
import io
import json
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from powerace_ev._errors import InputError, suggestion
from powerace_ev._files._text import MEGABYTE
from powerace_ev._tables._column import Cells, Mask, listed
from powerace_ev._tables._layout import HEAD_ROWS, OFFSET_KEY, Grid, find_layout

UNPACKED_LIMIT_BYTES = 1000 * MEGABYTE
CELL_LIMIT = 50_000_000
# pandas has no error of its own for a damaged file.
_DAMAGED_STATA = (
    ValueError,
    LookupError,
    AttributeError,
    OverflowError,
    StopIteration,
    struct.error,
)


def unpacked(data: bytes, path: Path, limit_bytes: int) -> bytes:
    """The table in an archive of the German weather service. Any other file stays as it is."""
    if not (data.startswith(b"PK") and b"produkt_" in data):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            tables = [m for m in archive.infolist() if m.filename.startswith("produkt_")]
            if len(tables) != 1:
                return data
            if tables[0].file_size > limit_bytes:
                raise InputError(
                    f"{path} unpacks to more than the limit of {limit_bytes / MEGABYTE:g} MB. "
                    "Unpack it, and keep the years that you need."
                )
            return archive.read(tables[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Fetch it again.") from None


def read_workbook(data: bytes, path: Path, sheet: str | None) -> Grid:
    """The named sheet, or else the only visible one that holds a table."""
    from python_calamine import CalamineError

    try:
        rows = _sheet_rows(data, path, sheet)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). "
            "Unpack it if it is an archive; else save it again as xlsx or CSV, without a password."
        ) from None
    start = next((i for i, row in enumerate(rows) if any(map(_spell, row))), None)
    if start is None:
        raise InputError(f"{path} holds no table. It needs a header and rows below it.")
    head = [[_spell(cell) for cell in row] for row in rows[start : start + HEAD_ROWS]]
    layout = find_layout(head)
    body = rows[start + layout.body :]
    columns, stored = _columns([row[i] for row in body] for i in range(len(layout.names)))
    above = head[: layout.body if layout.header is None else layout.header]
    return Grid(
        names=layout.names,
        columns=columns,
        lines=np.arange(start + layout.body + 1, len(rows) + 1, dtype=np.int64),
        row_word="row",
        header_line=None if layout.header is None else start + layout.header + 1,
        preamble=[" ".join(filter(None, row)) for row in above if any(row)],
        units=layout.units,
        stored_numbers=stored,
    )


def _sheet_rows(data: bytes, path: Path, name: str | None) -> Sequence[Sequence[object]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of "
                    f"{UNPACKED_LIMIT_BYTES / MEGABYTE:g} MB. Save the sheet as CSV."
                )
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if name is not None and name not in workbook.sheet_names:
        raise InputError(f"{path} has no sheet '{name}'. {suggestion(name, workbook.sheet_names)}")
    visible = [
        entry.name
        for entry in workbook.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet and entry.visible == SheetVisibleEnum.Visible
    ]
    sheets = [workbook.get_sheet_by_name(each) for each in (visible if name is None else [name])]
    sheets = [sheet for sheet in sheets if sheet.height]
    # A cover sheet or a sheet of notes has one row or one column.
    sheets = [sheet for sheet in sheets if min(sheet.height, sheet.width) > 1] or sheets
    if len(sheets) > 1:
        raise InputError(
            f"{path} has tables on several sheets: {', '.join(repr(s.name) for s in sheets)}. "
            "Name one with --sheet, or save it as a file of its own."
        )
    if not sheets:
        return []
    _check_cells((sheets[0].total_height + 1) * (sheets[0].total_width + 1), path)
    return sheets[0].to_python(skip_empty_area=False)


def read_json(text: str, path: Path) -> Grid:
    """A list of objects, bare or in an object. A nested value stays JSON text in its cell."""
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}, column {error.colno}). "
            "Mend that place, or fetch the file again if it is cut off."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the JSON cannot be used: {error}. Export it again.") from None
    records, preamble = document, []
    if isinstance(document, dict):
        if "unix_seconds" in document or {"series", "data"} <= document.keys():
            records, preamble = _energy_charts_records(document, path), ["Energy-Charts"]
        elif OFFSET_KEY in document and "latitude" in document:
            return _open_meteo_grid(document, path)
        else:
            records, preamble = _inner_records(document, path)
    if not isinstance(records, list):
        raise InputError(f"{path} holds no list of records. Give a JSON list of objects.")
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{path}, record {number} is not an object in braces. Mend it.")
    names = list(dict.fromkeys(name for record in records for name in record))
    _check_cells(len(names) * len(records), path)
    try:
        columns, stored = _columns([record.get(name) for record in records] for name in names)
    except UnicodeError:
        raise InputError(f"{path} holds half of a \\u escape pair. Export it again.") from None
    lines = np.arange(1, len(records) + 1, dtype=np.int64)
    names = [name.strip() for name in names]
    return Grid(names, columns, lines, "record", preamble=preamble, stored_numbers=stored)


def _inner_records(document: dict[str, Any], path: Path) -> tuple[Any, list[str]]:
    """The one list in an object, and what stands beside it. A unit there holds for each record."""
    keys = [k for k, v in document.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
    if len(keys) > 1 and "_items" not in keys:
        raise InputError(f"{path} has several lists, {listed(keys)}. Save the one you need alone.")
    key = "_items" if "_items" in keys else next(iter(keys), "")
    shared = {k: v for k, v in document.items() if k.lower() in ("unit", "units", "currency")}
    records = key and [shared | r if isinstance(r, dict) else r for r in document[key]]
    return records, [f"{k}: {v}"[:200] for k, v in document.items() if k not in (key, *shared)]


def _energy_charts_records(reply: dict[str, Any], path: Path) -> list[dict[str, Any]]:
    """A saved reply of that service has a list a column or, since version 2, an object a time."""
    try:
        if "unix_seconds" not in reply:
            kind = " forecast" * ("forecast" in str(reply.get("endpoint")))
            units = {s["id"]: s.get("unit") or reply["unit"] for s in reply["series"]}
            area = {"area": str(reply.get("bidding_zone") or reply.get("country") or "").upper()}
            return [
                {"timestamp": row["timestamp"], **area}
                | {f"{key}{kind} ({units[key]})": value for key, value in row["values"].items()}
                for row in reply["data"]
            ]
        lists = {
            f"{kind['name']} (MW)": kind["data"] for kind in reply.get("production_types") or []
        }
        if "price" in reply:
            lists[f"price ({reply['unit']})"] = reply["price"]
        lists = {"unix_seconds": reply["unix_seconds"], **lists}
        lists = {name: cells for name, cells in lists.items() if cells}
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a whole reply of Energy-Charts: it needs a value for each time, and "
            "their names or unit. Fetch it again."
        ) from None


def _open_meteo_grid(reply: dict[str, Any], path: Path) -> Grid:
    """A saved reply has a list a column. The preamble is that of the service's CSV files."""
    try:
        lists, units = reply["hourly"], reply["hourly_units"]
        names = [name if name == "time" else f"{name} ({units[name]})" for name in lists]
        (count,) = set(map(len, lists.values()))
        columns, stored = _columns(lists.values())
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a whole reply of Open-Meteo: it needs hourly values, one for each "
            "time, and their units. Fetch it again."
        ) from None
    preamble = [OFFSET_KEY, _spell(reply[OFFSET_KEY])]
    lines = np.arange(1, count + 1, dtype=np.int64)
    return Grid(names, columns, lines, "record", preamble=preamble, stored_numbers=stored)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = pd.Index([key for key, _ in pairs])
        raise ValueError(f"an object has the key {keys[keys.duplicated()][0]!r} twice")
    return record


def read_stata(data: bytes, path: Path) -> Grid:
    """Codes, not their labels. Numeric columns become text only when they are asked for."""
    try:
        with warnings.catch_warnings():
            # pandas warns when it falls back on Latin-1, which older German files need.
            warnings.simplefilter("ignore", UnicodeWarning)
            frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    except _DAMAGED_STATA as error:
        raise InputError(
            f"{path} cannot be opened as a Stata file ({error}). Fetch it again, or save it as CSV."
        ) from None
    columns = [pa.array(values, from_pandas=True) for _, values in frame.items()]
    everywhere = np.ones(len(frame), dtype=bool)
    stored = {i: everywhere for i, dtype in enumerate(frame.dtypes) if dtype.kind in "iuf"}
    lines = np.arange(1, len(frame) + 1, dtype=np.int64)
    return Grid(list(frame.columns), columns, lines, "row", stored_numbers=stored)


def _check_cells(count: int, path: Path) -> None:
    if count > CELL_LIMIT:
        raise InputError(
            f"{path} spans more than the limit of {CELL_LIMIT:,} cells. Save the table as CSV."
        )


def _columns(source: Iterable[list[object]]) -> tuple[list[Cells], dict[int, Mask]]:
    columns, stored = [], {}
    for position, values in enumerate(source):
        columns.append(pa.array([_spell(value) for value in values], pa.string()))
        stored[position] = np.array([type(value) in (int, float) for value in values], dtype=bool)
    return columns, stored


def _spell(value: object) -> str:
    """A stored value as text that reads back as the same value."""
    match value:
        case str():
            return value.strip()
        case float():
            return repr(value).removesuffix(".0")
        case None:
            return ""
        # Sheets keep times as fractions of a day, so a filled-down 01:00 may be 00:59:59.997.
        case dt.datetime():
            rounded = min(value, dt.datetime(9999, 12, 31)) + dt.timedelta(seconds=0.5)
            return rounded.isoformat(" ", "seconds")
        case dt.time():
            return _spell(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
        case dt.timedelta():
            minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
            return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case dt.date():
            return value.isoformat()
    return json.dumps(value, ensure_ascii=False)
