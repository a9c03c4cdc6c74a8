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
    """A store that trades in the market beside the fleet, such as pumped hydro.

    The model makes one for each entry of `market.storage`. To use your own, give a subclass as
    `storage_class`, or name it in the scenario's `agents`. Override `plan` to trade differently,
    or `step` to act before or after its bid.

    Each day, a store announces a plan before the pools make theirs. It bids once it has seen them.

    Attributes:
        name: The name of its entry of `market.storage`.
        settings: That entry, which has `power_gw`, `energy_gwh` and `efficiency`.
        power_gw: Its load in GW in each hour of the last day. It is negative while the store
            generates, and empty before the first day.

    Example:
        ```python
        import numpy as np
        import powerace_ev as pe


        class FillAtNight(pe.Storage):
            def plan(self, residual_gw, level_gwh):
                is_night = self.model.times[::4].hour < 4
                has_room = level_gwh + 4 <= self.settings.energy_gwh
                return np.where(is_night & has_room, 1.0, 0.0)


        store = {"name": "hydro", "power_gw": 5, "energy_gwh": 30}
        keys = {"days": 1, "fleet.vehicles": 24, "market.storage": [store]}
        model = pe.Model(overrides=keys, storage_class=FillAtNight)
        model.step()
        print(model.storage[0].level_gwh)
        ```
    """

    model: Model

    def __init__(self, model: Model, settings: StorageSettings) -> None:
        super().__init__(model)
        engine = internals(model).engine
        self.name = settings.name
        self.settings = settings
        self.power_gw: Floats = no_day_yet()
        self.__trading = engine.trading
        self.__store = engine.trading.add_store(self, settings, self._checked_plan)

    @property
    def level_gwh(self) -> float:
        """The energy in the store, in GWh. It starts empty."""
        return self.__store.level_gwh

    def plan(self, residual_gw: Floats, level_gwh: float) -> ArrayLike:
        """Decide when to buy and when to sell.

        This is called three times a day: to tell the pools, for the comparison without the fleet,
        and to bid. So it should change nothing. The run stops with an `InputError` if today's part
        of a bid exceeds the store's power, or if it overfills or overdraws the store.

        Args:
            residual_gw: The residual load in GW, for each hour of `model.times`. It includes what
                the pools and the other stores have planned so far.
            level_gwh: The energy in the store at the start of the day, in GWh. Use this and not
                `self.level_gwh`, because the comparison without the fleet has a level of its own.

        Returns:
            The store's load in GW for each of those hours. A negative value generates. Only
            today's hours are carried out.
        """
        return self.__store.plan(residual_gw, level_gwh, self.__trading.clearing_price)

    def step(self) -> None:
        """Bid for the day, given the plans of the pools and of the stores before it.

        The model calls this once a day. A store whose `step` leaves out `super().step()` stands
        still on that day, although the pools have seen its plan.
        """
        internals(self.model).turns.take(self, "A store steps once a day, in its turn")
        self.power_gw = self.__trading.bid_store(self)

    def _checked_plan(self, residual_gw: Floats, level_gwh: float) -> Floats:
        source, hours = f"{type(self).__name__}.plan()", len(residual_gw)
        return as_series(self.plan(residual_gw, level_gwh), hours, source)
