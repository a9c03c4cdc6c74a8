"""Cells as they are written, for importers that must judge a column before they trust it."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powerace_ev._tables._clock import CLOCK_RANGE, parse_clock, parse_duration, tidy
from powerace_ev._tables._column import Floats, Mask, extract, matches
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
    names = table.unique_names
    sample = table.select(np.arange(len(table)) % (len(table) // _SAMPLE_CELLS | 1) == 0)
    columns = [(table if sample.missing(name).all() else sample).column(name) for name in names]
    parts = [column.cells.filter(~column.missing())[: 2 * _SAMPLE_CELLS] for column in columns]
    # All columns at once, since compiling the patterns takes longer than matching them.
    cells = tidy(pa.concat_arrays([pa.array([], pa.string()), *parts]))
    sizes = np.array(list(map(len, parts)), np.int64)
    owner = np.arange(len(names)).repeat(sizes)

    def count(fits: Mask) -> Floats:
        return np.asarray(np.bincount(owner, fits, len(names)))

    named = np.array([bool(re.search(timely, words(table.label(name)))) for name in names], bool)
    counted = named & (count(matches(cells, _COUNTED)) == sizes)
    clock = ~(np.isnan(parse_clock(cells)) & np.isnan(parse_duration(cells)))
    fitting = {
        "clock": clock | matches(cells, CLOCK_RANGE),
        "date": matches(cells, _DATE) | counted[owner],
        "text": matches(cells, r"\d\.\d\d?\.\d"),  # A meter's code, such as 1.8.0.
        "number": matches(cells, _QUANTITY + r"|[-+\d.,]+e[-+]?\d+"),
    }
    most = [2 * count(fits) >= sizes for fits in fitting.values()]
    kinds = np.select([sizes == 0, *most], ["empty", *fitting], "text")
    return dict(zip(names, kinds.tolist(), strict=True))


def has_clock(table: Table, name: str) -> bool:
    """Whether a column of dates has times of day other than midnight."""
    cells, midnight = table.column(name).cells, r"12:00(:00)? ?am|:00 ?[-+]\d\d:\d\d$"
    parts = (pc.replace_substring_regex(tidy(cells[:n]), midnight, ":00") for n in (50, 20_000))
    timed = r".*(?:[1-9]\d?[:h]\d\d|:0?[1-9]|\d ?[ap]\.?m).*|\d{5}[.,]0*[1-9]\d*|\d{8}[t :]?\d.*"
    return any(matches(part, timed).any() for part in parts)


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
