"""What a run keeps of each day, and the tables made from it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import STEP_HOURS, STEPS_PER_HOUR
from powerace_ev.agents._pool import Pool
from powerace_ev.charging._places import ROWS_A_TYPE, UNPLUGGED
from powerace_ev.engine._engine import Engine
from powerace_ev.scenario._layout import Layout

_POOL_COLUMNS = ("demand_gw", "supply_gw", "forecast_eur_per_mwh")
_GROUP_COLUMNS = ("household_kw", "fleet_kw", "fee_ct_per_kwh")


class History:
    def __init__(self, engine: Engine, layout: Layout, detailed_groups: int) -> None:
        self._engine, self._layout = engine, layout
        groups, steps = len(layout.groups), int(engine.grid.day_start[engine.days])
        spread = np.linspace(0, groups - 1, min(detailed_groups, groups))
        self._detailed = spread.round().astype(np.int64)
        self.hours = 0
        self.by_pool = np.zeros(
            (len(_POOL_COLUMNS), len(layout.pool_names), steps // STEPS_PER_HOUR)
        )
        self.others_gw = np.zeros((3, steps // STEPS_PER_HOUR))
        self.by_group = np.zeros((len(_GROUP_COLUMNS), len(self._detailed), steps))

    def record(self, pools: Sequence[Pool], others_gw: Sequence[Floats]) -> Floats:
        """Keep a day, and return the fleet's net load. `others_gw` are the last three of `bids`."""
        day, grid = self._engine.today, self._engine.transformers
        hours = day.steps // STEPS_PER_HOUR
        today = slice(self.hours, self.hours + hours)
        self.others_gw[:, today] = [series[:hours] for series in others_gw]
        self.by_pool[:, :, today] = (
            [pool.demand_bid_gw for pool in pools],
            [pool.supply_bid_gw for pool in pools],
            [pool.forecast_eur_per_mwh[:hours] for pool in pools],
        )
        self.by_group[:, :, day.first_step : day.first_step + day.steps] = [
            series[self._detailed, : day.steps]
            for series in (grid.household_kw, grid.operation_kw, grid.fee_ct_per_kwh)
        ]
        self.hours += hours
        demand_gw, supply_gw = self.by_pool[:2, :, today].sum(axis=1)
        return np.asarray(demand_gw - supply_gw)

    def bids(self) -> list[Floats]:
        """The pools' demand and supply, the part of that demand that is not for driving, and the
        stores' load with and without the fleet."""
        return [*self.by_pool[:2, :, : self.hours].sum(axis=1), *self.others_gw[:, : self.hours]]

    def pools(self) -> pd.DataFrame:
        times = self._engine.grid.time_utc[: self.hours * STEPS_PER_HOUR : STEPS_PER_HOUR]
        numbers = np.arange(len(self._layout.pool_names))
        return _long_table(times, "pool", numbers, _POOL_COLUMNS, self.by_pool)

    def groups(self) -> pd.DataFrame:
        times = self._engine.grid.time_utc[: self.hours * STEPS_PER_HOUR]
        table = _long_table(times, "group", self._detailed, _GROUP_COLUMNS, self.by_group)
        rating_kva = self._engine.transformers.table["rating_kva"][table["group"].to_numpy()]
        return table.assign(
            utilisation=(table["household_kw"] + table["fleet_kw"]).abs() / rating_kva
        )

    def transformers(self) -> pd.DataFrame:
        stats, groups = self._engine.transformers.table, self._layout.groups
        return pd.DataFrame(
            {
                "group": np.arange(len(groups)),
                "group_name": groups["name"],
                "pool": groups["pool"],
                "pool_name": np.array(self._layout.pool_names)[groups["pool"]],
                **{name: groups[name] for name in ("vehicles", "households", "transformer_kva")},
                "peak_utilisation": stats["peak_utilisation"],
                "peak_time_utc": self._engine.grid.time_utc[stats["peak_step"]],
                "household_peak_utilisation": stats["household_peak_utilisation"],
                "mean_utilisation": stats["utilisation_sum"] / (self.hours * STEPS_PER_HOUR),
                "overloaded_hours": stats["overloaded_steps"] * STEP_HOURS,
                "dimmed_hours": stats["dimmed_steps"] * STEP_HOURS,
                "fleet_peak_kw": stats["fleet_peak_kw"],
            }
        )

    def vehicle_types(self, names: Sequence[str], initial_soc: float) -> pd.DataFrame:
        """Totals over the simulated vehicles of each type."""
        vehicles, battery = (
            self._engine.fleet.vehicles,
            self._engine.fleet.batteries[UNPLUGGED::ROWS_A_TYPE],
        )
        types = vehicles["type"].astype(np.intp)

        def total(field: str) -> np.ndarray:
            return np.bincount(types, vehicles[field], len(names)).astype(np.float64)

        counts = np.bincount(types, minlength=len(names))
        initial_kwh = counts * initial_soc * battery["capacity_kwh"]
        missing_kwh, hybrid = total("missing_kwh"), battery["hybrid"]
        return pd.DataFrame(
            {
                "type": names,
                "vehicles": counts,
                "distance_km": total("distance_km"),
                "missing_kwh": missing_kwh,
                "fuel_km": total("missing_km") * hybrid,
                "road_charging_kwh": missing_kwh * ~hybrid / battery["charge_efficiency"],
                "charged_kwh": total("charged_kwh"),
                "discharged_kwh": total("discharged_kwh"),
                "battery_change_kwh": total("level_kwh") - initial_kwh,
                "grid_fee_eur": total("fee_eur"),
                "wear_eur": total("wear_eur"),
            }
        )


def _long_table(
    times: pd.DatetimeIndex, key: str, numbers: np.ndarray, names: Sequence[str], values: np.ndarray
) -> pd.DataFrame:
    """A row for each number and time, from values by name, number and time."""
    columns = {
        "time_utc": times[np.tile(np.arange(len(times)), len(numbers))],
        key: numbers.repeat(len(times)),
        **{name: values[i, :, : len(times)].flatten() for i, name in enumerate(names)},
    }
    return pd.DataFrame(columns, copy=False)
