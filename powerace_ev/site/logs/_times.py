"""When the sessions of a log begin and end: dates repaired, and placed in a time zone."""

import datetime as dt
import re
from collections.abc import Mapping
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev._tables import Table
from powerace_ev._tables._column import Mask, first, quoted
from powerace_ev._tables._dates import Instants, Stamps, microseconds
from powerace_ev._tables._written import written_stamps
from powerace_ev._tables._zones import both_passes
from powerace_ev.site._settings import LogSettings
from powerace_ev.site.logs._roles import says_utc

TOO_MANY = 0.2  # A fault in a larger share of the rows is the column's, not the rows'.
_HOUR, _DAY = np.timedelta64(1, "h"), np.timedelta64(1, "D")
_PADDED_YEAR = r"^00\d\d[-/.]\d|\d[-/.]00\d\d(?:\s|$)"
_ZONE_LETTERS = {
    "UTC GMT Z": "UTC",
    "GMT BST": "Europe/London",
    "CET CEST MEZ MESZ": "Europe/Berlin",
    "EET EEST": "Europe/Helsinki",
    "EST EDT": "America/New_York",
    "CST CDT": "America/Chicago",
    "MST": "America/Phoenix",
    "MST MDT": "America/Denver",
    "PST PDT": "America/Los_Angeles",
}


def seconds_between(start: Instants, end: Instants) -> Floats:
    return np.asarray((end - start) / np.timedelta64(1, "s"), np.float64)


def refuse_if_many(table: Table, name: str, unreadable: Mask, complaint: str) -> None:
    """A few bad cells cost their rows. Many mean that the column is misunderstood."""
    written = ~table.missing(name)
    if (unreadable & written).sum() > max(TOO_MANY * written.sum(), min(2, written.sum() - 1)):
        table.refuse(name, unreadable & written, complaint)


class LogTimes:
    """`start`, `end` and `charging_end` in UTC, NaT where unknown, and the site's `zone`."""

    def __init__(
        self, table: Table, roles: Mapping[str, str], settings: LogSettings, notes: list[str]
    ) -> None:
        self._table, self._roles, self._notes = table, roles, notes
        stamps = {r: self._read(r) for r in ("start", "end", "charging_end") if r in roles}
        if self._swapped(stamps, settings.swapped_dates):
            stamps = {r: s._replace(wall=swap_day_and_month(s.wall)) for r, s in stamps.items()}
        self.end_is_clock = "end" not in roles and "end_time" in roles
        if self.end_is_clock:
            stamps["end"] = stamps["start"]._replace(wall=_dates(stamps["start"].wall))
        for role in stamps.keys() & {"start", "end"}:
            stamps[role] = self._with_clock(role, stamps[role])
        if self.end_is_clock:
            wall = stamps["end"].wall
            stamps["end"] = stamps["end"]._replace(wall=wall + (wall < stamps["start"].wall) * _DAY)
        self.zone = self._zone(settings.timezone, stamps["start"])
        passes = {role: self._passes(each) for role, each in stamps.items()}
        never = np.full_like(stamps["start"].wall, np.datetime64("NaT", "us"))
        self.start, self._later_start = passes["start"]
        self.end, self._later_end = passes.get("end", (never, never))
        self.charging_end = passes.get("charging_end", (never, never))[0]

    def settle(self, duration_s: Floats) -> None:
        """Let the log's durations give what the stamps leave open."""
        if self.end_is_clock:
            lacking_s = np.nan_to_num(duration_s - seconds_between(self.start, self.end))
            days = np.maximum(np.round(lacking_s / 86_400), 0).astype(int) * _DAY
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
        self._notes.append(rows_note(self._table, rows, what))

    def _read(self, role: str) -> Stamps:
        table, name = self._table, self._roles[role]
        stamps = written_stamps(table, name)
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
        if says_utc(name) or says_utc(table.unit(name)):
            return stamps._replace(offset_s=np.nan_to_num(stamps.offset_s))
        return stamps

    def _with_clock(self, role: str, stamps: Stamps) -> Stamps:
        table, name = self._table, self._roles.get(f"{role}_time")
        known = stamps.wall[~np.isnat(stamps.wall)]
        timed = (known > _dates(known)).any()
        if name is None:
            if len(known) > 2 and not timed:
                raise InputError(
                    f"{table.path}: column {quoted(self._roles[role])} has dates, but no time of "
                    f"day. Name the column that has it with --column {role}_time=NAME."
                )
            return stamps
        seconds = table.clock_seconds(name, lenient=True)
        refuse_if_many(table, name, np.isnan(seconds), "is not a time of day. Write it like 07:30.")
        wall = _dates(stamps.wall) + microseconds(seconds)
        if timed:
            differs = abs(seconds_between(wall, stamps.wall)) >= 60
            complaint = f"contradicts the time in column {quoted(self._roles.get(role, name))}."
            refuse_if_many(table, name, differs, f"{complaint} Set --column {role}_time=none.")
            return stamps
        # An offset on a bare date is an exporter's habit, and says nothing of the clock column.
        utc = says_utc(name) or says_utc(self._roles.get(role, ""))
        return Stamps(wall, np.full(len(wall), 0.0 if utc else np.nan), stamps.central)

    def _swapped(self, stamps: Mapping[str, Stamps], answer: str) -> bool:
        """Whether day and month changed places wherever they could, as spreadsheets do it."""
        start, end = _dates(stamps["start"].wall), _dates(stamps.get("end", stamps["start"]).wall)
        mended = swap_day_and_month(start)
        moved = (mended != start) & ~np.isnat(start)
        if answer == "no" or not moved.any():
            return answer == "yes"
        written, swapped = _oddities(start, end), _oddities(mended, swap_day_and_month(end))
        signs = {
            sign
            for sign, count in written.items()
            if count > 4 * swapped[sign] and count >= (1 if sign == "stays" else 3)
        }
        if answer == "auto" and not signs:
            return False
        example = f"{start[first(moved)]} stands for {mended[first(moved)]}"
        against = {sign for sign, count in swapped.items() if count > 2 * written[sign]}
        sure = not against and any(written[sign] >= 3 for sign in signs - {"calendar"})
        if answer == "auto" and not sure:
            if "stays" in against:
                return False
            raise InputError(
                f"{self._table.where(first(moved))}: day and month may be swapped wherever the day "
                f"is 12 or less, so that {example}. The log's dates fit together better that way. "
                "Set --swapped-dates to yes to repair them, or to no to read them as written."
            )
        self._note(
            moved,
            f"day and month swapped, as a spreadsheet does where the day is 12 or less: {example}. "
            "They are repaired; --swapped-dates no reads them as written",
        )
        return True

    def _zone(self, given: str | None, start: Stamps) -> dt.tzinfo:
        if given:
            return ZoneInfo(given)
        known = ~np.isnat(start.wall)
        offsets = start.offset_s[known & ~np.isnan(start.offset_s)]
        if "timezone" in self._roles:
            zone, name = self._zone_in_column(), quoted(self._roles["timezone"])
            own = " The stamps state their own offset, which holds." if len(offsets) else ""
            self._notes.append(f"The local clock is {zone}, from column {name}.{own}")
            return ZoneInfo(zone)
        if start.central.any() or re.search(r"\b(CES?T|MES?Z)\b", self._roles["start"]):
            return ZoneInfo("Europe/Berlin")
        if len(offsets) < known.sum():
            self._notes.append(
                "The log names no time zone. Its clock times are taken as UTC, with no summer "
                "time. Set --timezone, for example to Europe/Berlin, to place them exactly."
            )
            return dt.UTC
        usual = dt.timezone(dt.timedelta(seconds=pd.Series([*offsets] or [0.0]).mode()[0]))
        self._notes.append(f"Days follow {usual}. Set --timezone to use the site's own clock.")
        return usual

    def _zone_in_column(self) -> str:
        name = self._roles["timezone"]
        found = set(self._table.text(name)[~self._table.missing(name)])
        for letters, zone in _ZONE_LETTERS.items():
            if {each.upper() for each in found} <= set(letters.split()):
                return zone
        if len(found) == 1 and found <= available_timezones():
            return found.pop()
        raise InputError(
            f"{self._table.path}: column {quoted(name)} does not name one time zone, but "
            f"{', '.join(map(quoted, sorted(found)[:4]))}. Set --timezone."
        )

    def _passes(self, stamps: Stamps) -> tuple[Instants, Instants]:
        """The earliest and the latest instant that each stamp can mean."""
        local = np.isnan(stamps.offset_s)
        earlier, later = both_passes(stamps.wall, self.zone)
        skipped = local & np.isnat(earlier) & ~np.isnat(stamps.wall)
        if skipped.any():
            self._note(skipped, "a time that the clocks skip in spring. It is read as winter time")
            earlier[skipped] = later[skipped] = (
                both_passes(stamps.wall[skipped] - 3 * _HOUR, self.zone)[0] + 3 * _HOUR
            )
        stated = stamps.wall - microseconds(stamps.offset_s)
        return np.where(local, earlier, stated), np.where(local, later, stated)


def rows_note(table: Table, rows: Mask, what: str) -> str:
    count, place = int(rows.sum()), f"{table.row_word} {table.lines[first(rows)]}"
    start = f"1 row ({place}) has" if count == 1 else f"{count:,} rows (first: {place}) have"
    return f"{start} {what}."


def _dates(wall: Instants) -> Instants:
    return wall.astype("datetime64[D]")


def _day_from_zero(wall: Instants) -> Floats:
    return np.asarray((_dates(wall) - wall.astype("datetime64[M]")) / _DAY, np.float64)


def swap_day_and_month(wall: Instants) -> Instants:
    """Exchange the two wherever the day is 12 or less."""
    day, year = _day_from_zero(wall), wall.astype("datetime64[Y]")
    month = (wall.astype("datetime64[M]") - year).astype("timedelta64[M]").astype(np.int64)
    can = day < 12
    new_month = year + np.where(can, day, 0).astype(int).astype("timedelta64[M]")
    date = new_month.astype("datetime64[D]") + np.where(can, month, 0) * _DAY
    return np.where(can, date + (wall - _dates(wall)), wall)


def _oddities(start: Instants, end: Instants) -> dict[str, int]:
    """How often a reading of the dates gives what logs rarely hold."""
    days = (end - start) / _DAY
    known = start[~np.isnat(start)]
    steps = np.diff(known) / _DAY
    certain, margin = known[_day_from_zero(known) >= 12], 15 * _DAY
    outside = known[:0]
    if len(certain):
        outside = known[(known < certain.min() - margin) | (known > certain.max() + margin)]
    return {
        "stays": int(((abs(days) > 20) & (abs(days) < 366)).sum()),
        "order": int(min((steps > 0).sum(), (steps < 0).sum())),
        "calendar": len(np.unique(outside)),
    }
