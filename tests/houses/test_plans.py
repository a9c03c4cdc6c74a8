"""Heat pumps, home batteries and cars in a house, against HiGHS.

A plan reaches beyond its day, and only the day is seen. So it is optimal if the programme costs no
more with that day fixed than it does with every step free.
"""

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._jit import pinned
from powerace_ev.charging._meter import new_meter
from powerace_ev.strategies._settings import ControlSettings
from tests.depth import examples
from tests.houses.one_house import FEE, LEVIES, STEP, TAX, least_bill, run_house
from tests.planning import planned, table_for

DAY = 96


def case(series_file, seed):
    """Random hourly prices and temperatures, and the keys of a house with or without a roof."""
    rng = np.random.default_rng(seed)
    price = rng.uniform(1, rng.choice([80, 400, 2500]), 96).round(rng.choice([-1, 2])) + 1
    air_c = (rng.uniform(-12, 10) + 4 * np.sin(np.arange(96) / 4)).round(2)
    peak = float(rng.choice([0, 0.3, 5]))
    keys = {"days": 2, "households.pv_share": float(seed % 2)}
    keys |= {"grid.fee": "capacity", "grid.capacity_eur_per_kw": peak} if peak else {}
    file = series_file(price_eur_per_mwh=price, temperature_c=air_c)
    return rng, file, price.repeat(4), air_c, keys, (0.0 if peak else FEE, peak)


@pytest.mark.parametrize("seed", range(examples(24)))
def test_a_battery_on_the_price_plans_what_highs_does(series_file, seed):
    rng, file, price, _, keys, fees = case(series_file, seed)
    kwh, kw, efficiency = rng.uniform(2, 15), rng.uniform(1, 6), rng.uniform(0.8, 1)
    battery = {"control": "price", "capacity_kwh": kwh, "power_kw": kw, "efficiency": efficiency}
    result = run_house(file, keys | {"households.battery_share": 1, "households.battery": battery})
    house_kw, own_kw = result.groups[["household_kw", "fleet_kw"]].to_numpy().T

    way = efficiency**0.5
    flows = [(1, kw, way, 0), (-1, kw, -1 / way, 20 / way)]
    problem = price[: 2 * DAY], house_kw, flows, (0, kwh, 0), *fees
    best = least_bill(*problem)
    assert least_bill(*problem, own_kw[:DAY]) == pytest.approx(best, abs=1e-5)
    level_kwh = STEP * np.cumsum(np.where(own_kw > 0, own_kw * way, own_kw / way))
    assert level_kwh.min() > -1e-9
    assert level_kwh.max() < kwh + 1e-9
    if seed % 2:
        assert least_bill(*problem, np.zeros(DAY)) > best + 0.01


def heat_by_hand(air_c, size):
    """The kW of heat for the rooms, and their COP, by hour."""
    walls_c = [air_c[0]]
    for celsius in air_c[1:]:
        walls_c.append(walls_c[-1] + (celsius - walls_c[-1]) / 12)
    walls_c = np.array(walls_c)
    lift = np.maximum(20 + 25 * (20 - walls_c) / 30 - air_c, 15)
    cop = 0.85 * (6.08 - 0.0941 * lift + 0.000464 * lift**2)
    return size * 0.25 * (15 - walls_c), cop


@pytest.mark.parametrize("seed", range(examples(24)))
def test_a_heat_pump_plans_what_highs_does(series_file, seed):
    rng, file, price, air_c, keys, fees = case(series_file, seed)
    store, kw = rng.uniform(2, 30), rng.uniform(2, 5)
    pump = {"store_kwh": store, "power_kw": kw, "hot_water_kwh": 0}
    keys |= {"households.heat_pump_share": 1, "households.heat_pump": pump}
    result = run_house(file, keys)
    house_kw, own_kw = result.groups[["household_kw", "fleet_kw"]].to_numpy().T.reshape(2, 48, 4)
    assert not np.ptp(own_kw, axis=1).any()
    size = result.houses["heat_kwh"][0] / heat_by_hand(air_c, 1)[0][:48].sum()
    heat_kw, cop = (each[:36] for each in heat_by_hand(air_c, size))

    direct_kw = np.minimum(heat_kw / cop, size * kw)
    backup_kw, mean_kw = heat_kw - direct_kw * cop, house_kw[:36].mean(axis=1)
    flows = [(1, direct_kw, cop, 0), (1, size * kw - direct_kw, 0.9 * cop, 0)]
    problem = price[:144:4], mean_kw + backup_kw, flows, (0, size * store, direct_kw * cop), *fees
    # The peak counts from the hour's highest load.
    hourly = {"hours": 1, "free_kw": 2.5 - (house_kw[:36].max(axis=1) - mean_kw)}
    best, planned_kw = least_bill(*problem, **hourly), own_kw[:24, 0] - backup_kw[:24]
    assert least_bill(*problem, planned_kw, **hourly) == pytest.approx(best, abs=1e-5)
    if not backup_kw.any() and np.ptp(price) > 300:
        assert least_bill(*problem, direct_kw[:24], **hourly) > best + 0.01


@pytest.mark.parametrize("strategy", ["price", "departure", "look-ahead"])
@pytest.mark.parametrize("seed", range(examples(12)))
def test_a_car_with_its_house_plans_what_highs_does(strategy, seed):
    rng, steps, v2g = np.random.default_rng(seed), 48, seed % 3 == 0
    keys = {"wear_ct_per_kwh": 1, "charge_efficiency": 0.92, "v2g_reserve": 0.0}
    keys |= {"missing_energy_ct_per_kwh": 1e5, "spare_energy_ct_per_kwh": 1e5}
    control = ControlSettings(v2g=v2g, departure={"minimum_soc": 0}, **keys)
    table, peak = table_for(control, 40.0, 11.0), seed % 2 * 2.0
    price, level = rng.uniform(5, 400, steps), rng.uniform(0, 30)
    meter = new_meter(steps, 1000 * peak * TAX)
    meter.load_kw[:], meter.limit_kw[:] = rng.uniform(-6, 3, steps), 2.5 if peak else np.inf
    meter.terms["is_on"] = meter.terms["nets"] = True
    buy = (price + LEVIES) * TAX
    kwh = planned(strategy, control, table, level, [], buy, price, pinned(meter))
    assert level + kwh.sum() == pytest.approx(40)

    flows = [(1, 11, 0.92, 0), (-1, 11 * 0.92 * 0.9 * v2g, -1 / 0.9, 10 / 0.9)]
    leaving_kwh = np.append(np.zeros(steps - 1), 40)  # It has to end full.
    problem = price, meter.load_kw, flows, (level, 40, leaving_kwh), 0.0, peak
    own_kw = np.where(kwh > 0, kwh / 0.92, kwh * 0.9) / STEP
    assert least_bill(*problem, own_kw) == pytest.approx(least_bill(*problem), abs=1e-4)


def test_a_battery_on_self_consumption_follows_its_meter(series_file):
    keys = {"households.pv_share": 1, "households.battery_share": 1}
    result = run_house(series_file(price_eur_per_mwh=50), keys)
    level_kwh, expected, way = 0.0, [], 0.9**0.5
    for house_kw in result.groups["household_kw"]:
        if house_kw < 0:
            expected.append(min(-house_kw, 4, (8 - level_kwh) / way / STEP))
            level_kwh += expected[-1] * way * STEP
        else:
            expected.append(-min(house_kw, 4, level_kwh * way / STEP))
            level_kwh += expected[-1] / way * STEP
    assert min(expected) < -0.5 < 1 < max(expected)
    np.testing.assert_allclose(result.groups["fleet_kw"], expected, atol=1e-9)


def test_a_dimmed_heat_pump_uses_its_store_and_then_says_that_the_house_is_cold(series_file):
    pump = {"control": "demand", "hot_water_kwh": 0}
    keys = {"households.heat_pump_share": 1, "households.heat_pump": pump, "days": 1}
    keys |= {"households.differ": False, "grid.dimming_threshold": 0.001, "grid.dimming_kw": 1}
    result = run_house(series_file(price_eur_per_mwh=50, temperature_c=-5), keys)
    heat_kw, cop = (each[0] for each in heat_by_hand(np.array([-5.0]), 1))
    assert heat_kw == 5
    np.testing.assert_allclose(result.groups["fleet_kw"], 1)
    pumps = result.summary["devices"]["heat_pumps"]
    assert pumps["unmet_heat_kwh"] == pytest.approx(24 * (5 - cop) - 15)
    assert pumps["most_cold_hours"] == pytest.approx(24 - 15 / (5 - cop), abs=1)
    assert any("Comfort was given up" in each for each in result.summary["warnings"])


def test_the_heater_makes_what_the_compressor_cannot(series_file):
    pump = {"hot_water_kwh": 0, "power_kw": 2}
    keys = {"households.heat_pump_share": 1, "households.heat_pump": pump, "days": 1}
    file = series_file(price_eur_per_mwh=50, temperature_c=-15)
    result = run_house(file, keys | {"households.differ": False})
    cop = heat_by_hand(np.array([-15.0]), 1)[1][0]
    np.testing.assert_allclose(result.groups["fleet_kw"], 2 + 7.5 - 2 * cop)
    assert not any("Comfort" in each for each in result.summary["warnings"])


@pytest.mark.parametrize("strategy", ["price", "departure", "look-ahead"])
def test_cars_that_prefer_their_roof_use_more_of_it(strategy):
    keys = {"fleet.vehicles": 120, "days": 120, "control.strategy": strategy}
    keys |= {"households.heat_pump_share": 0}
    used = [
        pe.run("germany-2030-plan", keys | {"households.car_prefers_roof": prefers}).summary[
            "households"
        ]["roof_alone"]["self_consumption_percent"]
        for prefers in (False, True)
    ]
    assert used[1] > used[0] + 0.5


def test_a_new_month_starts_with_a_low_peak_again(series_file):
    """A plan made on the last evening must not carry the old month's peak into the new one."""
    local = pd.date_range("2019-01-28", periods=168, freq="h")
    price = np.where(local.hour < 3, 10.0, 200.0)
    price[3 * 24 - 20 : 3 * 24 - 19] = -9000  # Worth any peak, on 30 January.
    file = series_file("2019-01-28", 168, price_eur_per_mwh=price)
    keys = {"grid.fee": "capacity", "households.differ": False, "fleet.initial_soc": 0.3}
    keys |= {"control.strategy": "look-ahead", "driving.seasons.winter": 4}
    steps = run_house(file, keys | {"control.spare_energy_ct_per_kwh": 15}, vehicles=1).groups
    net_kw = (steps["household_kw"] + steps["fleet_kw"]).to_numpy()
    assert net_kw[3 * DAY : 4 * DAY].max() > 5 or net_kw[2 * DAY : 3 * DAY].max() > 5
    assert net_kw[4 * DAY : 4 * DAY + 12].max() == pytest.approx(2.5)
