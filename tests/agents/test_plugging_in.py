"""Plugging in by choice, and consumption that follows the temperature."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.strategies._list import STRATEGIES

FIXED_HABIT = {"driving.plug_in.habit_spread": 0, "driving.plug_in.stay_spread": 0}
SMALL = {"fleet.vehicles": 600, "days": 28}


def run(**keys):
    return pe.run("todays-drivers", SMALL | keys)


def by_the_rule(trips, kind, has_home, habit_soc):
    """The manual's rule, for a charger at every stop. Plug-ins and kWh from the grid."""
    level, plug_ins, charged, full = kind.battery_kwh, 0, 0.0, kind.battery_kwh
    day_km = trips.groupby("day")["distance_km"].sum()
    rows = list(trips.itertuples())
    for i, (trip, following) in enumerate(pairwise(rows)):
        if trip.day >= 21:
            break
        level = max(level - trip.distance_km * kind.kwh_per_km, 0)
        km = sum(each.distance_km for each in rows[i + 1 :] if each.day == trip.day)
        if following.day != trip.day or not has_home:
            km += day_km.loc[trip.day + 1 : trip.day + 7].head(1).sum()
        is_private = trip.place == "work" or (trip.place == "home" and has_home)
        soc = habit_soc if is_private else 0.1 if has_home else max(habit_soc / 2, 0.1)
        hours = (following.start - trip.end).total_seconds() / 3600
        if level - km * kind.kwh_per_km < soc * full and (hours or following.day != trip.day):
            gain = min(full - level, 11 * 0.9 * hours)
            level, plug_ins, charged = level + gain, plug_ins + 1, charged + gain / 0.9
    return plug_ins, charged


@pytest.mark.parametrize("individual", [True, False])
def test_each_choice_is_that_of_the_documented_rule(individual):
    keys = FIXED_HABIT | {
        "control.strategy": "every-trip",
        "control.places": {"home": {"probability": 0.5}, "public_near_home": True},
        "driving.plug_in.by_choice": True,
        "driving.plug_in.habit_soc": 0.6,
        "driving.drivers.individual": individual,
        "fleet.vehicles": 100,
    }
    result = pe.run("todays-cars", keys | {"days": 21})
    trips = pe.trips("todays-cars", keys | {"days": 120}).groupby("vehicle")
    kinds, same_kwh = {kind.name: kind for kind in result.scenario.fleet.types}, 0
    for car in result.vehicles.itertuples():
        plug_ins, kwh = by_the_rule(
            trips.get_group(car.vehicle), kinds[car.type], car.home_charger, 0.6
        )
        assert car.plug_ins == plug_ins
        assert car.charged_kwh <= kwh + 1e-6
        same_kwh += car.charged_kwh == pytest.approx(kwh)
    assert same_kwh > 90  # The others are still charging as the run ends.
    assert 0.3 < result.vehicles["home_charger"].mean() < 0.7


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_choice_holds_for_every_strategy_and_leaves_few_stranded(strategy):
    keys = {"control.strategy": strategy, "control.places.home.probability": 1.0}
    chosen, always = run(**keys), run(**keys, **{"driving.plug_in.by_choice": False})
    assert 1 < chosen.summary["plug_ins_per_week"] < 0.75 * always.summary["plug_ins_per_week"]
    assert chosen.summary["short_trips_percent"] < 2


def test_only_participants_plug_in_more():
    keys = {"control.participation": 0.5, "control.strategy": "every-trip"}
    usual, keen = (run(**keys, **{"control.extra_plug_ins": p}).vehicles for p in (0, 1))
    others = ~usual["takes_part"]
    assert (keen["plug_ins"] == usual["plug_ins"])[others].all()
    assert keen["plug_ins"][~others].sum() > 2 * usual["plug_ins"][~others].sum()


def test_look_ahead_counts_on_drivers_who_always_plug_in():
    keys = {"control.strategy": "look-ahead", "control.places.charge_at": "home,work"}
    keen = run(**keys, **{"control.extra_plug_ins": 1})
    always = run(**keys, **{"driving.plug_in.by_choice": False})
    np.testing.assert_allclose(keen.hourly["fleet_gw"], always.hourly["fleet_gw"], atol=1e-9)


def test_habits_persist_and_larger_batteries_plug_in_less():
    cars = run(**{"driving.drivers.mileage_spread": 0, "days": 84}).vehicles.query("home_charger")
    assert cars["plug_ins"].quantile(0.9) > 4 * cars["plug_ins"].quantile(0.1)
    small = run(**{"fleet.types.medium.battery_kwh": 15}).vehicles.query("type == 'medium'")
    usual = run().vehicles.query("type == 'medium'")
    assert small["plug_ins"].mean() > 1.5 * usual["plug_ins"].mean()


def test_drivers_without_a_charger_at_home_use_work_and_public_ones():
    result = run(**{"control.places.home.probability": 0.0})
    shares = result.hourly.filter(regex="charge_.+_gw").sum() / result.hourly["charge_gw"].sum()
    assert shares["charge_home_gw"] == 0
    assert shares["charge_work_gw"] > 0.05
    assert shares["charge_public_gw"] > 0.6
    assert shares["charge_road_gw"] < 0.15
    assert result.transformers["fleet_peak_kw"].max() == 0
    assert any("100% of the drivers have no charger" in note for note in result.summary["notes"])


def test_who_always_plugs_in_has_the_same_chargers_and_runs_short_no_more():
    keys = {"control.strategy": "every-trip", "control.places.home.probability": 0.0}
    chosen, always = run(**keys), run(**keys, **{"driving.plug_in.by_choice": False})
    assert always.summary["short_trips_percent"] < chosen.summary["short_trips_percent"]
    without = run(**keys, **{"control.places.public_near_home": False})
    assert any("never find a charger for the night" in note for note in without.summary["notes"])


def test_price_control_charges_in_a_short_stop_that_the_way_home_needs(tmp_path):
    """50 kWh, less 30 on the way out, are 10 too few for the way back. An hour gives 9.9."""
    path = tmp_path / "trips.csv"
    path.write_text(
        "vehicle,weekday,start,end,distance_km,purpose\n"
        "1,Tue,15:00,17:00,150,leisure\n1,Tue,18:00,20:00,150,home\n"
    )
    car = {"name": "car", "battery_kwh": 50, "charger_kw": 11, "kwh_per_km": 0.2}
    keys = {"driving.survey.file": path, "fleet.types": [car], "fleet.vehicles": 24, "days": 1}
    cars = pe.run("todays-cars", keys | {"driving.plug_in.by_choice": True}).vehicles
    np.testing.assert_allclose(cars["missing_kwh"], 0.1)


def used_kwh_per_km(result):
    totals = result.vehicle_types.sum()
    used_kwh = 0.9 * totals["charged_kwh"] + totals["missing_kwh"] - totals["battery_change_kwh"]
    return used_kwh / totals["distance_km"]


@pytest.mark.parametrize(
    ("celsius", "factor"),
    [
        (np.full(96, -5.0), 1.196),  # 20 degrees below 15.
        (np.full(96, 17.0), 1.0),
        (np.full(96, 28.0), 1.0504),
        (
            np.tile([-9.0] * 6 + [5.0] * 8 + [17.0] * 8 + [-9.0] * 2, 4),
            1.049,
        ),  # Nights do not count.
    ],
)
def test_consumption_follows_the_temperature(series_file, celsius, factor):
    car = {"name": "car", "battery_kwh": 50, "charger_kw": 11, "kwh_per_km": 0.2}
    keys = {"series.source": series_file(temperature_c=celsius), "fleet.types": [car], "days": 3}
    result = run(**keys)
    assert used_kwh_per_km(result) == pytest.approx(0.2 * factor)
    np.testing.assert_allclose(result.hourly["temperature_c"], celsius[:72])
    ignoring = pe.run("todays-cars", SMALL | keys)
    assert used_kwh_per_km(ignoring) == pytest.approx(0.2)
    assert any("temperature_c is not used" in note for note in ignoring.summary["notes"])


def test_a_series_without_temperature_gets_a_seasonal_curve_and_a_note(series_file):
    winter, summer = (
        run(**{"series.source": series_file(start), "days": 3})
        for start in ("2019-01-07", "2019-07-08")
    )
    assert 1.1 < used_kwh_per_km(winter) / used_kwh_per_km(summer) < 1.17
    assert any("seasonal curve" in note for note in winter.summary["notes"])


def test_a_checkpoint_notices_another_temperature(series_file, tmp_path):
    keys = {"series.source": series_file(temperature_c=np.zeros(96)), "fleet.vehicles": 24}
    pe.run("todays-drivers", keys, checkpoint=tmp_path / "state.zip", checkpoint_minutes=0)
    series_file(temperature_c=np.ones(96))
    with pytest.raises(pe.InputError, match="the temperature has changed"):
        pe.run("todays-drivers", keys, checkpoint=tmp_path / "state.zip")


def test_explain_the_optimum_and_stays_follow_these_drivers():
    keys = {"fleet.vehicles": 48, "days": 6}
    result = pe.run("todays-drivers", keys)
    busiest = result.vehicles.nlargest(1, "plug_ins").iloc[0]
    days = [pe.explain(result, busiest["vehicle"], day).summary for day in range(6)]
    assert sum(day["charged_kwh"] for day in days) == pytest.approx(busiest["charged_kwh"])
    best = pe.optimum("todays-drivers", keys)
    assert best.summary["objective_gw2"] < best.summary["run_objective_gw2"]
    pd.testing.assert_series_equal(best.vehicles["plug_ins"], result.vehicles["plug_ins"])
    assert best.vehicles["cost_eur"].isna().all()
    stays = pe.group_stays("todays-drivers", keys | {"days": 30})
    group = pe.run("todays-drivers", keys | {"days": 30}).groups.query("group == 0")
    assert stays["energy_kwh"].sum() == pytest.approx(group["fleet_kw"].sum() / 4)
