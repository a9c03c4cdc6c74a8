"""Users' tables with a row for each quarter-hour, half-hour or hour of the day."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from powerace_ev._errors import InputError
from powerace_ev._tables._table import Table
from powerace_ev._timegrid import SLOTS_PER_DAY

_ROWS = (24, 48, 96)


def row_label(table: Table) -> str | None:
    """The column that says which part of the day a row is, if there is one."""
    clocks = (name for name in table.names if table.text(name).str.match(r"\d\d?:\d\d").all())
    return table.find("slot", "time", "hour", "stunde", "uhrzeit") or next(clocks, None)


def amounts(table: Table, name: str) -> NDArray[np.float64]:
    """A column in which every cell is a number of zero or more."""
    values = table.numbers(name)
    table.refuse(name, np.isnan(values), "gives no value. Fill it in.")
    table.refuse(name, values < 0, "is negative. Give zero or more.")
    return values


def by_slot(table: Table, names: Sequence[str]) -> NDArray[np.float64]:
    """The columns as rows of 96 values. A longer interval repeats its value."""
    rows, label = len(table), row_label(table)
    # One row too many is better named than counted: it is often a total.
    if label and (rows in _ROWS or rows - 1 in _ROWS):
        _check_order(table, label, rows - rows % 2)
    if rows not in _ROWS:
        raise InputError(
            f"{table.path} has {rows} rows. It needs 96, 48 or 24: one for each quarter-hour, "
            "half-hour or hour of the day."
        )
    return np.array([amounts(table, name) for name in names]).repeat(SLOTS_PER_DAY // rows, axis=1)


def _check_order(table: Table, label: str, rows_a_day: int) -> None:
    if table.text(label).str.contains(":").any():
        position = table.clock_seconds(label) * rows_a_day / 86_400
    else:
        position = table.numbers(label)
        position = position - (position[0] == 1)  # Counted from 0 or from 1.
    wrong = ~np.isclose(position, np.arange(len(table)), atol=0.01)
    table.refuse(label, wrong, "is out of turn. Rows start at midnight and run in order.")
