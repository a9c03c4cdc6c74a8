"""From readings at any step to hourly means, and what is done about gaps."""

from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables.timeseries._series import show

Hourly: TypeAlias = "pd.Series[float]"
_Integers = npt.NDArray[np.int64]

MAX_GAP_HOURS = 6
HOUR = pd.Timedelta(hours=1)


class Hours(NamedTuple):
    """Means of the hours that have a reading. `patched` are those that lacked some of theirs."""

    means: Hourly
    patched: pd.DatetimeIndex
    steps_minutes: tuple[int, ...]


def show_period(first: pd.Timestamp, last: pd.Timestamp) -> str:
    return show(first) if first == last else f"{first:%Y-%m-%d %H:%M} to {show(last)}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def hourly_means(starts: _Integers, lengths: _Integers, values: npt.NDArray[np.float64]) -> Hours:
    """From intervals in minutes, which rise. One that straddles two hours counts in both."""
    part = int(np.gcd.reduce([*pd.unique(starts % 60), *pd.unique(lengths), 60]))
    count, due = lengths // part, 60 // part
    parts = (starts // part - np.cumsum(count) + count).repeat(count) + np.arange(count.sum())
    once = np.diff(np.maximum.accumulate(parts), prepend=parts[:1] - 1) > 0
    parts, values = parts[once], values.repeat(count)[once]
    firsts = np.flatnonzero(np.diff(parts // due, prepend=parts[:1] // due - 1))
    hours, found = parts[firsts] // due, np.diff(firsts, append=len(parts))
    index = pd.DatetimeIndex(hours.astype("datetime64[h]").astype("datetime64[us]"), tz="UTC")
    if not len(hours):
        return Hours(pd.Series(values, index), index, ())
    wanted = hours[:, None] * due + np.arange(due)
    means = pd.Series(np.interp(wanted, parts, values, np.nan, np.nan).sum(axis=1) / due, index)
    patched = index[(found < due) & means.notna().to_numpy()]
    return Hours(means.dropna(), patched, tuple(np.flatnonzero(np.bincount(lengths)).tolist()))


def periods(hours: pd.DatetimeIndex) -> list[tuple[pd.Timestamp, pd.Timestamp, int]]:
    """The first hour, last hour and length of each unbroken run."""
    if hours.empty:
        return []
    starts = np.flatnonzero(np.append(True, hours[1:] - hours[:-1] != HOUR))
    lengths = np.diff(starts, append=len(hours))
    return list(zip(hours[starts], hours[starts + lengths - 1], lengths.tolist(), strict=True))


def fill_gaps(
    values: Hourly, name: str, max_gap_hours: int, notes: list[str], refusal: str | None
) -> Hourly:
    """Interpolate short gaps in an unbroken hourly index, and note each.

    A long gap raises `refusal`, with `{gap}` filled in. Without one, it stays empty.
    """
    filled = values.interpolate(limit_direction="both")
    for first, last, hours in periods(pd.DatetimeIndex(values.index[values.isna()])):
        gap = f"{counted(hours, 'hour')}, {show_period(first, last)}"
        if hours <= max_gap_hours and hours < len(values):
            notes.append(f"{name}: interpolated a gap of {gap}.")
        elif refusal is not None:
            raise InputError(refusal.replace("{gap}", gap))
        else:
            filled[first:last] = np.nan
            notes.append(f"{name}: left empty for {gap}.")
    return filled


def patch_notes(name: str, patched: pd.DatetimeIndex) -> list[str]:
    return [
        f"{name}: interpolated missing readings within {counted(hours, 'hour')}, "
        f"{show_period(first, last)}."
        for first, last, hours in periods(patched)
    ]
