"""Profiles, placement, roofs in the national balance, and streets in a fleet."""

import json

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._timegrid import TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.grid._households import household_kw
from powerace_ev.grid._settings import GridSettings


def houses_alone(count, **keys):
    group = {"vehicles": 0, "households": count, "transformer_kva": 1000}
    own = {"fleet.pools": [{"groups": [group]}], "households.differ": True}
    own |= {"grid.household_profile": "h25", "grid.fee": "flat"}
    return pe.run(overrides=own | {key.replace("__", "."): value for key, value in keys.items()})


def test_h25_goes_by_month_and_takes_holidays_for_sundays():
    year = TimeGrid(pd.Timestamp("2024-12-31 23:00", tz="UTC"), 8760, "Europe/Berlin")
    load_kw = household_kw(year, GridSettings(household_profile="h25", household_kwh=1000))
    assert load_kw.sum() / 4 == pytest.approx(1000, rel=0.005)
    table = pd.read_csv(table_path("household_h25_watts.csv"))
    days = {"05-01": "m05_sunday", "05-02": "m05_workday", "05-03": "m05_saturday"}
    for day, column in (days | {"04-21": "m04_sunday", "11-04": "m11_workday"}).items():
        n = pd.Timestamp(f"2025-{day}").day_of_year
        factor = -3.92e-10 * n**4 + 3.2e-7 * n**3 - 7.02e-5 * n**2 + 2.1e-3 * n + 1.24
        own_kw = load_kw[year.clock.normalize() == f"2025-{day}"]
        np.testing.assert_allclose(1000 * own_kw, factor * table[column])


def test_houses_that_differ_have_the_profile_as_their_mean_and_measured_peaks():
    smooth, own = houses_alone(400, households__differ=False), houses_alone(400)
    days = [r.groups["household_kw"].to_numpy().reshape(-1, 96).mean(axis=0) for r in (smooth, own)]
    np.testing.assert_allclose(days[1], days[0], rtol=0.015)
    assert own.houses["household_kwh"].std() / 3500 == pytest.approx(0.36, abs=0.05)
    # The Flemish regulator has measured 4.37 kW.
    assert own.summary["households"]["mean_monthly_peak_kw"] == pytest.approx(4.37, rel=0.15)
    peaks_kw = [houses_alone(n).groups["household_kw"].max() / n for n in (1, 10, 100)]
    assert peaks_kw[0] > 2 * peaks_kw[1] > 2.5 * peaks_kw[2]


def test_performance_and_self_consumption_lie_in_the_published_ranges():
    """docs/explanation/households.md gives the sources."""
    pumps = houses_alone(20, households__heat_pump_share=1).summary["devices"]["heat_pumps"]
    assert 2.5 < pumps["seasonal_performance"] < 3.4
    keys = {"households__pv_share": 1, "households__roof_kwp": 4.0}
    alone = houses_alone(200, **keys).summary["households"]["roof_alone"]
    keys |= {"households__battery_share": 1, "households__battery__capacity_kwh": 2.0}
    stored = houses_alone(200, **keys).summary["households"]["roof_and_battery"]
    assert alone["self_consumption_percent"] == pytest.approx(32.6, abs=3)
    assert alone["self_sufficiency_percent"] == pytest.approx(32.6, abs=3)
    assert 13 < stored["self_consumption_percent"] - alone["self_consumption_percent"] < 24


def test_placements_are_nested_and_seeded():
    def placed(share, seed=1):
        keys = {f"households__{key}_share": share for key in ("pv", "heat_pump")}
        return houses_alone(50, days=1, seed=seed, households__battery_share=0.1, **keys).houses

    few, many, other = placed(0.2), placed(0.6), placed(0.2, seed=2)
    for column in ("roof_kwp", "has_heat_pump"):
        has = [set(np.flatnonzero(each[column])) for each in (few, many, other)]
        assert [len(each) for each in has] == [10, 30, 10]
        assert has[0] < has[1]
        assert has[0] != has[2]
    assert few["has_battery"].sum() == 5
    assert (few.loc[few["has_battery"], "roof_kwp"] > 0).all()


def test_roofs_are_part_of_the_sun_and_relieve_the_transformer(series_file):
    keys = {"series.source": series_file(), "fleet.vehicles": 1200, "grid.fee": "none"}
    keys |= {"series.scale_wind_and_solar": False, "market.forecast.solar_error_percent": 20}
    bare, roofs = (pe.run(overrides=keys | {"households.pv_share": share}) for share in (0, 0.5))
    cf = bare.hourly["solar_gw"] / 63
    np.testing.assert_allclose(roofs.hourly["solar_roofs_gw"], 0.5 * 9.6e6 * 9 / 1e6 * cf)
    np.testing.assert_allclose(roofs.hourly["solar_gw"] + roofs.hourly["solar_roofs_gw"], 63 * cf)
    for name in ("residual_gw", "fleet_gw", "price_eur_per_mwh"):
        np.testing.assert_allclose(roofs.hourly[name], bare.hourly[name], atol=1e-9)
    less_kwh = (bare.groups["household_kw"] - roofs.groups["household_kw"]).sum() / 4
    assert less_kwh == pytest.approx(480 * 9 * cf.sum())

    more = pe.run(overrides=keys | {"households.pv_share": 1})
    np.testing.assert_allclose(more.hourly["solar_roofs_gw"], 86.4 * cf)
    assert (more.hourly["solar_gw"] == 0).all()
    assert any("more than all of the series' solar" in note for note in more.summary["notes"])


def test_roofs_need_sun(series_file):
    keys = {"series.source": series_file(solar_cf=None), "series.solar_gw": 0}
    with pytest.raises(pe.InputError, match="Solar roofs need sun"):
        pe.run(overrides=keys | {"households.pv_share": 0.1})


def test_heat_pumps_leave_the_consumption_of_cars_alone():
    keys = {"fleet.vehicles": 240, "days": 3, "control.strategy": "every-trip"}
    bare, heated = (pe.run(overrides=keys | {"households.heat_pump_share": s}) for s in (0, 0.3))
    assert heated.hourly["charge_gw"].equals(bare.hourly["charge_gw"])
    assert heated.hourly["device_heat_pumps_gw"].min() >= 0
    assert heated.summary["other_devices_twh"] > 0


def test_the_plan_has_six_million_heat_pumps_in_its_650_twh():
    result = pe.run("germany-2030-plan", {"fleet.vehicles": 240, "control.strategy": "every-trip"})
    assert "The simulated heat pumps stand for 6,000,000." in " ".join(result.summary["notes"])
    demand_gw = result.hourly["load_gw"] + result.hourly["device_heat_pumps_gw"]
    assert demand_gw.sum() / 1000 == pytest.approx(650, abs=5)  # This year is a cold one.


def test_more_heat_pumps_leave_the_plans_other_load_as_it_is():
    keys = {"fleet.vehicles": 240, "days": 1}
    few, many = (
        pe.run("germany-2030-plan", keys | {"households.heat_pump_share": share}).hourly
        for share in (0.5, 1)
    )
    assert many["load_gw"].equals(few["load_gw"])
    assert many["device_heat_pumps_gw"].sum() > 1.8 * few["device_heat_pumps_gw"].sum()


def test_a_street_keeps_its_houses_and_takes_the_price():
    few, many = (pe.run("street-rural", {"days": 2, "fleet.vehicles": n}) for n in (0, 150))
    for result, vehicles in ((few, 0), (many, 150)):
        sizes = result.transformers[["vehicles", "households", "transformer_kva"]]
        assert sizes.to_numpy().tolist() == [[vehicles, 99, 250]]
        prices = result.hourly.filter(like="price_").to_numpy().T
        np.testing.assert_allclose(prices[0], prices[1], atol=0.5)
    again = pe.run(few.scenario, {"fleet.vehicles": 150})
    assert again.summary["fleet_twh"] == many.summary["fleet_twh"]
    assert many.summary["distance_km"] == pytest.approx(many.vehicles["distance_km"].sum())
    assert set(many.houses["vehicles"]) == {1, 2}
    assert many.summary["min_voltage_pu"] < few.summary["min_voltage_pu"] < 1


def test_streets_in_a_national_fleet_move_the_price_and_come_by_kind(tmp_path):
    groups = [
        {"name": "a", "street": "rural", "vehicles": 30, "count": 2},
        {"name": "b", "street": "urban", "vehicles": 40, "heat_pump_share": 0},
        {"name": "c", "vehicles": 400, "households": 400, "transformer_kva": 1600},
    ]
    keys = {"fleet.pools": [{"groups": groups}], "fleet.vehicles": 300, "days": 2}
    result = pe.run("germany-2030-plan", keys | {"grid.detailed_groups": 3})
    assert result.transformers["vehicles"].tolist() == [30, 30, 40, 200]
    assert {kind: own["streets"] for kind, own in result.summary["streets"].items()} == {
        "rural": 2,
        "urban": 1,
    }
    assert result.houses.groupby("group")["has_heat_pump"].sum().tolist() == [50, 50, 0]
    summary = result.summary
    assert summary["mean_price_eur_per_mwh"] > summary["mean_price_without_fleet_eur_per_mwh"] + 1
    result.save(tmp_path / "run")
    stored = pe.load_result(tmp_path / "run")
    for name in ("houses", "streets", "buses", "lines", "street_steps", "worst_days"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name))
    assert pe.run(stored.scenario).summary == summary


def test_a_network_file_replaces_a_street_or_joins_the_fleet(outside):
    keys = {"days": 1, "grid.network_file": outside / "grids" / "kerber_dorf.json"}
    street = pe.run("street-urban", keys)
    assert street.transformers[["households", "transformer_kva"]].to_numpy().tolist() == [[57, 400]]
    fleet = pe.run(overrides=keys | {"fleet.vehicles": 1200})
    assert fleet.transformers["vehicles"].iloc[-1] == 57
    assert fleet.transformers["vehicles"].sum() == 1200
    assert list(fleet.summary["streets"]) == ["file"]


def test_a_flow_that_fails_names_the_street_and_the_time():
    with pytest.raises(pe.InputError, match=r"Group 0 \(street\), at \d+-01-01 \d\d:\d\d local"):
        pe.run("street-rural", {"days": 1, "grid.household_kwh": 300_000})


def test_only_a_street_may_leave_its_size_open():
    with pytest.raises(pe.InputError, match="households and transformer_kva should be given"):
        pe.load_scenario(overrides={"fleet.pools": [{"groups": [{"vehicles": 5}]}]})
    with pytest.raises(pe.InputError, match=r"has 7\.5 households"):
        pe.run("street-rural", {"fleet.pools.street.groups.street.households": 7.5})


@pytest.mark.parametrize("objective", ["flat", "cost"])
def test_the_optimum_keeps_the_load_of_other_devices(objective):
    keys = {"fleet.vehicles": 240, "days": 4, "households.battery_share": 0.2}
    keys |= {"households.heat_pump.control": "price", "market.storage": []}
    run = pe.run("germany-2030-plan", keys)
    best = pe.optimum("germany-2030-plan", keys, objective=objective)
    for name in ("device_heat_pumps_gw", "device_home_batteries_gw", "solar_roofs_gw"):
        np.testing.assert_allclose(best.hourly[name], run.hourly[name], atol=1e-9)
    assert best.groups["household_kw"].equals(run.groups["household_kw"])
    assert best.summary["charged_twh"] == pytest.approx(run.summary["charged_twh"])
    if objective == "flat":
        assert best.summary["objective_gw2"] < best.summary["run_objective_gw2"]
    else:
        cost = best.summary["system_cost_million_eur"]["total"]
        assert best.summary["cost_bound_million_eur"] <= cost < best.summary["run_cost_million_eur"]
        assert cost - best.summary["cost_bound_million_eur"] < 0.001 * cost
    assert "households" not in best.summary


def test_placements_are_nested_in_many_small_groups():
    group = {"count": 20, "vehicles": 1, "households": 4, "transformer_kva": 20}
    keys, before = {"fleet.pools": [{"groups": [group]}], "days": 1}, set()
    for share in (0.1, 0.11, 0.13, 0.3):
        own = {"households.pv_share": share, "households.battery_share": share - 0.02}
        houses = pe.run(overrides=keys | own).houses
        roofs = set(np.flatnonzero(houses["roof_kwp"]))
        assert before | set(np.flatnonzero(houses["has_battery"])) <= roofs
        assert len(before := roofs) == pytest.approx(80 * share, abs=2)


def test_a_sample_that_its_streets_outweigh_is_warned_of():
    groups = [
        {"name": "a", "street": "rural", "vehicles": 100},
        {"name": "c", "vehicles": 400, "households": 400, "transformer_kva": 1600},
    ]
    keys = {"fleet.pools": [{"groups": groups}], "days": 1}
    for vehicles, households, is_warned in ((500, 499, False), (100, 100, False), (50, 100, True)):
        summary = pe.run("germany-2030-plan", keys | {"fleet.vehicles": vehicles}).summary
        assert summary["households"]["simulated"] == households
        assert any("2.0 times as many" in each for each in summary["warnings"]) == is_warned


def test_a_voltage_outside_the_band_is_warned_of(outside, tmp_path):
    document = json.loads((outside / "grids" / "kerber_dorf.json").read_text())
    table = json.loads(document["_object"]["ext_grid"]["_object"])
    table["data"][0][table["columns"].index("vm_pu")] = 0.905
    document["_object"]["ext_grid"]["_object"] = json.dumps(table)
    (file := tmp_path / "low.json").write_text(json.dumps(document))
    run = pe.run("street-rural", {"days": 1, "grid.network_file": file}).summary
    assert run["streets"]["file"]["streets_beyond_limits"] == 0
    for said in (run["warnings"], pe.check_network(file).summary["notes"]):
        assert any("only 0.9 to 1.1" in each for each in said)
    assert any("57 loads of grid.network_file" in note for note in run["notes"])
