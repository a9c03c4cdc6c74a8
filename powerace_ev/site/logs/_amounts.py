"""A log's energy, power and durations: their units, and whether they agree with each other."""

from collections.abc import Mapping

import numpy as np

from powerace_ev._errors import InputError, suggestion
from powerace_ev._jit import Floats
from powerace_ev._tables import Table
from powerace_ev._tables._column import Mask, first, quoted
from powerace_ev._tables._names import words
from powerace_ev._tables._units import KILOWATT_HOURS, KILOWATTS, SECONDS, stated_unit, units_in
from powerace_ev._tables._written import quantities
from powerace_ev.site.logs._times import TOO_MANY, refuse_if_many

MOST_KW = 1500.0  # Above any charger for cars or lorries.
_UNITS = {"energy": KILOWATT_HOURS, "power": KILOWATTS} | dict.fromkeys(
    ("duration", "charging_time", "idle_time"), SECONDS
)
_SLACK_S = 180  # Stamps cut to the minute, and clocks that differ a little.


def mostly(fits: Mask, known: Mask, share: float = 1 - TOO_MANY) -> bool:
    return bool(known.any() and fits[known].mean() >= share)


def same_length(one_s: Floats, other_s: Floats) -> Mask:
    return np.asarray(abs(one_s - other_s) <= _SLACK_S + 0.01 * abs(other_s))


class LogAmounts:
    """Reads columns in kWh, kW and seconds. `units` records what each was taken to be in."""

    def __init__(self, table: Table, roles: Mapping[str, str], given: Mapping[str, str]) -> None:
        self._table, self._roles = table, roles
        self._given = {role: _known_unit(role, unit) for role, unit in given.items()}
        self.units: dict[str, str] = {}

    def energy_kwh(self) -> Floats:
        role = "energy" if "energy" in self._roles else "meter_end"
        values, in_cells = self._numbers(role)
        if role == "meter_end":
            values = values - self._numbers("meter_start")[0]
        return self._scaled("energy", role, values, in_cells, (0.2, 400))

    def power_kw(self, energy_kwh: Floats, stay_s: Floats) -> Floats:
        """NaN where the log gives none."""
        if "power" not in self._roles:
            return np.full(len(stay_s), np.nan)
        values, in_cells = self._numbers("power")
        power_kw = self._scaled("power", "power", values, in_cells, (0.7, 600))
        power_kw[power_kw <= 0] = np.nan
        known = (energy_kwh > 0) & (stay_s > 0) & (power_kw > 0)
        enough = energy_kwh <= 1.1 * power_kw * (stay_s + _SLACK_S) / 3600
        if known.any() and not mostly(enough, known):
            row = first(known & ~enough)
            raise self._error(
                "power",
                row,
                f"cannot deliver {energy_kwh[row]:g} kWh in {stay_s[row] / 3600:.2f} h, and "
                f"{(known & ~enough).sum():,} rows are like it. Check the units with --unit, or "
                "set --column power=none.",
            )
        return power_kw

    def seconds(self, role: str, stay_s: Floats) -> Floats:
        """A length of time. Plain numbers with no stated unit get the one that fits the stays."""
        if role not in self._roles:
            return np.full(len(stay_s), np.nan)
        table, name = self._table, self._roles[role]
        spelt = self._spelt_seconds(role)
        plain = table.numbers(name, lenient=True) if np.isnan(spelt).any() else spelt * np.nan
        complaint = "is not a duration. Write it like 1:30:00, or as a number."
        refuse_if_many(table, name, np.isnan(spelt) & np.isnan(plain), complaint)
        if not (plain > 0).any():
            return np.where(np.isnan(spelt), plain, spelt)
        unit = self._stated(role, role, "")
        if unit is None:
            unit = self._fitting_unit(role, plain, stay_s)
            self.units[role] = f"{unit}, judged by the stays"
        return np.where(np.isnan(spelt), plain * SECONDS[unit], spelt)

    def check_length(self, role: str, seconds: Floats, stay_s: Floats) -> None:
        """A duration is the time between the stamps, and any other length fits into it."""
        known = (stay_s > 0) & ~np.isnan(seconds)
        fits = same_length(seconds, stay_s)
        if role != "duration":
            fits |= seconds < stay_s
        elif mostly(fits, known, 0.5):
            fits |= same_length(abs(seconds - stay_s), np.full(len(fits), 3600.0))  # Summer time.
        if known.any() and not mostly(fits, known):
            row, name = first(known & ~fits), self._roles[role]
            other = f'If it is the time spent charging, set --column "charging_time={name}". '
            raise self._error(
                role,
                row,
                f"gives {seconds[row] / 3600:.2f} h, but the stamps are {stay_s[row] / 3600:.2f} h "
                f"apart, and {(known & ~fits).sum():,} rows are like it. "
                f"{other if role == 'duration' else ''}To ignore it, set --column {role}=none.",
            )

    def _spelt_seconds(self, role: str) -> Floats:
        """`13:30` is hours and minutes, unless the header or the user says minutes."""
        table, name = self._table, self._roles[role]
        seconds, cells = table.duration_seconds(name, lenient=True), table.text(name).str.strip()
        said, given = (
            {*words(table.label(name)).split(), *units_in(table.label(name))},
            self._given.get(role),
        )
        minutes, hours = said & {"m", "mm", "mmss", "min"}, said & {"hh", "h"}
        if not (given == "min" if given else minutes and not hours):
            return seconds
        padded = cells.str.fullmatch(r"\d+:\d\d:00").to_numpy()
        if not given and said & {"mmss", "ss", "s"} and mostly(padded, seconds > 0):
            raise self._error(
                role,
                first(padded),
                "may be minutes and seconds that a spreadsheet took for hours and minutes. Write "
                f"it like 13:30, or set --unit {role}=h if it begins with the hours.",
            )
        parts = cells.str.replace(",", ".").str.extract(r"^(-?\d+):([0-5]\d(?:\.\d+)?)(?: ?min)?$")
        whole, rest = parts.astype(float).to_numpy().T
        if not np.isnan(whole).all():
            self.units[role] = "min:s"
        return np.where(np.isnan(whole), seconds, whole * 60 + np.copysign(rest, whole))

    def _numbers(self, role: str) -> tuple[Floats, str]:
        name = self._roles[role]
        values, unit = quantities(self._table, name)
        complaint = f"is not a number. Correct it, or choose another column with --column {role}=."
        refuse_if_many(self._table, name, np.isnan(values), complaint)
        return values, unit

    def _stated(self, quantity: str, role: str, in_cells: str) -> str | None:
        name = self._roles[role]
        texts = in_cells, self._table.unit(name), name
        unit = self._given.get(quantity) or stated_unit(_UNITS[quantity], *texts)
        if unit:
            self.units[role] = unit
        return unit

    def _scaled(
        self, quantity: str, role: str, values: Floats, in_cells: str, usual: tuple[float, float]
    ) -> Floats:
        """The median must lie in the `usual` range of cars, unless the user gave the unit."""
        known, unit = _UNITS[quantity], self._stated(quantity, role, in_cells)
        if not (values > 0).any():
            return values
        median = float(np.median(values[values > 0]))
        fitting = [u for u in list(known)[:2] if usual[0] <= median * known[u] <= usual[1]]
        if unit is None and len(fitting) == 1:
            unit, self.units[role] = fitting[0], f"{fitting[0]}, judged by the values"
        elif quantity not in self._given and (
            unit is None or not usual[0] / 2 <= median * known[unit] <= usual[1] * 2
        ):
            doubt = f"which is not likely in {unit}" if unit else "which does not show its unit"
            units = " or ".join(list(known)[:3])
            raise InputError(
                f"{self._table.path}: the {quantity} from column {quoted(self._roles[role])} is "
                f"typically {median:g}, {doubt}. Set --unit {quantity}= to {units}."
            )
        return values * known[str(unit)]

    def _fitting_unit(self, role: str, plain: Floats, stay_s: Floats) -> str:
        """The largest unit in which the lengths fit the stays, if it fills a fair part of them."""
        known = (stay_s > 0) & (plain > 0)
        for unit, size in SECONDS.items():
            seconds = plain * size
            if mostly((seconds < stay_s) | same_length(seconds, stay_s), known):
                if np.median(seconds[known] / stay_s[known]) > 0.05:
                    return unit
                break
        raise InputError(
            f"{self._table.path}: nothing shows the unit of column {quoted(self._roles[role])}. "
            f"Set --unit {role}= to h, min or s, or ignore it with --column {role}=none."
        )

    def _error(self, role: str, row: int, complaint: str) -> InputError:
        name = self._roles[role]
        cell = quoted(self._table.text(name)[row])
        return InputError(f"{self._table.where(row)}, column {quoted(name)}: {cell} {complaint}")


def _known_unit(role: str, unit: str) -> str:
    if role not in _UNITS:
        raise InputError(f"--unit: {quoted(role)} takes no unit. {suggestion(role, _UNITS)}")
    known = stated_unit(_UNITS[role], unit.lower())
    if known is None:
        raise InputError(f"--unit {role} is one of {', '.join(_UNITS[role])}, not {quoted(unit)}.")
    return known
