"""The plan of `look-ahead` for a vehicle that only charges, on prices that its load leaves alone.

Each stay takes its steps from the cheapest on, until the coming trips could do with cheaper steps
of later stays. That gives what the book of offers gives. But it settles the stays in their order,
so it can stop where the next plan takes over.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Record, Records, index, kernel, wide
from powerace_ev.charging._battery import TINY_KWH
from powerace_ev.charging._parking import Terms
from powerace_ev.charging._plan import is_tie, next_rank, step_of, steps_below
from powerace_ev.strategies._strategy import Request, prices_at

# Ranks round prices. Where that could change a plan, which is rare, there is no answer.
TOO_CLOSE = -1


class _Stay(NamedTuple):
    start: int
    until: int  # Steps from here to its end are counted on, but not planned.
    end: int
    next_leg: int


@kernel
def _level_worth(
    terms: Terms,
    request: Request,
    battery: Record,
    stay: _Stay,
    price: float,
    span: tuple[float, float],
) -> float:
    """The level within `span` up to which it pays to charge at this price."""
    ahead, capacity_kwh, efficiency = (
        request.ahead,
        battery["capacity_kwh"],
        battery["charge_efficiency"],
    )
    (wanted_kwh, top_kwh), leg = span, stay.next_leg
    cheaper = steps_below(prices_at(ahead, battery).buy, stay.until, stay.end, price)
    used_kwh = -battery["step_kwh"] * cheaper  # By trips from now on, less what cheaper steps give.
    while True:
        top_kwh = min(top_kwh, capacity_kwh + used_kwh)  # More would crowd out a cheaper step.
        trip = ahead.legs[index(leg)]
        if top_kwh <= wanted_kwh:
            return wanted_kwh
        if trip["start"] >= request.end:
            return top_kwh if price / efficiency < terms.spare_eur_per_mwh else wanted_kwh
        used_kwh += trip["kwh"]
        wanted_kwh = max(wanted_kwh, used_kwh + terms.reserve_soc * capacity_kwh)
        if wanted_kwh >= top_kwh:
            return top_kwh
        there, leg = ahead.batteries[index(trip["battery"])], leg + 1
        end = min(wide(ahead.legs[index(leg)]["start"]), request.end)
        bound = price
        if there["charge_efficiency"] != efficiency:  # Spares most stays a slow division.
            bound *= there["charge_efficiency"] / efficiency
        cheaper = steps_below(prices_at(ahead, there).buy, wide(trip["end"]), end, bound)
        used_kwh -= there["step_kwh"] * cheaper


@kernel
def _plan_stay(
    terms: Terms,
    request: Request,
    battery: Record,
    stay: _Stay,
    level_kwh: float,
    plan: Records,
    moves: int,
) -> tuple[float, int]:
    """Add to so many moves. Return the level at the end, and their new number."""
    prices, rung, start = prices_at(request.ahead, battery), battery["step_kwh"], stay.start
    efficiency, capacity_kwh = battery["charge_efficiency"], battery["capacity_kwh"]
    reserve_kwh, begun, begun_move = terms.reserve_soc * capacity_kwh, -1, 0
    while level_kwh <= reserve_kwh - TINY_KWH and start < stay.until:
        if prices.buy[index(start)] / efficiency < terms.missing_eur_per_mwh:
            move, kwh = plan[index(moves)], min(rung, reserve_kwh - level_kwh)
            move["step"], move["kwh"] = start, kwh
            level_kwh, moves = level_kwh + kwh, moves + 1
            if kwh < rung - TINY_KWH:  # The rest of this step is still to be had.
                begun, begun_move = start, moves - 1
                break
        start += 1
    if level_kwh >= capacity_kwh - TINY_KWH or start >= stay.until:
        return level_kwh, moves
    before, ranked, following = -1, -1, next_rank(prices.ranks, start, stay.until, 0)
    price, cheaper = np.nan, 0
    for turn in range(stay.until - start):
        before, ranked, step = ranked, following, step_of(following)
        following = next_rank(prices.ranks, start, stay.until, ranked + 1)  # Ahead of its use.
        cheaper = cheaper if prices.buy[index(step)] == price else turn
        price = prices.buy[index(step)]
        if price / efficiency >= terms.missing_eur_per_mwh:
            break
        had_kwh = plan[index(begun_move)]["kwh"] if step == begun else 0.0
        most_kwh = level_kwh + (rung - had_kwh)
        worth_kwh = _level_worth(terms, request, battery, stay, price, (level_kwh, most_kwh))
        kwh = rung - had_kwh if worth_kwh == most_kwh else worth_kwh - level_kwh
        if kwh <= TINY_KWH:
            break
        move = plan[index(begun_move if step == begun else moves)]
        move["step"], move["kwh"] = step, had_kwh + kwh
        level_kwh, moves = worth_kwh, moves + (step != begun)
        if worth_kwh < most_kwh:
            break
    if not ((stay.until < stay.end) | is_tie(before, ranked) | is_tie(ranked, following)):
        return level_kwh, moves
    cheaper += steps_below(prices.ranks, stay.until, stay.end, ranked)
    is_clear = cheaper == steps_below(prices.buy, start, stay.end, price)
    return level_kwh, moves if is_clear else TOO_CLOSE


@kernel
def plan_stay_by_stay(terms: Terms, request: Request, plan: Records) -> int:
    """Return the number of moves, or TOO_CLOSE. Spare energy must not outbid missing energy."""
    legs, until = request.ahead.legs, min(request.cancelled, request.end)
    start, row, level_kwh, leg, moves = request.start, request.battery_row, request.level_kwh, 0, 0
    while legs[index(leg)]["start"] < start:
        leg += 1
    while True:
        trip, battery = legs[index(leg)], request.ahead.batteries[index(row)]
        end = min(wide(trip["start"]), request.end)
        if battery["step_kwh"]:
            stay = _Stay(start, min(end, until), end, leg)
            level_kwh, moves = _plan_stay(terms, request, battery, stay, level_kwh, plan, moves)
        if end >= until or moves == TOO_CLOSE:
            return moves
        level_kwh = max(level_kwh - trip["kwh"], 0.0)
        start, row, leg = wide(trip["end"]), trip["battery"], leg + 1
