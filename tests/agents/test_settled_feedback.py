"""V2G with `settled` feedback does what an expert expects of it, on measured years."""

import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.agents import _checkpoint
from powerace_ev.engine import _feedback
from tests.mixes import TABLES

STRATEGIES = ["price", "look-ahead"]


@pytest.fixture
def summary(outside):
    """1,200 of today's cars for 30 million, for 90 days, with no fee and no tax."""

    def run(strategy, v2g, year=2019, pools=15, **more):
        group = {"vehicles": 1200 // pools, "households": 1200 // pools, "transformer_kva": 400}
        keys = {
            "series.source": outside / "years" / f"de_{year}.csv",
            "days": 90,
            "fleet.pools": [{"count": pools, "groups": [group]}],
            "fleet.represents": 30_000_000,
            "market.forecast.curve": "merit-order",
            "grid.fee": "none",
            "control": {"strategy": strategy, "v2g": v2g, "tax_percent": 0, "wear_ct_per_kwh": 2},
        }
        figures = pe.run("todays-cars", keys | more).summary
        return figures | {"cost": figures["system_cost_million_eur"]["total"]}

    return run


@pytest.mark.parametrize("year", [2016, 2019, 2024])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_v2g_hardly_raises_the_system_cost(summary, strategy, year):
    with_v2g = summary(strategy, True, year)
    assert with_v2g["cost"] < 1.005 * summary(strategy, False, year)["cost"]
    assert 0 < with_v2g["discharged_twh"] < 2


def test_equation_5_gives_what_an_independent_trial_found(summary):
    eq_5 = summary("look-ahead", True, **{"control.feedback": "paper", "grid.load_by_place": False})
    found = eq_5["cost"], eq_5["discharged_twh"], eq_5["peak_residual_with_fleet_gw"]
    assert found == pytest.approx((8106, 55.6, 91.3), rel=0.02)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_number_of_pools_does_not_matter(summary, strategy):
    few, many = (summary(strategy, True, pools=pools) for pools in (4, 240))
    assert few["cost"] == pytest.approx(many["cost"], rel=0.01)
    peaks = (each["peak_residual_with_fleet_gw"] for each in (few, many))
    assert next(peaks) == pytest.approx(next(peaks), abs=2)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_where_plants_are_scarce_v2g_lowers_cost_and_peak(summary, strategy):
    without, with_v2g = (
        summary(strategy, on, **{"market.availability": 0.7}) for on in (False, True)
    )
    assert with_v2g["cost"] < 0.97 * without["cost"]
    assert with_v2g["peak_residual_with_fleet_gw"] < without["peak_residual_with_fleet_gw"] - 1


@pytest.mark.parametrize("year", [2017, 2019])
def test_near_the_plants_limit_cars_do_not_trade_with_each_other(summary, year):
    many = {"fleet.represents": 48_000_000}
    without, with_v2g = (summary("look-ahead", on, year, **many) for on in (False, True))
    assert with_v2g["cost"] < 1.006 * without["cost"]
    assert with_v2g["peak_residual_with_fleet_gw"] < without["peak_residual_with_fleet_gw"]


def test_a_streets_peak_depends_neither_on_the_sample_nor_on_the_pools():
    def median_peak(vehicles, pools):
        group = {
            "count": max(30 // pools, 1),
            "vehicles": 400,
            "households": 400,
            "transformer_kva": 1600,
        }
        keys = {"days": 7, "grid.fee": "three-tier", "control.feedback": "settled"}
        keys |= {"fleet.vehicles": vehicles, "fleet.pools": [{"count": pools, "groups": [group]}]}
        return pe.run("todays-cars", keys).transformers["peak_utilisation"].median()

    others = [
        median_peak(*case) for case in [(120_000, 15), (48_000, 15), (48_000, 1), (48_000, 120)]
    ]
    assert others == pytest.approx([median_peak(12_000, 15)] * 4, rel=0.15)


LARGE_POOLS = {
    "days": 3,
    "control.v2g": True,
    "control.wear_ct_per_kwh": 0,
    "fleet.vehicles": 3000,
    "fleet.pools": [
        {"count": 2, "groups": [{"vehicles": 50, "households": 50, "transformer_kva": 200}]}
    ],
}


def assert_same(one, other):
    assert one.summary["discharged_twh"] > 0
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def test_lanes_change_little_and_threads_nothing(monkeypatch):
    one_lane = pe.run("todays-cars", LARGE_POOLS).summary["system_cost_million_eur"]["total"]
    monkeypatch.setattr(_feedback, "_DEVICES_A_LANE", 400)
    one, several = (pe.run("todays-cars", LARGE_POOLS, threads=count) for count in (1, 3))
    assert_same(one, several)
    assert 0 < abs(one.summary["system_cost_million_eur"]["total"] / one_lane - 1) < 0.005


def test_a_resumed_run_is_the_same(tmp_path):
    keys = LARGE_POOLS | {"control.strategy": "look-ahead", "driving.minutes_per_km": 6}
    model = pe.Model("todays-cars", keys)
    model.run_for(2)
    _checkpoint.save(model, _checkpoint.fingerprints(model), tmp_path / "saved.zip")
    resumed = pe.run("todays-cars", keys, checkpoint=tmp_path / "saved.zip")
    whole = pe.run("todays-cars", keys)
    assert_same(resumed, whole)
    assert resumed.summary == whole.summary


def test_a_pools_own_forecast_is_what_its_vehicles_plan_on():
    class Flat(pe.Pool):
        def forecast(self, residual_gw):
            return 0 * residual_gw + 50

    model = pe.Model("todays-cars", LARGE_POOLS | {"grid.fee": "none"}, pool_class=Flat)
    model.run_model()
    assert model.result().summary["discharged_twh"] == 0
    assert (model.result().pools["forecast_eur_per_mwh"] == 50).all()
