"""What a run keeps of each day: the bids, the delivery, the clearing, and some groups' series."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.devices._day import Day
from powerace_ev.devices._ledger import Ledger
from powerace_ev.engine._trading import Bids
from powerace_ev.market._clearing import Clearing


class Delivered(NamedTuple):
    hourly_gw: Floats  # By account, direction and hour.
    net_gw: Floats  # Of all, by step.
    pools_gw: Floats  # The net load by pool and hour.


class History:
    """The last axis of each array is time, and has room for the whole run."""

    def __init__(
        self, hours: int, pools: int, accounts: int, detailed: Ints, *, bids_ahead: bool
    ) -> None:
        self.hours = 0
        """How many have been recorded."""
        self.detailed = detailed
        """The groups that keep their series."""
        self._by_pool = np.zeros((3, pools, hours))
        self._imbalance_gw = np.zeros((pools * bids_ahead, hours))
        self._storage_gw = np.zeros((2, hours))
        self._delivered_gw = np.zeros((accounts, 2, hours))
        self._peak_gw = np.zeros(hours)
        self._cleared = np.zeros((len(Clearing._fields), hours))
        self._by_group = np.zeros((3, len(self.detailed), hours * STEPS_PER_HOUR))

    def record(
        self, day: Day, bids: Bids, delivered: Delivered, clearing: Clearing, ledger: Ledger
    ) -> None:
        today = slice(self.hours, self.hours + day.steps // STEPS_PER_HOUR)
        self._by_pool[..., today], self._storage_gw[:, today] = bids[:3], bids[3:]
        self._delivered_gw[..., today], self._cleared[:, today] = delivered.hourly_gw, clearing
        if len(self._imbalance_gw):
            self._imbalance_gw[:, today] = delivered.pools_gw - (bids.demand_gw - bids.supply_gw)
        self._peak_gw[today] = delivered.net_gw.reshape(-1, STEPS_PER_HOUR).max(axis=1)
        kept = self._by_group[..., day.first_step : day.first_step + day.steps]
        for i, series in enumerate(
            (ledger.household_kw, ledger.operation_kw, ledger.fee_ct_per_kwh)
        ):
            kept[i] = series[self.detailed, : day.steps]
        self.hours = today.stop

    @property
    def bids(self) -> Bids:
        return Bids(*self._by_pool[..., : self.hours], *self._storage_gw[:, : self.hours])

    @property
    def imbalance_gw(self) -> Floats:
        """Load less bid, by pool and hour. It has no rows unless pools bid the day before."""
        return self._imbalance_gw[:, : self.hours]

    def fleet_gw(self, hour: int = 0) -> Floats:
        """The net load that the plants have met, from this hour on."""
        demand_gw, supply_gw = self._by_pool[:2, :, hour : self.hours].sum(axis=1)
        return np.asarray(demand_gw - supply_gw + self.imbalance_gw[:, hour:].sum(axis=0))

    @property
    def delivered_gw(self) -> Floats:
        """By account, direction and hour."""
        return self._delivered_gw[..., : self.hours]

    def last_day_gw(self) -> Floats:
        """The devices' net load in the last 24 hours. Before the run it was zero."""
        last_gw = self.delivered_gw[..., -24:].sum(axis=(0, 1))
        return np.append(np.zeros(24 - len(last_gw)), last_gw)

    @property
    def peak_gw(self) -> Floats:
        """The devices' highest quarter-hour in each hour."""
        return self._peak_gw[: self.hours]

    @property
    def clearing(self) -> Clearing:
        return Clearing(*self._cleared[:, : self.hours])

    @property
    def by_group(self) -> Floats:
        """Households' load, devices' load and fee, by detailed group and step."""
        return self._by_group[..., : self.hours * STEPS_PER_HOUR]

    def arrays(self) -> dict[str, Floats]:
        """Views of all that has been recorded."""
        return {
            "pools": self._by_pool[..., : self.hours],
            "storage": self._storage_gw[:, : self.hours],
            "delivered": self.delivered_gw,
            "peaks": self.peak_gw,
            "cleared": self._cleared[:, : self.hours],
            "groups": self.by_group,
        } | ({"imbalance": self.imbalance_gw} if len(self._imbalance_gw) else {})
