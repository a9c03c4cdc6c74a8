"""The Device agent: one vehicle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, cast

import mesa
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Record
from powerace_ev._timegrid import NO_STEP
from powerace_ev.agents._hooks import as_numbers, as_series
from powerace_ev.charging._battery import TINY_KWH
from powerace_ev.charging._settings import VehicleType
from powerace_ev.charging._windows import longest_window
from powerace_ev.engine import _vehicle_day as vehicle_day
from powerace_ev.engine._books import add_other_load
from powerace_ev.engine._state import LOOK_AHEAD, PRICE

if TYPE_CHECKING:
    from powerace_ev.agents._group import Group
    from powerace_ev.agents._model import Model

_SLACK_KWH = 1e-6  # How far rounding may take a user's plan past a limit.


@dataclass(frozen=True)
class Window:
    """What a vehicle knows when it plans. The series start now, and reach a day ahead or more."""

    start: int
    """The current step, counted from the start of the day."""
    steps: int
    """Within how many steps the stock plan fills the battery."""
    times: pd.DatetimeIndex
    """The start of each step, on the local clock."""
    price_eur_per_mwh: Floats
    """Forecast and grid fee, with tax (Eq. 9)."""
    feed_in_eur_per_mwh: Floats
    """The forecast alone."""


class Device(mesa.Agent):  # type: ignore[misc]
    """One vehicle. Override `plan` to charge differently, or `step` to act before or after its day.

    Totals count from the start of the run, and are for this one vehicle.
    """

    model: Model
    _turn_kw: Floats = np.zeros(0)  # What it drew in its last turn, over the horizon.
    drives: ClassVar[bool] = True
    """False for a household's device, such as a heat pump, whose `step` calls `add_load`."""

    def __init__(self, model: Model, group: Group, number: int) -> None:
        super().__init__(model)
        self.group = group
        self.number = number
        self.power_kw: Floats | None = None
        """Its load in each step of the last day. Only subclasses keep this."""
        self._has_driven = False

    @property
    def _row(self) -> Record:
        if not self.drives:
            raise AttributeError(f"{type(self).__name__} does not drive, and has no battery.")
        return self.model._engine.fleet.vehicles[self.number]

    @property
    def _battery(self) -> Record:
        return self.model._engine.fleet.batteries[self._row["battery"]]

    @property
    def vehicle_type(self) -> VehicleType:
        return self.model.settings.fleet.types[int(self._row["type"])]

    @property
    def level_kwh(self) -> float:
        """Energy in the battery. A trip takes its energy at departure."""
        return float(self._row["level_kwh"])

    @property
    def soc(self) -> float:
        return self.level_kwh / self.vehicle_type.battery_kwh

    @property
    def step_kwh(self) -> float:
        """The most that the level can change in one step at its present plug; 0 with none."""
        return float(self._battery["step_kwh"])

    @property
    def distance_km(self) -> float:
        return float(self._row["distance_km"])

    @property
    def missing_kwh(self) -> float:
        """What trips needed beyond the battery's charge: fuel, or charging on the road."""
        return float(self._row["missing_kwh"])

    @property
    def charged_kwh(self) -> float:
        """Taken from the grid."""
        return float(self._row["charged_kwh"])

    @property
    def discharged_kwh(self) -> float:
        """Fed into the grid."""
        return float(self._row["discharged_kwh"])

    @property
    def grid_fee_eur(self) -> float:
        return float(self._row["fee_eur"])

    def step(self) -> None:
        """Drive and charge for a day. Its group calls this."""
        self._require_turn(not self._has_driven)
        self._has_driven = True
        if not self.drives:
            return
        engine, v = self.model._engine, self.number
        fleet, day, work = engine.fleet, engine.today, engine.work
        work.vehicle_kw[:] = 0.0
        if getattr(self.plan, "__func__", None) is Device.plan:
            vehicle_day.run_vehicles(fleet, day, work, v, v + 1)
        else:
            cursor = vehicle_day.begin_day(fleet, day, work, v)
            while (cursor := vehicle_day.next_window(fleet, day, work, v, cursor)).start != NO_STEP:
                self._adopt(self.plan(self._window(cursor.start, cursor.end)), cursor.start)
            vehicle_day.end_day(fleet, day, work, v, cursor.from_yesterday)
        self._turn_kw = work.vehicle_kw.copy()
        self.power_kw = self._turn_kw[: day.steps] + cast(Floats, self.power_kw)

    def prices(self) -> Window:
        """What it would plan on at the start of the day, whose length is the window's `steps`."""
        self._require_turn()
        return self._window(0, self.model._engine.today.steps)

    def add_load(self, power_kw: ArrayLike) -> None:
        """Draw power for something else than driving: one value, or one for each step of the day.

        It loads the transformer, raises the fee for later devices, and joins the pool's bid.
        """
        self._require_turn()
        engine, source = self.model._engine, f"{type(self).__name__}.add_load()"
        load_kw = as_series(power_kw, engine.today.steps, source)
        if load_kw.min() < 0:
            raise InputError(f"{source} takes no negative power.")
        add_other_load(engine.work, engine.fleet.rules, load_kw)
        self.model._other_kw[: len(load_kw)] += load_kw
        self.power_kw = load_kw + cast(Floats, self.power_kw)

    def _require_turn(self, condition: bool = True) -> None:
        if self.group._turn is not self or not condition:
            raise RuntimeError("A device acts once a day, in its group's turn. Call model.step().")

    def plan(self, window: Window) -> ArrayLike:
        """The change of the battery's level in kWh, for each step from now on.

        It is called whenever the scenario's strategy makes a plan. It may be shorter than the
        window's series. The next trip or plan cancels what is left of it.
        """
        engine = self.model._engine
        end = window.start + window.steps
        searches = self._row["strategy"] == PRICE
        longest = longest_window(engine.fleet.rules.windows) if searches else engine.longest_plan
        if not (0 < window.steps <= longest and 0 <= window.start < engine.today.latest_plan):
            raise InputError(f"A stock plan starts today, and takes 1 to {longest} steps.")
        if not self.step_kwh:
            return np.zeros(window.steps)
        self._require_turn()
        vehicle_day.make_plan(engine.fleet, engine.work, self.number, window.start, end, end)
        kwh = self._planned_kwh()[window.start :]  # Charging at once may outlast the window.
        return kwh[: max(window.steps, np.flatnonzero(kwh).max(initial=0) + 1)]

    def _window(self, start: int, end: int) -> Window:
        buy, sell = (prices[start:].copy() for prices in self.model._engine.work.prices[:2])
        return Window(start, end - start, self.model.times[start:], buy, sell)

    def _planned_kwh(self) -> Floats:
        engine = self.model._engine
        moves = engine.fleet.plans[self.number, : self._row["moves"]]
        by_step = np.zeros(engine.horizon)
        by_step[moves["step"]] = moves["kwh"]
        return by_step

    def _adopt(self, plan: ArrayLike, start: int) -> None:
        engine, source = self.model._engine, f"{type(self).__name__}.plan()"
        kwh, room = as_numbers(plan, source), engine.horizon - start
        if kwh.ndim != 1 or len(kwh) > room:
            raise InputError(f"{source} should give a list of at most {room} values.")
        if (np.abs(kwh) > self.step_kwh + _SLACK_KWH).any():
            raise InputError(
                f"{source} exceeds the plug, which moves {self.step_kwh:g} kWh a step."
            )
        levels, capacity = (
            self.level_kwh + kwh[: self._known_stay(start)].cumsum(),
            self.vehicle_type.battery_kwh,
        )
        if ((levels < -_SLACK_KWH) | (levels > capacity + _SLACK_KWH)).any():
            raise InputError(f"{source} takes the battery outside 0 to {capacity:g} kWh.")
        wanted = np.pad(kwh, (start, room - len(kwh)))
        if not np.array_equal(wanted, self._planned_kwh()):  # A stock plan keeps its order of sums.
            (steps,) = np.nonzero(np.abs(wanted) > TINY_KWH)
            moves = engine.fleet.plans[self.number, : len(steps)]
            moves["step"], moves["kwh"] = steps, wanted[steps]
            self._row["moves"] = len(steps)

    def _known_stay(self, now: int) -> int | None:
        """The steps until the next trip that it knows of. That trip cancels the rest of a plan."""
        if self._row["strategy"] != LOOK_AHEAD:
            return None
        starts = self.model._engine.work.ahead.legs["start"]
        return int(starts[np.argmax(starts >= now)]) - now

    def _begin_turn(self) -> None:
        """A trip after midnight may already have taken yesterday's turn into today."""
        day = self.model._engine.today
        self._has_driven, self.power_kw = False, np.zeros(day.steps)
        late_kw = self._turn_kw[day.steps_yesterday :][: day.steps]
        self.power_kw[: len(late_kw)] = late_kw
        self._turn_kw = Device._turn_kw

    def _stand_still(self) -> None:
        """A day on which a subclass left out `Device.step`: no trips, no charging."""
        engine = self.model._engine
        vehicle_day.follow_plan(engine.fleet, engine.work, self.number, 0, True)
        vehicle_day.end_day(engine.fleet, engine.today, engine.work, self.number, True)
