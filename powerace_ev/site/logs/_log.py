"""Read an operator's charging log as it comes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._choices import DateOrder, DecimalMark
from powerace_ev._jit import Floats
from powerace_ev._runtime._progress import tell
from powerace_ev._tables import LeftOut, Table, TableOptions, read_table
from powerace_ev._tables._column import Mask, quoted
from powerace_ev._tables._filters import lookalikes
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.site._settings import LogSettings, checked_options
from powerace_ev.site._stays import ONE_SITE
from powerace_ev.site.logs._amounts import MOST_KW, LogAmounts, mostly, same_length
from powerace_ev.site.logs._roles import find_roles
from powerace_ev.site.logs._times import LogTimes, seconds_between
from powerace_ev.site.logs._vocabulary import ROLES, TIMINGS

_EARLIEST, _LATEST = np.datetime64("2001-01-01"), np.datetime64("2099-01-01")
_THREE_PHASE_KW = 23.0  # A point that serves small cars may still give this to another.
_YEAR_S = 366 * 86_400


def read_sessions(
    file: str | Path,
    *,
    charger_kw: float | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    swapped_dates: Literal["auto", "yes", "no"] = "auto",
    date_order: DateOrder = "auto",
    decimal: DecimalMark = "auto",
    sheet: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Read an operator's log of charging sessions, for use in `sessions`.

    Columns are recognised by their English, German or French names, and by their values. A log
    needs each session's start, its end or duration, and its energy. Rows that cannot be used are
    left out and counted. The manual's reference for buildings and charging sites lists the roles
    that a column can have.

    Args:
        file: The log, as CSV, a workbook or JSON.
        charger_kw: The power in kW for sessions that show neither a power nor a charging time.
            None takes the median of the other sessions, if those are at least half of all.
        timezone: The site's time zone, such as `"Europe/Berlin"`. It also places the times for
            which the log states no zone. None takes the log's own zone, or else UTC.
        columns: The header for a role, such as `{"energy": "Menge"}`. The header `"none"`
            leaves that role empty. None tells all roles from the log.
        units: The unit for `energy`, `power`, `duration`, `charging_time` or `idle_time`, such
            as `{"energy": "Wh"}`. None tells all units from the log.
        swapped_dates: Whether a spreadsheet has exchanged day and month on the days 1 to 12.
            `"yes"` repairs that and `"no"` does not. `"auto"` repairs it if the log proves it.
        date_order: `"day-first"` or `"month-first"`. `"auto"` tells it from the dates.
        decimal: The decimal mark, `"point"` or `"comma"`. `"auto"` tells it from the numbers.
        sheet: The name of a workbook's sheet. None takes the only one that holds a table.
        progress: Whether to print the chosen columns and the notes.

    Returns:
        A row for each usable session, indexed by its line in the file. It has `arrival` and
        `departure` in the site's time zone, `energy_kwh`, `power_kw`, and `charging_h`, which is
        NaN unless the log shows how long current flowed. `vehicle`, `place` and `point` name the
        car, the site and the charging point. `attrs` holds `sessions_read`, `sessions_used`,
        the counts `left_out` by reason, the chosen `columns` and the `notes`.

    Raises:
        InputError: Also if the log can be read in two ways, or if its columns contradict each
            other. The message names the option that settles it.

    Example:
        ```python
        from pathlib import Path

        import powerace_ev as pe

        Path("log.csv").write_text(
            "Start,End,Energy (kWh)\\n"
            "2025-03-03 08:00,2025-03-03 16:00,12.5\\n"
            "2025-03-03 10:00,2025-03-03 14:00,9.0\\n"
        )
        print(pe.read_sessions("log.csv", charger_kw=11, timezone="Europe/Berlin"))
        ```
    """
    options = {"timezone": timezone, "decimal": decimal, "date_order": date_order, "sheet": sheet}
    settings = checked_options(
        LogSettings, options | {"charger_kw": charger_kw, "swapped_dates": swapped_dates}
    )
    notes: list[str] = []
    table = read_table(Path(file), TableOptions(decimal, date_order, sheet), notes=notes)
    log = _Log(table, columns or {}, units or {}, notes)
    try:
        stays = log.stays(settings)
    finally:  # The mapping also explains a refusal.
        if progress:
            tell("\n".join([*log.mapping(), *log.notes]))
    return stays


class _Log:
    def __init__(
        self, table: Table, columns: Mapping[str, str], units: Mapping[str, str], notes: list[str]
    ) -> None:
        self.table, self._given, self.notes = table, columns, notes
        self.roles = find_roles(table, columns, notes)
        self._amounts = LogAmounts(table, self.roles, units)
        lacking = units.keys() - self.roles.keys() - {"energy"}
        notes += [
            f"--unit {role} is not used: no column has that role." for role in sorted(lacking)
        ]
        timing = [r for r in TIMINGS if r in self.roles]
        notes += [f"The {role} is not used, since the {timing[0]} is given." for role in timing[1:]]

    def mapping(self) -> list[str]:
        units = {role: f" ({unit})" for role, unit in self._amounts.units.items()}
        roles = sorted(self.roles, key=ROLES.index)
        lines = [f"  {role:14}{quoted(self.roles[role])}{units.get(role, '')}" for role in roles]
        return ["Columns (change one with --column ROLE=NAME):", *lines]

    def stays(self, settings: LogSettings) -> pd.DataFrame:
        times = LogTimes(self.table, self.roles, settings, self.notes)
        duration_s = self._amounts.seconds("duration", seconds_between(times.start, times.end))
        times.settle(duration_s)
        stay_s = seconds_between(times.start, times.end)
        self._amounts.check_length("duration", duration_s, stay_s)
        energy_kwh = self._amounts.energy_kwh()
        left_out = self._unusable(times, stay_s, energy_kwh)
        used = left_out.kept
        stay_s = np.where(used, stay_s, np.nan)
        self._note(
            (abs(duration_s - stay_s) > 3600) & ~same_length(duration_s, stay_s),
            "a duration that is over an hour off the stamps. The stamps hold",
        )
        limit_kw = self._limit_kw(energy_kwh, stay_s)
        charging_h = self._charging_hours(times, stay_s, energy_kwh / limit_kw)
        charging_h[self._glitches(energy_kwh / charging_h) & np.isnan(limit_kw)] = np.nan
        power_kw = np.where(np.isnan(charging_h), limit_kw, energy_kwh / charging_h)
        self._note_low_power(power_kw, np.where(used, limit_kw, np.nan))
        power_kw = self._filled(power_kw, used, settings.charger_kw)
        needed_kw = energy_kwh / stay_s * 3600
        raised = needed_kw > 1.01 * power_kw
        self._note(
            raised,
            "more energy than the power delivers in the stay. The power is raised to fit, up to "
            f"{needed_kw[raised].max(initial=0):,.1f} kW",
        )
        stays = pd.DataFrame(
            {
                "vehicle": self._labels("vehicle", ""),
                "arrival": pd.DatetimeIndex(times.start, tz="UTC").tz_convert(times.zone),
                "departure": pd.DatetimeIndex(times.end, tz="UTC").tz_convert(times.zone),
                "place": self._labels("site", "unnamed" if "site" in self.roles else ONE_SITE),
                "power_kw": np.maximum(power_kw, needed_kw),
                "energy_kwh": energy_kwh,
                "charging_h": charging_h,
                "point": self._labels("point", ""),
            }
        )
        self._note(
            stays.duplicated().to_numpy() & used,
            "the same place, times and energy as an earlier row. Both are counted",
        )
        self.notes += lookalikes(stays["vehicle"], "Vehicles") + lookalikes(stays["place"], "Sites")
        stays = stays.set_axis(pd.Index(self.table.lines, name="session"))[used]
        stays.attrs = {
            "sessions_read": len(self.table),
            "sessions_used": len(stays),
            "left_out": left_out.counts(),
            "columns": self.roles,
            "notes": self.notes,
        }
        return stays

    def _note(self, rows: Mask, what: str) -> None:
        if rows.any():
            self.notes.append(self.table.rows_note(rows, what))

    def _note_low_power(self, power_kw: Floats, limit_kw: Floats) -> None:
        low = power_kw < limit_kw / 2
        if mostly(low, limit_kw > 0, 0.5):
            role = self._charging_role()
            self._note(
                low,
                f"under half the power of column {quoted(self.roles['power'])}, going by column "
                f"{quoted(self.roles[role])}. If that does not show how long current flowed, "
                f"set --column {role}=none",
            )

    def _charging_role(self) -> str:
        return next((r for r in TIMINGS if r in self.roles), TIMINGS[-1])

    def _labels(self, role: str, absent: str) -> "pd.Series[str]":
        if role not in self.roles:
            return pd.Series([absent] * len(self.table), dtype="str")
        return self.table.text(self.roles[role]).replace("", absent)

    def _unusable(self, times: LogTimes, stay_s: Floats, energy_kwh: Floats) -> LeftOut:
        left_out = self.table.left_out()
        left_out.drop(np.isnat(times.start), "no readable start")
        left_out.drop(np.isnat(times.end), "no readable end, as in an open session")
        left_out.drop(stay_s <= 0, "the end is not after the start")
        left_out.drop(np.isnan(energy_kwh), "no readable energy")
        left_out.drop(energy_kwh < 1e-9, "zero or negative energy")
        odd = (times.start < _EARLIEST) | (times.start > _LATEST) | (stay_s > _YEAR_S)
        left_out.drop(odd, "a date that cannot be right, or a stay of over a year")
        too_much = energy_kwh > MOST_KW * np.maximum(stay_s / 3600, STEP_HOURS)
        left_out.drop(too_much, "more energy than any charger delivers")
        if not left_out.kept.any():
            reasons = " ".join(left_out.sentences())
            raise InputError(f"{self.table.path} has no usable session. {reasons}")
        self.notes += left_out.sentences()
        return left_out

    def _limit_kw(self, energy_kwh: Floats, stay_s: Floats) -> Floats:
        power_kw = self._amounts.power_kw(energy_kwh, stay_s)
        if self._repeats_the_stay("power", energy_kwh / power_kw * 3600, stay_s):
            return np.full(len(stay_s), np.nan)
        return power_kw

    def _charging_hours(self, times: LogTimes, stay_s: Floats, least_h: Floats) -> Floats:
        """The measured time of charging, within the stay and the power. NaN where there is none."""
        role = self._charging_role()
        room_s = stay_s
        if role == "charging_end":
            wait_s = np.maximum(seconds_between(times.start, times.charging_start), 0)
            seconds = seconds_between(times.start, times.charging_end) - wait_s
            room_s = stay_s - wait_s
        else:
            seconds = self._amounts.seconds(role, stay_s)
            self._amounts.check_length(role, seconds, stay_s)
            seconds = stay_s - seconds if role == "idle_time" else seconds
        # Beside a column for the stay, one for charging means what it says.
        if "duration" not in self.roles and self._repeats_the_stay(role, seconds, stay_s):
            if role == "charging_time":
                self.roles["duration"] = self.roles.pop(role)
                if role in self._amounts.units:
                    self._amounts.units["duration"] = self._amounts.units[role]
            return np.full(len(stay_s), np.nan)
        if role == "idle_time" and role in self.roles and role not in self._given:
            self.notes.append(
                f"Cars are taken to charge for their stay less column {quoted(self.roles[role])}. "
                "If that is only the idle time that was billed, set --column idle_time=none."
            )
        self._note(
            (seconds > room_s) & ~same_length(seconds, room_s),
            "charging that ends after the car left. It is cut to the stay",
        )
        seconds = np.minimum(seconds, room_s)
        hours = np.where(seconds > 0, np.fmax(seconds / 3600, least_h), np.nan)
        return np.minimum(hours, stay_s / 3600)

    def _glitches(self, power_kw: Floats) -> Mask:
        """Charging times so short that their power is far above what the point otherwise gives."""
        odd = power_kw > MOST_KW
        if "point" in self.roles:
            by_point = [self._labels("site", ""), self._labels("point", "")]
            usual_kw = pd.Series(power_kw).groupby(by_point).transform("quantile", 0.9).to_numpy()
            odd |= power_kw > np.maximum(3 * usual_kw, _THREE_PHASE_KW)
        self._note(odd, "a charging time too short for its point to deliver. It is ignored")
        return np.asarray(odd)

    def _repeats_the_stay(self, role: str, charging_s: Floats, stay_s: Floats) -> bool:
        known = (stay_s > 0) & (charging_s > 0)
        if role in self._given or not mostly(same_length(charging_s, stay_s), known, 0.97):
            return False
        name = self.roles[role]
        self.notes.append(
            f"By column {quoted(name)} every car charges for its whole stay, so it does not show "
            f'the charging power. If they really do, set --column "{role}={name}".'
        )
        return True

    def _filled(self, power_kw: Floats, used: Mask, charger_kw: float | None) -> Floats:
        lacking = used & np.isnan(power_kw)
        if not lacking.any():
            if charger_kw:
                self.notes.append("--charger-kw is not used: the log shows each session's power.")
            return power_kw
        everywhere = lacking.sum() == used.sum()
        if charger_kw is None and lacking.sum() > used.sum() / 2:
            part = "" if everywhere else f" for {lacking.sum():,} of {used.sum():,} sessions"
            raise InputError(
                f"{self.table.path} gives neither power nor charging time{part}. Set --charger-kw "
                "to the power of the charging points, such as 3.7, 7.2 or 11."
            )
        assumed_kw = charger_kw or float(np.nanmedian(power_kw[used]))
        if everywhere:
            self.notes.append(f"The log has no power or charging time; {assumed_kw:g} kW is used.")
        else:
            source = "--charger-kw" if charger_kw else "the median; set --charger-kw to change it"
            self._note(
                lacking, f"no power or charging time. {assumed_kw:.3g} kW is used ({source})"
            )
        return np.where(lacking, assumed_kw, power_kw)
