"""Give each row of a table its interval, and put the rows in order."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._choices import StampSide
from powerace_ev._tables._column import Floats, Integers, Mask, listed
from powerace_ev._tables._dates import Instants, dates_of, microseconds
from powerace_ev._tables._table import Table
from powerace_ev._tables._zones import zone_named
from powerace_ev._tables.timeseries import _clocks as clocks
from powerace_ev._tables.timeseries import _rows as rules
from powerace_ev._tables.timeseries._columns import TimeColumns, side_named
from powerace_ev._tables.timeseries._order import in_order, is_shuffled
from powerace_ev._tables.timeseries._periods import periods
from powerace_ev._tables.timeseries._stamps import MINUTE, Written, read_stamps
from powerace_ev._timegrid import DAY_MINUTES


class Reading(NamedTuple):
    """What the user or the file's source says of the times.

    A `meter` is read by its own clock, whichever that is, and may lose a few rows with a note.
    """

    timezone: str | None = None
    stamps: StampSide = "auto"
    source_zone: dt.tzinfo | None = None
    source_starts: bool = False
    meter: bool = False


class TimeSeries(NamedTuple):
    """The `rows` to use, earliest first, with their stamps in minutes of UTC since 1970.

    `lengths` are in minutes, if the file gives them. `offsets` lead to the local clock.
    """

    table: Table
    rows: Integers
    minutes: Integers
    ends: bool
    lengths: Integers | None
    offsets: Integers


def show(time: pd.Timestamp | np.datetime64) -> str:
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M} UTC"


def time_series(
    table: Table, columns: TimeColumns, values: Floats, reading: Reading, notes: list[str]
) -> TimeSeries:
    """`values` has a row for each of the table's. One that is all NaN needs no time."""
    written = read_stamps(table, columns)
    site, read = zone_named(reading.timezone) if reading.timezone else None, written.stamps
    if columns.zone:
        columns, read = clocks.with_offset_column(table, columns, read, site, notes)
    written = written._replace(stamps=clocks.mended_offsets(table, read, notes))
    left, wall, minutes = table.left_out(), written.stamps.wall, written.minutes
    rules.drop_timeless(table, columns, np.isnat(wall), values, left)
    rules.drop_totals(table, columns, wall, values, left)
    side, before = _side(table, columns, written, reading, site, notes), None
    if columns.period:
        before, length = periods(table, columns.period, wall, side, notes)
        rules.drop_timeless(table, columns, np.isnan(before), values, left)
        minutes, ends, said = length, False, "a day and its period"
    else:
        ends = side == "end"
        if ends and _in_last_minute(wall):
            wall = (wall.astype("datetime64[m]") + MINUTE).astype(wall.dtype)
            written = written._replace(stamps=written.stamps._replace(wall=wall))
        said = f"the {side or 'start'} of each interval" + " (else set --stamps end)" * (not side)

    def on(zone: dt.tzinfo) -> tuple[Instants, Mask]:
        if before is None:
            return clocks.instants(written.stamps, zone, ends=ends)
        return clocks.period_instants(dates_of(wall + 120 * MINUTE), before, length, zone)

    own = np.isnan(written.stamps.offset_s) | (before is not None)
    zones, stated = _zones(table, columns, written, own & left.kept, reading, site)
    zone = zones[0] if len(zones) == 1 else min(zones, key=lambda z: clocks.breaks(on(z)[0]))
    utc, once = on(zone)
    clock = f"on the clock of {zone}" if (own & left.kept).any() else "with their own UTC offsets"
    if stated and site and site is not zone and not reading.meter:
        clock += ". The file says so, and --timezone does not change it"
    if reading.meter and not stated:
        clock = "on the building's clock" + ", so --timezone is not used" * bool(site)
    notes.append(f"The times in {listed(columns.stamp)} are read as {said}, {clock}.")
    rules.drop_skipped(table, columns, zone, utc, wall, values, left)
    if (once & left.kept).any():
        what = f"an hour that comes twice in {zone}, but only once here. It is taken as the first"
        notes.append(table.rows_note(once & left.kept, what))
    if minutes is not None:
        minutes = rules.lengths(table, columns, utc, minutes, zone, written.stamps.offset_s, left)
    rows = in_order(table, columns, utc, wall, values, left, notes, meter=reading.meter)
    if own[rows].any() and is_shuffled(utc[left.kept]):
        twice = np.diff(np.sort(wall[rows] if before is None else utc[rows])) == 0 * MINUTE
        if twice.any() or (before is not None and (length * before == DAY_MINUTES).any()):
            raise _disorder(table, "nothing tells apart the hour that comes twice in autumn")
        if ends and (wall == dates_of(wall))[rows[[0, -1]]].tolist() == [True, False]:
            raise _disorder(table, "00:00 may end its own date or the day before")
    notes += left.sentences()
    offset_s = clocks.offsets_s(utc[rows], site if site and stated else zone)
    if not site:
        offset_s = np.where(own[rows], offset_s, written.stamps.offset_s[rows])
    if reading.meter and stated and not site and not offset_s.any():
        notes.append("The load is in UTC. Set --timezone to match it to the cars' local times.")
    stamps = np.round((utc[rows] - np.datetime64(0, "m")) / MINUTE).astype(np.int64)
    if ends:  # An interval that ends as the clocks change lies on the old clock.
        changed = np.flatnonzero((np.diff(stamps) <= 60) & (stamps[1:] % 60 == 0))
        offset_s = offset_s.copy()
        offset_s[changed + 1] = offset_s[changed]
    lengths = None if minutes is None else minutes[rows].astype(np.int64)
    return TimeSeries(table, rows, stamps, ends, lengths, (offset_s // 60).astype(np.int64))


def _in_last_minute(wall: Instants) -> bool:
    """Stamps such as 00:14 or 00:59:59 end an interval, and include their own minute."""
    known = wall[~np.isnat(wall)]
    parts = (part.astype("datetime64[m]").astype(np.int64) for part in (known[:2], known))
    return all((minutes % 15 == 14).all() for minutes in parts)


def _disorder(table: Table, doubt: str) -> InputError:
    return InputError(f"{table.path}: the rows are in no order, so {doubt}. Export them in order.")


def _side(
    table: Table,
    columns: TimeColumns,
    written: Written,
    reading: Reading,
    site: dt.tzinfo | None,
    notes: list[str],
) -> str | None:
    """`start` or `end`, or None if neither the user nor the file says."""
    named = side_named(*map(table.label, columns.stamp))
    if written.minutes is not None and reading.stamps == "end":
        raise InputError(
            f"{table.at_header}: the file gives both the start and the end of each interval. "
            "Leave out --stamps end."
        )
    if reading.stamps != "auto":
        if named not in (None, reading.stamps):
            notes.append(f"The header says {named}, but --stamps {reading.stamps} holds.")
        return reading.stamps
    if written.minutes is not None:
        return "start"
    if named or reading.source_starts:
        return named or "start"
    if _in_last_minute(written.stamps.wall):
        return "end"
    known = np.flatnonzero(~np.isnat(written.stamps.wall))
    walls, offset_s = written.stamps.wall[known], written.stamps.offset_s[known]
    later = np.flatnonzero(walls > walls.min())
    if columns.period or not len(later):
        return None
    edges = [walls.argmin(), later[walls[later].argmin()], walls.argmax()]
    readings, utc = [walls[edges]], walls[edges] - microseconds(offset_s[edges])
    if site and not np.isnat(utc).any():
        readings.append(utc + microseconds(clocks.offsets_s(utc, site)))
    for wall in readings:
        begins, ends = (wall - dates_of(wall))[[0, -1]]
        if written.late or (begins == wall[1] - wall[0] and not ends):
            raise InputError(
                f"{table.at_header}: the times in {listed(columns.stamp)} run from "
                f"{pd.Timestamp(wall[0]):%H:%M} to 24:00, as the ends of intervals do, but the "
                "file does not say so. Set --stamps to end, or to start."
            )
    return None


def _zones(
    table: Table,
    columns: TimeColumns,
    written: Written,
    local: Mask,
    reading: Reading,
    site: dt.tzinfo | None,
) -> tuple[Sequence[dt.tzinfo], bool]:
    """The clocks that the rows may follow, the likeliest first, and whether the file names one."""
    if not local.any():
        return [dt.UTC], True
    zone = clocks.stated_zone(table, columns, written.stamps.letters, site) or reading.source_zone
    if isinstance(zone, dt.timezone) and zone != dt.UTC:
        # An offset in a header may be that of the first row only. With Energy-Charts it always is.
        start = written.stamps.wall[local][:1]
        same = [
            other
            for other in filter(None, (site, clocks.BERLIN))
            if clocks.offsets_s(start, other) == clocks.offsets_s(start, zone)
        ]
        charts = re.fullmatch(r"dat(e|um) \(gmt.*\)", columns.date.lower())
        return [*same, zone] if charts else [zone, *same], True
    if zone or reading.meter:
        return ([zone], True) if zone else (clocks.ANY_CLOCK, False)
    if site is None:
        table.refuse(
            columns.date, local, "has no time zone. Set --timezone, for example to Europe/Berlin."
        )
    return [site or dt.UTC], False
