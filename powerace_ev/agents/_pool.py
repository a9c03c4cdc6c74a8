"""The Pool agent: forecasts the price for its groups, and bids for them."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import mesa
import numpy as np
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.agents._group import Group
from powerace_ev.agents._hooks import as_series, turns
from powerace_ev.engine._group_day import sum_groups
from powerace_ev.market._forecast import expected_fleet_gw

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model


class Pool(mesa.Agent):  # type: ignore[misc]
    """An aggregator. Override `expected_residual_gw` or `forecast` for another price signal.

    Its power is scaled up to the vehicles that the fleet represents.
    """

    model: Model

    def __init__(self, model: Model, number: int, name: str) -> None:
        super().__init__(model)
        self.number = number
        self.name = name
        self.groups: tuple[Group, ...] = ()
        self.forecast_eur_per_mwh: Floats = np.zeros(0)
        """The last forecast, by hour from the start of its day."""
        self.demand_bid_gw: Floats = np.zeros(0)
        """Its devices' charging in each hour of the last day, bought at any price."""
        self.supply_bid_gw: Floats = np.zeros(0)
        """Their feed-in, sold at any price."""
        self._forecast_by_step: Floats = np.zeros(0)
        self._turn: Group | None = None

    def expected_residual_gw(self) -> ArrayLike:
        """Eq. 4 and 5, for each hour of `model.times`."""
        model = self.model
        if not model.settings.control.pool_feedback:
            return model.residual_gw
        vehicles = model.settings.fleet.vehicles
        fleet_gw = expected_fleet_gw(model._planned_gw, self._ahead, vehicles)
        return model.residual_gw + fleet_gw + model._storage_gw

    def forecast(self, residual_gw: Floats) -> ArrayLike:
        """The price in EUR/MWh for each of those hours: Eq. 6, or the scenario's own curve."""
        return self.model._system.forecast(self.model._first_hour, residual_gw)

    def step(self) -> None:
        """Forecast, let each group have its day, and bid. The model calls this."""
        model, engine, name = self.model, self.model._engine, type(self).__name__
        if model._turn is not self:
            raise RuntimeError("A pool steps once a day, in its turn. Call model.step().")
        model._turn = None
        hours = engine.horizon_hours
        residual_gw = as_series(
            self.expected_residual_gw(), hours, f"{name}.expected_residual_gw()"
        )
        self.forecast_eur_per_mwh = as_series(
            self.forecast(residual_gw), hours, f"{name}.forecast()"
        )
        self._forecast_by_step = self.forecast_eur_per_mwh.repeat(STEPS_PER_HOUR)

        for turn in self._turns:
            if isinstance(turn, range):
                engine.run_groups(turn.start, turn.stop, self._forecast_by_step)
            else:
                self._turn = turn
                turn.step()
                if self._turn:
                    raise RuntimeError(f"{type(turn).__name__}.step() must call super().step().")
        self._bid()

    def _bid(self) -> None:
        """Eq. 1."""
        model, engine = self.model, self.model._engine
        span, hours = (self.groups[0].number, self.groups[-1].number + 1), model._hours_today
        hourly_kw = np.zeros((2, engine.horizon_hours))
        sum_groups(engine.transformers, span, hours, hourly_kw)
        operation_gw, supply_gw = hourly_kw * model._gw_per_kw
        self.supply_bid_gw = supply_gw[:hours]
        self.demand_bid_gw = np.maximum(operation_gw[:hours] + self.supply_bid_gw, 0.0)
        model._planned_gw += operation_gw

    @cached_property
    def _ahead(self) -> int:
        """The number of vehicles in the pools before this one."""
        return int(self.groups[0]._row["first_vehicle"])

    @cached_property
    def _turns(self) -> list[range | Group]:
        own = {group.number: group for group in self.groups if not group._is_stock}
        return list(turns(range(self.groups[0].number, self.groups[-1].number + 1), own))
