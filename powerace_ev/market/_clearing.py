"""Hourly clearing: the cheapest bids meet a demand that takes any price."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev.market._merit_order import merit_order
from powerace_ev.market._settings import MarketSettings


class Clearing(NamedTuple):
    """By hour. Renewables less curtailment, plants and unserved demand add up to the demand."""

    price_eur_per_mwh: Floats
    plants_gw: Floats
    curtailed_gw: Floats
    unserved_gw: Floats


class Market:
    """Renewables bid zero: behind plants that bid less, and ahead of those that bid the same."""

    def __init__(self, settings: MarketSettings) -> None:
        self.merit_order = merit_order(settings)
        bids = self.merit_order["bid_eur_per_mwh"].to_numpy()
        self._edges_gw = np.append(0.0, self.merit_order["capacity_gw"].cumsum())
        self._prices = np.append(bids, settings.price_cap_eur_per_mwh)
        self._below_zero_gw = self._edges_gw[np.searchsorted(bids, 0.0)]

    def clear(self, demand_gw: Floats, renewables_gw: Floats) -> Clearing:
        """Clear each hour. `demand_gw` is net of supply that takes any price, such as feed-in.

        Where that leaves it below zero, the excess has no taker and counts as curtailed.
        """
        residual_gw = demand_gw - renewables_gw
        ahead_of_renewables_gw = np.clip(demand_gw, 0.0, self._below_zero_gw)
        wanted_gw = np.maximum(residual_gw, ahead_of_renewables_gw)
        plants_gw = np.minimum(wanted_gw, self._edges_gw[-1])
        price = self._prices[np.searchsorted(self._edges_gw[1:], wanted_gw)]
        no_plant_needed = residual_gw <= self._below_zero_gw
        in_negative_bids = (demand_gw <= self._below_zero_gw) & (self._below_zero_gw > 0)
        price = np.where(no_plant_needed & ~in_negative_bids, 0.0, price)
        return Clearing(price, plants_gw, wanted_gw - residual_gw, wanted_gw - plants_gw)

    def generation_gw(self, plants_gw: Floats) -> dict[str, Floats]:
        """The plants' output by technology."""
        technology = self.merit_order["technology"]
        return {
            name: self._dispatched(technology == name, plants_gw) for name in technology.unique()
        }

    def co2_kt_per_h(self, plants_gw: Floats) -> Floats:
        return self._dispatched(self.merit_order["co2_t_per_mwh"], plants_gw)

    def _dispatched(self, weights: "pd.Series[float] | pd.Series[bool]", gw: Floats) -> Floats:
        """The sum of weight times output over the blocks that run."""
        weighted = np.append(0.0, (self.merit_order["capacity_gw"] * weights).cumsum())
        return np.asarray(np.interp(gw, self._edges_gw, weighted))
