"""The time zone or UTC offset that a file states in a header or in a column of its own."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from powerace_ev._tables._names import words

_OFFSET = (
    r"[\s_]*(?P<sign>[-+\u2212\u2013]|(?i:plus|minus))[\s_]*(?P<hours>[01]?\d)"
    r"(?:(?::?|[.,](?=30|45))(?P<minutes>[0-5]\d)|[.,](?P<fraction>\d+))?(?!\d)"
)
_BARE_OFFSET = rf"(?P<posix>)(?:[(\[]|^)(?!.1[5-9]){_OFFSET} *(?:[)\]]|$)"  # Not "(+15 min)".
_UTC = r"(?:(?<![A-Z])(?:UTC|GMT)(?![A-Z]\b)|(?<![a-z])(?:utc|gmt)(?![a-z])|(?:Utc|Gmt)(?![a-z]))"
# The letters of winter, of summer, and of whichever prevails. Those of UTC come first.
_LETTERS = {
    "UTC GMT Z": "UTC",
    "GMT BST": "Europe/London",
    "WET WEST": "Europe/Lisbon",
    "CET CEST": "Europe/Berlin",
    "MEZ MESZ": "Europe/Berlin",
    "EET EEST": "Europe/Helsinki",
    "EST EDT EPT": "America/New_York",
    "CST CDT CPT": "America/Chicago",
    "MST": "America/Phoenix",
    "MST MDT MPT": "America/Denver",
    "PST PDT PPT": "America/Los_Angeles",
}
_SEASONS = dt.datetime(2024, 1, 15), dt.datetime(2024, 7, 15)


def _offsets_s(zone: dt.tzinfo) -> list[float]:
    return [(zone.utcoffset(day) or dt.timedelta()).total_seconds() for day in _SEASONS]


WINTER_S, SUMMER_S = (
    {
        letters.split()[season].lower(): _offsets_s(ZoneInfo(zone))[season]
        for letters, zone in _LETTERS.items()
        if " " in letters and zone != "UTC"
    }
    for season in (0, 1)
)


def stated_offset_s(*headers: str) -> float:
    """Of the first header like `Start (UTC)` or `Start (GMT+1)`. NaN if there is none."""
    for header in headers:
        if re.search(r"\d\) [A-Z][\w ]+(,| Time)", header):
            continue  # Windows names a zone with summer time "(UTC+01:00) Amsterdam, Berlin".
        if "BST" in header:
            continue  # GMT/BST is a clock that changes.
        found = re.search(rf"(?P<posix>(?i:etc)/)?{_UTC}{_OFFSET}", header)
        if found := found or re.search(_BARE_OFFSET, header):
            hours = float(f"{found['hours']}.{found['fraction'] or 0}")
            seconds = 3600 * hours + 60 * int(found["minutes"] or 0)
            # Etc/GMT-1 lies east of Greenwich.
            east = (found["sign"].lower() in ("+", "plus")) != bool(found["posix"])
            return seconds if east else -seconds
        if re.search(_UTC, header):
            return 0.0
    return np.nan


def zone_in_header(header: str, site: dt.tzinfo | None) -> dt.tzinfo | None:
    """Of `Start CET`, `start_est`, `Time (GMT/BST)` or `Start (Europe/London)`."""
    known = {name for names in _LETTERS for name in names.split()}
    letters = set(words(header).upper().split()) & known
    # As plain words, "est" may be an estimate and "west" a region.
    letters -= {name for name in ("EST", "WEST", "WET") if name not in header}
    choices = [letters] * bool(letters - {"UTC", "GMT", "Z"})
    choices += [{name} for name in re.findall(r"[A-Z][a-z]+/[A-Z][\w/]+", header)]
    choices += [{name} for name in re.findall(r"[(\[]((?!UTC|GMT)[A-Z]{3,4})[)\]]", header)]
    return next(filter(None, (_zone_of(choice, site) for choice in choices)), None)


def zones_of_cells(cells: set[str], site: dt.tzinfo | None) -> dict[str, dt.tzinfo | None]:
    """The zone that each cell names, or None. MST beside MDT is one zone."""
    common = _zone_of(cells, site)
    return {cell: common or _zone_of({cell}, site) for cell in cells}


def _zone_of(names: set[str], site: dt.tzinfo | None) -> dt.tzinfo | None:
    letters = {name.upper() for name in names}
    if site:  # Letters are not unique, and often stand for summer time too. The site's own win.
        winter_s, summer_s = _offsets_s(site)
        seasons = winter_s != summer_s and set(map(stated_offset_s, names)) == {winter_s, summer_s}
        # Winter's letters alone may also mean winter time all year, which the user can say.
        winter = {WINTER_S.get(name.lower()) for name in letters - {"GMT"}} == {winter_s}
        if seasons or winter or letters <= {site.tzname(day) for day in _SEASONS}:
            return site
    for known, zone in _LETTERS.items():
        if letters <= set(known.split()):
            return ZoneInfo(zone)
    if len(names) != 1:
        return None
    (name,) = names
    if re.fullmatch(f"(?:UTC|GMT)?{_OFFSET}", name.upper()):
        return dt.timezone(dt.timedelta(seconds=stated_offset_s(name.upper())))
    return ZoneInfo(name) if name in available_timezones() else None
