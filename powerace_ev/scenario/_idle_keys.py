"""Keys that the other settings leave with nothing to do."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from powerace_ev.charging._settings import (
    WindowSettings,
)
from powerace_ev.charging._tariff import on_flat
from powerace_ev.grid._settings import FIRST_TIERS
from powerace_ev.scenario._driver_notes import Strategies
from powerace_ev.scenario._houses import has_streets, highest_share
from powerace_ev.scenario._layout import SHARES
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._file import TECHNOLOGIES
from powerace_ev.strategies._list import STRATEGIES
from powerace_ev.strategies._strategy import section_name

Idle: TypeAlias = tuple[str, str, str]  # A section, its keys with spaces between, and the reason.
_TABLE_1 = " ".join(f"windows.{k}" for k in WindowSettings.model_fields if k != "nightly_time")


def idle_keys(scenario: Scenario, strategies: Strategies, names: str, settled: bool) -> list[Idle]:
    """`names` are those of the strategies, and `settled` is whether the feedback is."""
    return [
        *_unread(strategies, names),
        *_beside_others(scenario, settled),
        *_of_houses(scenario, strategies),
    ]


def no_effect(scenario: Scenario, defaults: Scenario, idle: Iterable[Idle]) -> Iterator[str]:
    """Notes on those of the idle keys that the user has changed."""
    for section, keys, reason in idle:
        dotted = [f"{section}.{key}" for key in keys.split()]
        if changed := [key for key in dotted if value_of(scenario, key) != value_of(defaults, key)]:
            yield f"No effect {reason}: {', '.join(changed)}."


def value_of(scenario: Scenario, key: str) -> Any:
    return functools.reduce(getattr, key.split("."), scenario)


def scales_wind_and_solar(scenario: Scenario) -> bool:
    energies = [getattr(scenario.series, f"{name}_twh") for name in TECHNOLOGIES]
    return scenario.series.scale_wind_and_solar and set(energies) == {"auto"}


def _unread(strategies: Strategies, names: str) -> Iterator[Idle]:
    """Keys that none of the strategies reads."""
    reason = f"with the strategy {names}"
    every = dict.fromkeys(key for each in STRATEGIES.values() for key in each.shared_keys)
    read = {key for each in strategies for key in each.shared_keys}
    keys = [key for key in every if key not in read]
    settings = {each.settings for each in strategies}
    keys += [section_name(n) for n, s in STRATEGIES.items() if s.settings not in {None, *settings}]
    for key, is_read in (
        ("min_saving_ct_per_kwh", any(each.follows_price for each in strategies)),
        ("windows.nightly_time", any(each.plans_nightly for each in strategies)),
        (_TABLE_1, any(each.uses_table_1 for each in strategies)),
        ("unannounced_trips", any(each.knows_trips for each in strategies)),
        ("places.plug_in_below_soc", not all(each.always_plugs_in for each in strategies)),
    ):
        keys += [] if is_read else [key]
    yield "control", " ".join(keys), reason


def _beside_others(scenario: Scenario, settled: bool) -> Iterator[Idle]:
    control, grid = scenario.control, scenario.grid
    series, market = scenario.series, scenario.market
    if not control.v2g:
        yield "control", "v2g_reserve discharge_efficiency wear wear_ct_per_kwh", "without V2G"
    participants_flat, others_flat = on_flat(scenario.tariff)
    if not (participants_flat or (others_flat and control.participation < 1)):
        yield "tariff", "flat_ct_per_kwh", "while nobody is on a flat tariff"
    if control.bid == "exact":
        yield "control", "imbalance_eur_per_mwh", "with exact bids"
    if participants_flat:
        yield "control", "pool_feedback feedback", "on loads with a flat tariff"
    elif not control.pool_feedback:
        yield "control", "feedback", "without control.pool_feedback"
    if participants_flat:
        yield "market.forecast", "curve polynomial surplus_slope", "on loads with a flat tariff"
    elif settled:
        yield "market.forecast", "curve polynomial surplus_slope", "with settled feedback"
    elif market.forecast.curve != "polynomial":
        yield "market.forecast", "polynomial", f"with the curve {market.forecast.curve}"
    if not any(kind.hybrid for kind in scenario.fleet.types):
        yield "fleet", "fuel_co2_g_per_km", "without hybrids"
    if control.wear != "depth":
        yield "control", "wear_depth_exponent", "with wear by throughput"
    if grid.fee != "quadratic":
        keys = "fee_a_ct_per_kwh fee_c_ct_per_kwh" + " revenue_neutral" * (grid.fee == "none")
        yield "grid", keys, f"with the fee {grid.fee}"
    if grid.fee != "three-tier" and grid.tiers != FIRST_TIERS:
        yield "grid", "tiers", f"with the fee {grid.fee}"
    if not (grid.revenue_neutral or grid.fee in ("flat", "capacity")):
        yield "grid", "flat_fee_ct_per_kwh", "without grid.revenue_neutral"
    if grid.dimming_threshold == "off":
        yield "grid", "dimming_kw", "without grid.dimming_threshold"
    if not series.scale_load:
        yield "series", "load_twh", "without series.scale_load"
    if not scales_wind_and_solar(scenario):
        yield "series", "wind_and_solar_twh", "unless wind and sun are scaled together"
    if series.measured_renewables:
        yield "series", " ".join(f"{name}_gw" for name in TECHNOLOGIES), "on measured renewables"
        yield "series", "onshore_yield_factor", "on measured renewables"
    else:
        yield "series", "biomass_gw", "without series.measured_renewables"
    if not (market.neighbours.import_gw or market.neighbours.export_gw):
        keys = "price_eur_per_mwh follows cost_factors co2_t_per_mwh"
        yield "market.neighbours", keys, "without import_gw or export_gw"
    if not market.timeline:
        yield "market", "smooth_co2", "without market.timeline"
    if not market.plant_file:
        yield "market", "plant_year", "without market.plant_file"
    driving = scenario.driving
    if not driving.plug_in.by_choice:
        habits = "habit_soc habit_spread stay_spread lowest_soc"
        yield "driving.plug_in", habits, "without driving.plug_in.by_choice"
        yield "control", "extra_plug_ins", "without driving.plug_in.by_choice"
    if not driving.temperature.affects_consumption:
        rises = "heating_percent_per_c cooling_percent_per_c"
        yield "driving.temperature", rises, "without driving.temperature.affects_consumption"
    own = "annual_km commute_days_a_week commute_mileage_share"
    if not driving.drivers.individual:
        yield "driving.drivers", f"{own} mileage_spread", "without driving.drivers.individual"
    elif driving.survey.file:
        yield "driving.drivers", own, "with a survey"
    if driving.survey.file:
        yield "driving", "trips_per_travel_day longest_trip_km commuter_share", "with a survey"
        yield "driving", "minutes_per_km minutes_per_trip", "with a survey"
        yield "driving", "travel_file start_file distance_file", "with a survey"


def _of_houses(scenario: Scenario, strategies: Strategies) -> Iterator[Idle]:
    roofs, batteries, pumps = (highest_share(scenario, key) for key in SHARES)
    if not roofs:
        yield "households", "roof_kwp", "without households.pv_share"
    if not batteries:
        yield "households", "battery", "without households.battery_share"
    elif scenario.households.battery.control != "price":
        yield "households.battery", "wear_ct_per_kwh", "on self-consumption"
    if not pumps:
        yield "households", "heat_pump", "without households.heat_pump_share"
    if not (roofs or scenario.control.v2g):
        yield "households", "car_prefers_roof", "without roofs or V2G"
    elif not any(each.knows_house for each in strategies):
        yield "households", "car_prefers_roof", "with this strategy"
    if not has_streets(scenario):
        yield "grid", "limits", "without a street"
    if scenario.grid.household_file:
        yield "grid", "household_profile", "with grid.household_file"
    if scenario.grid.fee != "capacity":
        yield "grid", "capacity_eur_per_kw capacity_least_kw", f"with the fee {scenario.grid.fee}"
