"""`price`: the paper's control, a shortest path through the charging graph."""

from typing import NamedTuple

from powerace_ev._jit import Records, kernel
from powerace_ev.charging._plan import ALL_PRICES, RANKS_ONLY, plan_cheapest_steps
from powerace_ev.charging._search import (
    SearchSpace,
    discharge_can_pay,
    plan_shortest_path,
    search_space,
)
from powerace_ev.charging._windows import longest_window, windows
from powerace_ev.strategies._strategy import Request, Strategy


class _Search(NamedTuple):
    v2g: bool
    space: SearchSpace


@kernel
def _plan(own: _Search, request: Request, moves: Records) -> int:
    battery, level_kwh, prices = request.battery, request.level_kwh, request.prices
    window = request.start, request.end
    if own.v2g and discharge_can_pay(battery, prices, request.start, request.end):
        return plan_shortest_path(battery, level_kwh, prices, window, own.space, moves)
    return plan_cheapest_steps(battery, level_kwh, prices.ranks, window, request.cancelled, moves)


class Price(Strategy):
    meaning = "fills the battery at least cost within a window."
    plan = _plan
    feeds_back = wears_by_depth = uses_table_1 = ends_full = True
    plans_at_start = False

    def window_steps(self) -> int:
        return longest_window(windows(self.control.windows))

    def most_moves(self) -> int:
        steps = self.window_steps()
        return steps if self.control.v2g else min(steps, self.steps_to_fill)

    def prices_read(self) -> int:
        return ALL_PRICES if self.control.v2g or self.control.min_saving_ct_per_kwh else RANKS_ONLY

    def arrays(self, horizon: int) -> _Search:
        return _Search(self.control.v2g, search_space(self.batteries, self.window_steps()))
