"""The figures of a run, from its tables. One that is undefined is None."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from powerace_ev._files._output import json_ready, stamp
from powerace_ev.scenario._fleet import fleet_scale
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._balance import Balance

Figures = dict[str, Any]
_LEADING = (
    "system_cost_million_eur",
    "co2_total_mt",
    "curtailed_twh",
    "whole_cost_eur_per_vehicle",
    "short_trips_percent",
    "fleet_peak_15min_gw",
)


def summarise(
    scenario: Scenario,
    series: Balance,
    days: int,
    hourly: pd.DataFrame,
    transformers: pd.DataFrame,
    vehicle_types: pd.DataFrame,
    settlement: Figures,
    notes: list[str],
) -> Figures:
    totals = vehicle_types.drop(columns="type").sum()
    figures: Figures = {
        **stamp("run"),
        "synthetic_weather": series.synthetic,
        "series_sha256": series.fingerprint,
        "days": days,
        "hours": len(hourly),
        **dict.fromkeys(_LEADING),
        **_fleet(scenario, days, hourly, totals),
        **_residual_load(hourly),
        **_transformers(transformers),
        **_market(hourly, series),
        **settlement,
    }
    figures["notes"] = [*series.notes, *notes, *_borrowed(figures)]
    ready: Figures = json_ready(figures)
    return ready


def squares_gw2(hourly: pd.DataFrame) -> float:
    """The sum of the squared residual load with fleet and stores, which an optimum can minimise."""
    load_gw = hourly["residual_gw"] + hourly["fleet_gw"] + hourly.get("storage_gw", 0.0)
    return float((load_gw**2).sum())


def _ratio(part: float, whole: float, factor: float = 1.0) -> float | None:
    return factor * part / whole if whole else None


def _twh(power_gw: "pd.Series[float]") -> float:
    return float(power_gw.sum()) / 1000


def _fleet(
    scenario: Scenario, days: int, hourly: pd.DataFrame, totals: "pd.Series[float]"
) -> Figures:
    vehicles = scenario.fleet.vehicles
    scale = fleet_scale(scenario.fleet)
    distance_km = totals["distance_km"]
    return {
        "fleet_twh": _twh(hourly["fleet_gw"]),
        "charged_twh": _twh(hourly["charge_gw"]),
        "discharged_twh": _twh(hourly["discharge_gw"]),
        "road_charging_twh": totals["road_charging_kwh"] * scale / 1e9,
        "other_devices_twh": _twh(hourly["other_devices_gw"]),
        "battery_change_twh": totals["battery_change_kwh"] * scale / 1e9,
        "fleet_peak_gw": hourly["fleet_gw"].max(),
        "distance_km": distance_km * scale,
        "distance_km_per_vehicle_day": _ratio(distance_km, vehicles * days),
        "short_trips_percent": _ratio(totals["short_trips"], totals["trips"], 100),
        "plug_ins_per_week": _ratio(totals["plug_ins"], vehicles * days, 7),
        "electric_share_percent": _ratio(distance_km - totals["fuel_km"], distance_km, 100),
    }


def _residual_load(hourly: pd.DataFrame) -> Figures:
    figures: Figures = {}
    for case, fleet_gw in (("", 0.0), ("_with_fleet", hourly["fleet_gw"])):
        residual_gw = hourly["residual_gw"] + fleet_gw
        ramps_gw = residual_gw.diff()
        figures |= {
            f"surplus{case}_twh": _twh((-residual_gw).clip(lower=0)),
            f"min_residual{case}_gw": residual_gw.min(),
            f"peak_residual{case}_gw": residual_gw.max(),
            f"peak_load{case}_gw": (hourly["load_gw"] + fleet_gw).max(),
            f"max_ramp_up{case}_gw": ramps_gw.clip(lower=0).max(),
            f"max_ramp_down{case}_gw": ramps_gw.clip(upper=0).min(),
            f"mean_ramp{case}_gw": ramps_gw.abs().mean(),
        }
    used_twh = figures["surplus_twh"] - figures["surplus_with_fleet_twh"]
    return figures | {"surplus_used_percent": _ratio(used_twh, figures["surplus_twh"], 100)}


def _transformers(transformers: pd.DataFrame) -> Figures:
    return {
        "max_transformer_utilisation": transformers["peak_utilisation"].max(),
        "max_household_utilisation": transformers["household_peak_utilisation"].max(),
        "max_dimmed_hours": transformers["dimmed_hours"].max(),
        "overloaded_transformers": (transformers["overloaded_hours"] > 0).sum(),
    }


def _market(hourly: pd.DataFrame, series: Balance) -> Figures:
    plants = [name for name in hourly.columns if name.startswith("plant_")]
    return {
        "mean_price_eur_per_mwh": hourly["price_eur_per_mwh"].mean(),
        "mean_price_without_fleet_eur_per_mwh": hourly["price_without_fleet_eur_per_mwh"].mean(),
        "plants_twh": _twh(hourly["plants_gw"]),
        "generation_twh": {name[6:-3]: _twh(hourly[name]) for name in plants},
        "renewables_twh": {name: _twh(hourly[f"{name}_gw"]) for name in series.renewables_gw},
        "curtailed_twh": _twh(hourly["curtailed_gw"]),
        "curtailed_without_fleet_twh": _twh(hourly["curtailed_without_fleet_gw"]),
        "storage_charged_twh": _twh(hourly["storage_gw"].clip(lower=0)),
        "storage_discharged_twh": -_twh(hourly["storage_gw"].clip(upper=0)),
        "imported_twh": -_twh(hourly["net_export_gw"].clip(upper=0)),
        "exported_twh": _twh(hourly["net_export_gw"].clip(lower=0)),
        "flexible_demand_twh": _twh(hourly.get("flexible_demand_gw", pd.Series([0.0]))),
        "negative_price_hours": (hourly["price_eur_per_mwh"] < 0).sum(),
        "unserved_twh": _twh(hourly["unserved_gw"]),
        "unserved_hours": (hourly["unserved_gw"] > 0).sum(),
    }


def _borrowed(figures: Figures) -> list[str]:
    """A run that ends with emptier batteries has driven on energy that it never bought."""
    change_twh, charged_twh = figures["battery_change_twh"], figures["charged_twh"]
    if -change_twh <= 0.02 * charged_twh:
        return []
    share = -change_twh / (charged_twh - change_twh)
    return [
        f"The cars' batteries end emptier than they began, and so supplied {share:.0%} of their "
        "electricity. The system cost, the total CO2 and the driver's whole cost count it. The "
        "fleet's energy and the bill do not."
    ]


def flat_figures(summary: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A run's numbers, with dotted names for those in tables."""
    figures: dict[str, Any] = {}
    for name, value in summary.items():
        if isinstance(value, Mapping):
            figures |= flat_figures(value, f"{prefix}{name}.")
        elif name != "format_version" and (value is None or isinstance(value, int | float)):
            figures[prefix + name] = int(value) if isinstance(value, bool) else value
    return figures
