"""Bids of the day before."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import powerace_ev as pe
from powerace_ev.agents import _checkpoint
from powerace_ev.agents._internals import internals
from tests.depth import examples, slow
from tests.mixes import TABLES, scenarios

AHEAD = {"control.bid": "day-ahead"}
NET = "demand_gw - supply_gw"


@slow
@settings(max_examples=examples(30))
@given(scenarios)
def test_trials_leave_no_trace_and_plants_follow_the_load(keys):
    exact, ahead = (pe.run(overrides=keys | {"control.bid": bid}) for bid in ("exact", "day-ahead"))
    for name in ("groups", "transformers", "vehicle_types"):
        pd.testing.assert_frame_equal(getattr(exact, name), getattr(ahead, name), check_exact=True)
    physical = exact.hourly.drop(columns="price_eur_per_mwh")
    pd.testing.assert_frame_equal(physical, ahead.hourly[list(physical)], atol=1e-9)
    for key in ("system_cost_million_eur", "co2_total_mt"):
        assert ahead.summary[key] == pytest.approx(exact.summary[key])

    missed_gw = exact.pools.eval(NET) - ahead.pools.eval(NET)
    by_hour_gw = missed_gw.groupby(exact.pools["time_utc"]).sum()
    np.testing.assert_allclose(ahead.hourly["imbalance_gw"], by_hour_gw, atol=1e-9)
    twh = missed_gw.abs().sum() / 1000
    expected = {"pools_twh": twh, "net_twh": by_hour_gw.abs().sum() / 1000}
    expected["cost_million_eur"] = twh * keys["control.imbalance_eur_per_mwh"]
    assert ahead.summary["imbalance"] == pytest.approx(expected)


def test_a_sample_has_the_imbalance_of_the_whole_fleet():
    """The difference of two seeds is what chance does to a fleet of this size."""
    keys = {"days": 7, "fleet.represents": 48_000, "control.strategy": "every-trip"}
    one, other = (
        pe.run("todays-cars", keys | {"fleet.vehicles": 48_000, "seed": seed}).pools["demand_gw"]
        for seed in (1, 2)
    )
    for vehicles in (3000, 48_000):
        summary = pe.run("todays-cars", keys | AHEAD | {"fleet.vehicles": vehicles}).summary
        twh = summary["imbalance"]["pools_twh"]
        assert twh == pytest.approx((one - other).abs().sum() / 1000, rel=0.15)
        assert any("divided by 4.0" in note for note in summary["notes"]) == (vehicles == 3000)


def test_what_drivers_know_of_their_trips_biases_no_bid():
    keys = AHEAD | {"days": 7, "fleet.vehicles": 6000, "control.strategy": "look-ahead"}
    missed_gw = pe.run("todays-drivers", keys | {"fleet.initial_soc": 0.3}).hourly["imbalance_gw"]
    assert abs(missed_gw.sum()) < 0.3 * missed_gw.abs().sum()


def test_a_trial_keeps_each_driver_and_redraws_the_day():
    model = pe.Model("todays-drivers", {"fleet.vehicles": 600, "days": 60})
    engine, totals = internals(model).engine, []
    rows, groups = engine.vehicles.rows, len(model.groups)
    for _ in range(model.days):
        engine.open_day()
        before = rows["distance_km"].copy()
        with engine.groups.undone(0, groups):
            engine.groups.run(
                engine.calendar.trial(1), 0, groups, np.zeros(engine.calendar.horizon_hours)
            )
            tried_km = rows["distance_km"] - before
        model.step()
        totals.append([tried_km, rows["distance_km"] - before])
    tried, driven = np.swapaxes(totals, 0, 1)
    assert np.corrcoef(tried.sum(axis=0), driven.sum(axis=0))[0, 1] > 0.8
    assert np.isclose(tried, driven)[driven > 0].mean() < 0.5  # A bare commute is always the same.


def test_threads_and_checkpoints_change_nothing(tmp_path):
    keys = AHEAD | {"days": 3, "fleet.vehicles": 24_000, "control.v2g": True}
    keys |= {"grid.dimming_threshold": 0.2, "control.participation": 0.7, "tariff.others": "flat"}
    keys |= {"driving.minutes_per_km": 10.0}
    model, path = pe.Model("todays-drivers", keys, threads=2), tmp_path / "state.zip"
    model.run_for(2)
    _checkpoint.save(model, _checkpoint.fingerprints(model), path)
    assert np.load(path)["meters/late"].any()
    resumed = pe.run("todays-drivers", keys, checkpoint=path, threads=2)
    whole = pe.run("todays-drivers", keys, threads=1)
    assert resumed.summary == whole.summary
    assert whole.summary["max_dimmed_hours"] * whole.summary["imbalance"]["pools_twh"] > 0
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(resumed, name), getattr(whole, name), check_exact=True
        )


def test_explain_replays_such_a_run_and_own_agents_are_noted():
    class Idle(pe.Device):
        def plan(self, window):
            return [0.0]

    keys = AHEAD | {"days": 2, "fleet.vehicles": 48}
    assert pe.explain(pe.run(overrides=keys), 3, 1, progress=False).summary["hours_checked"] == 48
    model = pe.Model(overrides=keys, device_class=Idle)
    model.run_model()
    assert any("run built-in groups and" in note for note in model.result().summary["notes"])
