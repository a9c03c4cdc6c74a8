"""Households' bills by hand, and fees that raise the same."""

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.agents._fee_scale import neutral_scale
from tests.houses.one_house import run_house

DEVICES = {f"households.{key}_share": 1 for key in ("pv", "battery", "heat_pump")}


@pytest.mark.parametrize("tariff", ["dynamic", "flat"])
@pytest.mark.parametrize("fee", ["flat", "quadratic", "capacity"])
def test_a_households_bill_by_hand(series_file, fee, tariff):
    price = np.random.default_rng(1).uniform(-20, 200, 120).round(2)
    file = series_file("2019-01-30", 120, price_eur_per_mwh=price, temperature_c=12)
    keys = DEVICES | {"grid.fee": fee, "tariff.kind": tariff, "tariff.flat_ct_per_kwh": 7}
    result = run_house(file, keys | {"control.strategy": "every-trip"}, vehicles=1)
    net_kw = (result.groups["household_kw"] + result.groups["fleet_kw"]).to_numpy()
    drawn_kwh, fed_kwh = net_kw.clip(min=0) / 4, -net_kw.clip(max=0) / 4
    assert min(drawn_kwh.sum(), fed_kwh.sum()) > 5

    peaks_kw = np.array([net_kw[:192].max(), net_kw[192:].max()])
    months = np.array([2 / 31, 3 / 28])
    by_load = 30 * net_kw * abs(net_kw) / 100**2
    fee_eur = {
        "flat": 0.08 * drawn_kwh.sum(),
        "quadratic": ((by_load + 0.5) @ drawn_kwh - by_load @ fed_kwh) / 100,
        "capacity": 5 * months @ peaks_kw.clip(min=2.5),
    }[fee]
    eur_per_kwh = price.repeat(4) / 1000 if tariff == "dynamic" else np.full(480, 0.07)
    taxed = eur_per_kwh @ drawn_kwh + fee_eur + 0.06 * drawn_kwh.sum()
    figures = result.summary["households"]
    assert figures["cost_eur"]["grid_fee"] == pytest.approx(fee_eur)
    assert figures["cost_eur"]["total"] == pytest.approx(1.19 * taxed - eur_per_kwh @ fed_kwh)
    assert figures["mean_monthly_peak_kw"] == pytest.approx(months @ peaks_kw / months.sum())
    assert result.houses["peak_kw"][0] == pytest.approx(net_kw.max())


def test_the_least_peak_is_charged_for_each_month_of_a_year():
    keys = {"grid.fee": "capacity", "fleet.vehicles": 0, "grid.detailed_groups": 0}
    keys["fleet.pools"] = [{"groups": [{"vehicles": 1, "households": 3, "transformer_kva": 9}]}]
    figures = pe.run(overrides=keys).summary["households"]
    assert figures["cost_eur"]["grid_fee"] == pytest.approx(12 * 2.5 * 5)


@pytest.mark.parametrize("strategy", ["price", "departure", "look-ahead"])
def test_the_capacity_charge_lowers_peaks_and_leaves_drivers_their_energy(strategy):
    keys = {
        "days": 45,
        "fleet.vehicles": 35,
        "control.strategy": strategy,
        "control.driver_reserve": 0.3,
    }
    flat, capacity = (pe.run("street-rural", keys | {"grid.fee": f}) for f in ("flat", "capacity"))
    peaks_kw = [r.houses.query("vehicles > 0")["peak_kw"].mean() for r in (flat, capacity)]
    assert peaks_kw[1] < 0.6 * peaks_kw[0]
    assert capacity.houses["vehicles_kwh"].sum() > 0.9 * flat.houses["vehicles_kwh"].sum()


def test_away_from_home_the_capacity_charge_is_the_flat_fee():
    result = pe.run("street-rural", {"days": 10, "grid.fee": "capacity"})
    away_kwh = 1e6 * result.hourly[["charge_work_gw", "charge_public_gw"]].sum(axis=None)
    assert away_kwh > 100
    assert result.vehicle_types["grid_fee_eur"].sum() == pytest.approx(0.08 * away_kwh)


@pytest.mark.parametrize("fee", ["three-tier", "capacity", "quadratic"])
def test_any_fee_can_raise_what_the_flat_fee_does(fee):
    keys = {"days": 6, "grid.flat_fee_ct_per_kwh": 5}
    flat = pe.run("street-rural", keys).houses
    assert flat["grid_fee_eur"].sum() == pytest.approx(0.05 * flat["drawn_kwh"].sum())
    plain = pe.run("street-rural", keys | {"grid.fee": fee}).houses
    scaled = pe.run("street-rural", keys | {"grid.fee": fee, "grid.revenue_neutral": True})
    wanted = pytest.approx(flat["grid_fee_eur"].sum(), rel=0.002)
    assert plain["grid_fee_eur"].sum() != wanted
    assert scaled.houses["grid_fee_eur"].sum() == wanted
    assert any("The grid fee is scaled by" in note for note in scaled.summary["notes"])


def test_a_scaled_fee_steers_as_the_same_fee_written_out():
    keys = {"days": 4, "grid.fee": "quadratic"}
    scaled = pe.run("street-rural", keys | {"grid.revenue_neutral": "whole-run"})
    scale = scaled.summary["households"]["grid_fee_scale"]
    written = {"grid.fee_a_ct_per_kwh": 30 * scale, "grid.fee_c_ct_per_kwh": 0.5 * scale}
    same = pe.run("street-rural", keys | written)
    np.testing.assert_allclose(same.groups["fleet_kw"], scaled.groups["fleet_kw"], atol=1e-6)


def test_the_search_for_the_factor():
    assert neutral_scale(lambda scale: 10 * scale**0.7, 30) == pytest.approx(3 ** (1 / 0.7), 0.003)
    assert neutral_scale(lambda scale: 10 * scale, 0) == 0
    with pytest.raises(pe.InputError, match="raises nothing"):
        neutral_scale(lambda scale: 0.0, 30)


def test_a_users_own_fee_is_not_said_to_be_neutral():
    class Own(pe.Group):
        def fee_coefficients(self):
            return 0.0, 2.0

    keys = {"days": 1, "grid.fee": "three-tier", "grid.revenue_neutral": True}
    with pytest.raises(pe.InputError, match="cannot scale the fee of your own Group"):
        pe.Model("street-rural", keys, group_class=Own)


def test_a_depot_is_no_household():
    homes = {"name": "homes", "vehicles": 10, "households": 20, "transformer_kva": 100}
    depot = {"name": "depot", "vehicles": 50, "households": 0, "transformer_kva": 600}
    keys = {"fleet.pools": [{"groups": [homes, depot]}], "days": 3, "grid.fee": "capacity"}
    result = pe.run(overrides=keys | {"grid.revenue_neutral": True})
    own, figures = result.houses.query("group == 0"), result.summary["households"]
    assert (figures["simulated"], len(result.houses)) == (20, 21)
    assert figures["cost_eur"]["total"] == pytest.approx(own["cost_eur"].mean())
    flat = pe.run(result.scenario, {"grid.fee": "flat"}).houses.query("group == 0")
    assert own["grid_fee_eur"].sum() == pytest.approx(0.02 * flat["drawn_kwh"].sum(), rel=0.002)


def test_what_a_battery_sells_is_no_self_consumption(series_file):
    file = series_file(price_eur_per_mwh=np.where(np.arange(96) % 24 == 19, 900.0, 20.0))
    keys = {"households.pv_share": 1, "households.battery_share": 1}
    result = run_house(file, keys | {"households.battery.control": "price"})
    house, figures = result.houses.iloc[0], result.summary["households"]["roof_and_battery"]
    used_kwh = house["household_kwh"] + house["battery_kwh"] - house["drawn_kwh"]
    assert figures["self_consumption_percent"] == pytest.approx(100 * used_kwh / house["roof_kwh"])


def test_the_trials_of_a_scaled_fee_get_agents_that_came_from_a_generator():
    class Flat(pe.Pool):
        def forecast(self, residual_gw):
            return 50.0

    keys = {"days": 1, "grid.fee": "three-tier", "grid.revenue_neutral": True}
    keys |= {"agents": [{"name": "Flat"}]}
    listed, once = (pe.run("street-rural", keys, agents=each) for each in ([Flat], iter([Flat])))
    assert once.summary == listed.summary
    assert once.summary["households"]["grid_fee_scale"] != 1
