"""One vehicle's day taken from Python, a plan at a time, through the same compiled steps."""

from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, kernel, pinned
from powerace_ev._timegrid import NO_STEP
from powerace_ev.charging._limits import breach, first_breach
from powerace_ev.charging._plan import as_moves
from powerace_ev.devices._day import Day
from powerace_ev.devices._ledger import Page, add_items
from powerace_ev.devices._vehicles._at_home import leave_meter
from powerace_ev.devices._vehicles._day import (
    Cursor,
    begin_day,
    end_day,
    next_window,
    run_vehicles,
)
from powerace_ev.devices._vehicles._known_trips import next_departure
from powerace_ev.devices._vehicles._plans import follow_plan, make_plan
from powerace_ev.devices._vehicles._state import Fleet
from powerace_ev.devices._vehicles._vehicles import Vehicles
from powerace_ev.mobility._draws import first_draw


@kernel
def _is_in_force(fleet: Fleet, v: int, start: int, kwh: Floats) -> bool:
    moves = 0
    for change in kwh:
        moves += change != 0
    for move in fleet.plans[v, : fleet.vehicles[v]["moves"]]:
        if not (0 <= move["step"] - start < len(kwh) and kwh[move["step"] - start] == move["kwh"]):
            return False
    return bool(moves == fleet.vehicles[v]["moves"])


class _Turn(NamedTuple):
    """All in one tuple, for each argument of a call from Python takes its time."""

    fleet: Fleet
    day: Day
    page: Page
    cursor: Ints


_BEGIN, _ADOPT, _GO_ON = range(3)
_BREACH = NO_STEP - 1


@kernel
def _advance(turn: _Turn, v: int, action: int, kwh: Floats) -> tuple[int, int]:
    """Run to the next window and return it, or to the end of the day and return NO_STEP.

    If the plan `kwh` cannot be adopted, return _BREACH and the step at fault.
    """
    fleet, day, page, at = turn.fleet, turn.day, turn.page, turn.cursor
    cursor, vehicle = Cursor(at[0], at[1], at[2] != 0, at[3], at[4], at[5]), fleet.vehicles[v]
    if action == _BEGIN:
        cursor = begin_day(fleet, day, page, v, first_draw(fleet.driving, day.travel, v))
    # A stock plan keeps its order of sums, and may count on stronger plugs at later stays.
    elif action == _ADOPT and not _is_in_force(fleet, v, cursor.start, kwh):
        battery, start = fleet.chargers.batteries[vehicle["battery"]], cursor.start
        staying_steps = next_departure(fleet, v, start) - start  # That trip cancels the rest.
        step = first_breach(battery, vehicle["level_kwh"], 0.0, kwh, staying_steps)
        if step >= 0:
            return _BREACH, step
        vehicle["moves"] = as_moves(kwh, start, fleet.plans[v])
    cursor = next_window(fleet, day, page, v, cursor)
    at[0], at[1], at[2], at[3], at[4], at[5] = cursor
    if cursor.start == NO_STEP:
        end_day(fleet, day, page, v, cursor.from_yesterday)
    return cursor.start, cursor.end


class Stepwise:
    """The vehicles of the group whose page is open.

    `begin`, `adopt` and `go_on` each run a vehicle until it needs a plan. They return the start and
    end of that plan's window, with NO_STEP for the start once the day is over.
    """

    def __init__(self, kind: Vehicles, fleet: Fleet, day: Day, page: Page) -> None:
        self._kind, self._fleet, self._day, self._page = kind, fleet, day, page
        self._turn = pinned(_Turn(fleet, day, page, np.zeros(len(Cursor._fields), np.int64)))
        self._items_taken = 0

    def run(self, first: int, end: int) -> None:
        """The whole day of these vehicles, by their strategies."""
        run_vehicles(self._fleet, self._day, self._page, first, end)

    def begin(self, v: int) -> tuple[int, int]:
        return _advance(self._turn, v, _BEGIN, self._fleet.by_step)

    def go_on(self, v: int) -> tuple[int, int]:
        """With the plan that is in force."""
        return _advance(self._turn, v, _GO_ON, self._fleet.by_step)

    def adopt(self, v: int, start: int, kwh: Floats, source: str) -> tuple[int, int]:
        """With a user's plan."""
        kind, room = self._kind, self._kind.horizon - start
        if kwh.ndim != 1 or len(kwh) > room:
            raise InputError(f"{source} should give a list of at most {room} values.")
        start, end = _advance(self._turn, v, _ADOPT, kwh)
        if start == _BREACH:
            level_kwh = kind.rows[v]["level_kwh"]
            raise InputError(f"{source} {breach(kind.battery_of(v), level_kwh, 0.0, kwh, end)}")
        return start, end

    def stand_still(self, v: int) -> None:
        """A day with no trips and no charging."""
        leave_meter(self._fleet.homes, self._page, v)
        follow_plan(self._fleet, self._page, v, 0, True, False)
        end_day(self._fleet, self._day, self._page, v, True)

    def take_power_kw(self) -> Floats:
        """The load over the horizon since the last call. It is right if one vehicle has run."""
        first, self._items_taken = self._items_taken, int(self._page.item_count[0])
        power_kw = np.zeros(self._kind.horizon)
        if self._items_taken > first:
            add_items(self._page, first, power_kw)
        return power_kw

    def skip_power(self) -> None:
        """Leave earlier vehicles out of the next `take_power_kw`."""
        self._items_taken = int(self._page.item_count[0])

    def stock_plan(self, v: int, start: int, steps: int) -> Floats:
        """Put the strategy's plan in force. Return the change of level in each step."""
        kind, strategy = self._kind, self._kind.strategy_of(v)
        # These plans have room for their own windows only. The others fit any that the run has.
        longest = strategy.window_steps() if strategy.plans_nightly else kind.span
        if not (0 < steps <= longest and 0 <= start < kind.latest_plan):
            raise InputError(f"A built-in plan starts today, and takes 1 to {longest} steps.")
        if not kind.battery_of(v)["step_kwh"]:
            return np.zeros(steps)
        make_plan(self._fleet, self._day, v, int(start), int(start + steps), int(start + steps))
        moves, kwh = kind.plans[v, : kind.rows[v]["moves"]], np.zeros(kind.horizon - start)
        kwh[moves["step"] - start] = moves["kwh"]
        return kwh[: max(steps, moves["step"].max(initial=0) - start + 1)]  # It may outlast them.
