"""A calendar year of `flex`, against a market simulation of the same vehicles and by hand."""

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.mobility._places import WEEKDAYS
from tests.depth import slow

YEAR = {"year": 2019, "step_minutes": 60}


@pytest.fixture
def weather(series_file):
    celsius = np.where(np.arange(8760) // 168 == 5, -15.0, 15.0)  # One cold week, from 5 February.
    return series_file("2019-01-01", 8760, temperature_c=celsius)


@slow
def test_it_charges_as_the_same_vehicles_do_in_a_run(weather):
    places = {
        "home": {"probability": 0.7},
        "work": {"probability": 0.3},
        "other": {"probability": 0.6},
    }
    places["public_near_home"] = True
    result = pe.flex(**YEAR, table_vehicles=700, weather_file=weather, **places)
    car = {"name": "car", "battery_kwh": 60, "charger_kw": 11, "kwh_per_km": 0.18}
    keys = {
        "series.source": weather,
        "fleet": {"types": [car], "vehicles": 700, "represents": 1_000_000},
        "control.strategy": "every-trip",
        "control.places": places,
        "driving": result.summary["settings"]["driving"],
    }
    run = pe.run("todays-cars", keys)
    at_stays_kw = (run.hourly["charge_gw"] - run.hourly["charge_road_gw"]).to_numpy()
    # A run begins with full batteries, and the year with those that it ends with.
    later = slice(200 * 24, -24)
    ours_kw = result.profiles["uncontrolled_kwh"].to_numpy()
    assert np.abs(ours_kw - at_stays_kw)[later].sum() < 0.01 * at_stays_kw[later].sum()
    km = run.summary["distance_km_per_vehicle_day"]
    assert result.summary["distance_km_per_day"] == pytest.approx(km, rel=1e-3)


def test_no_week_repeats_and_a_cold_one_takes_more(weather):
    table = pe.flex(**YEAR, table_vehicles=300, weather_file=weather, battery_kwh=2000).profiles
    weeks = (
        table[: 52 * 168].groupby(np.arange(52 * 168) // 168)[["drain_kwh", "distance_km"]].sum()
    )
    assert weeks["distance_km"].nunique() == 52
    per_km = weeks["drain_kwh"] / weeks["distance_km"] / 0.18
    np.testing.assert_allclose(per_km, np.where(weeks.index == 5, 1.294, 1), rtol=0.003)


def test_levels_join_up_through_the_year():
    table = pe.flex(**YEAR, table_vehicles=200).profiles
    change_kwh = np.roll(table["mean_soc_max_kwh"], -1) - table["mean_soc_max_kwh"]
    flows_kwh = table["battery_uncontrolled_kwh"] - table["drain_kwh"]
    np.testing.assert_allclose(change_kwh, flows_kwh, atol=1e-9)


def test_a_survey_s_year_follows_weekdays_clocks_and_seasons(trip_table):
    rows = [f"a,{day},08:00,09:00,{10 * n},home,1" for n, day in enumerate(WEEKDAYS, 1)]
    driving = {"seasons": {"winter": 1.25}, "plug_in": {"by_choice": False}}
    result = pe.flex(
        trip_table(*rows), year=2024, step_minutes=60, table_vehicles=3, driving=driving
    )
    local = result.profiles["time_utc"].dt.tz_convert("Europe/Berlin").dt
    kwh = 1.8 * (local.day_of_week + 1) * np.where(local.month.isin([12, 1, 2]), 1.25, 1)
    assert len(kwh) == 8784
    np.testing.assert_allclose(result.profiles["drain_kwh"], kwh * (local.hour == 8))
    at_nine = result.profiles["soc_max_kwh"][local.hour == 9]
    np.testing.assert_allclose(at_nine, 60 - kwh[local.hour == 9], atol=60 / 500)
    assert result.summary["drain_kwh_per_day"] == pytest.approx(kwh.mean())


def test_quantile_bounds_suit_all_but_that_share(trip_table):
    """Every fifth day is one of 200 km, which is 36 kWh. The others take 1.8."""
    survey = trip_table("a,Mon,08:00,11:00,200,home,1", "b,Mon,08:00,09:00,10,home,4")
    driving = {"seasons": {}, "plug_in": {"by_choice": False}, "drivers": {"individual": False}}
    for quantile, kwh in ((0.05, 36), (0.4, 1.8)):
        table = pe.flex(
            survey, **YEAR, table_vehicles=400, driving=driving, quantile=quantile
        ).profiles
        np.testing.assert_allclose(table.query("time == '08:00'")["soc_min_kwh"], kwh, atol=0.121)


def test_older_keys_keep_their_meaning():
    def defaults(**keys):
        driving = pe.flex(**YEAR, table_vehicles=5, **keys).summary["settings"]["driving"]
        switches = driving["drivers"] | driving["plug_in"] | driving["temperature"]
        return [switches[key] for key in ("individual", "by_choice", "affects_consumption")]

    assert defaults() == [True, True, True]
    assert defaults(driving={"commuter_share": 1.0}) == [False, True, True]
    assert defaults(driving={"commuter_share": 0.5, "drivers": {"annual_km": 9000}})[0]
    assert defaults(plug_in_below_soc=0.5) == [True, False, True]
    assert defaults(driving={"seasons": {"winter": 1.2}}) == [True, True, False]


def test_a_filter_does_not_change_who_the_drivers_are():
    keys = YEAR | {"table_vehicles": 200, "charge_at": "work"}
    plain, filtered = pe.flex(**keys), pe.flex(**keys, max_fuel_l=10)
    pd.testing.assert_frame_equal(filtered.profiles, plain.profiles)
    assert "max_fuel_l is not used: in a year, it needs a survey" in str(filtered)
    assert pe.flex(**keys, quantile=0.2).summary["settings"]["bounds"] == "quantile"


def test_a_week_says_that_it_has_no_habits():
    notes = pe.flex(table_vehicles=50, driving={"plug_in": {"by_choice": True}}).summary["notes"]
    assert "The setting driving.plug_in is not used: it needs the period year." in notes
    mileage = pe.flex(table_vehicles=50, driving={"drivers": {"annual_km": 25_000}})
    assert "driving.drivers is not used: it needs driving.drivers.individual" in str(mileage)


def test_weather_that_is_not_there(weather, series_file):
    with pytest.raises(pe.InputError, match="has no year 2020"):
        pe.flex(year=2020, table_vehicles=5, weather_file=weather)
    other = pe.flex(year=2020, table_vehicles=5, weather_file=weather, weather_year=2019)
    assert pd.Timestamp("2020-02-29", tz="UTC") in set(other.profiles["time_utc"])
    with pytest.raises(pe.InputError, match="has no temperature_c"):
        pe.flex(**YEAR, table_vehicles=5, weather_file=series_file("2019-01-01", 8760))
