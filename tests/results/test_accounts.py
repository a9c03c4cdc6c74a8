"""The books of runs that mix features at random, checked against their own tables."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import powerace_ev as pe
from tests.depth import examples
from tests.mixes import BARE, TABLES, scenarios


def home_gw(result, ct_per_kwh=1.0):
    """The load on all transformers by hour, or its product with a fee for each of their rows."""
    groups, fleet = result.groups, result.scenario.fleet
    by_step = (groups["fleet_kw"] * ct_per_kwh).groupby(groups["time_utc"]).sum()
    return by_step.resample("h").mean() * fleet.represents / fleet.vehicles / 1e6


def has_late_trips(result):
    """A vehicle's totals take the charging before such a trip a day earlier than the ledger."""
    trips, first = pe.trips(result.scenario), result.hourly.index[0]
    return ((trips["start"] - first).dt.days > trips["day"]).any()


def fees_received_eur(result):
    hourly, fee = result.hourly, result.scenario.grid.fee
    drawn_gw = hourly["charge_gw"] - hourly["charge_road_gw"]
    if fee == "three-tier":
        hour = hourly.index.tz_convert("Europe/Berlin").hour
        return 1e4 * drawn_gw @ np.select([hour < 5, (hour >= 17) & (hour < 21)], [2, 10.37], 8)
    away_gw = drawn_gw - hourly["discharge_gw"] - home_gw(result)
    by_load = home_gw(result, result.groups["fee_ct_per_kwh"] - 0.5) + 30 * 0.05 * away_gw
    return 1e4 * (by_load + 0.5 * drawn_gw).sum() * (fee == "quadratic")


@settings(max_examples=examples(60))
@given(scenarios)
def test_what_drivers_pay_is_what_market_grid_and_state_receive(keys):
    result = pe.run("germany-2030-markups", keys | BARE | {"grid.revenue_neutral": False})
    hourly, drivers = result.hourly, keys["fleet.represents"]
    bought, sold = (
        1000 * gw @ hourly["price_eur_per_mwh"]
        for gw in (hourly["charge_gw"] - hourly["charge_road_gw"], hourly["discharge_gw"])
    )
    grid = fees_received_eur(result)
    state = 0.19 * (bought + grid)
    bill = result.summary["cost_eur_per_vehicle"]
    paid = (bill["total"] - bill["wear"]) * drivers
    assert paid == pytest.approx(bought - sold + grid + state, abs=1e-2)
    by_vehicle = result.vehicle_types["grid_fee_eur"].sum() * drivers / keys["fleet.vehicles"]
    assert by_vehicle == pytest.approx(grid, rel=0.05 * has_late_trips(result), abs=1e-2)


@settings(max_examples=examples(40))
@given(scenarios)
def test_energy_by_place_sums_to_the_total(keys):
    result = pe.run(overrides=keys)
    hourly, types = result.hourly, result.vehicle_types.drop(columns="type").sum()
    places = hourly[[f"charge_{place}_gw" for place in ("home", "work", "public", "road")]]
    np.testing.assert_allclose(places.sum(axis=1), hourly["charge_gw"], atol=1e-9)
    gwh_per_kwh = keys["fleet.represents"] / keys["fleet.vehicles"] / 1e6
    parked_gwh, charged_gwh = places.iloc[:, :3].sum(axis=None), types["charged_kwh"] * gwh_per_kwh
    is_later = parked_gwh < charged_gwh and has_late_trips(result)
    assert parked_gwh == pytest.approx(charged_gwh) or is_later
    # The last trips of a run may end after it.
    road_gwh = types["road_charging_kwh"] * gwh_per_kwh * keys["grid.load_by_place"]
    assert hourly["charge_road_gw"].sum() <= road_gwh + 1e-9
    fed_at_home_gw = hourly["charge_home_gw"] - home_gw(result)
    assert fed_at_home_gw.between(-1e-9, hourly["discharge_gw"] + 1e-9).all()
    peak_gw = result.summary["fleet_peak_15min_gw"]
    assert peak_gw >= result.summary["fleet_peak_gw"] - 1e-9


@settings(max_examples=examples(25))
@given(scenarios)
def test_the_plants_cost_is_the_area_under_their_merit_order(keys):
    result = pe.run("germany-2030-markups", keys)
    blocks, output_gw = result.merit_order, result.hourly["plants_gw"].to_numpy()[:, None]
    capacity_gw = blocks["capacity_gw"].to_numpy()
    running_gw = np.clip(output_gw - (capacity_gw.cumsum() - capacity_gw), 0, capacity_gw)
    parts = dict(result.summary["system_cost_million_eur"])
    million_eur = running_gw.sum(axis=0) @ blocks["marginal_cost_eur_per_mwh"] / 1000
    assert parts["plants"] == pytest.approx(million_eur)
    assert parts.pop("total") == pytest.approx(sum(parts.values()))


HYBRIDS_AT_HOME = {
    "fleet.types.bev.hybrid": True,
    "fleet.types.city_bev.hybrid": True,
    "control.places": {"charge_at": "home"},
}
AUTO = {"control.feedback": "auto", "control.charge_efficiency": "auto"}


@pytest.mark.parametrize(
    ("unused", "key", "values"),
    [
        (AUTO | {"control.participation": 0}, "control.v2g", (False, True)),
        (AUTO | {"control.strategy": "last-trip"}, "control.v2g", (False, True)),
        (AUTO | {"control.wear_ct_per_kwh": 1000}, "control.v2g", (False, True)),
        (AUTO | {"control.v2g_reserve": 1}, "control.v2g", (False, True)),
        (HYBRIDS_AT_HOME, "grid.load_by_place", (False, True)),
        ({}, "grid.dimming_threshold", ("off", 100)),
        ({"control.pool_feedback": False}, "control.feedback", ("paper", "settled")),
        ({"control.v2g": False}, "control.discharge_efficiency", (0.9, 0.5)),
    ],
    ids=[
        "nobody takes part",
        "no control",
        "wear",
        "reserve",
        "places",
        "dimming",
        "feedback",
        "discharge",
    ],
)
@settings(max_examples=examples(12))
@given(scenarios)
def test_an_option_that_nobody_uses_changes_nothing(unused, key, values, keys):
    one, other = (pe.run(overrides=keys | unused | {key: value}) for value in values)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), atol=1e-9)
    for figure in ("system_cost_million_eur", "whole_cost_eur_per_vehicle", "co2_total_mt"):
        assert one.summary[figure] == pytest.approx(other.summary[figure])


@pytest.mark.parametrize(
    "simulate", [pe.run, pe.optimum, functools.partial(pe.optimum, objective="cost")]
)
def test_charging_after_the_last_midnight_is_no_gift(tmp_path, simulate):
    # A day's 20 kWh are driven in two trips. The first is made up for at 00:30, before the second.
    trips = tmp_path / "trips.csv"
    trips.write_text(
        "vehicle,weekday,start,end,distance_km,purpose\n"
        "1,Tue,23:00,24:30,50,other\n1,Tue,27:00,27:30,50,home\n"
    )
    car = {"name": "car", "battery_kwh": 50, "charger_kw": 10, "kwh_per_km": 0.2}
    keys = {"days": 1, "fleet.vehicles": 1, "fleet.types": [car], "driving.survey.file": trips}
    keys["market.renewables_bid_eur_per_mwh"] = 10  # They are in surplus all day.
    result = simulate(overrides=keys | {"control.strategy": "every-trip", "control.tax_percent": 0})
    assert (result.summary["charged_twh"], result.vehicle_types["charged_kwh"][0]) == (0, 10)
    assert result.summary["whole_cost_eur_per_vehicle"]["total"] == pytest.approx(20 * 0.01)


def test_at_given_prices_a_full_battery_flatters_no_driver(outside):
    keys = {"series.source": outside / "years" / "de_2020.csv", "market.prices_from_series": True}
    keys |= {"days": 30, "fleet.vehicles": 1200, "control.strategy": "look-ahead"}
    full, low = (
        pe.run("todays-cars", keys | {"fleet.initial_soc": soc}).summary for soc in (1, 0.5)
    )
    whole = [run["whole_cost_eur_per_vehicle"]["total"] for run in (full, low)]
    assert whole[0] == pytest.approx(whole[1], rel=0.08)
