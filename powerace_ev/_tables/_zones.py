"""From written stamps to UTC, through the two hours a year in which the clocks change."""

import datetime as dt
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Mask
from powerace_ev._tables._dates import Instants, dates_of


def place(wall: Instants, zone: dt.tzinfo) -> tuple[Instants, Mask]:
    """The instants of a series' clock times, NaT in the hour that spring skips.

    The order of the rows tells the two passes of autumn's hour apart. The mask marks the rows of
    an hour that they list only once, which is taken for the first.
    """
    earlier, later = both_passes(wall, zone)
    rows, once = np.flatnonzero(earlier < later), np.zeros(len(wall), bool)
    if len(rows):
        steps = np.diff(wall[~np.isnat(wall)]).astype(np.int64)
        rows = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
        times, night = pd.Series(wall[rows]), dates_of(wall[rows])
        back = (times.groupby(night).diff() <= pd.Timedelta(0)).groupby(night)
        again = times.groupby(times).cumcount() % 2 == 1
        second = rows[np.where(times.duplicated(keep=False), again, back.cumsum() > 0)]
        earlier[second], once[rows] = later[second], ~back.transform("any")
    return earlier, once


def both_passes(wall: Instants, zone: dt.tzinfo) -> tuple[Instants, Instants]:
    """The first and the last instant at which the clock shows each time. NaT if it never does."""
    if isinstance(zone, dt.timezone):
        fixed = wall - np.timedelta64(zone.utcoffset(None))
        return fixed, fixed.copy()
    one, other = (
        pd.DatetimeIndex(wall)
        .tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def zone_named(name: str) -> dt.tzinfo:
    if name.upper() == "UTC":
        return dt.UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"'{name}' is not a time zone. Set --timezone to a name such as Europe/Berlin or UTC."
        ) from None
