"""The plan of `look-ahead`: across the coming trips, with no duty to be full."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Record, Records, index, kernel, wide
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.charging._battery import TINY_KWH
from powerace_ev.charging._offers import (
    OFFER,
    Book,
    add_offer,
    has_use_for,
    open_book,
    shift_level,
    take,
)
from powerace_ev.charging._plan import Prices, next_rank, step_of
from powerace_ev.charging._settings import ControlSettings

# A trip as a planner sees it. `battery` is the row of the battery table for the stay after it.
LEG = np.dtype([("start", np.int32), ("end", np.int32), ("kwh", np.float64), ("battery", np.int64)])

_HAIR = 1e-6  # EUR/MWh. Keeps a battery without wear or losses from cycling for nothing.


class Outlook(NamedTuple):
    steps: int
    reserve_soc: float
    unannounced: float
    missing_eur_per_mwh: float
    spare_eur_per_mwh: float
    v2g: bool


class OutlookSpace(NamedTuple):
    """Room for one plan."""

    legs: Records  # The trips that the vehicle knows of, in order, up to one that starts never.
    offers: Records
    by_step: Floats


def outlook(control: ControlSettings) -> Outlook:
    return Outlook(
        steps=control.horizon_hours * STEPS_PER_HOUR,
        reserve_soc=max(control.driver_reserve, control.v2g_reserve if control.v2g else 0.0),
        unannounced=control.unannounced_trips,
        missing_eur_per_mwh=10 * control.missing_energy_ct_per_kwh,
        spare_eur_per_mwh=10 * control.spare_energy_ct_per_kwh,
        v2g=control.v2g,
    )


def outlook_space(horizon: int, most_legs: int) -> OutlookSpace:
    return OutlookSpace(
        np.zeros(most_legs + 1, LEG), np.zeros(2 * horizon + 1, OFFER), np.zeros(horizon)
    )


class _Stay(NamedTuple):
    start: int
    end: int
    needed_kwh: float  # For all the known trips after it, and the reserve.


@kernel
def _offer_cheapest_first(
    battery: Record, rule: Outlook, prices: Prices, stay: _Stay, offers: Records, book: Book
) -> Book:
    """Where nothing is taken during a stay, most of its steps need not be offered at all."""
    least, capacity_kwh, rung = 0, battery["capacity_kwh"], battery["step_kwh"]
    for offered in range(stay.end - stay.start):
        least = next_rank(prices.ranks, stay.start, stay.end, least) + 1
        step = step_of(least - 1)
        cost = prices.buy[step] / battery["charge_efficiency"]
        needed = book.level_kwh + offered * rung < stay.needed_kwh
        wanted = needed or cost < rule.spare_eur_per_mwh
        if not (wanted and has_use_for(offers, book, capacity_kwh, cost)):
            break
        book = add_offer(offers, book, capacity_kwh, cost, rung, step)
    return book


@kernel
def _park(
    battery: Record, rule: Outlook, prices: Prices, stay: _Stay, space: OutlookSpace, book: Book
) -> Book:
    """Make the offers of a stay. With V2G a step discharges in full, and offers to undo it."""
    capacity_kwh, rung, offers = battery["capacity_kwh"], battery["step_kwh"], space.offers
    reserve_kwh = rule.reserve_soc * capacity_kwh
    for step in range(stay.start, stay.end if rung else 0):
        has_reserve = book.level_kwh > reserve_kwh - TINY_KWH
        if has_reserve and not rule.v2g:
            rest = _Stay(step, stay.end, stay.needed_kwh)
            return _offer_cheapest_first(battery, rule, prices, rest, offers, book)
        cost = prices.buy[step] / battery["charge_efficiency"]
        if has_reserve:
            gain = prices.sell[step] * battery["discharge_efficiency"] - battery["wear_eur_per_mwh"]
            gain = min(gain, cost) - _HAIR  # More would charge and discharge at once.
            space.by_step[step] = -rung
            book = add_offer(offers, shift_level(book, -rung), capacity_kwh, gain, rung, step)
        book = add_offer(offers, book, capacity_kwh, cost, rung, step)
        below_price = np.inf if has_reserve else rule.missing_eur_per_mwh
        book = take(offers, book, reserve_kwh, below_price, space.by_step)
    return book


@kernel
def _energy_of_trips(legs: Records, start: int, end: int) -> float:
    kwh = 0.0
    for leg in legs:
        if leg["start"] >= end:
            break
        kwh += leg["kwh"] * (leg["start"] >= start)
    return kwh


@kernel
def plan_ahead(
    batteries: Records,
    vehicle: tuple[int, float],
    rule: Outlook,
    prices: Prices,
    window: tuple[int, int],
    space: OutlookSpace,
    plan: Records,
) -> int:
    """The cheapest plan for a `vehicle` (its row of `batteries`, and its level), in time order.

    Return the number of moves.
    """
    (now, end), (row, level_kwh) = window, vehicle
    space.by_step[now:end] = 0.0
    book, capacity_kwh = open_book(level_kwh), batteries[row]["capacity_kwh"]
    reserve_kwh, missing = rule.reserve_soc * capacity_kwh, rule.missing_eur_per_mwh
    needed_kwh = reserve_kwh + _energy_of_trips(space.legs, now, end)
    for leg in space.legs:
        if leg["start"] < window[0]:
            continue
        stay = _Stay(now, min(wide(leg["start"]), end), needed_kwh - TINY_KWH)
        book = _park(batteries[row], rule, prices, stay, space, book)
        if leg["start"] >= end:
            break
        book = take(space.offers, book, leg["kwh"] + reserve_kwh, missing, space.by_step)
        # After a trip that runs short, earlier offers could only have replaced its fuel.
        runs_short = book.level_kwh < leg["kwh"] - TINY_KWH
        book = open_book(0.0) if runs_short else shift_level(book, -leg["kwh"])
        now, row, needed_kwh = wide(leg["end"]), leg["battery"], needed_kwh - leg["kwh"]
    take(space.offers, book, capacity_kwh, rule.spare_eur_per_mwh, space.by_step)

    moves = 0
    for step in range(index(window[0]), index(end)):  # No branch: most steps are overwritten.
        move, kwh = plan[index(moves)], space.by_step[step]
        move["step"], move["kwh"] = step, kwh
        moves += abs(kwh) > TINY_KWH
    return moves
