"""A plan, and the two ways to make one that only charges."""

import numpy as np

from powerace_ev._jit import Ints, Record, Records, kernel
from powerace_ev.charging._battery import TINY_KWH, target_kwh

# A plan is the steps in which the level changes, in any order. Packed, as every vehicle keeps one.
MOVE = np.dtype([("step", np.int16), ("kwh", np.float64)])

_STEP_BITS = 15
_TICKS_PER_EUR_PER_MWH = 2.0**20
_MOST_TICKS = 2.0**46


@kernel
def rank(price_eur_per_mwh: float, step: int) -> int:
    """One integer that sorts steps by price, and equal prices by time.

    Prices count in millionths of a EUR/MWh, so that rounding errors do not decide ties.
    """
    ticks = min(max(price_eur_per_mwh * _TICKS_PER_EUR_PER_MWH, -_MOST_TICKS), _MOST_TICKS)
    return (int(ticks + (_MOST_TICKS + 0.5)) << _STEP_BITS) | step


@kernel
def _next_rank(ranks: Ints, start: int, end: int, least: int) -> int:
    """The lowest rank from `least` on. Lower ones wrap round, which keeps the loop vectorised."""
    nearest = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
    for step in range(np.uint64(start), np.uint64(end)):
        nearest = min(nearest, np.uint64(ranks[step] - least))
    return int(least + np.int64(nearest))


@kernel
def plan_cheapest_steps(
    battery: Record, level_kwh: float, ranks: Ints, start: int, end: int, plan: Records
) -> int:
    """Charge in the cheapest steps from `start` up to `end`. Return the number of moves.

    Without discharge, this is the shortest path through the charging graph.
    """
    need_kwh = target_kwh(battery, level_kwh, end - start) - level_kwh
    moves, least = 0, 0
    while need_kwh > TINY_KWH:
        cheapest = _next_rank(ranks, start, end, least)
        plan[moves]["step"] = cheapest & (2**_STEP_BITS - 1)
        plan[moves]["kwh"] = min(need_kwh, battery["step_kwh"])
        need_kwh -= battery["step_kwh"]
        moves, least = moves + 1, cheapest + 1
    return moves


@kernel
def plan_at_once(battery: Record, level_kwh: float, start: int, plan: Records) -> int:
    """Charge at full power from `start` until full. Return the number of moves."""
    need_kwh = battery["capacity_kwh"] - level_kwh
    moves = 0
    while need_kwh > TINY_KWH:
        plan[moves]["step"] = start + moves
        plan[moves]["kwh"] = min(need_kwh, battery["step_kwh"])
        need_kwh -= battery["step_kwh"]
        moves += 1
    return moves
