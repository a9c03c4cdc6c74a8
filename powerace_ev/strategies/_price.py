"""`price`: the paper's control, a shortest path through the charging graph."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Records, kernel
from powerace_ev.charging._meter import Meter
from powerace_ev.charging._offers import open_book, take
from powerace_ev.charging._parking import (
    OfferSpace,
    Parking,
    Terms,
    offer_space,
    offer_stay,
    shares_meter,
)
from powerace_ev.charging._plan import ALL_PRICES, RANKS_ONLY, add_cheapest_steps, as_moves
from powerace_ev.charging._search import (
    SearchSpace,
    discharge_can_pay,
    plan_shortest_path,
    search_space,
)
from powerace_ev.charging._windows import longest_window, windows
from powerace_ev.strategies._strategy import Request, Strategy


class _Search(NamedTuple):
    space: SearchSpace | None  # With V2G.
    terms: Terms
    offers: OfferSpace


@kernel
def _plan_in_house(meter: Meter | None, own: _Search, request: Request, moves: Records) -> int:
    """The graph knows only full power, and a house's prices change with the power."""
    if meter is None:
        return 0
    start, end, space = request.start, request.end, own.offers
    full_kwh = request.battery["capacity_kwh"]
    stay, book = Parking(start, end, full_kwh, full_kwh), open_book(request.level_kwh)
    space.by_step[start:end] = 0.0
    book = offer_stay(meter, request.battery, own.terms, request.prices, stay, space, book)
    take(space.offers, book, full_kwh, np.inf, space.by_step)
    return as_moves(space.by_step[start:end], start, moves)


@kernel
def _plan_alone(space: SearchSpace | None, request: Request, moves: Records) -> int:
    battery, level_kwh, prices = request.battery, request.level_kwh, request.prices
    window = request.start, request.end
    if space is not None:  # noqa: SIM102 (Numba drops only a plain test for None.)
        if discharge_can_pay(battery, prices, request.start, request.end):
            return plan_shortest_path(battery, level_kwh, prices, window, space, moves)
    until = request.cancelled
    return add_cheapest_steps(battery, level_kwh, prices.ranks, window, until, moves, 0)[0]


@kernel
def _plan(own: _Search, request: Request, moves: Records) -> int:
    if shares_meter(request.ahead.meter, request.battery):
        return _plan_in_house(request.ahead.meter, own, request, moves)
    return _plan_alone(own.space, request, moves)


class Price(Strategy):
    meaning = "fills the battery at least cost within a window."
    plan = _plan
    knows_house = feeds_back = wears_by_depth = uses_table_1 = ends_full = True
    plans_at_start = False

    def window_steps(self) -> int:
        return longest_window(windows(self.control.windows))

    def most_moves(self) -> int:
        steps = self.window_steps()
        return steps if self.control.v2g else min(steps, self.steps_to_fill)

    def prices_read(self) -> int:
        return ALL_PRICES if self.control.v2g or self.control.min_saving_ct_per_kwh else RANKS_ONLY

    def arrays(self, horizon: int) -> _Search:
        control = self.control
        space = search_space(self.batteries, self.window_steps()) if control.v2g else None
        dearest = 10.0 * control.missing_energy_ct_per_kwh
        terms = Terms(float(control.v2g_reserve * control.v2g), -np.inf, 0.0, control.v2g, dearest)
        return _Search(space, terms, offer_space(horizon))
