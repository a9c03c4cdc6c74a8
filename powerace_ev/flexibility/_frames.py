"""The profiles as tables, under this project's names and under ChaProEV's."""

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import DAY_MINUTES, STEP_HOURS
from powerace_ev.flexibility import _profiles as row
from powerace_ev.flexibility._aggregate import (
    QUANTILE_HIGH,
    QUANTILE_LOW,
    efficiency_of,
    litres,
    meeting,
)
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._periods import A_MONDAY, Selection, Timeline
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._places import PLACES, WEEKDAYS

_CLOCK = np.array([f"{minute // 60:02}:{minute % 60:02}" for minute in range(DAY_MINUTES)])


def _columns(rows: Floats, factor: float | Floats, settings: FlexSettings) -> dict[str, Floats]:
    """The six profiles of Table 3, then three more."""
    return {
        "drain_kwh": rows[row.DRAIN],
        "charging_capacity_kw": rows[row.GRID_OFFER] * (60 / settings.step_minutes),
        "uncontrolled_kwh": rows[row.GRID_CHARGE],
        "soc_min_kwh": rows[row.LOW] + settings.floor_kwh,
        "soc_max_kwh": rows[row.HIGH] + settings.floor_kwh,
        "fuel_l": litres(rows[row.MISSING] / factor, 1.0, settings),
        "battery_uncontrolled_kwh": rows[row.CHARGE],
        "distance_km": rows[row.DISTANCE],
        "plugged_share": rows[row.PLUGGED],
    }


def profiles(line: Timeline, settings: FlexSettings) -> pd.DataFrame:
    times, rows = line.times, line.rows
    weekday = "all" if settings.period == "day" else np.array(WEEKDAYS)[times.day_of_week]
    labels = {"weekday": weekday, "time": _CLOCK[times.hour * 60 + times.minute]}
    table = pd.DataFrame(labels | _columns(rows, line.factors, settings))
    table["mean_soc_min_kwh"], table["mean_soc_max_kwh"] = table.soc_min_kwh, table.soc_max_kwh
    table["bounds_cross"] = False
    if settings.bounds == "quantile":
        low, high = rows[[QUANTILE_LOW, QUANTILE_HIGH]] + settings.floor_kwh
        table["soc_min_kwh"], table["soc_max_kwh"] = meeting(low, high)
        table["bounds_cross"] = low > high + 1e-9
    if times.tz:
        table.insert(0, "time_utc", times.tz_convert("UTC"))
    return table


def normalised(table: pd.DataFrame, settings: FlexSettings) -> pd.DataFrame:
    """Eq. 36 for levels. Flows are shares of the period's sum, and capacity of `charger_kw`."""

    def shares(name: str) -> "pd.Series[float]":
        return table[name] / (table[name].sum() or np.nan)

    return table.loc[:, :"time"].assign(
        drain=shares("drain_kwh"),
        charging_capacity=table["charging_capacity_kw"] / settings.charger_kw,
        uncontrolled=shares("uncontrolled_kwh"),
        soc_min=table["soc_min_kwh"] / settings.battery_kwh,
        soc_max=table["soc_max_kwh"] / settings.battery_kwh,
        fuel=shares("fuel_l"),
    )


def vehicle_profiles(fleet: Cycles, chosen: Selection, settings: FlexSettings) -> pd.DataFrame:
    days, factor, done = chosen.days, chosen.factor, 0
    kept, steps = np.flatnonzero(days["weight"]), settings.steps_per_day
    names = list(_columns(np.zeros((row.ROWS, 0)), factor, settings))
    values = np.empty((len(names), len(kept), steps))
    for batch, out in row.in_batches(fleet, kept, steps):
        columns = _columns(out.swapaxes(0, 1), factor, settings)
        values[:, done : done + len(batch)] = list(columns.values())
        done += len(batch)
    labels = days.astype({"vehicle": "category"}).iloc[np.repeat(kept, steps)]
    clock = pd.Index(_CLOCK[:: settings.step_minutes])
    labels["time"] = pd.Categorical.from_codes(np.tile(np.arange(steps), len(kept)), clock)
    table = pd.DataFrame(values.reshape(len(names), -1).T, columns=names, copy=False)
    return pd.concat([labels.reset_index(drop=True), table], axis=1)


def _plug_columns(
    next_trip: tuple[Floats, Floats],
    plugged: Floats,
    battery_kw: Floats,
    efficiency: Floats,
    settings: FlexSettings,
) -> dict[str, Floats]:
    """ChaProEV's nine quantities."""
    discharge_kw = battery_kw * settings.v2g
    return {
        "Demand for next leg (kWh) (from network)": next_trip[0],
        "Demand for next leg (kWh) (to vehicle)": next_trip[1],
        "Connected vehicles (%)": plugged,
        "Charging Power from Network (kW)": battery_kw / efficiency,
        "Charging Power to Vehicles (kW)": battery_kw,
        "Vehicle Discharge Power (kW)": discharge_kw,
        "Discharge Power to Network (kW)": discharge_kw * settings.discharge_efficiency,
        "Effective charging efficiency": efficiency,
        "Effective discharge efficiency": np.full(len(plugged), settings.discharge_efficiency),
    }


def chaproev(line: Timeline, settings: FlexSettings) -> pd.DataFrame:
    rows = line.rows
    capacity_kwh = rows[row.PLUGGED] * settings.top_kwh
    return pd.DataFrame(
        {
            "Time Tag": line.times,
            "Reference charge drawn from network (kWh)": rows[row.GRID_CHARGE],
            "Connected Battery space (kWh)": np.maximum(capacity_kwh - rows[row.PLUGGED_LEVEL], 0),
            "Connected State of charge (kWh)": rows[row.PLUGGED_LEVEL],
            "Connected Battery capacity (kWh)": capacity_kwh,
            **_plug_columns(
                (rows[row.GRID_NEXT_TRIP], rows[row.NEXT_TRIP]),
                rows[row.PLUGGED],
                rows[row.OFFER] * (60 / settings.step_minutes),
                efficiency_of(rows, settings),
                settings,
            ),
        }
    )


def sessions(fleet: Cycles, days: pd.DataFrame, settings: FlexSettings) -> pd.DataFrame:
    """A row for each stay between two trips in which the vehicle plugs in."""
    legs, counts = fleet.legs, np.diff(fleet.first_leg)
    means = np.zeros((3, len(legs)))
    row.mean_passes(fleet, means)
    plugged, drain_kwh, charged_kwh = means
    following = np.arange(1, len(legs) + 1)
    following[fleet.first_leg[1:][counts > 0] - 1] = fleet.first_leg[:-1][counts > 0]
    table = days.iloc[np.repeat(np.arange(len(days)), counts)].reset_index(drop=True)
    midnight = A_MONDAY + pd.to_timedelta(table["weekday"].cat.codes.to_numpy(np.int64), "D")
    battery = fleet.batteries[legs["place"]]
    efficiency, battery_kw = (
        battery["charge_efficiency"],
        plugged * battery["step_kwh"] / STEP_HOURS,
    )
    next_trip = (drain_kwh[following] / efficiency, drain_kwh[following])
    hours = (legs["leaves"] - legs["end"]) / 60
    columns = {
        "Location": pd.Categorical.from_codes(legs["place"], pd.Index(PLACES)),
        "Start time": midnight + pd.to_timedelta(np.round(legs["end"] * 60), "s"),
        "End time": midnight + pd.to_timedelta(np.round(legs["leaves"] * 60), "s"),
        "Demand for incoming leg (kWh) (to vehicle)": drain_kwh,
        "Maximal Possible Charge to Vehicles (kWh)": battery_kw * hours,
        "Charge to Vehicles (kWh)": charged_kwh,
        "Charge from Network (kWh)": charged_kwh / efficiency,
        **_plug_columns(next_trip, plugged, battery_kw, efficiency, settings),
    }
    table = pd.concat([table, pd.DataFrame(columns)], axis=1)
    return table[(plugged > 0) & (table["weight"] > 0)].reset_index(drop=True)
