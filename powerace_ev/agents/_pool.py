"""The Pool agent: forecasts the price for its groups, and bids for them."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from mesa.agent import Agent
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats
from powerace_ev.agents._group import Group
from powerace_ev.agents._hooks import as_series
from powerace_ev.agents._internals import internals
from powerace_ev.agents._mesa import no_day_yet
from powerace_ev.agents._turns import stretches
from powerace_ev.devices._ledger import DRAWN, FED

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model


class Pool(Agent):  # type: ignore[misc]
    """An aggregator, which forecasts the price for its groups and bids for them in the market.

    The model makes the pools. To use your own, give a subclass as `pool_class`, or name it in the
    scenario's `agents`. Override `expected_residual_gw` or `forecast` to give the devices another
    price to plan on.

    Its bids are scaled up to the vehicles that the fleet represents. Its series are empty before
    the first day.

    Attributes:
        number: Its number, from 0. Pools plan in this order.
        name: The name of its entry in the scenario. Several pools can have the same name.
        groups: Its groups, in the order in which they plan.
        forecast_eur_per_mwh: Its forecast in EUR/MWh, for each hour of `model.times`. With
            `settled` feedback, the forecast moves while the devices plan. This is the last one.
        demand_bid_gw: What it has bought for its devices in each hour of the last day, in GW. It
            buys at any price. With a day-ahead `control.bid`, this is the load that it expected.
        supply_bid_gw: The feed-in that it has sold in those hours, in GW. It is positive.

    Example:
        ```python
        import powerace_ev as pe


        class Linear(pe.Pool):
            def forecast(self, residual_gw):
                return 20 + 2 * residual_gw


        model = pe.Model(overrides={"days": 1, "fleet.vehicles": 24}, pool_class=Linear)
        model.step()
        print(model.pools[0].forecast_eur_per_mwh[:24].round())
        ```
    """

    model: Model

    def __init__(self, model: Model, number: int, name: str) -> None:
        super().__init__(model)
        self.__engine = internals(model).engine
        self.__numbers = range(*self.__engine.first_groups[number : number + 2].tolist())
        self.number = number
        self.name = name
        self.groups: tuple[Group, ...] = ()
        self.forecast_eur_per_mwh: Floats = no_day_yet()
        self.demand_bid_gw: Floats = no_day_yet()
        self.supply_bid_gw: Floats = no_day_yet()

    def expected_residual_gw(self) -> ArrayLike:
        """Give the residual load that the pool expects.

        By default this is `model.residual_gw`. With `control.pool_feedback`, the pool adds the
        stores' plans and its estimate of the whole fleet's load.

        Returns:
            The residual load in GW, for each hour of `model.times`.
        """
        return self.__engine.expected_residual_gw(self.model.residual_gw, self.__numbers.start)

    def forecast(self, residual_gw: Floats) -> ArrayLike:
        """Give the market price that the pool's devices plan on.

        By default the price follows the curve of `market.forecast`. With `settled` feedback it
        follows the plants' bids, and moves while the devices plan. A forecast of your own does
        not move.

        Args:
            residual_gw: What `expected_residual_gw` has returned, in GW.

        Returns:
            The price in EUR/MWh for each of those hours, without grid fee, levies and tax.
        """
        return self.__engine.trading.forecast(residual_gw)

    def step(self) -> None:
        """Make the forecast, let each of its groups have its day, and bid.

        The model calls this once a day. An override has to call `super().step()`.
        """
        engine, turns, name = self.__engine, internals(self.model).turns, type(self).__name__
        turns.take(self, "A pool steps once a day, in its turn")
        hours = engine.calendar.horizon_hours
        residual_gw = as_series(
            self.expected_residual_gw(), hours, f"{name}.expected_residual_gw()"
        )
        self.forecast_eur_per_mwh = as_series(
            self.forecast(residual_gw), hours, f"{name}.forecast()"
        )
        turns.forecast_eur_per_mwh = forecast = self.forecast_eur_per_mwh.copy()
        is_dynamic = engine.scenario.tariff.kind == "dynamic"
        moves = engine.trading.open_turn(on_stock_forecast=is_dynamic and self.__is_stock(forecast))
        error_gw = engine.bid_error_gw(self.__numbers, forecast) if engine.bids_ahead else None

        for turn in self._group_turns:
            if isinstance(turn, range):
                engine.run_groups(turn, forecast)
            else:
                turns.give(self.model.groups[turn])

        plan = engine.plan_of(self.__numbers)
        self.demand_bid_gw, self.supply_bid_gw = plan.demand_gw, plan.supply_gw
        if error_gw is not None:
            self.demand_bid_gw = np.maximum(plan.demand_gw + error_gw[DRAWN], 0.0)
            self.supply_bid_gw = np.maximum(plan.supply_gw - error_gw[FED], 0.0)
        engine.trading.add_plan(plan.operation_gw)
        if moves:
            residual_gw = engine.expected_residual_gw(self.model.residual_gw, self.__numbers.stop)
            self.forecast_eur_per_mwh = engine.trading.forecast(residual_gw)

    def __is_stock(self, forecast: Floats) -> bool:
        if type(self) is Pool or not self.__engine.trading.feedback:
            return True
        stock = Pool.forecast(self, np.asarray(Pool.expected_residual_gw(self)))
        return np.array_equal(forecast, stock)

    @cached_property
    def _group_turns(self) -> list[range | int]:
        """Stock groups with compiled devices run in one call. The others step one by one."""
        roster = internals(self.model).roster
        own = [g for g in self.groups if type(g) is not Group or not roster.is_compiled(g.number)]
        return list(stretches(self.__numbers, [group.number for group in own]))
