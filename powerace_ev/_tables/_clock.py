"""Clock times and durations, as seconds."""

from typing import Literal

import numpy as np
import pyarrow.compute as pc

from powerace_ev._tables._column import Cells, Floats, extract, filled, matches, or_zero

BareUnit = Literal["hhmm", "seconds", "minutes", "hours", "days"]

DAY_S = 86_400
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY_S}
_MINUTES_ON = r"[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
CLOCK = rf"(?P<hour>\d\d?)(?:{_MINUTES_ON})?(?:\s*(?P<half>[ap])\.?m\.?|\s*uhr)?"
_TIME = r"\d\d?(?::\d\d){0,2}(?: ?[ap]m)?"
CLOCK_RANGE = rf"(?P<start>{_TIME}) ?[-\x{{2013}}] ?(?P<end>{_TIME})"
_DURATION = rf"(?P<sign>-)?(?:(?P<days>\d{{1,6}}) days?,? \+?)?(?P<hour>\d{{1,9}}){_MINUTES_ON}"
_SPELT = (
    r"(?:(?P<days>\d{1,6}) ?(?:d|days?|t|tage?|j|jours?)[ ,]*)?"
    r"(?:(?P<hours>\d{1,9}) ?(?:h|hrs?|hours?|std|stunden?|heures?)\.?[ ,:]*)?"
    r"(?:(?P<minutes>\d{1,9}) ?(?:m|mn|mins?|minutes?|minuten)\.?[ ,:]*)?"
    r"(?:(?P<seconds>\d{1,9}) ?(?:s|secs?|sek|seconds?|sekunden|secondes?)\.?)?"
)
# A spreadsheet gives a bare time the date of its day zero.
_DAY_ZERO = r"(?:1899-12-3[01][ t])?"


def tidy(cells: Cells) -> Cells:
    """Lower case, with plain spaces: newer systems put a narrow one before AM and PM."""
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return pc.ascii_lower(cells)
    return pc.replace_substring_regex(pc.utf8_lower(cells), "[\u00a0\u2009\u202f]", " ")


def clock_seconds(parts: dict[str, Cells]) -> Floats:
    """Seconds since midnight from the groups of `CLOCK`; NaN where no clock shows that time."""
    hour = or_zero(parts["hour"])
    twelve = filled(parts["half"])
    seconds = np.where(twelve, hour % 12 + 12 * matches(parts["half"], "p"), hour) * 3600
    seconds += _past_the_hour(parts)
    return np.where((twelve & (hour > 12)) | (seconds > DAY_S), np.nan, seconds)


def parse_clock(cells: Cells) -> Floats:
    """`7:05`, `07:05:30`, `7 PM` and `24:00`. NaN for all else, bare numbers included."""
    found, parts = extract(tidy(cells), _DAY_ZERO + CLOCK)
    return np.where(found & ~matches(cells, r"\d+"), clock_seconds(parts), np.nan)


def parse_duration(cells: Cells) -> Floats:
    """`H:MM`, `H:MM:SS` of any length, `2 days 03:00:00` and `1h 5min`. NaN for all else."""
    found, parts = extract(tidy(cells), _DURATION)
    days = or_zero(parts["days"]) * DAY_S
    rest = or_zero(parts["hour"]) * 3600 + _past_the_hour(parts)
    # In "-1 days 23:00:00", as Python writes minus one hour, the sign belongs to the days alone.
    negative = np.where(days > 0, rest - days, -rest)
    seconds = np.where(filled(parts["sign"]), negative, days + rest)
    return seconds if found.all() else np.where(found, seconds, _spelt_seconds(cells))


def _spelt_seconds(cells: Cells) -> Floats:
    found, parts = extract(tidy(cells), _SPELT)
    seconds = sum(or_zero(parts[unit]) * size for unit, size in _SECONDS.items())
    return np.where(found & filled(cells), seconds, np.nan)


def bare_seconds(values: Floats, unit: BareUnit) -> Floats:
    """Seconds from plain numbers; NaN where `hhmm` does not fit."""
    if unit != "hhmm":
        return values * _SECONDS[unit]
    hours, minutes = np.divmod(values, 100)
    fits = (values >= 0) & (minutes < 60) & (minutes == np.floor(minutes))
    return np.where(fits, hours * 3600 + minutes * 60, np.nan)


def _past_the_hour(parts: dict[str, Cells]) -> Floats:
    return or_zero(parts["minute"]) * 60 + or_zero(pc.replace_substring(parts["second"], ",", "."))
