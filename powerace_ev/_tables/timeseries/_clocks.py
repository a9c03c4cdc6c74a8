"""The clock that a series follows, and each row's instant on it."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Floats, Mask, quoted
from powerace_ev._tables._dates import DAY, Instants, Stamps, microseconds
from powerace_ev._tables._layout import OFFSET_KEY
from powerace_ev._tables._stated_zones import stated_offset_s, zone_in_header, zones_of_cells
from powerace_ev._tables._table import Table
from powerace_ev._tables._zones import both_passes, place
from powerace_ev._tables.timeseries._columns import TimeColumns
from powerace_ev._tables.timeseries._stamps import MINUTE
from powerace_ev._timegrid import DAY_MINUTES

BERLIN = ZoneInfo("Europe/Berlin")
# For a file that only has to be read by its own clock: none, or one of the usual ways to change.
ANY_CLOCK = (
    dt.UTC,
    *map(ZoneInfo, ("CET", "Europe/London", "EET", "America/Chicago", "Australia/Sydney")),
)
_ZONE_LINE = r"(?i)\W*(time ?zone|zeitzone|((all )?time\w*s( are)?|(alle )?zeit\w+) in \w+\W*$)"
_SECOND = np.timedelta64(1, "s")


def stated_zone(
    table: Table, columns: TimeColumns, letters: str, site: dt.tzinfo | None
) -> dt.tzinfo | None:
    """What the cells, the headers, the unit line or the lines above them say of the clock."""
    labels = [
        text for name in columns.stamp for text in (table.column(name).name, table.unit(name))
    ]
    labels += [line for line in table.preamble if re.match(_ZONE_LINE, line)]
    labels = [label for label in labels if OFFSET_KEY not in label.lower()]
    stated: dict[dt.tzinfo | None, str] = {}
    for label in (f"({letters})", *labels):
        offset_s, zone = stated_offset_s(label), zone_in_header(label, site)
        if not (np.isnan(offset_s) or re.search(r"(?i)[cew]et.*[cew]est|mez.*mesz", label)):
            zone = dt.timezone(dt.timedelta(seconds=offset_s))
        elif site is None and re.search(r"(?i)(?<![a-z])[ecmp]st(?![a-z])", label):
            zone = None  # These letters are not unique, and some operators keep them all year.
        stated.setdefault(zone, label)
    if columns.zone and dt.UTC not in stated:  # Beside stamps in UTC, it names the local clock.
        cells = set(table.text(columns.zone)[~table.missing(columns.zone)])
        for cell, zone in zones_of_cells(cells, site).items():
            stated.setdefault(zone, cell)
    stated.pop(None, None)
    if len({str(zone) for zone in stated}) > 1:
        raise InputError(
            f"{table.at_header}: {' and '.join(map(repr, stated.values()))} state different "
            "time zones. Correct the one that is wrong."
        )
    return next(iter(stated), None)


def with_offset_column(
    table: Table, columns: TimeColumns, stamps: Stamps, site: dt.tzinfo | None, notes: list[str]
) -> tuple[TimeColumns, Stamps]:
    """Offsets such as `+0100` in a column of their own. The header and --timezone come first."""
    cells = table.text(columns.zone)
    if "offset" in columns.zone.lower():
        cells = cells.str.replace(r"^(\d\d?)$", r"+\1", regex=True)
    if not cells.str.fullmatch(r"(UTC|GMT)?[-+][01]?\d(:?[0-5]\d)?").all():
        return columns, stamps
    offset_s = cells.map({cell: stated_offset_s(cell) for cell in cells.unique()}).to_numpy(float)
    utc = stamps.wall - microseconds(offset_s)
    if site and (offsets_s(utc, site) != offset_s).mean() > 0.01:
        notes.append(
            f"Column {quoted(columns.zone)} is not used: its offsets are not those of {site}. "
            "To follow the column, leave out --timezone."
        )
    elif np.isnan([*stamps.offset_s[:1], stated_offset_s(*map(table.label, columns.stamp))]).all():
        stamps = stamps._replace(offset_s=offset_s)
    return columns._replace(zone=""), stamps


def instants(stamps: Stamps, zone: dt.tzinfo, *, ends: bool) -> tuple[Instants, Mask]:
    """As `place`. Where the clocks change, an end may be told by the old clock or by the new."""
    wall, local = stamps.wall, np.isnan(stamps.offset_s)
    own = wall - microseconds(stamps.offset_s)
    if not local.any():
        return own, local
    ways = []
    for shift in (_SECOND, 0 * _SECOND) if ends else (0 * _SECOND,):
        utc, once = place(wall - shift, zone)
        ways.append((np.where(local, utc + shift, own), once & local))
    return min(ways, key=lambda way: breaks(way[0])) if ends else ways[0]


def period_instants(
    days: Instants, before: Floats, minutes: Floats, zone: dt.tzinfo
) -> tuple[Instants, Mask]:
    """Where the clocks change, periods count on to 46 or 50, or else they follow the clock."""
    offset = microseconds(before * minutes * 60)
    by_clock, once = place(days + offset, zone)
    midnight, following = (both_passes(days + later * DAY, zone)[0] for later in (0, 1))
    by_day = pd.Series(before).groupby(days, dropna=False)
    least, most, count = (by_day.transform(what).to_numpy() for what in ("min", "max", "size"))
    whole = (most + 1) * minutes == (following - midnight) / MINUTE
    counted = whole | (((most + 1) * minutes != DAY_MINUTES) & (most - least + 1 == count))
    return np.where(counted, midnight + offset, by_clock), once & ~counted


def breaks(times: Instants) -> int:
    """How many rows have no instant, or follow at another step than the usual one."""
    steps = np.diff(np.sort(times[~np.isnat(times)])).astype(np.int64)
    return int(np.isnat(times).sum() + (len(steps) and (steps != np.median(steps)).sum()))


def offsets_s(times: Instants, zone: dt.tzinfo) -> Floats:
    local = pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
    return np.asarray((local - times) / _SECOND)


def mended_offsets(table: Table, stamps: Stamps, notes: list[str]) -> Stamps:
    """A few stamps of some portals have the right clock time, but a wrong offset."""
    offset_s, utc = stamps.offset_s.copy(), stamps.wall - microseconds(stamps.offset_s)
    if np.isnat(utc).any() or len(utc) < 4:
        return stamps
    step, changes = np.median(np.diff(utc[:2000])), np.flatnonzero(np.diff(offset_s)) + 1
    for start, end in zip(changes[:-1], changes[1:], strict=True):  # noqa: RUF007
        around = stamps.offset_s[end]
        steady = (np.diff(stamps.wall[start - 1 : end + 1]) == step).all()
        if stamps.offset_s[start - 1] == around and (end - start) * abs(step) <= DAY and steady:
            offset_s[start:end] = around
    if (mended := offset_s != stamps.offset_s).any():
        notes.append(table.rows_note(mended, "a wrong UTC offset. That of the rows around is used"))
    return stamps._replace(offset_s=offset_s)
