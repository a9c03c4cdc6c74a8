"""The Device agent: one vehicle."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import mesa
import numpy as np
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats
from powerace_ev.agents._internals import internals
from powerace_ev.agents._window import Window
from powerace_ev.charging._settings import VehicleType

if TYPE_CHECKING:
    from powerace_ev.agents._group import Group
    from powerace_ev.agents._model import Model


class Device(mesa.Agent):  # type: ignore[misc]
    """One vehicle. Override `plan` to charge differently, or `step` to act before or after its day.

    Totals count from the start of the run, and are for this one vehicle.
    """

    model: Model
    drives: ClassVar[bool] = True
    """False for a household's device, such as a heat pump, whose `step` calls `add_load`."""

    def __init__(self, model: Model, group: Group, number: int) -> None:
        super().__init__(model)
        self.group = group
        self.number = number
        self.power_kw: Floats | None = None
        """Its load in each step of the last day. Only those stepped from Python keep this."""
        engine, _, _, self._turns = internals(model)
        self._vehicles = engine.vehicles

    def _field(self, name: str) -> float:
        """NaN for a device that does not drive, so that one collector serves all devices."""
        return float(self._vehicles.rows[name][self.number]) if self.drives else np.nan

    @property
    def vehicle_type(self) -> VehicleType:
        if not self.drives:
            raise AttributeError(f"{type(self).__name__} does not drive, and has no battery.")
        return self._vehicles.scenario.fleet.types[int(self._vehicles.rows["type"][self.number])]

    @property
    def level_kwh(self) -> float:
        """Energy in the battery. A trip takes its energy at departure."""
        return self._field("level_kwh")

    @property
    def soc(self) -> float:
        return self.level_kwh / self.vehicle_type.battery_kwh if self.drives else np.nan

    @property
    def step_kwh(self) -> float:
        """The most that the level can change in one step at its present plug; 0 with none."""
        return self._vehicles.step_kwh_of(self.number) if self.drives else np.nan

    @property
    def distance_km(self) -> float:
        return self._field("distance_km")

    @property
    def missing_kwh(self) -> float:
        """What trips needed beyond the battery's charge: fuel, or charging on the road."""
        return self._field("missing_kwh")

    @property
    def charged_kwh(self) -> float:
        """Taken from the grid."""
        return self._field("charged_kwh")

    @property
    def discharged_kwh(self) -> float:
        """Fed into the grid."""
        return self._field("discharged_kwh")

    @property
    def grid_fee_eur(self) -> float:
        return self._field("fee_eur")

    def step(self) -> None:
        """Drive and charge for a day. Its group calls this."""
        is_stock = getattr(self.plan, "__func__", None) is Device.plan
        self._turns.drive(self, None if is_stock else self.plan)

    def prices(self) -> Window:
        """What it would plan on at the start of the day, whose length is the window's `steps`."""
        return self._turns.whole_day(self)

    def add_load(self, power_kw: ArrayLike) -> None:
        """Draw power for something else than driving: one value, or one for each step of the day.

        It loads the transformer, raises the fee for later devices, and joins the pool's bid.
        Negative power is feed-in.
        """
        self._turns.add_load(self, power_kw)

    def plan(self, window: Window) -> ArrayLike:
        """The change of the battery's level in kWh, for each step from now on.

        It is called whenever the scenario's strategy makes a plan. It may be shorter than the
        window's series. The next trip or plan cancels what is left of it.
        """
        return self._turns.stock_plan(self, window)
