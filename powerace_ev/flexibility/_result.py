"""The result of a flexibility analysis, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from powerace_ev._files._output import Files, write_results
from powerace_ev.flexibility import _frames, _pypsa
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._periods import Selection, Timeline
from powerace_ev.flexibility._settings import FlexSettings

MODELS = {
    "uncontrolled": "Charging at once",
    "vehicles": "Each vehicle by itself (true)",
    "mean_bounds": "One battery, mean bounds",
    "quantile_bounds": "One battery, quantile bounds",
    "one_stock": "One stock (ChaProEV Eq. 1-5)",
    "two_stocks": "Plugged and unplugged (Eq. 6-9)",
}
FIGURES = {
    "distance_km_per_day": "Distance, km",
    "drain_kwh_per_day": "Taken from the battery, kWh",
    "grid_kwh_per_day": "Taken from the grid, kWh",
    "fuel_l_per_day": "Fuel beyond the battery, l",
    "plugged_percent": "Time plugged in, %",
    "peak_uncontrolled_kw": "Peak of uncontrolled charging, kW",
}


def file_names(prices: bool, sessions: bool, per_vehicle: bool) -> list[str]:
    names = ["profiles.csv", "normalised.csv", "chaproev_profile.csv", *_pypsa.FILES]
    names += ["savings.csv", "dispatch.csv"] * prices
    return names + ["chaproev_sessions.csv"] * sessions + ["vehicle_profiles.parquet"] * per_vehicle


class Workings(NamedTuple):
    """What the profiles were made from, and the further tables are."""

    settings: FlexSettings
    timeline: Timeline
    fleet: Cycles
    chosen: Selection


@dataclass(frozen=True, repr=False, eq=False)
class Flexibility:
    """Profiles of the average vehicle. `savings` and `dispatch` are None without prices."""

    profiles: pd.DataFrame
    summary: dict[str, Any]
    savings: pd.DataFrame | None
    dispatch: pd.DataFrame | None
    _workings: Workings

    def normalised(self) -> pd.DataFrame:
        """The six profiles without units."""
        return _frames.normalised(self.profiles, self._workings.settings)

    def vehicle_profiles(self) -> pd.DataFrame:
        """A row for each vehicle-day and step."""
        workings = self._workings
        return _frames.vehicle_profiles(workings.fleet, workings.chosen, workings.settings)

    def chaproev_profile(self) -> pd.DataFrame:
        """The average vehicle under ChaProEV's column names."""
        return _frames.chaproev(self._workings.timeline, self._workings.settings)

    def chaproev_sessions(self) -> pd.DataFrame:
        """A row for each stay at a charger, under ChaProEV's column names."""
        workings = self._workings
        return _frames.sessions(workings.fleet, workings.chosen.days, workings.settings)

    def save(
        self,
        folder: str | Path,
        *,
        sessions: bool = False,
        per_vehicle: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write the profiles and exports. The two tables that grow with the survey are optional."""
        files = flex_tables(self, self._workings, sessions=sessions, per_vehicle=per_vehicle)
        write_results(Path(folder), self.summary, files, overwrite=overwrite)

    def __repr__(self) -> str:
        lines = [
            headline(self.summary),
            "",
            *self.summary["notes"],
            "",
            "The average vehicle's day",
        ]
        lines += [f"  {label:<36}{self.summary[key]:>10,.2f}" for key, label in FIGURES.items()]
        if self.savings is not None:
            lines += ["", f"{'At these prices, EUR a vehicle':<38}      cost    saving  overstated"]
            for model, label in MODELS.items():
                cost, saving, percent = self.savings.loc[model].to_numpy()
                figures = f"{cost:>z10,.2f}{saving:>z10,.2f}" if pd.notna(cost) else "  no solution"
                claim = f"{percent:>z11,.1f}%" if pd.notna(percent) else ""
                lines.append(f"  {label:<36}{figures}{claim}")
        return "\n".join(lines)


def headline(summary: dict[str, Any]) -> str:
    given = summary["settings"]
    return (
        f"{summary['vehicle_days']:,} vehicle-days; {given['battery_kwh']:g} kWh, "
        f"{given['kwh_per_100km']:g} kWh/100 km, {given['charger_kw']:g} kW at "
        f"{given['efficiency']:.0%}; charging at {', '.join(given['charge_at']) or 'no place'}"
    )


def flex_tables(
    result: Flexibility, workings: Workings, *, sessions: bool, per_vehicle: bool
) -> Files:
    """The content of each of `file_names`."""
    tables = {
        "profiles.csv": result.profiles,
        "normalised.csv": result.normalised(),
        "chaproev_profile.csv": result.chaproev_profile(),
        **_pypsa.network(workings.timeline, result.profiles, workings.settings),
    }
    if result.savings is not None and result.dispatch is not None:
        tables["savings.csv"] = result.savings.reset_index()
        tables["dispatch.csv"] = result.dispatch.reset_index()
    if sessions:
        tables["chaproev_sessions.csv"] = result.chaproev_sessions()
    if per_vehicle:
        tables["vehicle_profiles.parquet"] = result.vehicle_profiles()
    return tables
