"""The plan of `look-ahead`: across the coming trips, with no duty to be full."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Record, Records, kernel, wide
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


@kernel
def _offer_cheapest_first(
    battery: Record, prices: Prices, span: tuple[int, int], offers: Records, book: Book
) -> Book:
    """Where nothing is taken during a stay, most of its steps need not be offered at all."""
    least, capacity_kwh = 0, battery["capacity_kwh"]
    for _ in range(span[0], span[1]):
        least = next_rank(prices.ranks, span[0], span[1], least) + 1
        step = step_of(least - 1)
        cost = prices.buy[step] / battery["charge_efficiency"]
        if not has_use_for(offers, book, capacity_kwh, cost):
            break
        book = add_offer(offers, book, capacity_kwh, cost, battery["step_kwh"], step)
    return book


@kernel
def _park(
    battery: Record,
    rule: Outlook,
    prices: Prices,
    span: tuple[int, int],
    space: OutlookSpace,
    book: Book,
) -> Book:
    """Make the offers of a stay. With V2G a step starts from full discharge, and offers to undo it."""
    capacity_kwh, rung = battery["capacity_kwh"], battery["step_kwh"]
    reserve_kwh = rule.reserve_soc * capacity_kwh
    for step in range(span[0], span[1] if rung else 0):
        if not rule.v2g and book.level_kwh > reserve_kwh - TINY_KWH:
            return _offer_cheapest_first(battery, prices, (step, span[1]), space.offers, book)
        cost = prices.buy[step] / battery["charge_efficiency"]
        may_discharge = rule.v2g and book.level_kwh > reserve_kwh - TINY_KWH
        if may_discharge:
            gain = prices.sell[step] * battery["discharge_efficiency"] - battery["wear_eur_per_mwh"]
            space.by_step[step] = -rung
            # A gain above the cost would charge and discharge at once.
            book = add_offer(
                space.offers,
                shift_level(book, -rung),
                capacity_kwh,
                min(gain, cost) - _HAIR,
                rung,
                step,
            )
        book = add_offer(space.offers, book, capacity_kwh, cost, rung, step)
        below_price = np.inf if may_discharge else rule.missing_eur_per_mwh
        book = take(space.offers, book, reserve_kwh, below_price, space.by_step)
    return book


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
    for leg in space.legs:
        if leg["start"] < window[0]:
            continue
        book = _park(batteries[row], rule, prices, (now, min(wide(leg["start"]), end)), space, book)
        if leg["start"] >= end:
            break
        reserve_kwh = rule.reserve_soc * capacity_kwh
        book = take(
            space.offers, book, leg["kwh"] + reserve_kwh, rule.missing_eur_per_mwh, space.by_step
        )
        book = shift_level(book, -min(leg["kwh"], book.level_kwh))
        now, row = wide(leg["end"]), leg["battery"]
    take(space.offers, book, capacity_kwh, rule.spare_eur_per_mwh, space.by_step)

    moves = 0
    for step in range(window[0], end):
        if abs(space.by_step[step]) > TINY_KWH:
            plan[moves]["step"], plan[moves]["kwh"] = step, space.by_step[step]
            moves += 1
    return moves
