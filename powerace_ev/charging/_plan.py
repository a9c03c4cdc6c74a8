"""A plan, the two ways to make one that only charges, and what may change one."""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Record, Records, index, kernel, wide
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._battery import TINY_KWH, grid_power_kw, target_kwh
from powerace_ev.charging._vector import COMPARED, LANES, lanes_below, least_excess, ones

# A plan is the steps in which the level changes, in any order. Packed, as every vehicle keeps one.
# The engine sets `away` at midnight, for moves that will not load the group's transformer.
MOVE = np.dtype([("step", np.int16), ("kwh", np.float64), ("away", np.bool_)])

_STEP_BITS = 15
_TICKS_PER_EUR_PER_MWH = 2.0**20
_MOST_TICKS = 2.0**46


NO_PRICES, RANKS_ONLY, ALL_PRICES = range(3)  # How much of `Prices` a plan reads.


class Prices(NamedTuple):
    """Grid-side prices in EUR/MWh, by step."""

    buy: Floats
    sell: Floats
    ranks: Ints  # The order of the prices to buy: see `rank`.


def room_for_prices(steps: int) -> Prices:
    """With memory beyond the end, which the vector code reads and ignores."""
    return Prices(
        np.zeros(steps + LANES)[:steps], np.zeros(steps), np.zeros(steps + LANES, np.int64)
    )


@kernel
def rank(price_eur_per_mwh: float, step: int) -> int:
    """One integer that sorts steps by price, and equal prices by time.

    Prices count in millionths of a EUR/MWh, so that rounding errors do not decide ties.
    """
    ticks = min(max(price_eur_per_mwh * _TICKS_PER_EUR_PER_MWH, -_MOST_TICKS), _MOST_TICKS)
    return (int(ticks + (_MOST_TICKS + 0.5)) << _STEP_BITS) | step


@kernel
def step_of(ranked: int) -> int:
    return ranked & ((1 << _STEP_BITS) - 1)


@kernel
def is_tie(ranked: int, other: int) -> bool:
    """Whether their prices round to the same."""
    return ranked >> _STEP_BITS == other >> _STEP_BITS


@kernel
def next_rank(ranks: Ints, start: int, end: int, least: int) -> int:
    """The lowest rank from `least` on. Lower ones wrap round, and so need no branch."""
    nearest = least_excess(ranks, start, end - start, least)
    while end - start > LANES:
        start += LANES
        nearest = min(nearest, least_excess(ranks, start, end - start, least))
    return int(least + np.int64(nearest))


@kernel
def steps_below(values: Floats | Ints, start: int, end: int, bound: float) -> int:
    """How many of these prices or ranks are less than `bound`."""
    count = 0
    while start < end:
        bits = lanes_below(values, start, bound)
        count += ones(bits << np.uint64(64 - min(end - start, COMPARED)))
        start += COMPARED
    return count


@kernel
def _set_move(move: Record, ranked: int, need_kwh: float, turn: int, rung: float) -> float:
    """To what is still needed after `turn` cheaper steps. Return that energy."""
    move["step"], move["kwh"] = step_of(ranked), min(need_kwh - turn * rung, rung)
    return float(move["kwh"])


@kernel
def add_cheapest_steps(
    battery: Record,
    level_kwh: float,
    ranks: Ints,
    window: tuple[int, int],
    until: int,
    plan: Records,
    moves: int,
) -> tuple[int, float]:
    """Charge in the cheapest steps of the window, after so many moves. Return their new number, and
    the level that they lead to.

    Without discharge, this is the shortest path through the charging graph. Moves from step `until`
    on are left out: a caller who knows that they will be cancelled need not have them worked out.
    """
    (start, end), rung = window, battery["step_kwh"]
    need_kwh = target_kwh(battery, level_kwh, end - start) - level_kwh
    to_fill = (battery["capacity_kwh"] - TINY_KWH - level_kwh) * (1 / rung) if rung else 0.0
    turns, least = min(math.ceil(to_fill), end - start), 0
    if until >= end:
        for turn in range(turns):
            cheapest = next_rank(ranks, start, end, least)
            level_kwh += _set_move(plan[index(moves)], cheapest, need_kwh, turn, rung)
            moves, least = moves + 1, cheapest + 1
    elif turns > 0:
        for taken in range(until - start):
            cheapest = next_rank(ranks, start, until, least)
            turn = taken + steps_below(ranks, until, end, cheapest)
            if turn >= turns:
                break
            level_kwh += _set_move(plan[index(moves)], cheapest, need_kwh, turn, rung)
            moves, least = moves + 1, cheapest + 1
            if turn + 1 == turns:
                break
    return moves, min(level_kwh, battery["capacity_kwh"])


@kernel
def plan_at_once(battery: Record, need_kwh: float, start: int, until: int, plan: Records) -> int:
    """Charge this much at full power from `start` on. Return the number of moves before `until`."""
    moves, rung = 0, battery["step_kwh"]
    while need_kwh > TINY_KWH and start + moves < until:
        move = plan[index(moves)]
        move["step"], move["kwh"] = start + moves, min(need_kwh, rung)
        moves, need_kwh = moves + 1, need_kwh - rung
    return moves


@kernel
def as_moves(kwh: Floats, start: int, plan: Records) -> int:
    """Make a plan of the change of level in each step from `start` on. Return its moves' number."""
    moves = 0
    for i in range(len(kwh)):
        if abs(kwh[i]) > TINY_KWH:
            if moves == len(plan):
                raise IndexError("A plan has more moves than its strategy has asked room for.")
            plan[index(moves)]["step"], plan[index(moves)]["kwh"] = start + i, kwh[i]
            moves += 1
    return moves


@kernel
def saving_eur_per_mwh(battery: Record, prices: Prices, start: int, plan: Records) -> float:
    """What the moves in `plan` save for each kWh they charge, against charging at once as much as
    they add to the battery. Wear is left aside."""
    cost, net_kwh, charged_kwh = 0.0, 0.0, 0.0
    for move in plan:
        price = prices.buy if move["kwh"] > 0 else prices.sell
        cost += price[move["step"]] * grid_power_kw(battery, move["kwh"]) * STEP_HOURS
        net_kwh, charged_kwh = net_kwh + move["kwh"], charged_kwh + max(move["kwh"], 0.0)
    cost_at_once, efficiency = 0.0, battery["charge_efficiency"]
    while net_kwh > TINY_KWH and start < len(prices.buy):
        cost_at_once += prices.buy[start] * min(net_kwh, battery["step_kwh"]) / efficiency
        net_kwh, start = net_kwh - battery["step_kwh"], start + 1
    return float((cost_at_once - cost) * efficiency / charged_kwh) if charged_kwh else np.inf


@kernel
def dim(battery: Record, limit_kw: Floats, by_step: Floats, plan: Records, moves: int) -> int:
    """Hold a plan to the limit of each step, and make up for it as soon as the plug allows.

    `by_step` is room to work in. Return the new number of moves.
    """
    first, end = len(by_step), 0
    for i in range(moves):
        first, end = min(first, wide(plan[i]["step"])), max(end, wide(plan[i]["step"]) + 1)
    by_step[first:end] = 0.0
    for i in range(moves):
        by_step[plan[i]["step"]] = plan[i]["kwh"]
    moves, behind_kwh = 0, 0.0
    for step in range(first, len(by_step)):
        if step >= end and behind_kwh <= TINY_KWH:
            break
        planned_kwh = by_step[step] if step < end else 0.0
        limit_kwh = limit_kw[step] * STEP_HOURS * battery["charge_efficiency"]
        kwh = min(planned_kwh + behind_kwh, battery["step_kwh"], limit_kwh)
        behind_kwh += planned_kwh - kwh
        if abs(kwh) > TINY_KWH:
            plan[moves]["step"], plan[moves]["kwh"] = step, kwh
            moves += 1
    return moves
