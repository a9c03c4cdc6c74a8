"""The Storage agent: a store that trades in the market beside the fleet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mesa.agent import Agent
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats
from powerace_ev.agents._hooks import as_series
from powerace_ev.agents._internals import internals
from powerace_ev.agents._mesa import no_day_yet
from powerace_ev.market._settings import StorageSettings

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model


class Storage(Agent):  # type: ignore[misc]
    """It announces a plan before the pools make theirs, and bids once it has seen them.

    Override `plan` to trade differently, or `step` to act before or after its bid.
    """

    model: Model

    def __init__(self, model: Model, settings: StorageSettings) -> None:
        super().__init__(model)
        engine = internals(model).engine
        self.name = settings.name
        self.settings = settings
        """Its entry of `market.storage`."""
        self.power_gw: Floats = no_day_yet()
        """Its load in each hour of the last day, negative when it generates."""
        self.__trading = engine.trading
        self.__store = engine.trading.add_store(self, settings, self._checked_plan)

    @property
    def level_gwh(self) -> float:
        return self.__store.level_gwh

    def plan(self, residual_gw: Floats, level_gwh: float) -> ArrayLike:
        """Its load in GW for each hour of `model.times`, from this level on. Today's is its bid.

        `residual_gw` holds what others have planned. It is called three times a day: for the
        comparison without the fleet, to tell the pools, and to bid. So it should change nothing.
        """
        return self.__store.plan(residual_gw, level_gwh, self.__trading.clearing_price)

    def step(self) -> None:
        """Bid for the day, given the plans of the pools and of the stores before it."""
        internals(self.model).turns.take(self, "A store steps once a day, in its turn")
        self.power_gw = self.__trading.bid_store(self)

    def _checked_plan(self, residual_gw: Floats, level_gwh: float) -> Floats:
        source, hours = f"{type(self).__name__}.plan()", len(residual_gw)
        return as_series(self.plan(residual_gw, level_gwh), hours, source)
