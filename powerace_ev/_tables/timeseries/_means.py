"""A column's mean over each row's interval, and how long that is where the file does not say."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Floats, Integers, Mask, first
from powerace_ev._tables.timeseries._rows import too_coarse
from powerace_ev._tables.timeseries._series import TimeSeries

_SURPLUS = 1.5  # An energy so far above its neighbours' may cover the gap beside it.


class Means(NamedTuple):
    """Starts and lengths in minutes, and the `offsets` of the local clock.

    `least` and `most` bound the highest of the means that were left out for their doubtful length.
    """

    starts: Integers
    lengths: Integers
    values: Floats
    offsets: Integers
    least: float = 0.0
    most: float = 0.0


def means(series: TimeSeries, values: Floats, notes: list[str], *, energy: bool) -> Means:
    """`values` are by row of the table. With `energy`, each is divided by its interval's hours."""
    table, order = series.table, slice(None, None, -1 if series.ends else 1)
    rows, offsets = series.rows[order], series.offsets[order]
    times = series.minutes[order] * (-1 if series.ends else 1)  # Backwards, an end is a start.
    values, left, least, most = values[rows], table.left_out(), 0.0, 0.0
    known = ~np.isnan(values)
    if (np.diff(times) == 0).any():
        where = table.where(rows[first(np.diff(times) == 0)])
        raise InputError(f"{where}: some rows are less than a minute apart. Give means by minute.")
    lengths = np.zeros(len(rows), np.int64) if series.lengths is None else series.lengths[order]
    if series.lengths is None:
        if len(rows) == 1:
            raise InputError(f"{table.where(rows[0])} is the only row, so its length is unknown.")
        if (shortest := np.diff(times).min()) > 60:
            raise too_coarse(table.where(rows[0]), shortest)
        left.drop(np.isin(np.arange(len(table)), rows[_coarse(times) & known]), "far from the next")
        known &= left.kept[rows]
    if not energy and known.sum() > 1:  # A power may stand in every second row, or every fourth.
        lengths = lengths.copy()
        lengths[known] = np.maximum(lengths[known], power_steps(times[known]))
    elif series.lengths is None:
        lengths = _steps(times, 24)
    if energy:
        values = values * 60 / lengths
    if energy and series.lengths is None and known.sum() > 1:
        if (early := np.diff(times) <= lengths[:-1] / 2).any():
            raise InputError(
                f"{table.where(rows[first(early)])}: the next row lies nearer than elsewhere, so "
                "the interval is unclear. Export the values at a regular interval."
            )
        gaps, mean = np.diff(times[known]), pd.Series(values[known])
        share = lengths[known] / np.append(gaps, gaps[-1])  # The last may go on as the one before.
        sure = mean.where(share > 0.9)
        doubtful = (share <= 0.9) & (mean > _SURPLUS * np.fmax(sure.ffill(), sure.bfill()))
        least, most = (
            float(np.max(x[doubtful].to_numpy(), initial=0)) for x in (mean * share, mean)
        )
        left.drop(
            np.isin(np.arange(len(table)), rows[known][doubtful]),
            "an energy that may also cover the gap beside it",
        )
        known &= left.kept[rows]
    notes += left.sentences()
    starts = -times - lengths if series.ends else times
    used = np.flatnonzero(known)[order]
    return Means(starts[used], lengths[used], values[used], offsets[used], least, most)


def _runs(times: Integers) -> tuple[Integers, Integers]:
    """The size and the number of the equal gaps in each run. The last row repeats the last gap."""
    gaps = np.diff(times)
    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    return gaps[firsts], np.diff(firsts, append=len(times))


def _coarse(times: Integers) -> Mask:
    """Rows that keep a step of over an hour, as days' totals do, and so are no single step."""
    size, count = _runs(times)
    return np.asarray((size > 60) & (count >= np.where(size < 23 * 60, 4, 2))).repeat(count)


def power_steps(times: Integers) -> Integers:
    """A power holds for the usual step, or until the next one."""
    if len(times) < 2:
        return np.full(len(times), 60)
    return np.asarray(np.minimum(_steps(times, 2), np.append(np.diff(times), 60)))


def _steps(times: Integers, least_hours: int) -> Integers:
    """Each row's length. A longer step that is kept for under `least_hours` is rows missing."""
    size, count = _runs(times)
    usual = np.bincount(size[size <= 60], count[size <= 60], 1).argmax() or np.gcd.reduce(
        [*size, 60]
    )
    at_edge = np.isin(np.arange(len(size)), (0, len(size) - 1)) & (count >= 4)
    lasting = (size * count >= 60 * least_hours) | (size <= usual) | at_edge
    steady = pd.Series(size).where((size <= 60) & (count > 1) & lasting)
    steps = np.fmin(steady.ffill().to_numpy(), steady.bfill().to_numpy())
    return np.asarray(np.nan_to_num(steps, nan=int(usual)), np.int64).repeat(count)
