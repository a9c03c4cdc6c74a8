"""Plans across trips against HiGHS, and what may change a plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from powerace_ev.charging._plan import MOVE, dim, saving_eur_per_mwh
from powerace_ev.strategies._settings import ControlSettings
from tests.depth import examples
from tests.planning import STEPS, planned, prices_of, table_for


@settings(max_examples=examples(200))
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0.0, 0.2]))
def test_a_plan_across_trips_costs_what_the_linear_programme_does(seed, v2g, reserve):
    rng = np.random.default_rng(seed)
    control = ControlSettings(v2g=v2g, v2g_reserve=0, driver_reserve=reserve, wear_ct_per_kwh=1)
    table = table_for(control, rng.uniform(4, 20), rng.uniform(2, 11))
    battery, capacity = table[0], table[0]["capacity_kwh"]
    floor, level = reserve * capacity, rng.uniform(reserve, 1) * capacity
    starts = np.sort(rng.choice(np.arange(0, STEPS, 4), rng.integers(0, 5), replace=False))
    # With a reserve, trips are short enough to keep it. Without, some exceed the battery.
    legs = [(s, s + 3, rng.uniform(0, 0.4 if reserve else 1.2 * capacity)) for s in starts]
    level = max(level, floor + 0.4) if reserve else level
    sell = rng.uniform(-20, 700, STEPS) * rng.choice([0.2, 1])
    buy = sell + 20
    kwh = planned("look-ahead", control, table, level, legs, buy, sell)

    drain, parked = np.zeros(STEPS), np.ones(STEPS)
    for start, end, need in legs:
        drain[start], parked[start:end] = need, 0
    into = buy / battery["charge_efficiency"]
    out = 10 - sell * battery["discharge_efficiency"]
    cost, now = into @ kwh.clip(min=0) - out @ kwh.clip(max=0), level
    for step in range(STEPS):
        now += kwh[step] - drain[step]
        assert abs(kwh[step]) <= parked[step] * battery["step_kwh"] + 1e-9
        assert now <= capacity + 1e-9
        assert now >= -1e-9 or drain[step]
        cost, now = cost - 600 * min(now, 0), max(now, 0)

    change = np.hstack([np.tri(STEPS), -np.tri(STEPS), np.tri(STEPS)])
    plug, unaided = parked * battery["step_kwh"], level - drain.cumsum()
    best = linprog(
        np.concatenate([into, out, np.full(STEPS, 600)]) - 90 * change[-1],
        A_ub=np.vstack([change, -change]),
        b_ub=np.concatenate([capacity - unaided, unaided - floor]),
        bounds=[(0, most) for most in (*plug, *plug * v2g, *drain)],
    )
    if best.x[-STEPS:].any() and (reserve or (v2g and (-out > 600).any())):
        return  # The programme would buy fuel to keep the reserve or to sell it. Drivers do not.
    assert cost - 90 * now == pytest.approx(best.fun - 90 * unaided[-1], abs=1e-3)


def test_below_its_reserve_a_vehicle_charges_at_once():
    control = ControlSettings(driver_reserve=0.25)
    buy = np.linspace(500, 100, STEPS)
    kwh = planned("look-ahead", control, table_for(control), 0.5, [], buy, buy)
    assert kwh == pytest.approx([1, 1, 0.5] + [0] * (STEPS - 3))


def test_saving_by_hand():
    plan, buy = np.array([(2, 1.0, 0), (3, 0.5, 0)], MOVE), np.array([100.0, 80, 40, 70])
    saving = saving_eur_per_mwh(table_for(ControlSettings())[0], prices_of(buy, buy), 0, plan)
    assert saving == pytest.approx(((100 + 40) - (40 + 35)) / 1.5)


def test_dimmed_energy_is_made_up_as_soon_as_possible():
    plan = np.zeros(6, MOVE)
    plan[["step", "kwh"]][:2] = [(2, 2.0), (1, 2.0)]
    limit_kw = np.array([4, 4, 4, 4, np.inf, np.inf])
    moves = dim(table_for(ControlSettings(), kw=8)[0], limit_kw, np.zeros(6), plan, 2)
    assert plan[["step", "kwh"]][:moves].tolist() == [(1, 1.0), (2, 1.0), (3, 1.0), (4, 1.0)]
