"""Hourly clearing: the cheapest bids meet a demand that takes any price."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, kernel
from powerace_ev.market._settings import MarketSettings

_ROUNDING_GW = 1e-9  # A demand that just meets the end of a bid does not need the next.
_SURPLUS_HOURS = 0.1  # The share of hours, by residual load, in which renewables' steps matter.
# Of a step of renewables: `_AHEAD` is where it comes among the blocks.
_BID, _END, _AHEAD = range(3)


class Clearing(NamedTuple):
    """By hour. Renewables less curtailment, blocks and unserved demand add up to the demand."""

    price_eur_per_mwh: Floats
    blocks_gw: Floats  # Plants and imports, less exports and flexible demand.
    curtailed_gw: Floats
    unserved_gw: Floats


def bidding_demand_gw(settings: MarketSettings) -> float:
    """What neighbours and flexible demand take at the lowest price."""
    return settings.neighbours.export_gw + sum(each.power_gw for each in settings.flexible_demand)


def renewables_steps(settings: MarketSettings) -> Floats:
    """Their bids from the lowest, and in a second row each one's share."""
    steps = [(bid, share) for share, bid in settings.renewables_steps]
    steps.append((settings.renewables_bid_eur_per_mwh, 1 - sum(share for _, share in steps)))
    return np.array(sorted(step for step in steps if step[1] > 1e-9)).T


def usual_renewables_gw(residual_gw: Floats, renewables_gw: Floats) -> float:
    """Their mean output in the hours of the lowest residual load."""
    return float(renewables_gw[residual_gw <= np.quantile(residual_gw, _SURPLUS_HOURS)].mean())


@kernel
def _bid_at(edges_gw: Floats, prices: Floats, blocks_gw: float) -> float:
    low, high = 0, len(edges_gw) - 1
    while low < high:
        middle = (low + high) // 2
        is_beyond = edges_gw[middle + 1] < blocks_gw - _ROUNDING_GW
        low, high = middle + 1 if is_beyond else low, high if is_beyond else middle
    return float(prices[low])


@kernel
def _clear(
    edges_gw: Floats, prices: Floats, steps: Floats, given_gw: Floats, cleared: Floats
) -> None:
    """From the residual load, renewables and demand by hour to the fields of `Clearing`."""
    lowest_gw, first_gw = edges_gw[0], steps[_AHEAD, 0]
    for hour in range(given_gw.shape[1]):
        residual_gw, demand_gw = given_gw[0, hour], given_gw[2, hour]
        wanted_gw, without_gw, marginal = residual_gw, np.inf, -1
        for step in range(steps.shape[1]):  # The dearest is curtailed first.
            # The residual load with all of this step, and with none of it.
            with_gw = residual_gw + given_gw[1, hour] * (1 - steps[_END, step])
            if with_gw <= steps[_AHEAD, step] + _ROUNDING_GW < without_gw:
                marginal = step
            wanted_gw, without_gw = max(wanted_gw, min(steps[_AHEAD, step], without_gw)), with_gw
        if demand_gw < first_gw:
            wanted_gw = max(demand_gw, lowest_gw)
        if first_gw > lowest_gw and demand_gw <= first_gw + _ROUNDING_GW:
            marginal = -1  # Those that bid below all renewables meet it alone.
        price = _bid_at(edges_gw, prices, wanted_gw) if marginal < 0 else steps[_BID, marginal]
        blocks_gw = min(wanted_gw, edges_gw[-1])
        curtailed_gw, unserved_gw = wanted_gw - residual_gw, wanted_gw - blocks_gw
        cleared[0, hour], cleared[1, hour] = price, blocks_gw
        cleared[2, hour] = curtailed_gw if curtailed_gw > _ROUNDING_GW else 0.0
        cleared[3, hour] = unserved_gw if unserved_gw > _ROUNDING_GW else 0.0


class Market:
    """The merit order under one set of conditions.

    Renewables come behind blocks that bid less, and ahead of those that bid the same. Expected
    prices take their steps to be shares of `usual_gw`.
    """

    def __init__(
        self, capacity_gw: Floats, bids: Floats, settings: MarketSettings, usual_gw: float = 0.0
    ) -> None:
        order = np.argsort(bids, kind="stable")
        self._order = order[capacity_gw[order] > 0]
        self._capacity_gw, bids = capacity_gw[self._order], bids[self._order]
        self.edges_gw: Floats = np.append(0.0, self._capacity_gw.cumsum()) - bidding_demand_gw(
            settings
        )
        """The values of `blocks_gw` at which one block ends and the next begins."""
        self._prices, self._usual_gw = np.append(bids, settings.price_cap_eur_per_mwh), usual_gw
        step_bids, shares = renewables_steps(settings)
        self._step_ends = np.append(shares.cumsum()[:-1], 1.0)
        self._ahead_gw = self.edges_gw[bids.searchsorted(step_bids)]
        self._steps = np.array([step_bids, self._step_ends, self._ahead_gw])
        self.lowest_gw = self._ahead_gw[0] - usual_gw * (1 - self._step_ends[0])
        """Below this residual load, and above the next, the expected price no longer moves."""
        self.total_gw = self.edges_gw[-1]

    def clear(self, demand_gw: Floats, renewables_gw: Floats) -> Clearing:
        """Clear each hour. `demand_gw` is net of supply that takes any price, such as feed-in.

        Where that leaves more than anyone buys, the excess counts as curtailed.
        """
        return self._cleared(demand_gw - renewables_gw, renewables_gw, demand_gw)

    def price_at(self, residual_gw: Floats) -> Floats:
        """The clearing price at residual loads, while demand is high enough to need renewables."""
        cleared = self._cleared(residual_gw.ravel(), self._usual_gw, np.inf)
        return cleared.price_eur_per_mwh.reshape(residual_gw.shape)

    def _cleared(self, residual_gw: Floats, *others_gw: Floats | float) -> Clearing:
        given_gw, cleared = np.empty((3, len(residual_gw))), np.empty((4, len(residual_gw)))
        given_gw[0], given_gw[1], given_gw[2] = residual_gw, *others_gw
        _clear(self.edges_gw, self._prices, self._steps, given_gw, cleared)
        return Clearing(*cleared)

    def marginal(self, weights: Floats, cleared: Clearing) -> Floats:
        """The weight of the block that a little more demand would use, or else of the last. It is
        zero where renewables would meet that demand."""
        ordered = np.append(0.0, weights[self._order])
        block = np.searchsorted(self.edges_gw, cleared.blocks_gw, side="right")
        is_free = (cleared.curtailed_gw > 0) & np.isin(
            cleared.blocks_gw, (*self._ahead_gw, self.edges_gw[0])
        )
        return np.asarray(ordered[np.minimum(block, len(self._order))] * ~is_free)

    def corners(self) -> tuple[Floats, Floats]:
        """`blocks_gw` and the share of renewables in use, as demand rises: wherever a bid ends."""
        at, ends = self.edges_gw.searchsorted(self._ahead_gw), self._step_ends
        steps_used = at.searchsorted(np.arange(len(self.edges_gw)))
        shares = np.insert(np.append(0.0, ends)[steps_used], at + 1, ends)
        return np.insert(self.edges_gw, at + 1, self._ahead_gw), shares

    def dispatched(self, weights: Floats, blocks_gw: Floats) -> Floats:
        """The sum of weight times output over the blocks that are taken."""
        weighted = np.append(0.0, (self._capacity_gw * weights[self._order]).cumsum())
        return np.asarray(np.interp(blocks_gw, self.edges_gw, weighted))
