"""`look-ahead`: the cheapest charging across the coming trips, with no duty to be full."""

from typing import NamedTuple

from powerace_ev._jit import Records, index, kernel, wide
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.charging._battery import TINY_KWH
from powerace_ev.charging._offers import open_book, shift_level, take, waits_before
from powerace_ev.charging._parking import OfferSpace, Parking, Terms, is_on, offer_space, offer_stay
from powerace_ev.strategies._stay_by_stay import TOO_CLOSE, plan_stay_by_stay
from powerace_ev.strategies._strategy import Request, Strategy, prices_at


class _Outlook(NamedTuple):
    terms: Terms
    space: OfferSpace


@kernel
def _energy_of_trips(legs: Records, start: int, end: int) -> float:
    kwh = 0.0
    for leg in legs:
        if leg["start"] >= end:
            break
        kwh += leg["kwh"] * (leg["start"] >= start)
    return kwh


@kernel
def _plan_by_offers(own: _Outlook, request: Request, plan: Records) -> int:
    terms, space, legs = own.terms, own.space, request.ahead.legs
    now, end, row = request.start, request.end, request.battery_row
    space.by_step[now:end], until = 0.0, min(request.cancelled, end)
    book, capacity_kwh = open_book(request.level_kwh), request.battery["capacity_kwh"]
    reserve_kwh, missing = terms.reserve_soc * capacity_kwh, terms.missing_eur_per_mwh
    needed_kwh = reserve_kwh + _energy_of_trips(legs, now, end)
    for leg in legs:
        if leg["start"] < request.start:
            continue
        stay = Parking(now, min(wide(leg["start"]), end), needed_kwh - TINY_KWH, capacity_kwh)
        battery = request.ahead.batteries[row]
        prices = prices_at(request.ahead, battery)
        book = offer_stay(request.ahead.meter, battery, terms, prices, stay, space, book)
        if leg["start"] >= end:
            break
        book = take(space.offers, book, leg["kwh"] + reserve_kwh, missing, space.by_step)
        # After a trip that runs short, earlier offers could only have replaced its fuel.
        runs_short = book.level_kwh < leg["kwh"] - TINY_KWH
        book = open_book(0.0) if runs_short else shift_level(book, -leg["kwh"])
        now, row, needed_kwh = wide(leg["end"]), leg["battery"], needed_kwh - leg["kwh"]
        if now >= until and not waits_before(space.offers, book, until):
            break  # What will be carried out is settled.
    take(space.offers, book, capacity_kwh, terms.spare_eur_per_mwh, space.by_step)

    moves = 0
    for step in range(index(request.start), index(until)):  # No branch: most are overwritten.
        move, kwh = plan[index(moves)], space.by_step[step]
        move["step"], move["kwh"] = step, kwh
        moves += abs(kwh) > TINY_KWH
    return moves


@kernel
def _plan(own: _Outlook, request: Request, plan: Records) -> int:
    terms, moves = own.terms, TOO_CLOSE
    is_plain = terms.spare_eur_per_mwh <= terms.missing_eur_per_mwh and not terms.v2g
    if is_plain and not is_on(request.ahead.meter):
        moves = plan_stay_by_stay(terms, request, plan)
    return _plan_by_offers(own, request, plan) if moves == TOO_CLOSE else moves


class LookAhead(Strategy):
    meaning = "plans across the coming trips."
    plan = _plan
    shared_keys = ("horizon_hours", "driver_reserve", "spare_energy_ct_per_kwh")
    knows_house = feeds_back = rolls = knows_trips = True
    always_plugs_in = True  # Its plan counts on the chargers to come.
    plans_at_start = False

    def window_steps(self) -> int:
        return self.control.horizon_hours * STEPS_PER_HOUR

    def arrays(self, horizon: int) -> _Outlook:
        control = self.control
        terms = Terms(
            reserve_soc=max(control.driver_reserve, control.v2g_reserve if control.v2g else 0.0),
            missing_eur_per_mwh=10 * control.missing_energy_ct_per_kwh,
            spare_eur_per_mwh=10 * control.spare_energy_ct_per_kwh,
            v2g=control.v2g,
            dearest_eur_per_mwh=10.0 * control.missing_energy_ct_per_kwh,
        )
        return _Outlook(terms, offer_space(horizon))
