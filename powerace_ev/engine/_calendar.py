"""The days of a run, and what all groups share on each."""

import datetime

import pandas as pd

from powerace_ev._jit import pinned
from powerace_ev._timegrid import STEPS_PER_HOUR, TimeGrid
from powerace_ev.devices._day import Day
from powerace_ev.grid._fees import fee_coefficients
from powerace_ev.grid._households import household_kw
from powerace_ev.mobility._coming import coming_days
from powerace_ev.mobility._trips import travel_day
from powerace_ev.scenario._scenario import Scenario, days_to_run

_TRIAL = 2**32  # No day of a run has a number near this.
_DAYS_AT_ONCE = 20  # After a day of the fleet the caches are cold, and one alone takes far longer.


class Calendar:
    """`today` is the day that is running or has just run. Before any has, it is the first."""

    def __init__(
        self, scenario: Scenario, hours: pd.DatetimeIndex, horizon: int, *, knows_trips: bool
    ) -> None:
        timezone = scenario.series.timezone
        self.horizon, self.horizon_hours = horizon, horizon // STEPS_PER_HOUR
        self.grid = TimeGrid(hours[0], len(hours), timezone, self.horizon_hours)
        self.days = days_to_run(scenario, self.grid)
        self.hours = self.hours_before(self.days)
        self._seed = scenario.seed
        self._none_coming = None if knows_trips else pinned(coming_days(self.grid, 0, 0, 0))
        self._local = self.grid.time_utc.tz_convert(timezone)
        self._household_kw = household_kw(self.grid, scenario.grid)
        self._fee_a, self._fee_c = fee_coefficients(self.grid, scenario.grid)
        self._ready: dict[int, Day] = {}
        self.turn_to(0)

    def turn_to(self, number: int) -> None:
        if number not in self._ready:
            numbers = range(number, min(number + _DAYS_AT_ONCE, self.grid.days))
            self._ready = {each: self._day(each) for each in numbers}
        self.today = today = self._ready[number]
        self.first_hour = today.first_step // STEPS_PER_HOUR
        self.hours_today = today.steps // STEPS_PER_HOUR
        self._times: dict[int, pd.DatetimeIndex] = {}
        self._trials: dict[int, Day] = {}

    def _day(self, number: int, redrawn: int = 0) -> Day:
        start, end = self.grid.day_start[number : number + 2].tolist()
        ahead = slice(start, start + self.horizon)
        day = Day(
            number=number,
            first_step=start,
            steps=end - start,
            steps_yesterday=start - int(self.grid.day_start[max(number - 1, 0)]),
            hour=self.grid.hour[ahead],
            household_kw=self._household_kw[ahead],
            fee_a=self._fee_a[ahead],
            fee_c=self._fee_c[ahead],
            travel=travel_day(self.grid, number, self._seed)._replace(redrawn=redrawn),
            coming=self._none_coming or coming_days(self.grid, number, self._seed, self.horizon),
        )
        return pinned(day)

    def trial(self, number: int) -> Day:
        """Today, with other trips of the same drivers. Trials count from 1."""
        if number not in self._trials:
            self._trials[number] = self._day(self.today.number, number * _TRIAL)
        return self._trials[number]

    def hours_before(self, day: int) -> int:
        return int(self.grid.day_start[day]) // STEPS_PER_HOUR

    def date(self, day: int) -> datetime.date:
        return self.grid.dates[day].date()

    def times(self, start: int = 0) -> pd.DatetimeIndex:
        """From a step of today to the horizon, on the local clock."""
        if start not in self._times:  # Pandas takes longer for a slice than a vehicle for its day.
            first = self.today.first_step
            self._times[start] = self._local[first + start : first + self.horizon]
        return self._times[start]
