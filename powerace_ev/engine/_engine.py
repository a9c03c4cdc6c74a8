"""The arrays and the calendar of one run, which the agents share."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Records, for_arguments_like
from powerace_ev._timegrid import SLOTS_PER_DAY, STEPS_PER_HOUR, TimeGrid, clock_slot
from powerace_ev.engine._crew import Crew
from powerace_ev.engine._group_day import close_group, open_group, run_groups
from powerace_ev.engine._state import (
    Day,
    Workspace,
    make_fleet,
    make_transformers,
    make_workspace,
    plan_sizes,
)
from powerace_ev.engine._stay import park_at_home
from powerace_ev.engine._vehicle_day import run_vehicles
from powerace_ev.grid._fees import fee_coefficients, revenue_neutral_scale
from powerace_ev.grid._households import household_kw
from powerace_ev.mobility._coming import coming_days
from powerace_ev.mobility._settings import consumption_factor
from powerace_ev.mobility._trips import travel_day
from powerace_ev.scenario._layout import Layout
from powerace_ev.scenario._scenario import Scenario

_LONGEST_DAY_STEPS = SLOTS_PER_DAY + 2 * STEPS_PER_HOUR  # Some clocks turn back by two hours.


class Engine:
    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        hours: pd.DatetimeIndex,
        *,
        own_plans: bool,
        threads: int | None,
    ):
        """`own_plans` makes room for the plans of subclasses, which may use every step."""
        self._scenario = scenario
        control = scenario.control
        last_trip = control.model_copy(update={"strategy": "last-trip", "participation": 1.0})
        neutral = scenario.grid.revenue_neutral and scenario.grid.fee == "quadratic"
        controls = [control, last_trip] if neutral else [control]

        (self.longest_plan, moves), *others = (plan_sizes(scenario, each) for each in controls)
        self._longest_of_any_fleet = max([self.longest_plan, *(span for span, _ in others)])
        reach = _LONGEST_DAY_STEPS + max(SLOTS_PER_DAY, self._longest_of_any_fleet)
        reach += SLOTS_PER_DAY * bool(scenario.driving.survey.file)  # Its days pass midnight.
        self.horizon_hours = -(-reach // STEPS_PER_HOUR)
        self.horizon = self.horizon_hours * STEPS_PER_HOUR
        self.grid = TimeGrid(hours[0], len(hours), scenario.series.timezone, self.horizon_hours)
        self.days = scenario._days_of(self.grid)

        self._steps_known = self.horizon if control.strategy == "look-ahead" else 0
        seasons = scenario.driving.seasons
        self._consumption = np.array([consumption_factor(seasons, day) for day in self.grid.dates])
        self._household_kw = household_kw(self.grid, scenario.grid)
        self._fee_a, self._fee_c = fee_coefficients(self.grid, scenario.grid)
        self.dims = scenario.grid.dimming_threshold != "off"
        moves = self.horizon if own_plans or self.dims else moves
        self.fleet = make_fleet(scenario, control, layout, moves)
        self.transformers = make_transformers(layout, _LONGEST_DAY_STEPS, self.horizon)
        self.work = make_workspace(self.fleet, self.horizon)
        self.fleets = {"fleet": (self.fleet, self.transformers)}
        if neutral:  # That fee needs the load that the same trips would cause without control.
            self.fleets["baseline"] = (
                make_fleet(scenario, last_trip, layout, others[0][1]),
                make_transformers(layout, _LONGEST_DAY_STEPS, self.horizon),
            )
        for fleet, _ in self.fleets.values():
            park_at_home(fleet, scenario.seed)
        self._crew = Crew(threads, lambda: make_workspace(self.fleet, self.horizon))
        self.today = self.day(0)

    def open_day(self, number: int) -> None:
        self.today = self.day(number)
        if "baseline" in self.fleets:
            grid, steps = self.fleets["baseline"][1], self.today.steps
            self.run_groups(0, len(grid.table), np.zeros(self.horizon), "baseline")
            self.work.logged[0] = 0  # These trips are driven again.
            load_kw = grid.household_kw[:, :steps] + grid.operation_kw[:, :steps]
            scale = revenue_neutral_scale(load_kw, grid.table["rating_kva"], self._scenario.grid)
            self.transformers.table["fee_scale"] = scale

    def run_groups(self, first: int, end: int, forecast: Floats, name: str = "fleet") -> None:
        """Groups share nothing but the forecast, so it does not matter which thread runs which."""
        (fleet, grid), compiled = self.fleets[name], self._run_groups

        def run(work: Workspace, span: tuple[int, int]) -> None:
            compiled(fleet, grid, self.today, work, span, forecast)

        vehicles = len(fleet.vehicles) * (end - first) // len(grid.table)
        self._crew.share_out(run, self.work, (first, end), vehicles)

    @functools.cached_property
    def _run_groups(self) -> Callable[..., None]:
        arguments = self.fleet, self.transformers, self.today, self.work, (0, 0), np.zeros(0)
        return for_arguments_like(run_groups, *arguments)

    def log_trips(self, log: Records) -> Records:
        """From now on, note each trip in `log`. Its reader empties it."""
        self.work = self.work._replace(log=log)
        return log

    def open_group(self, g: int, forecast: Floats) -> None:
        open_group(self.transformers, self.fleet.rules, self.today, self.work, g, forecast)

    def find_dimmed_steps(self, g: int, forecast: Floats) -> None:
        """Rehearse the group's day, and dim the steps over the threshold until no more appear.

        Vehicles take turns for a whole day, but dimming reaches all of them at once.
        """
        settings, work, stats = self._scenario.grid, self.work, self.transformers.table[g]
        rows, steps = slice(stats["first_vehicle"], stats["end_vehicle"]), self.today.steps
        before = self.fleet.vehicles[rows].copy(), self.fleet.plans[rows].copy()
        threshold_kw, logged = (
            float(settings.dimming_threshold) * stats["rating_kva"],
            work.logged[0],
        )
        dimmed = np.zeros(steps, np.bool_)
        while True:
            self.open_group(g, forecast)
            run_vehicles(self.fleet, self.today, work, int(rows.start), int(rows.stop))
            self.fleet.vehicles[rows], self.fleet.plans[rows] = before
            work.logged[0] = logged
            over = (work.household_kw + work.done_kw)[:steps] > threshold_kw
            if not (over & ~dimmed).any():
                break
            dimmed |= over
            work.limit_kw[:steps][dimmed], work.is_dimmed[0] = settings.dimming_kw, True
        stats["dimmed_steps"] += dimmed.sum()

    def close_group(self, g: int) -> None:
        close_group(self.transformers, self.today, self.work, g)
        self.work.limit_kw[:], self.work.is_dimmed[0] = np.inf, False

    def day(self, number: int) -> Day:
        start, end = self.grid.day_start[number : number + 2].tolist()
        travel = travel_day(self.grid, number, self._scenario.seed)
        nightly_slot = clock_slot(self._scenario.control.windows.nightly_time)
        ahead = slice(start, start + self.horizon)
        return Day(
            travel=travel,
            coming=coming_days(self.grid, number, self._scenario.seed, self._steps_known),
            consumption=self._consumption[number:],
            first_step=start,
            steps=end - start,
            steps_yesterday=start - int(self.grid.day_start[max(number - 1, 0)]),
            nightly_step=int(travel.slot_steps[nightly_slot]),
            latest_plan=self.horizon - self._longest_of_any_fleet,
            household_kw=self._household_kw[ahead],
            fee_a=self._fee_a[ahead],
            fee_c=self._fee_c[ahead],
        )
