"""Cells as they are written, for importers that must judge a column before they trust it."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from powerace_ev._tables._clock import parse_clock, parse_duration, tidy
from powerace_ev._tables._column import Floats, extract, matches
from powerace_ev._tables._dates import Stamps, parse_stamps
from powerace_ev._tables._numbers import marks_shown, to_numbers
from powerace_ev._tables._table import Table

_QUANTITY = r"(?P<number>[-+]?[\d.,' ]*\d) ?(?P<unit>[km]?wh?)?"
_DATE = r".*(?:\d[-./ ]+(?:\d\d?|\pL{3,9})[-./, ]+\d|\pL{3} \d\d?\w*,? \d{4}|\d{8}t\d).*"
_SAMPLE_CELLS = 400


def kind_of(table: Table, position: int) -> str:
    """What most cells of a column are: `clock` (or duration), `number`, `date`, `text`, `empty`."""
    if position >= len(table.grid.columns):
        return "empty"
    column = table.column_at(position)
    (rows,) = np.nonzero(~column.missing())
    if not len(rows):
        return "empty"
    cells = tidy(column.cells.take(rows[:: -(-len(rows) // _SAMPLE_CELLS)]))
    fitting = {
        "clock": ~(np.isnan(parse_clock(cells)) & np.isnan(parse_duration(cells))),
        "date": matches(cells, _DATE),
        "number": matches(cells, _QUANTITY + r"|[-+\d.,]+e[-+]?\d+"),
    }
    return next((kind for kind, fits in fitting.items() if fits.mean() >= 0.5), "text")


def written_stamps(table: Table, name: str) -> Stamps:
    """Each cell's own clock time and offset; NaT where it is no date."""
    column = table.column(name)
    return parse_stamps(column, table.options, lambda: table.date_orders, keep_offsets=True)


def quantities(table: Table, name: str) -> tuple[Floats, str]:
    """Numbers, NaN for anything else, and the unit of power or energy that the cells end in."""
    column = table.column(name)
    found, parts = extract(tidy(column.cells), _QUANTITY)
    units = [unit for unit in pc.unique(parts["unit"]).to_pylist() if unit]
    if not units:
        return table.numbers(name, lenient=True), ""
    other = found & ~matches(parts["unit"], f"{units[0]}|")
    column.refuse(other, "has another unit than the cells above. Use one unit in a column.")
    bare = replace(column, cells=parts["number"])
    values = to_numbers(
        bare,
        table.options,
        comma_separated=table.grid.delimiter == ",",
        marks_in_file=lambda: table.decimal_marks | marks_shown(bare),
        lenient=True,
    )
    return values, units[0]
