"""Cells as they are written, for importers that must judge a column before they trust it."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from powerace_ev._tables._clock import CLOCK_RANGE, parse_clock, parse_duration, tidy
from powerace_ev._tables._column import Floats, extract, matches
from powerace_ev._tables._names import words
from powerace_ev._tables._numbers import marks_shown, to_numbers
from powerace_ev._tables._table import Table

_QUANTITY = r"(?P<number>[-+\x{2212}]?[\d.,' ]*\d) ?(?P<unit>[km]?wh?)?"
_DATE = (
    r"(?:\D*[ ,])?(?:\d{4}[-./ ]+(?:\d\d?|\pL{3,9})[-./ ]+\d|\d{8}[t :]\d"
    r"|\pL{3,9}\.? +\d\d?\D.*\d\d|\d\d?\pL{0,2}[-./ ]+(?:\d\d?|\pL{3,9})[-./, ]+\d\d).*"
)
_COUNTED = r"[345]\d{4}([.,]\d+)?|[12]\d{9}(\d{3})?(\.\d+)?|20\d\d[01]\d[0-3]\d(\d{4,6})?"
_SAMPLE_CELLS = 400


def kinds_of(table: Table, timely: str) -> dict[str, str]:
    """What most cells of each column are: `clock` (or duration), `number`, `date`, `text`, `empty`.

    Numbers of the size of Unix or spreadsheet times are dates, if the name has the words `timely`.
    """
    kinds = dict.fromkeys(table.unique_names, "empty")
    sample = table.select(np.arange(len(table)) % (len(table) // _SAMPLE_CELLS | 1) == 0)
    for name in kinds:
        column = (table if sample.missing(name).all() else sample).column(name)
        if len(cells := tidy(column.cells.filter(~column.missing()))):
            clock = ~(np.isnan(parse_clock(cells)) & np.isnan(parse_duration(cells)))
            counted = re.search(timely, words(table.label(name))) and matches(cells, _COUNTED).all()
            fitting = {
                "clock": clock | matches(cells, CLOCK_RANGE),
                "date": matches(cells, _DATE) | bool(counted),
                "text": matches(cells, r"\d\.\d\d?\.\d"),  # A meter's code, such as 1.8.0.
                "number": matches(cells, _QUANTITY + r"|[-+\d.,]+e[-+]?\d+"),
            }
            kinds[name] = next((k for k, fits in fitting.items() if fits.mean() >= 0.5), "text")
    return kinds


def has_clock(table: Table, name: str) -> bool:
    """Whether a column of dates has times of day other than midnight."""
    cells = tidy(table.column(name).cells[:20_000])
    bare = pc.replace_substring_regex(cells, r"12:00(:00)? ?am|:00 ?[-+]\d\d:\d\d$", ":00")
    timed = r".*(?:[1-9]\d?[:h]\d\d|:0?[1-9]|\d ?[ap]\.?m).*|\d{5}[.,]0*[1-9]\d*|\d{8}[t :]?\d.*"
    return bool(matches(bare, timed).any())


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
