"""The state of one run, and the steps of its day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.devices._day import LONGEST_DAY_STEPS
from powerace_ev.devices._kind import Surroundings
from powerace_ev.devices._list import KINDS
from powerace_ev.devices._vehicles._vehicles import OwnCharging, Vehicles
from powerace_ev.engine._calendar import Calendar
from powerace_ev.engine._group_day import sum_flows, sum_operation
from powerace_ev.engine._groups import Groups, Population
from powerace_ev.engine._history import History
from powerace_ev.engine._memory import OwnAgents, require_room, totals
from powerace_ev.engine._threads import Threads
from powerace_ev.engine._trading import Bids, Trading
from powerace_ev.grid._fees import revenue_neutral_scale
from powerace_ev.market._clearing import Clearing
from powerace_ev.market._system import System
from powerace_ev.scenario._fleet import fleet_scale
from powerace_ev.scenario._layout import lay_out
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._balance import balance, read_source


class PoolPlan(NamedTuple):
    """Eq. 1, by hour and for the vehicles that the fleet represents."""

    operation_gw: Floats  # The net load today, and then what is planned, over the horizon.
    demand_gw: Floats  # Today.
    supply_gw: Floats


class Engine:
    """A day is `open_day`, the groups' turns and the bids, `deliver`, `clear` and `close_day`."""

    def __init__(
        self, scenario: Scenario, vehicles: Vehicles, own: OwnAgents, threads: int | None
    ) -> None:
        self.scenario, self.vehicles, pool = scenario, vehicles, Threads(threads)
        self.series = balance(read_source(scenario.series), scenario.series)
        populations = _populations(scenario, vehicles, own)
        reach = max(kind.reach_steps() for each in populations for kind in each.kinds)
        horizon = -(-(LONGEST_DAY_STEPS + reach) // STEPS_PER_HOUR) * STEPS_PER_HOUR
        require_room(scenario, len(self.series.raw), populations, horizon, own)

        self.layout = layout = lay_out(scenario.fleet)
        hours = pd.DatetimeIndex(self.series.load_gw.index)
        self.calendar = calendar = Calendar(
            scenario, hours, horizon, knows_trips=vehicles.knows_trips
        )
        run = Surroundings(layout, calendar.grid, self.series.raw, horizon)
        self.groups, *baseline = (Groups(each, run, pool) for each in populations)
        self.baseline = baseline[0] if baseline else None
        """The same trips without control, if a revenue-neutral fee needs them."""
        system = System(
            self.series,
            scenario.market,
            scenario.series.timezone,
            scenario.seed,
            calendar.horizon_hours,
        )
        self.trading = Trading(system, calendar)
        self.first_groups = layout.groups["pool"].searchsorted(
            np.arange(len(layout.pool_names) + 1)
        )
        """Of each pool, and then the end."""
        self.gw_per_kw = fleet_scale(scenario.fleet) / 1e6
        self.history = History(
            calendar.hours,
            len(layout.pool_names),
            len(self.groups.accounts),
            len(layout.groups),
            scenario.grid.detailed_groups,
        )
        self.days_run = 0
        self.has_begun = False

    def open_day(self) -> None:
        self.has_begun = True
        self.calendar.turn_to(self.days_run)
        self.trading.open_day()
        if self.baseline:
            day, ledger = self.calendar.today, self.baseline.ledger
            no_forecast = np.zeros(self.calendar.horizon_hours)
            self.baseline.run(day, 0, len(ledger.transformers), no_forecast)
            load_kw = ledger.household_kw[:, : day.steps] + ledger.operation_kw[:, : day.steps]
            self.groups.ledger.transformers["fee_scale"] = revenue_neutral_scale(
                load_kw, ledger.transformers["rating_kva"], self.scenario.grid
            )

    def run_groups(self, numbers: range, forecast_eur_per_mwh: Floats) -> None:
        self.groups.run(self.calendar.today, numbers.start, numbers.stop, forecast_eur_per_mwh)

    def plan_of(self, numbers: range) -> PoolPlan:
        """Of groups that have had their turn."""
        hours, sums = self.calendar.hours_today, np.zeros((3, self.calendar.horizon_hours))
        sum_operation(self.groups.ledger, numbers.start, numbers.stop, hours, self.gw_per_kw, sums)
        return PoolPlan(sums[0], sums[1, :hours], sums[2, :hours])

    def deliver(self) -> Floats:
        """What the ledger holds for today, by account, direction and hour, in GW."""
        shape = len(self.first_groups) - 1, len(self.groups.accounts), 2, self.calendar.hours_today
        by_pool_kw = np.zeros(shape)
        sum_flows(self.groups.ledger, self.first_groups, by_pool_kw)
        return np.asarray((by_pool_kw * self.gw_per_kw).sum(axis=0))

    def clear(self, bids: Bids) -> Clearing:
        return self.trading.clear(bids, self.calendar.first_hour)

    def close_day(self, bids: Bids, delivered_gw: Floats, clearing: Clearing) -> None:
        """Keep what the settlement needs."""
        self.history.record(self.calendar.today, bids, delivered_gw, clearing, self.groups.ledger)
        self.days_run += 1

    def skip_to(self, day: int) -> None:
        """Set the calendar as if the days before this one had run."""
        if not 0 < day <= self.calendar.days:
            raise ValueError(f"there is no day {day}")
        self.days_run, self.has_begun = day, True
        self.calendar.turn_to(day - 1)
        self.history.hours = self.calendar.hours_before(day)


def _populations(scenario: Scenario, vehicles: Vehicles, own: OwnAgents) -> list[Population]:
    others = [kind(name, scenario) for name, kind in KINDS.items()]
    # A kind with no device is left out, so that it changes nothing and is not compiled.
    others = [kind for kind in others if np.round(kind.count(*totals(scenario.fleet))).any()]
    populations = [Population(others, vehicles, bool(own.vehicles or own.devices_a_household))]
    if scenario.grid.revenue_neutral and scenario.grid.fee == "quadratic":
        control = scenario.control.model_copy(
            update={"strategy": "last-trip", "participation": 1.0}
        )
        grid = scenario.grid.model_copy(update={"dimming_threshold": "off"})
        uncontrolled = scenario.model_copy(update={"control": control, "grid": grid})
        populations.append(Population((), Vehicles(uncontrolled, OwnCharging()), False))
        # With one span, both fleets agree on which stays after midnight belong to today.
        baseline = populations[1].vehicles
        vehicles.span = baseline.span = max(vehicles.span, baseline.span)
    return populations
