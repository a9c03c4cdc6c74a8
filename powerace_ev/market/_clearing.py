"""Hourly clearing: the cheapest bids meet a demand that takes any price."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats
from powerace_ev.market._settings import MarketSettings

_ROUNDING_GW = 1e-9  # A demand that just meets the end of a bid does not need the next.


class Clearing(NamedTuple):
    """By hour. Renewables less curtailment, plants and unserved demand add up to the demand."""

    price_eur_per_mwh: Floats
    plants_gw: Floats
    curtailed_gw: Floats
    unserved_gw: Floats


class Market:
    """The merit order at one set of fuel prices.

    Renewables come behind plants that bid less, and ahead of those that bid the same.
    """

    def __init__(self, capacity_gw: Floats, bids: Floats, settings: MarketSettings) -> None:
        self._order = np.argsort(bids, kind="stable")
        self._capacity_gw = capacity_gw[self._order]
        self._edges_gw = np.append(0.0, self._capacity_gw.cumsum())
        self._prices = np.append(bids[self._order], settings.price_cap_eur_per_mwh)
        self._renewables_bid = settings.renewables_bid_eur_per_mwh
        self.ahead_gw = self._edges_gw[np.count_nonzero(bids < self._renewables_bid)]
        self.total_gw = self._edges_gw[-1]

    def clear(self, demand_gw: Floats, renewables_gw: Floats) -> Clearing:
        """Clear each hour. `demand_gw` is net of supply that takes any price, such as feed-in.

        Where that leaves it below zero, the excess has no taker and counts as curtailed.
        """
        residual_gw = demand_gw - renewables_gw
        wanted_gw = np.maximum(residual_gw, np.clip(demand_gw, 0.0, self.ahead_gw))
        plants_gw = np.minimum(wanted_gw, self.total_gw)
        curtailed_gw, unserved_gw = (
            np.where(gw > _ROUNDING_GW, gw, 0.0)
            for gw in (wanted_gw - residual_gw, wanted_gw - plants_gw)
        )
        plants_alone = (demand_gw <= self.ahead_gw + _ROUNDING_GW) & (self.ahead_gw > 0)
        price = np.where(plants_alone, self._bid_at(wanted_gw), self.price_at(residual_gw))
        return Clearing(price, plants_gw, curtailed_gw, unserved_gw)

    def price_at(self, residual_gw: Floats) -> Floats:
        """The clearing price at residual loads, while demand is high enough to need renewables."""
        in_surplus = residual_gw <= self.ahead_gw + _ROUNDING_GW
        return np.where(in_surplus, self._renewables_bid, self._bid_at(residual_gw))

    def _bid_at(self, plants_gw: Floats) -> Floats:
        return self._prices[np.searchsorted(self._edges_gw[1:], plants_gw - _ROUNDING_GW)]

    def marginal(self, weights: Floats, plants_gw: Floats) -> Floats:
        """The weight of the block that a little more demand would use, or else of the last."""
        ordered = np.append(0.0, weights[self._order])
        block = np.searchsorted(self._edges_gw, plants_gw, side="right")
        return np.asarray(ordered[np.minimum(block, len(weights))])

    def dispatched(self, weights: Floats, plants_gw: Floats) -> Floats:
        """The sum of weight times output over the blocks that run."""
        weighted = np.append(0.0, (self._capacity_gw * weights[self._order]).cumsum())
        return np.asarray(np.interp(plants_gw, self._edges_gw, weighted))
