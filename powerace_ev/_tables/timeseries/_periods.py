"""Periods that a file numbers within each day, and how long they are."""

import re

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Floats, quoted
from powerace_ev._tables._dates import Instants
from powerace_ev._tables._names import words
from powerace_ev._tables._table import Table
from powerace_ev._timegrid import DAY_MINUTES

_PERIOD_MINUTES = {
    "quarter|viertel|ptu|isp": 15,
    "settlement|half": 30,
    "hour|stunde|heure|h?ora|h[er]": 60,
}


def periods(
    table: Table, name: str, days: Instants, side: str | None, notes: list[str]
) -> tuple[Floats, Floats]:
    """How many periods of its day come before each row's, and their length in minutes."""
    table = table.with_text(name, table.text(name).str.replace(r"(\d)[XAB*]$", r"\1", regex=True))
    numbers, label = table.numbers(name, lenient=True), words(table.label(name))
    if (numbers == 2400).any() and not (numbers % 100 > 0).any():
        numbers = numbers / 100
    table.refuse(name, (numbers % 1 > 0) | (numbers < 0) | (numbers > 1500), "is not a period.")
    highest = pd.Series(numbers).groupby(days).max()
    # Every day but the last is whole, give or take the hour by which the clocks change.
    shown = sum(m * (highest * m).between(22 * 60, 25 * 60) for m in (5, 10, 15, 20, 30, 60))
    by_day = pd.Series(shown).where(lambda minutes: minutes > 0)
    # Periods may change for good, as in markets that went to quarter-hours. One day is cut short.
    by_day = by_day.mask((by_day > by_day.ffill().shift()) & (by_day != by_day.shift(-1)))
    by_day = by_day.ffill().bfill()
    named = next((m for said, m in _PERIOD_MINUTES.items() if re.search(rf"\b({said})", label)), 0)
    by_day = by_day.fillna(named)
    contrary = len(highest) == 1 and named > 0 and (by_day != named).any()
    lone = by_day.nunique() > 1 and by_day.value_counts().min() == 1
    if contrary or lone or not (by_day > 0).any() or (highest * by_day > 25 * 60).any():
        raise InputError(
            f"{table.at_header}: nothing shows how long the periods of column {quoted(name)} are. "
            "Give at least two whole days of each length."
        )
    lengths = np.asarray(by_day.reindex(days).fillna(by_day.iloc[0]), np.float64)
    for day in highest.index[highest * by_day > DAY_MINUTES]:
        # Some number autumn's extra hour last, and list it where it belongs: 1, 2, 25, 3.
        rows = np.flatnonzero(days == day)
        usual = numbers[rows][numbers[rows] * lengths[rows] <= DAY_MINUTES]
        if len(usual) and (np.diff(usual) == 1).all() and len(set(numbers[rows])) == len(rows):
            listed_last = (np.diff(numbers[rows]) == 1).all()
            numbers[rows] = usual[0] + np.arange(len(rows))
            if listed_last:
                notes.append(
                    f"The periods of {day:%Y-%m-%d} are taken to count on through the repeated "
                    "hour. If the highest numbers stand for that hour, list them in its place."
                )
    from_one = (highest * by_day >= DAY_MINUTES).any() or re.search("period|number|settle", label)
    if side == "end" or (np.nanmin(numbers) > 0 and from_one):
        if side == "start":
            notes.append(f"Column {quoted(name)} counts from 1, so period 1 starts at 00:00.")
        return numbers - 1, lengths
    if np.nanmin(numbers) > 0 and side is None:
        raise InputError(
            f"{table.at_header}: column {quoted(name)} may count from 0 or from 1. Set --stamps "
            "to start if hour 1 begins at 01:00, or to end if it ends then."
        )
    return numbers, lengths
