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
    """The flexibility of a fleet, as `flex` returns it.

    Figures are for the average vehicle, and cars that stay at home count in that average. The
    manual's page "Travel surveys and the flex command" lists all columns and keys.

    Attributes:
        profiles: A row for each step of the period, named by `weekday` and local `time`, and in
            a year by `time_utc` too. `drain_kwh` is what driving takes from the battery.
            `charging_capacity_kw` is what the plugs could draw from the grid, and
            `uncontrolled_kwh` what they draw if drivers charge at once. `soc_min_kwh` and
            `soc_max_kwh` bound the battery's level at the start of the step. `fuel_l` is the
            fuel in litres for the distance that the battery cannot cover.
        summary: The counts of trips and vehicle-days, the totals of the average day, the
            `notes` and the `settings`.
        savings: A row for each `model` of charging, with `cost_eur` and `saving_eur` for one
            vehicle over all hours of the prices. The row `vehicles` optimises each vehicle by
            itself, which gives the true saving. `overstated_percent` says how much more a model
            of the whole fleet claims. It is None without prices.
        dispatch: A row for each hour of the prices, with `price_eur_per_mwh`. The other columns
            give the grid-side load in kW, for charging at once and for each model of the whole
            fleet. It is None without prices.
    """

    profiles: pd.DataFrame
    summary: dict[str, Any]
    savings: pd.DataFrame | None
    dispatch: pd.DataFrame | None
    _workings: Workings

    def normalised(self) -> pd.DataFrame:
        """Give the six main profiles without units, so that they can be scaled to any fleet.

        Returns:
            The rows of `profiles`. `drain`, `uncontrolled` and `fuel` are shares of their sum
            over the period, and NaN if that is zero. `charging_capacity` is a share of
            `charger_kw`. `soc_min` and `soc_max` are shares of `battery_kwh`.
        """
        return _frames.normalised(self.profiles, self._workings.settings)

    def vehicle_profiles(self) -> pd.DataFrame:
        """Work out the profiles of each vehicle-day by itself.

        These are single days that repeat, even if the period is a year.

        Returns:
            A row for each step of each vehicle-day that passed the filters. It has `vehicle`,
            `weekday`, `weight` and `time`, and the quantities of `profiles` for that vehicle.
        """
        workings = self._workings
        return _frames.vehicle_profiles(workings.fleet, workings.chosen, workings.settings)

    def chaproev_profile(self) -> pd.DataFrame:
        """Give the average vehicle under the column names of the model ChaProEV.

        Returns:
            A row for each step. The manual's page "Travel surveys and the flex command" lists the
            columns. Those marked "(%)" hold fractions, as in ChaProEV.
        """
        return _frames.chaproev(self._workings.timeline, self._workings.settings)

    def chaproev_sessions(self) -> pd.DataFrame:
        """List the charging sessions under the column names of the model ChaProEV.

        They are those of single days that repeat, even if the period is a year.

        Returns:
            A row for each stay between two trips in which the vehicle plugs in. The manual's
            page "Travel surveys and the flex command" lists the columns.
        """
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
        """Write the summary, the profiles, any savings, and the exports for ChaProEV and PyPSA.

        Args:
            folder: Where to write. It is made if it does not exist.
            sessions: Whether to write `chaproev_sessions.csv` too, which grows with the survey.
            per_vehicle: Whether to write `vehicle_profiles.parquet` too, which also grows.
            overwrite: Whether to replace earlier results in the folder. Other files always stay.

        Raises:
            InputError: If the folder already holds results and `overwrite` is off.
        """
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
