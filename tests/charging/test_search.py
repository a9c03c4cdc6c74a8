"""The compiled searches against networkx on the explicit graph, and against HiGHS without one."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from powerace_ev.charging._battery import batteries
from powerace_ev.charging._graph import charging_graph, cheapest_path
from powerace_ev.charging._plan import (
    MOVE,
    Prices,
    add_cheapest_steps,
    plan_at_once,
    rank,
    room_for_prices,
)
from powerace_ev.charging._search import discharge_can_pay, plan_shortest_path, search_space
from powerace_ev.charging._settings import ChargingSettings, VehicleType
from powerace_ev.charging._windows import window_after_trip, windows
from tests.depth import examples


def battery_table(kwh=12.0, kw=4.0, **control):
    kind = VehicleType(name="car", battery_kwh=kwh, charger_kw=kw, kwh_per_km=0.2)
    return batteries([kind], ChargingSettings(**control))


def search(table, level, buy, sell=None, until=999):
    """The compiled plan in kWh by step. The window lies amid bait that must not be taken."""
    steps, plan = len(buy), np.zeros(len(buy), MOVE)
    padded = np.pad(np.asarray(buy, float), 3, constant_values=-1e4)
    ranks = room_for_prices(len(padded)).ranks
    ranks[: len(padded)] = [rank(price, step) for step, price in enumerate(padded)]
    if sell is None:
        moves, _ = add_cheapest_steps(table[0], level, ranks, (3, 3 + steps), 3 + until, plan, 0)
    else:
        prices = Prices(padded, np.pad(np.asarray(sell, float), 3, constant_values=1e4), ranks)
        space = search_space(table, steps)
        space.cost_to_go[:] = -1e9  # Whatever an earlier search left must not matter.
        moves = plan_shortest_path(table[0], level, prices, (3, 3 + steps), space, plan)
    return np.bincount(plan["step"][:moves] - 3, plan["kwh"][:moves], steps)


def unit_costs(battery, buy, sell):
    """EUR for each kWh into and out of the battery."""
    out = battery["wear_eur_per_mwh"] - sell * battery["discharge_efficiency"]
    return buy / battery["charge_efficiency"] / 1000, out / 1000


def checked_cost(battery, level, kwh, buy, sell):
    levels = level + kwh.cumsum()
    full = min(battery["capacity_kwh"], level + len(kwh) * battery["step_kwh"])
    assert levels[-1] == pytest.approx(full, abs=1e-7)
    assert levels.max() <= battery["capacity_kwh"] + 1e-7
    assert np.abs(kwh).max() <= battery["step_kwh"] + 1e-7
    assert (levels[kwh < 0] >= battery["reserve_kwh"] - 1e-7).all()
    into, out = unit_costs(battery, buy, sell)
    return into @ kwh.clip(min=0) - out @ kwh.clip(max=0)


def graph_cost(battery, level, buy, sell):
    graph = charging_graph(battery, level, buy, sell)
    return nx.path_weight(graph, cheapest_path(graph), "cost_eur")


@st.composite
def cases(draw, lowest_price, most_steps=24):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    on_grid = draw(st.booleans())
    kwh, kw = (10.0, 4 / 0.9) if on_grid else (rng.uniform(2, 16), rng.uniform(2, 11))
    table = battery_table(
        kwh,
        kw,
        charge_efficiency=0.9 if on_grid else draw(st.sampled_from([1.0, 0.9, 0.7])),
        discharge_efficiency=draw(st.sampled_from([1.0, 0.9, 0.7])),
        wear_ct_per_kwh=draw(st.sampled_from([0.0, 1.0, 5.0])),
        v2g_reserve=draw(st.sampled_from([0.3, 0.0, 0.7, 1.0])),
    )
    level = kwh * draw(st.sampled_from([0.0, 0.3, 0.5, 1.0] + [rng.uniform()] * 4 * (not on_grid)))
    sell = rng.uniform(lowest_price, 300, draw(st.integers(1, most_steps)))
    sell = sell.round(-2) + 1 if draw(st.booleans()) else sell  # Many ties.
    return table, level, sell + draw(st.sampled_from([0, 25])), sell


@settings(max_examples=examples(300))
@given(cases(lowest_price=-300))
def test_search_with_discharge_finds_the_shortest_path(case):
    table, level, buy, sell = case
    cost = checked_cost(table[0], level, search(table, level, buy, sell), buy, sell)
    assert cost == pytest.approx(graph_cost(table[0], level, buy, sell), abs=1e-8)


@settings(max_examples=examples(200))
@given(cases(lowest_price=-300, most_steps=140))
def test_charge_only_search_equals_graph_and_linear_programme(case):
    table, level, buy, sell = case
    battery, kwh = table[0], search(table, level, buy)
    assert kwh.min() >= 0
    cost = checked_cost(battery, level, kwh, buy, sell)
    assert cost == pytest.approx(graph_cost(battery, level, buy, None), abs=1e-7)
    best = linprog(
        unit_costs(battery, buy, sell)[0],
        A_eq=np.ones((1, len(buy))),
        b_eq=[kwh.sum()],
        bounds=(0, battery["step_kwh"]),
    )
    assert cost == pytest.approx(best.fun, abs=1e-7)


@settings(max_examples=examples(200))
@given(cases(lowest_price=1, most_steps=60))
def test_search_with_discharge_equals_linear_programme_on_and_off_the_level_grid(case):
    table, level, buy, sell = case
    battery, steps = table[0], len(buy)
    level = max(level, battery["reserve_kwh"])
    kwh = search(table, level, buy, sell)
    change = np.hstack([np.tri(steps), -np.tri(steps)])
    best = linprog(
        np.concatenate(unit_costs(battery, buy, sell)),
        A_ub=np.vstack([change, -change]),
        b_ub=np.repeat([battery["capacity_kwh"] - level, level - battery["reserve_kwh"]], steps),
        A_eq=change[-1:],
        b_eq=[kwh.sum()],
        bounds=(0, battery["step_kwh"]),
    )
    assert checked_cost(battery, level, kwh, buy, sell) == pytest.approx(best.fun, abs=1e-7)


@settings(max_examples=examples(100))
@given(cases(lowest_price=-300, most_steps=12))
def test_search_equals_integer_programme_at_negative_prices_and_below_the_reserve(case):
    """A switch for each step forbids what an LP would do: charge and discharge at once."""
    table, level, buy, sell = case
    battery, steps = table[0], len(buy)
    kwh, rung = search(table, level, buy, sell), battery["step_kwh"]
    eye, none = np.eye(steps), np.zeros((steps, steps))
    change = np.hstack([np.tri(steps), -np.tri(steps), none])
    reserve_if_discharging = change - np.hstack([none, none, battery["reserve_kwh"] * eye])
    best = milp(
        np.concatenate([*unit_costs(battery, buy, sell), np.zeros(steps)]),
        integrality=np.repeat([0, 0, 1], steps),
        bounds=Bounds(0, np.repeat([rung, rung, 1], steps)),
        constraints=[
            LinearConstraint(change, ub=battery["capacity_kwh"] - level),
            LinearConstraint(reserve_if_discharging, lb=-level),
            LinearConstraint(change[-1:], kwh.sum(), kwh.sum()),
            LinearConstraint(np.hstack([eye, none, rung * eye]), ub=rung),
            LinearConstraint(np.hstack([none, eye, -rung * eye]), ub=0),
        ],
        options={"mip_rel_gap": 0},
    )
    assert checked_cost(battery, level, kwh, buy, sell) == pytest.approx(best.fun, abs=1e-5)


@settings(max_examples=examples(300))
@given(cases(lowest_price=-20, most_steps=4))
def test_the_search_is_skipped_only_where_it_would_not_discharge(case):
    table, level, buy, sell = case
    if (search(table, level, buy, sell) < 0).any():
        assert discharge_can_pay(table[0], Prices(buy, sell, np.zeros(0, np.int64)), 0, len(buy))


@pytest.mark.parametrize("sell", [None, [0] * 6])
def test_ties_go_to_the_earliest_step_and_the_part_step_to_the_dearest(sell):
    kwh = search(battery_table(), 9.5, [50, 20, 30, 30, 10, 30], sell)
    assert kwh == pytest.approx([0, 1, 0.5, 0, 1, 0])


def test_discharge_by_hand():
    # A kWh out earns 0.9 * 200 - 50 = 130, or 85 at a price of 150. One in costs 90 / 0.9 = 100.
    table, prices = battery_table(v2g=True), [200, 150, 90, 90]
    assert search(table, 12.0, prices, prices) == pytest.approx([-0.9, 0, 0.9, 0])
    graph = charging_graph(table[0], 12.0, np.array(prices), np.array(prices))
    assert nx.path_weight(graph, cheapest_path(graph), "cost_eur") == pytest.approx(-0.027)
    assert {action for *_, action in graph.edges(data="action")} == {"charge", "idle", "discharge"}


def test_free_cycling_is_not_done_for_nothing():
    table = battery_table(discharge_efficiency=1.0, wear_ct_per_kwh=0.0)
    assert not search(table, 12.0, [40] * 8, [40] * 8).any()


def test_charging_at_once():
    plan = np.zeros(5, MOVE)
    assert plan_at_once(battery_table()[0], 2.25, 7, 99, plan) == 3
    assert plan[["step", "kwh"]][:3].tolist() == [(7, 1.0), (8, 1.0), (9, 0.25)]


@pytest.mark.parametrize(
    ("kwh", "expected"), [(4.0, [8, 8, 32, 32, 60, 60]), (5.0, [16, 16, 56, 56, 60, 60])]
)
def test_windows_of_table_1(kwh, expected):
    rule, battery = windows(ChargingSettings().windows), battery_table(kwh)[0]
    socs = [0, 0.299, 0.3, 0.699, 0.7, 1]
    assert [window_after_trip(rule, battery, soc * kwh) for soc in socs] == expected


@settings(max_examples=examples(100))
@given(cases(lowest_price=-100), st.sampled_from([1.5, 2.0]))
def test_search_with_wear_by_depth_finds_the_shortest_path(case, exponent):
    table, level, buy, sell = case
    battery = table[0]
    battery["wear_eur_per_mwh"], battery["wear_exponent"] = 0, exponent
    without_wear = battery.copy()
    battery["wear_eur_per_mwh"] = 80
    kwh, capacity = search(table, level, buy, sell), battery["capacity_kwh"]
    depth = (1 - (level + np.append(0, kwh.cumsum())) / capacity).clip(min=0)
    wear_eur = 0.08 * capacity * np.diff(depth**exponent).clip(min=0).sum()
    cost = checked_cost(without_wear, level, kwh, buy, sell) + wear_eur
    assert cost == pytest.approx(graph_cost(battery, level, buy, sell), abs=1e-8)


@given(cases(lowest_price=-300, most_steps=140), st.integers(1, 140))
def test_a_plan_worked_out_only_until_its_end_is_the_start_of_the_whole_plan(case, until):
    table, level, buy, _ = case
    whole, part = search(table, level, buy), search(table, level, buy, until=until)
    assert part.tolist() == np.where(np.arange(len(buy)) < until, whole, 0).tolist()
