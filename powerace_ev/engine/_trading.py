"""The market's side of a day: what pools and stores expect, what they bid, and the clearing."""

from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeAlias

import numpy as np

from powerace_ev._jit import Floats
from powerace_ev.engine._calendar import Calendar
from powerace_ev.engine._feedback import Feedback, add_final_gw
from powerace_ev.market._clearing import Clearing
from powerace_ev.market._expected_price import prices_on
from powerace_ev.market._forecast import to_all
from powerace_ev.market._settings import StorageSettings
from powerace_ev.market._storage import Store
from powerace_ev.market._system import System

# From the residual load and a store's level to its power, for each hour of the horizon.
StorePlan: TypeAlias = Callable[[Floats, float], Floats]


class Bids(NamedTuple):
    """One day's, by hour. They are accepted at any price."""

    demand_gw: Floats  # By pool.
    supply_gw: Floats
    forecast_eur_per_mwh: Floats  # On which each pool has planned.
    storage_gw: Floats  # Of all stores.
    storage_alone_gw: Floats  # What they would have bid without the fleet.


class Stores(NamedTuple):
    real: Store
    without_fleet: Store
    plan: StorePlan


class Trading:
    """Its series have a value for each hour of the horizon."""

    def __init__(self, system: System, calendar: Calendar) -> None:
        self.system, self._calendar = system, calendar
        self.stores: dict[Hashable, Stores] = {}  # By their owner.
        self.feedback: Feedback | None = None
        """None unless the feedback is `settled`."""
        self.planned_gw = np.zeros(calendar.horizon_hours)  # By the pools so far today.
        self.announced_gw = np.zeros(calendar.horizon_hours)  # By the stores, before the pools.
        self._storage_gw = np.zeros(calendar.horizon_hours)
        self._alone_gw = np.zeros(calendar.horizon_hours)

    def open_day(self, yesterday_gw: Callable[[], Floats]) -> None:
        """`yesterday_gw` gives the fleet's load in the last 24 hours."""
        if self.feedback:
            curve = self.system.expected_prices(self._calendar.first_hour)
            self.feedback.curve.eur_per_mwh[:], self.feedback.curve.span_gw[:] = curve
            self.feedback.yesterday_gw[:] = np.resize(yesterday_gw(), len(self.planned_gw))
        for series in (self.planned_gw, self.announced_gw, self._storage_gw, self._alone_gw):
            series[:] = 0.0

    def residual_gw(self) -> Floats:
        """Eq. 4 without fleet and stores, as forecast."""
        first, hours = self._calendar.first_hour, self._calendar.horizon_hours
        return self.system.expected_residual_gw[first : first + hours].copy()

    def residual_with_feedback_gw(self, residual_gw: Floats, ahead: int, vehicles: int) -> Floats:
        """Eq. 5, for a pool that has so many of all vehicles `ahead` of it."""
        return residual_gw + self.planned_gw * to_all(ahead, vehicles) + self.announced_gw

    def settled_residual_gw(self, residual_gw: Floats, share: float) -> Floats:
        """For a pool that has this share of all devices ahead of it."""
        assert self.feedback
        load_gw = residual_gw + self.announced_gw
        add_final_gw(self.feedback, self.planned_gw, share, load_gw)
        return load_gw

    def open_turn(self, *, on_stock_forecast: bool) -> bool:
        """Of a pool. Return whether the forecast will move as its devices plan."""
        if feedback := self.feedback:
            feedback.is_on[0], feedback.lanes_gw[:] = on_stock_forecast, 0.0
            feedback.fixed_gw[:] = self.residual_gw() + self.announced_gw
            feedback.pools_gw[:] = self.planned_gw
        return bool(feedback) and on_stock_forecast

    def forecast(self, residual_gw: Floats) -> Floats:
        """The price that a pool expects."""
        if self.feedback:
            return prices_on(self.feedback.curve, residual_gw)
        return self.system.forecast(self._calendar.first_hour, residual_gw)

    def clearing_price(self, residual_gw: Floats) -> Floats:
        """The price that a store expects: that of the plants' bids."""
        return self.system.forecast(self._calendar.first_hour, residual_gw, exact=True)

    def add_plan(self, operation_gw: Floats) -> None:
        """Let later pools and the stores see what a pool has planned."""
        self.planned_gw += operation_gw

    def add_store(self, owner: Hashable, settings: StorageSettings, plan: StorePlan) -> Store:
        self.stores[owner] = Stores(Store(settings), Store(settings), plan)
        return self.stores[owner].real

    def announce_store(self, owner: Hashable) -> None:
        """Before the pools plan: tell them what the store intends."""
        real, _, plan = self.stores[owner]
        self.announced_gw += plan(self.residual_gw() + self.announced_gw, real.level_gwh)

    def bid_store(self, owner: Hashable) -> Floats:
        """After the pools have planned, and also as if there were none. Return today's power."""
        self._alone_gw += self._traded(owner, self.stores[owner].without_fleet, self._alone_gw)
        others_gw = self.planned_gw + self._storage_gw
        power_gw = self._traded(owner, self.stores[owner].real, others_gw)
        self._storage_gw += power_gw
        return power_gw[: self._calendar.hours_today]

    def stores_gw(self) -> Floats:
        """What they have bid for today."""
        return self._storage_gw[: self._calendar.hours_today].copy()

    def _traded(self, owner: Hashable, store: Store, others_gw: Floats) -> Floats:
        power_gw = self.stores[owner].plan(self.residual_gw() + others_gw, store.level_gwh)
        store.follow(power_gw[: self._calendar.hours_today], f"{type(owner).__name__}.plan()")
        return power_gw

    def bids(self, demand_gw: Floats, supply_gw: Floats, forecast_eur_per_mwh: Floats) -> Bids:
        """The pools' bids together with the stores'."""
        alone_gw = self._alone_gw[: self._calendar.hours_today].copy()
        return Bids(demand_gw, supply_gw, forecast_eur_per_mwh, self.stores_gw(), alone_gw)

    def clear(self, bids: Bids, first_hour: int) -> Clearing:
        fleet_gw = bids.demand_gw.sum(axis=0) - bids.supply_gw.sum(axis=0)
        return self.system.clear(first_hour, fleet_gw + bids.storage_gw)
