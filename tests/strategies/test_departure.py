"""`departure` against HiGHS, plan by plan and in whole runs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import powerace_ev as pe
from powerace_ev.strategies._settings import ControlSettings
from tests.depth import examples
from tests.planning import planned, table_for
from tests.recording import Recorded


def least_cost(level, floor, target, rung, into, out):
    """Variables: the kWh into and out of the battery in each step. `out` is None without V2G."""
    steps = len(into)
    at_full_power = level + rung * np.arange(1, steps + 1)
    lowest = np.minimum(floor, at_full_power)
    lowest[-1] = min(target, at_full_power[-1])
    change = np.hstack([np.tri(steps), -np.tri(steps)])
    best = linprog(
        np.append(into, into if out is None else out),
        A_ub=np.vstack([change, -change]),
        b_ub=np.append(np.full(steps, max(target, level) - level), level - lowest),
        bounds=[(0, rung)] * steps + [(0, 0 if out is None else rung)] * steps,
    )
    assert best.success
    return best.fun, lowest


@settings(max_examples=examples(400))
@given(st.integers(0, 2**32), st.booleans())
def test_a_plan_costs_what_the_linear_programme_does(seed, v2g):
    rng = np.random.default_rng(seed)
    minimum, target = np.sort(rng.choice([0, 1, *rng.uniform(0, 1, 4)], 2))
    levels = {"minimum_soc": minimum, "target_soc": target}
    control = ControlSettings(v2g=v2g, wear_ct_per_kwh=1, charge_efficiency=0.92, departure=levels)
    table = table_for(control, rng.uniform(4, 60), rng.uniform(2, 22))
    capacity, rung = table[0]["capacity_kwh"], table[0]["step_kwh"]
    level, steps = rng.uniform(0, capacity), rng.integers(1, 120)
    sell = rng.uniform(-40, 400, steps).round(rng.choice([-2, 3]))  # Coarse ones tie.
    buy = sell + 20
    kwh = planned("departure", control, table, level, [], buy, sell)

    into, out = buy / 0.92, 10 - 0.9 * sell
    floor = max(minimum, min(0.3, target) * v2g) * capacity
    best, lowest = least_cost(level, floor, target * capacity, rung, into, out if v2g else None)
    reached = level + kwh.cumsum()
    assert np.abs(kwh).max() <= rung + 1e-9
    assert v2g or kwh.min() >= 0
    assert (reached >= lowest - 1e-7).all()
    assert reached.max() <= max(target * capacity, level) + 1e-7
    assert into @ kwh.clip(min=0) - out @ kwh.clip(max=0) == pytest.approx(best, abs=1e-3)


def stays_of_a_run(series_file, **keys):
    """On given prices and with no fee, so that each stay's least cost is known from outside."""
    price = np.random.default_rng(5).uniform(5, 300, 168)
    source = series_file("2019-03-28", 168, price_eur_per_mwh=price)  # The clock changes.
    base = {"series.source": source, "market.prices_from_series": True, "grid.fee": "none"}
    base |= {"fleet.vehicles": 30, "control.strategy": "departure", "fleet.initial_soc": 0.05}
    base |= {"control.departure": {"target_soc": 0.8, "minimum_soc": 0.3}}
    model = pe.Model("todays-cars", base | keys, device_class=Recorded)
    model.run_model()
    trips, origin = pe.trips(model.settings), model.result().hourly.index[0]
    for column in ("start", "end"):
        trips[column] = (trips[column] - origin) // pd.Timedelta("15min")
    for device in model.devices:
        kind, kwh = device.vehicle_type, np.array(device.history_kw) / 4 * 0.9
        level, since = 0.05 * kind.battery_kwh, 0
        for trip in trips[trips["vehicle"] == device.number].itertuples():
            if since < trip.start <= len(kwh):
                stay = slice(since, trip.start)
                yield kind, level, kwh[stay], price.repeat(4)[stay]
                level += kwh[stay].sum()
            level, since = max(level - trip.distance_km * kind.kwh_per_km, 0), trip.end


def test_every_stay_of_a_run_is_the_cheapest_that_reaches_the_target(series_file):
    count = 0
    for kind, level, kwh, price in stays_of_a_run(series_file, **{"control.horizon_hours": 200}):
        limits = 0.3 * kind.battery_kwh, 0.8 * kind.battery_kwh, kind.charger_kw / 4 * 0.9
        best, lowest = least_cost(level, *limits, price, None)
        assert (level + kwh.cumsum() >= lowest - 1e-7).all()
        assert price @ kwh == pytest.approx(best, abs=1e-4)
        count += 1
    assert count > 300


@pytest.mark.parametrize("horizon_hours", [48, 2])
def test_a_shorter_horizon_still_meets_every_departure(series_file, horizon_hours):
    stays = list(stays_of_a_run(series_file, **{"control.horizon_hours": horizon_hours}))
    for kind, level, kwh, _ in stays:
        reachable = level + len(kwh) * kind.charger_kw / 4 * 0.9
        assert level + kwh.sum() == pytest.approx(min(0.8 * kind.battery_kwh, reachable))
    assert len(stays) > 300


def test_too_small_a_saving_charges_at_once_but_only_to_the_target(series_file):
    for kind, level, kwh, _ in stays_of_a_run(
        series_file, **{"control.min_saving_ct_per_kwh": 1e5}
    ):
        at_once = level + np.arange(1, len(kwh) + 1) * kind.charger_kw / 4 * 0.9
        np.testing.assert_allclose(level + kwh.cumsum(), at_once.clip(max=0.8 * kind.battery_kwh))


def test_unannounced_trips_leave_with_less():
    keys = {"fleet.vehicles": 240, "days": 7, "control.strategy": "departure"}
    shares = [
        pe.run(overrides=keys | more).summary["electric_share_percent"]
        for more in ({"control.strategy": "every-trip"}, {}, {"control.unannounced_trips": 0.5})
    ]
    assert shares[0] == pytest.approx(shares[1])
    assert shares[2] < shares[1] - 1


def test_settings_that_contradict_or_do_nothing():
    with pytest.raises(pe.InputError, match=r"control\.departure: minimum_soc is 0\.2, which is"):
        pe.load_scenario(overrides={"control.departure.target_soc": 0.1})
    with pytest.raises(pe.InputError, match="departure plans V2G on wear by throughput"):
        pe.load_scenario(
            overrides={"control": {"strategy": "departure", "v2g": True, "wear": "depth"}}
        )
    keys = {"fleet.vehicles": 9, "days": 1, "control.departure.target_soc": 0.8}
    keys["control.driver_reserve"] = 0.1
    assert "price: control.driver_reserve, control.departure." in str(pe.run(overrides=keys))
    departure = pe.run(overrides=keys | {"control.strategy": "departure"})
    assert "departure: control.driver_reserve." in str(departure)
