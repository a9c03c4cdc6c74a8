"""The Storage agent: a store that trades in the market beside the fleet."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import mesa
import numpy as np

from powerace_ev._jit import Floats
from powerace_ev.market._settings import StorageSettings
from powerace_ev.market._storage import Store

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model


class Storage(mesa.Agent):  # type: ignore[misc]
    """It announces a plan before the pools make theirs, and bids once it has seen them."""

    model: Model

    def __init__(self, model: Model, settings: StorageSettings) -> None:
        super().__init__(model)
        self.name = settings.name
        self.power_gw: Floats = np.zeros(0)
        """Its load in each hour of the last day, negative when it generates."""
        self._store = Store(settings)
        self._store_without_fleet = Store(settings)

    @property
    def level_gwh(self) -> float:
        return self._store.level_gwh

    def step(self) -> None:
        """Bid for the day, given the plans of the pools and of the stores before it."""
        model = self.model
        plan_gw = self._trade(self._store, model._planned_gw + model._storage_gw, carry_out=True)
        self.power_gw = plan_gw[: model._hours_today]
        model._storage_gw += plan_gw

    def _trade(self, store: Store, others_gw: Floats, *, carry_out: bool) -> Floats:
        model = self.model
        price = functools.partial(model._system.forecast, model._first_hour, exact=True)
        moves = store.plan(model.residual_gw + others_gw, price)
        if carry_out:
            store.follow(moves[: model._hours_today])
        return store.power_gw(moves)
