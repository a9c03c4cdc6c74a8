"""From readings at any step to hourly means, and what is done about gaps."""

from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from powerace_ev._errors import InputError

Hourly: TypeAlias = "pd.Series[float]"
_Integers = npt.NDArray[np.int64]

MAX_GAP_HOURS = 6
HOUR = pd.Timedelta(hours=1)


class Hours(NamedTuple):
    """Means of the hours that have a reading. `patched` are those that lacked some of theirs."""

    means: Hourly
    patched: pd.DatetimeIndex
    steps_minutes: tuple[int, ...]


def show(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def show_period(first: pd.Timestamp, last: pd.Timestamp) -> str:
    return show(first) if first == last else f"{first:%Y-%m-%d %H:%M} to {show(last)}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def hourly_means(
    times: pd.DatetimeIndex, values: npt.NDArray[np.float64], *, energy: bool = False
) -> Hours:
    """`times` rise, and start their intervals. With `energy`, MWh per interval become MW."""
    minutes = times.round("min").as_unit("s").to_numpy("datetime64[s]").astype(np.int64) // 60
    known = ~np.isnan(values)
    if len(minutes) > 1 and minutes[0] % 60 and not (np.diff(minutes) % 60).any():
        # Hours of a zone such as India's straddle two hours of UTC.
        parts = np.arange(0, 60, np.gcd(minutes[0], 60))
        minutes = (minutes[known, None] + parts).ravel()
        return hourly_means(_index(minutes), values[known].repeat(len(parts)))
    if energy:
        # Lost rows must not pass for a longer interval, so here a step has to last a day.
        step = _steps(minutes, least_hours=24)[known]
        minutes, values = minutes[known], values[known] * 60 / step
    else:
        minutes, values = minutes[known], values[known]
        step = _steps(minutes, least_hours=2)
    hours, first, found = np.unique(minutes // 60, return_index=True, return_counts=True)
    if not len(hours):
        return Hours(pd.Series(values, _index(hours)), _index(hours), ())

    due = 60 // step[first]
    starts = np.cumsum(due) - due
    places = np.arange(due.sum()) - starts.repeat(due)
    wanted = hours.repeat(due) * 60 + places * step[first].repeat(due)
    readings = np.interp(wanted, minutes, values, left=np.nan, right=np.nan)
    means = pd.Series(np.add.reduceat(readings, starts) / due, _index(hours * 60))
    patched = hours[(found < due) & means.notna().to_numpy()]
    return Hours(means.dropna(), _index(patched * 60), tuple(np.unique(step).tolist()))


def _index(minutes: _Integers) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((minutes * 60_000_000).astype("datetime64[us]"), tz="UTC")


def _steps(minutes: _Integers, least_hours: int) -> _Integers:
    """Each reading's length in minutes. A brief run of longer ones is a run with rows missing."""
    if not len(minutes):
        return minutes
    _, first, found = np.unique(minutes // 60, return_index=True, return_counts=True)
    own = np.gcd(np.gcd.reduceat(minutes % 60, first), 60)
    starts = np.flatnonzero(np.diff(own, prepend=0))
    lengths = np.diff(starts, append=len(own))
    around = np.pad(own[starts], 1, mode="edge")
    finest = np.gcd.reduce([around[:-2], around[1:-1], around[2:]])
    steps: _Integers = np.where(lengths < least_hours, finest, own[starts])
    return steps.repeat(lengths).repeat(found)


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
