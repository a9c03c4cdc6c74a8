"""`every-trip`: no control at all."""

from typing import Any

from powerace_ev._jit import Records, kernel
from powerace_ev.charging._plan import NO_PRICES, plan_at_once
from powerace_ev.strategies._strategy import Request, Strategy


@kernel
def _plan(_: Any, request: Request, moves: Records) -> int:
    need_kwh = request.battery["capacity_kwh"] - request.level_kwh
    return plan_at_once(request.battery, need_kwh, request.start, request.cancelled, moves)


class EveryTrip(Strategy):
    meaning = "charges at full power after each trip."
    plan = _plan
    follows_price = plans_nightly = plans_at_start = False
    ends_full = True

    def window_steps(self) -> int:
        return self.steps_to_fill

    def prices_read(self) -> int:
        return NO_PRICES
