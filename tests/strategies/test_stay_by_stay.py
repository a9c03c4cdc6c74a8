"""The two ways to plan ahead give the same moves. `test_look_ahead.py` holds them to HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powerace_ev._jit import pinned
from powerace_ev.charging._plan import MOVE, next_rank, steps_below
from powerace_ev.strategies._look_ahead import LookAhead, _plan_by_offers
from powerace_ev.strategies._settings import ControlSettings
from powerace_ev.strategies._stay_by_stay import TOO_CLOSE, plan_stay_by_stay
from powerace_ev.strategies._strategy import LEG, NEVER, Ahead, Request
from tests.depth import examples
from tests.planning import prices_of, table_for

STEPS = 200


def by_step(control, table, legs, home, away, level, start=0, cancelled=NEVER):
    """Before `cancelled`: the strategy's plan, and that by offers. Last, whether it was clear."""
    home, away = (pinned(prices_of(each, each)) for each in (home, away))
    legs = np.array([*legs, (NEVER, 0, 0, 0)], LEG)
    ahead = pinned(Ahead(legs, table, np.zeros(STEPS), home, away, None))
    request = Request(0, table[0], 0, level, start, STEPS - 4, cancelled, NEVER, 0, home, ahead)
    own, plans = pinned(LookAhead("look-ahead", control, table).arrays(STEPS)), []
    for planner in (LookAhead.plan, _plan_by_offers):
        plan = np.zeros(STEPS, MOVE)
        plan = plan[: planner(own, request, plan)]
        assert len(set(plan["step"])) == len(plan)
        plans.append(np.bincount(plan["step"], plan["kwh"], STEPS)[:cancelled])
    return *plans, plan_stay_by_stay(own.terms, request, np.zeros(STEPS, MOVE)) != TOO_CLOSE


def any_case(seed, **keys):
    """The arguments of `by_step`."""
    rng = np.random.default_rng(seed)
    control = ControlSettings(
        **keys,
        driver_reserve=float(rng.choice([0, 0.3, 0.9])),
        missing_energy_ct_per_kwh=float(rng.choice([20, 60])),
        spare_energy_ct_per_kwh=float(rng.choice([0, 9, 30])),
    )
    capacity = rng.uniform(4, 40)
    table = table_for(control, capacity, rng.uniform(1, 11)).repeat(3)
    table["step_kwh"][1:], table["away"][1] = (rng.uniform(0.2, 5), 0), True
    table["charge_efficiency"][1] *= rng.choice([1, 0.87])
    times = np.sort(rng.integers(0, STEPS + 30, 2 * rng.integers(0, 9))).reshape(-1, 2)
    times += np.arange(len(times))[:, None] + [0, 1]
    legs = [(a, b, rng.exponential(capacity / 4), rng.integers(3)) for a, b in times]
    home, away = rng.uniform(-30, 300, (2, STEPS))
    if rng.random() < 0.5:  # Hourly prices, of which many are equal.
        home, away = (each[: STEPS // 4].round(-1).repeat(4) + 0.3 for each in (home, away))
    start = int(rng.integers(20))
    cancelled = int(rng.choice([NEVER, start + rng.integers(1, 60)]))
    level = capacity * float(rng.choice([0, rng.random(), 1]))
    return control, table, legs, home, away, level, start, cancelled


@settings(max_examples=examples(1500))
@given(st.integers(0, 2**32))
def test_any_trips_chargers_and_prices(seed):
    own, by_offers, was_clear = by_step(*any_case(seed))
    assert was_clear
    np.testing.assert_allclose(own, by_offers, atol=1e-8)


@settings(max_examples=examples(500))
@given(st.integers(0, 2**32), st.booleans())
def test_a_plan_that_will_be_cancelled_begins_as_the_whole_one(seed, v2g):
    *case, cancelled = any_case(seed, v2g=v2g)
    whole = by_step(*case)[1]
    np.testing.assert_array_equal(by_step(*case, cancelled)[1], whole[:cancelled])


def test_prices_that_ranks_cannot_tell_apart_are_left_to_the_offers():
    control, price = ControlSettings(), np.full(STEPS, 300.0)
    price[[3, 5, 20]] = 200 + 1e-8, 200, 250
    legs = [(10, 12, 0.5, 0), (30, 32, 2.0, 0)]
    table = table_for(control)
    price[21:23] = 100
    own, by_offers, was_clear = by_step(control, table, legs, price, price, 0.0)
    assert not was_clear
    assert np.flatnonzero(own).tolist() == np.flatnonzero(by_offers).tolist() == [5, 21, 22]


@pytest.mark.parametrize("start", [0, 7, 136])
def test_counting_in_vector_code(start):
    buy = np.random.default_rng(start).integers(-5, 6, STEPS).astype(float)
    prices = prices_of(buy, buy)
    for end in range(STEPS + 1):
        assert steps_below(prices.buy, start, end, 1.0) == (buy[start:end] < 1).sum()
        bound = prices.ranks[50]
        assert (
            steps_below(prices.ranks, start, end, bound) == (prices.ranks[start:end] < bound).sum()
        )


@pytest.mark.parametrize("start", [0, 7, 136])
def test_the_next_cheapest_step_in_vector_code(start):
    buy = np.random.default_rng(start).integers(-5, 6, STEPS).astype(float)
    ranks = prices_of(buy, buy).ranks
    for end in range(start + 1, STEPS + 1):
        in_order = np.sort(ranks[start:end]).tolist()
        after = [0, *(each + 1 for each in in_order[:-1])]
        assert [next_rank(ranks, start, end, least) for least in after] == in_order
