import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powerace_ev._errors import InputError
from powerace_ev.flexibility._cheapest import Period, least_cost_eur
from powerace_ev.flexibility._flex import flex
from powerace_ev.flexibility._programs import Plug, one_stock, two_stocks
from tests.depth import examples

LOSSLESS = {"efficiency": 1, "kwh_per_100km": 20, "charger_kw": 10, "timezone": "UTC"}
COMMUTE = ("a,Mon,08:00,09:00,50,work,1", "a,Mon,17:00,18:00,50,home,1")


def hourly(values):
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values), freq="h", tz="UTC"))


@settings(max_examples=examples(80))
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([2, 10, 200]), st.integers(2, 60))
def test_a_vehicles_least_cost_is_that_of_highs(seed, v2g, span_kwh, hours):
    random = np.random.default_rng(seed)
    price = random.normal(30, 60, hours).round(-1)
    offer = random.choice([0, 1.5, 7], hours)
    demand = (offer == 0) * random.exponential(random.choice([0.01, 4]), hours)
    levels = [span_kwh if offer.sum() >= demand.sum() else 0]
    for change in np.tile(offer - demand, 2):
        levels.append(np.clip(levels[-1] + change, 0, span_kwh))
    drain = np.maximum(-np.diff(levels[hours:]), 0)
    efficiency = random.choice([0.8, 0.95], hours)
    plug = Plug(price, drain, offer / efficiency, offer * 0.9 * v2g, efficiency, 0.9, 20)
    expected = one_stock(plug, np.zeros(hours), np.full(hours, span_kwh)).cost_eur
    period = Period(drain, offer, offer * v2g, price / efficiency / 1000, (price * 0.9 - 20) / 1000)
    assert least_cost_eur(period, span_kwh, levels[-1]) == pytest.approx(expected, abs=1e-7)


def test_two_stocks_cannot_charge_the_vehicles_that_are_away():
    # Half the fleet is away in hours 1 and 2, and uses 2 kWh in each. Power is free in hour 2.
    plugged, drain = np.array([1, 0.5, 0.5, 1]), np.array([0, 2, 2, 0.0])
    price = np.array([100, 100, 0, 100.0])
    plug = Plug(price, drain, 50 * plugged, np.zeros(4), np.ones(4), 1, 0)
    assert one_stock(plug, 0 * plugged, 10 * plugged).cost_eur == pytest.approx(0)
    # Each half needs 4 kWh at the start; the one that stays has room for 1 more.
    found = two_stocks(plug, plugged, np.array([0, 0, 0, 0.5]), 0, 10)
    assert found.power_kw[2] == pytest.approx(1)
    assert found.cost_eur == pytest.approx(0.3)


@pytest.mark.parametrize("share", [1, 0.25])
def test_savings_of_one_commuter_by_hand(trip_table, share):
    price = np.full(24, 100.0)
    price[[2, 3, 12]] = 20, 40, -500  # At noon the car is at work, with no charger.
    result = flex(
        trip_table(*COMMUTE),
        prices=hourly(np.tile(price, 2)),
        charge_at="home",
        controllable_share=share,
        priced_vehicles=2,
        **LOSSLESS,
    )
    savings = result.savings
    assert savings.loc["uncontrolled", "cost_eur"] == pytest.approx(2 * 20 * 0.1)
    for model in ("vehicles", "mean_bounds", "quantile_bounds", "two_stocks"):
        assert savings.loc[model, "saving_eur"] == pytest.approx(share * 2 * (2 - 0.2 - 0.4))
    load = result.dispatch["two_stocks_kw"].to_numpy()
    assert load[[2, 18]] == pytest.approx([10 * share, 10 * (1 - share)])
    # With every vehicle away, Eq. 2 leaves no energy to drive on.
    assert result.summary["saving_eur"]["one_stock"] is None
    assert "no solution" in str(result)


@pytest.mark.parametrize("v2g", [False, True])
def test_mean_bounds_claim_more_than_the_vehicles_can_do(v2g):
    prices = hourly(np.random.default_rng(2).normal(80, 60, 72))
    small = {"table_vehicles": 100, "priced_vehicles": 40, "step_minutes": 60}
    savings = flex(prices=prices, v2g=v2g, battery_kwh=20, charge_at="home", **small).savings
    true, claimed = savings.loc[["vehicles", "mean_bounds"], "saving_eur"]
    assert 0 < true < claimed
    assert savings.loc["mean_bounds", "overstated_percent"] == pytest.approx(
        100 * (claimed - true) / true
    )


def test_flat_prices_save_nothing_and_overstate_by_no_figure(sample):
    result = flex(sample, prices=hourly([50] * 48), priced_vehicles=10)
    assert result.summary["saving_eur"]["vehicles"] == pytest.approx(0, abs=1e-9)
    assert set(result.summary["overstated_percent"].values()) == {None}


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (hourly([1.0] * 20 + [np.nan] + [1.0] * 20), "after that of 2024-01-01 19:00"),
        (hourly([1.0] * 5), "has 5 hours"),
        (hourly([1e9] * 24), "is beyond"),
        (hourly([1.0] * 24).tz_localize(None), "times with a zone"),
    ],
)
def test_unusable_prices_are_refused(sample, prices, message):
    with pytest.raises(InputError, match=message):
        flex(sample, prices=prices)
