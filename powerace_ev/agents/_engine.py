"""The arrays and the calendar of one run, which the agents share."""

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import SLOTS_PER_DAY, STEPS_PER_HOUR, TimeGrid, clock_slot
from powerace_ev.agents._group_day import run_groups
from powerace_ev.agents._state import (
    Day,
    make_fleet,
    make_rules,
    make_transformers,
    make_workspace,
    most_moves,
)
from powerace_ev.grid._fees import fee_coefficients, revenue_neutral_scale
from powerace_ev.grid._households import household_kw
from powerace_ev.mobility._trips import travel_day
from powerace_ev.scenario._layout import Layout
from powerace_ev.scenario._scenario import Scenario

_LONGEST_DAY_STEPS = SLOTS_PER_DAY + 2 * STEPS_PER_HOUR  # Some clocks turn back by two hours.


class Engine:
    def __init__(
        self, scenario: Scenario, layout: Layout, hours: pd.DatetimeIndex, *, own_plans: bool
    ):
        """`own_plans` makes room for the plans of subclasses, which may use every step."""
        self._scenario = scenario
        control = scenario.control
        last_trip = control.model_copy(update={"strategy": "last-trip"})
        neutral = scenario.grid.revenue_neutral and scenario.grid.fee == "quadratic"
        controls = [control, last_trip] if neutral else [control]

        longest_plan = max(make_rules(scenario, each).longest_plan for each in controls)
        reach = _LONGEST_DAY_STEPS + max(longest_plan, SLOTS_PER_DAY)
        self.horizon_hours = -(-reach // STEPS_PER_HOUR)
        self.horizon = self.horizon_hours * STEPS_PER_HOUR
        self.grid = TimeGrid(hours[0], len(hours), scenario.series.timezone, self.horizon_hours)
        self.days = scenario._days_of(self.grid)

        self._household_kw = household_kw(self.grid, scenario.grid)
        self._fee_a, self._fee_c = fee_coefficients(self.grid, scenario.grid)
        moves = self.horizon if own_plans else most_moves(scenario, control)
        self.fleet = make_fleet(scenario, control, layout, moves)
        self.transformers = make_transformers(layout, _LONGEST_DAY_STEPS, self.horizon)
        self.work = make_workspace(self.fleet, self.horizon)
        # The revenue-neutral fee needs the load that the same trips would cause without control.
        self._baseline = None
        if neutral:
            self._baseline = (
                make_fleet(scenario, last_trip, layout, most_moves(scenario, last_trip)),
                make_transformers(layout, _LONGEST_DAY_STEPS, self.horizon),
            )
        self.today = self._day(0)

    def open_day(self, number: int) -> None:
        self.today = self._day(number)
        if self._baseline:
            fleet, grid = self._baseline
            run_groups(
                fleet, grid, self.today, self.work, (0, len(grid.table)), np.zeros(self.horizon)
            )
            steps = self.today.steps
            load_kw = grid.household_kw[:, :steps] + grid.operation_kw[:, :steps]
            scale = revenue_neutral_scale(load_kw, grid.table["rating_kva"], self._scenario.grid)
            self.transformers.table["fee_scale"] = scale

    def run_groups(self, first: int, end: int, forecast: Floats) -> None:
        run_groups(self.fleet, self.transformers, self.today, self.work, (first, end), forecast)

    def _day(self, number: int) -> Day:
        start, end = self.grid.day_start[number : number + 2].tolist()
        travel = travel_day(self.grid, number, self._scenario.seed)
        nightly_slot = clock_slot(self._scenario.control.windows.nightly_time)
        ahead = slice(start, start + self.horizon)
        return Day(
            travel=travel,
            first_step=start,
            steps=end - start,
            steps_yesterday=start - int(self.grid.day_start[max(number - 1, 0)]),
            nightly_step=int(travel.slot_steps[nightly_slot]),
            household_kw=self._household_kw[ahead],
            fee_a=self._fee_a[ahead],
            fee_c=self._fee_c[ahead],
        )
