"""The Device agent: one vehicle."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from mesa.agent import Agent
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats
from powerace_ev.agents._internals import internals
from powerace_ev.agents._window import Window
from powerace_ev.charging._settings import VehicleType

if TYPE_CHECKING:
    from powerace_ev.agents._group import Group
    from powerace_ev.agents._model import Model


class Device(Agent):  # type: ignore[misc]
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
        # Two underscores, so that no name in a subclass can replace these.
        engine, _, _, self.__turns = internals(model)
        self.__vehicles = engine.vehicles

    def __row(self) -> int:
        if not self.drives:
            raise AttributeError(f"{type(self).__name__} does not drive, and has no battery.")
        return self.number

    def __field(self, name: str) -> float:
        return float(self.__vehicles.rows[name][self.__row()])

    @property
    def vehicle_type(self) -> VehicleType:
        return self.__vehicles.scenario.fleet.types[int(self.__field("type"))]

    @property
    def level_kwh(self) -> float:
        """Energy in the battery. A trip takes its energy at departure."""
        return self.__field("level_kwh")

    @property
    def soc(self) -> float:
        return self.level_kwh / self.vehicle_type.battery_kwh

    @property
    def step_kwh(self) -> float:
        """The most that the level can change in one step at its present plug; 0 with none."""
        return self.__vehicles.step_kwh_of(self.__row())

    @property
    def distance_km(self) -> float:
        return self.__field("distance_km")

    @property
    def missing_kwh(self) -> float:
        """What trips needed beyond the battery's charge: fuel, or charging on the road."""
        return self.__field("missing_kwh")

    @property
    def charged_kwh(self) -> float:
        """Taken from the grid."""
        return self.__field("charged_kwh")

    @property
    def discharged_kwh(self) -> float:
        """Fed into the grid."""
        return self.__field("discharged_kwh")

    @property
    def grid_fee_eur(self) -> float:
        return self.__field("fee_eur")

    def step(self) -> None:
        """Drive and charge for a day. Its group calls this."""
        is_stock = getattr(self.plan, "__func__", None) is Device.plan
        self.__turns.drive(self, None if is_stock else self.plan)

    def prices(self) -> Window:
        """What it would plan on at the start of the day, whose length is the window's `steps`."""
        return self.__turns.whole_day(self)

    def add_load(self, power_kw: ArrayLike) -> None:
        """Draw power for something else than driving: one value, or one for each step of the day.

        It loads the transformer, raises the fee for later devices, and joins the pool's bid.
        Negative power is feed-in.
        """
        self.__turns.add_load(self, power_kw)

    def plan(self, window: Window) -> ArrayLike:
        """The change of the battery's level in kWh, for each step from now on.

        It is called whenever the scenario's strategy makes a plan. It may be shorter than the
        window's series. The next trip or plan cancels what is left of it.
        """
        return self.__turns.stock_plan(self, window)
