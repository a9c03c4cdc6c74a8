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
from powerace_ev.engine._stock_pools import DEMAND, FORECAST, SUPPLY, StockPools

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model


class Pool(Agent):  # type: ignore[misc]
    """An aggregator. Override `expected_residual_gw` or `forecast` for another price signal.

    Its power is scaled up to the vehicles that the fleet represents.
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
        """The last forecast, by hour from the start of its day. With `settled` feedback it moves
        during the pool's turn, and this is where it ended."""
        self.demand_bid_gw: Floats = no_day_yet()
        """Its devices' charging in each hour of the last day, bought at any price. With a
        day-ahead `control.bid`, this is what the pool expected."""
        self.supply_bid_gw: Floats = no_day_yet()
        """Their feed-in, sold at any price."""

    def expected_residual_gw(self) -> ArrayLike:
        """Eq. 4, with the feedback of the fleet, for each hour of `model.times`."""
        return self.__engine.expected_residual_gw(self.model.residual_gw, self.__numbers.start)

    def forecast(self, residual_gw: Floats) -> ArrayLike:
        """The price in EUR/MWh for each of those hours: Eq. 6, or that of the plants' bids."""
        return self.__engine.trading.forecast(residual_gw)

    def step(self) -> None:
        """Forecast, let each group have its day, and bid. The model calls this."""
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


_HOOKS = {name: vars(Pool)[name] for name in ("expected_residual_gw", "forecast", "step")}


def _are_all_stock(model: Model) -> bool:
    """No pool, group or device has code of a user's, not even by assignment, or another turn."""
    numbers = range(len(internals(model).engine.layout.pool_names))
    return (
        _HOOKS.items() <= vars(Pool).items()
        and [pool.number for pool in model.pools] == [*numbers]
        and all(
            type(pool) is Pool
            and _HOOKS.keys().isdisjoint(vars(pool))
            and [type(turn) for turn in pool._group_turns] == [range]  # noqa: SLF001
            for pool in model.pools
        )
    )


def step_pools(model: Model, stock: StockPools | None) -> None:
    """Give each pool its turn."""
    engine, _, turns, _ = internals(model)
    if not (stock and stock.apply and _are_all_stock(model)):
        for pool in model.pools:
            turns.give(pool)
        return
    plans = stock.run()
    forecasts = plans[:, FORECAST]
    today = plans[..., : engine.calendar.hours_today]
    for pool, *series in zip(
        model.pools, forecasts, today[:, DEMAND], today[:, SUPPLY], strict=True
    ):
        pool.forecast_eur_per_mwh, pool.demand_bid_gw, pool.supply_bid_gw = series
