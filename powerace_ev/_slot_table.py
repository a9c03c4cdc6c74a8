"""Users' tables with a row for each quarter-hour, half-hour or hour of the day."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from powerace_ev._errors import InputError
from powerace_ev._tables import Table
from powerace_ev._timegrid import SLOTS_PER_DAY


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
    rows = len(table)
    if rows not in (24, 48, 96):
        raise InputError(
            f"{table.path} has {rows} rows. It needs 96, 48 or 24: one for each quarter-hour, "
            "half-hour or hour of the day."
        )
    if label := row_label(table):
        if table.text(label).str.contains(":").any():
            position = table.clock_seconds(label) * rows / 86_400
        else:
            position = table.numbers(label)
            position = position - (position[0] == 1)  # Counted from 0 or from 1.
        wrong = ~np.isclose(position, np.arange(rows), atol=0.01)
        table.refuse(label, wrong, "is out of turn. Rows start at midnight and run in order.")
    return np.array([amounts(table, name) for name in names]).repeat(SLOTS_PER_DAY // rows, axis=1)
