"""When the sessions of a log begin and end: dates repaired, and placed in a time zone."""

import datetime as dt
import re
from collections.abc import Mapping
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev._tables import Table
from powerace_ev._tables._column import Mask, first, quoted
from powerace_ev._tables._dates import (
    DAY,
    Instants,
    Stamps,
    dates_of,
    microseconds,
    swap_day_and_month,
)
from powerace_ev._tables._stated_zones import stated_offset_s, zone_in_header, zones_of_cells
from powerace_ev._tables._zones import both_passes
from powerace_ev.site._settings import LogSettings
from powerace_ev.site.logs._swapped_dates import are_swapped

TOO_MANY = 0.2  # A fault in a larger share of the rows is the column's, not the rows'.
_HOUR = np.timedelta64(1, "h")
_PADDED_YEAR = r"^00\d\d[-/.]\d|\d[-/.]00\d\d(?:\s|$)"
_STAMPS = ("start", "end", "charging_start", "charging_end")


def seconds_between(start: Instants, end: Instants) -> Floats:
    return np.asarray((end - start) / np.timedelta64(1, "s"), np.float64)


def refuse_if_many(table: Table, name: str, unreadable: Mask, complaint: str) -> None:
    """A few bad cells cost their rows. Many mean that the column is misunderstood."""
    written = ~table.missing(name)
    if (unreadable & written).sum() > max(TOO_MANY * written.sum(), min(2, written.sum() - 1)):
        table.refuse(name, unreadable & written, complaint)


class LogTimes:
    """The stamps of each role in UTC, NaT where unknown, and the site's `zone`."""

    def __init__(
        self, table: Table, roles: Mapping[str, str], settings: LogSettings, notes: list[str]
    ) -> None:
        self._table, self._roles, self._notes = table, roles, notes
        stamps = {r: self._read(r) for r in _STAMPS if r in roles}
        if are_swapped(table, stamps, settings.swapped_dates, notes):
            stamps = {r: s._replace(wall=swap_day_and_month(s.wall)) for r, s in stamps.items()}
        self.end_is_clock = "end" not in roles and "end_time" in roles
        if self.end_is_clock:
            stamps["end"] = stamps["start"]._replace(wall=dates_of(stamps["start"].wall))
        for role in stamps.keys() & {"start", "end"}:
            stamps[role] = self._with_clock(role, stamps[role])
        if self.end_is_clock:
            wall = stamps["end"].wall
            stamps["end"] = stamps["end"]._replace(wall=wall + (wall < stamps["start"].wall) * DAY)
        site = ZoneInfo(settings.timezone) if settings.timezone else None
        self._clocks = self._stated_clocks(site, stamps["start"])
        self.zone = site or self._zone(stamps["start"])
        self._check_one_clock(stamps, named=bool(site or self._clocks))
        passes = {role: self._passes(each) for role, each in stamps.items()}
        never = np.full_like(stamps["start"].wall, np.datetime64("NaT", "us"))
        self.start, self._later_start = passes["start"]
        self.end, self._later_end = passes.get("end", (never, never))
        self.charging_start = passes.get("charging_start", passes["start"])[0]
        self.charging_end = passes.get("charging_end", (never, never))[0]

    def settle(self, duration_s: Floats) -> None:
        """Let the log's durations give what the stamps leave open."""
        if self.end_is_clock:
            lacking_s = np.nan_to_num(duration_s - seconds_between(self.start, self.end))
            days = np.maximum(np.round(lacking_s / 86_400), 0).astype(int) * DAY
            if "duration" not in self._roles:  # A car that still charges has not left.
                beyond_s = np.nan_to_num(seconds_between(self.end, self.charging_end)) - 3600
                days = np.maximum(np.ceil(beyond_s / 86_400), 0).astype(int) * DAY
            self.end, self._later_end = self.end + days, self._later_end + days
            if "duration" not in self._roles:
                self._notes.append("The end has no date, so each stay is taken to be under a day.")
        elif "end" not in self._roles:
            self.end = self._later_end = self.start + microseconds(np.clip(duration_s, -1, 1e9))
        twice = (self.start < self._later_start) | (self.end < self._later_end)
        if not twice.any():
            return
        starts = np.stack([self.start, self.start, self._later_start, self._later_start])
        ends = np.stack([self.end, self._later_end, self.end, self._later_end])
        stay_s = seconds_between(starts, ends)
        misfit = np.where(stay_s > 0, np.nan_to_num(abs(stay_s - duration_s)), np.inf)
        best = misfit.argmin(axis=0), np.arange(len(twice))
        self.start, self.end = starts[best], ends[best]
        self._note(
            twice,
            "a time in the hour that comes twice in autumn. The first is taken, unless the "
            "session's duration or its start needs the second",
        )

    def _note(self, rows: Mask, what: str) -> None:
        self._notes.append(self._table.rows_note(rows, what))

    def _read(self, role: str) -> Stamps:
        table, name = self._table, self._roles[role]
        stamps = table.stamps(name)
        complaint = "is not a date. Write it like 2024-01-31 13:00, or choose another column with"
        refuse_if_many(table, name, np.isnat(stamps.wall), f"{complaint} --column {role}=NAME.")
        padded = table.text(name).str.contains(_PADDED_YEAR).to_numpy() & ~np.isnat(stamps.wall)
        if padded.any():
            row = first(padded)
            self._notes.append(
                f"Column {quoted(name)} has years that cannot be right in {padded.sum():,} rows. "
                f"They are repaired: {quoted(table.text(name)[row])} is read as the year "
                f"{stamps.wall[row].astype('datetime64[Y]')}."
            )
        own = stamps.offset_s
        return stamps._replace(offset_s=np.where(np.isnan(own), self._offset_s(role), own))

    def _headers(self, *roles: str) -> list[str]:
        names = [self._roles[role] for role in roles if role in self._roles]
        return [text for name in names for text in (name, self._table.unit(name))]

    def _offset_s(self, *roles: str) -> float:
        return stated_offset_s(*self._headers(*roles))

    def _with_clock(self, role: str, stamps: Stamps) -> Stamps:
        table, name = self._table, self._roles.get(f"{role}_time")
        known = stamps.wall[~np.isnat(stamps.wall)]
        timed = (known > dates_of(known)).any()
        if name is None:
            if len(known) > 2 and not timed:
                raise InputError(
                    f"{table.path}: column {quoted(self._roles[role])} has dates, but no time of "
                    f"day. Name the column that has it with --column {role}_time=NAME."
                )
            return stamps
        seconds = table.clock_seconds(name, lenient=True)
        refuse_if_many(table, name, np.isnan(seconds), "is not a time of day. Write it like 07:30.")
        wall = dates_of(stamps.wall) + microseconds(seconds)
        if timed:
            differs = abs(seconds_between(wall, stamps.wall)) >= 60
            complaint = f"contradicts the time in column {quoted(self._roles.get(role, name))}."
            refuse_if_many(table, name, differs, f"{complaint} Set --column {role}_time=none.")
            return stamps
        # An offset on a bare date is an exporter's habit, and says nothing of the clock column.
        shared_date = self.end_is_clock and "start_time" in self._roles
        offset_s = self._offset_s(f"{role}_time", "start" if shared_date else role)
        return Stamps(wall, np.full(len(wall), offset_s), stamps.letters)

    def _stated_clocks(self, site: dt.tzinfo | None, start: Stamps) -> dict[dt.tzinfo, Mask]:
        """The zones that the log names for its clock times, and the rows of each."""
        table, name = self._table, self._roles.get("timezone")
        if name is None:
            headers = [f"({start.letters})", *self._headers("start", "start_time")]
            zone = next(filter(None, (zone_in_header(text, site) for text in headers)), None)
            return {zone: np.ones(len(table), bool)} if zone else {}
        cells = table.text(name)
        zones = zones_of_cells(set(cells[~table.missing(name)]), site)
        clocks = {
            zone: cells.isin([cell for cell in zones if zones[cell] == zone]).to_numpy()
            for zone in sorted(filter(None, set(zones.values())), key=str)
        }
        unknown = cells.isin([cell for cell in zones if zones[cell] is None]).to_numpy()
        if site is None and (unknown.any() or len(clocks) != 1):
            raise InputError(
                f"{table.path}: column {quoted(name)} does not name one time zone, but "
                f"{', '.join(map(quoted, sorted(zones)[:4]))}. Set --timezone."
            )
        if unknown.any():
            self._note(unknown, f"an unknown zone in column {quoted(name)}. {site} is used")
        elif len(clocks) == 1:  # It also holds for the rows that leave the cell empty.
            clocks = dict.fromkeys(clocks, np.ones(len(table), bool))
        if clocks.keys() - {site}:
            stated = (~np.isnat(start.wall) & ~np.isnan(start.offset_s)).any()
            own = " The stamps state their own offset, which holds." if stated else ""
            names = " or ".join(map(str, clocks))
            self._notes.append(f"The local clock is {names}, from column {quoted(name)}.{own}")
        return clocks

    def _check_one_clock(self, stamps: Mapping[str, Stamps], *, named: bool) -> None:
        """A column with no offset, beside one in UTC, may be in UTC too or on the local clock."""
        known = {role: ~np.isnat(each.wall) for role, each in stamps.items()}
        stated = {role: known[role] & ~np.isnan(stamps[role].offset_s) for role in stamps}
        one = next((role for role in stamps if stated[role].any()), None)
        for role in stamps:
            headers = " ".join(self._headers(role, f"{role}_time"))
            local = named and re.search("(?i)lo[ck]al|ortszeit", headers)
            if one is None or stated[role].any() or not known[role].any() or local:
                continue
            wall, offset_s, _ = stamps[one]
            differs = abs(seconds_between(self._on_clock(wall)[0], wall) - offset_s) > 0
            if differs[stated[one]].mean() > 0.02 or not (named or offset_s[stated[one]].any()):
                with_it, without = (quoted(self._headers(f"{r}_time", r)[0]) for r in (one, role))
                raise InputError(
                    f"{self._table.path}: column {with_it} states UTC or an offset, but {without} "
                    "does not. If both are in UTC, set --timezone UTC. Or add the zone to the "
                    "header, as (UTC) or (local), and set --timezone to the site's zone."
                )

    def _zone(self, start: Stamps) -> dt.tzinfo:
        if self._clocks:
            return next(iter(self._clocks))
        known = ~np.isnat(start.wall)
        offsets = start.offset_s[known & ~np.isnan(start.offset_s)]
        if len(offsets) < known.sum():
            self._notes.append(
                "The log names no time zone. Its clock times are taken as UTC, with no summer "
                "time. Set --timezone, for example to Europe/Berlin, to place them exactly."
            )
            return dt.UTC
        usual = dt.timezone(dt.timedelta(seconds=pd.Series([*offsets] or [0.0]).mode()[0]))
        self._notes.append(f"Days follow {usual}. Set --timezone to use the site's own clock.")
        return usual

    def _on_clock(self, wall: Instants) -> tuple[Instants, Instants]:
        earlier, later = both_passes(wall, self.zone)
        for zone, rows in self._clocks.items():
            if zone != self.zone:
                earlier[rows], later[rows] = both_passes(wall[rows], zone)
        return earlier, later

    def _passes(self, stamps: Stamps) -> tuple[Instants, Instants]:
        """The earliest and the latest instant that each stamp can mean."""
        local = np.isnan(stamps.offset_s)
        earlier, later = self._on_clock(stamps.wall)
        skipped = local & np.isnat(earlier) & ~np.isnat(stamps.wall)
        if skipped.any():
            self._note(skipped, "a time that the clocks skip in spring. It is read as winter time")
            earlier[skipped] = later[skipped] = (
                self._on_clock(stamps.wall - 3 * _HOUR)[0][skipped] + 3 * _HOUR
            )
        stated = stamps.wall - microseconds(stamps.offset_s)
        return np.where(local, earlier, stated), np.where(local, later, stated)
