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
    """One vehicle, or another device of a household.

    The model makes the devices. To use your own, give a subclass as `device_class`, or name it in
    the scenario's `agents`. Override `plan` to charge differently, or `step` to act before or after
    the vehicle's day. Such a subclass is stepped from Python, so a `Rule` is much faster.

    Totals count from the start of the run. They are for this one vehicle, and are not scaled up.

    Attributes:
        drives: Whether the class is a vehicle. Set it to False for a device such as a heat pump,
            whose `step` calls `add_load`. Such a device has no battery and no totals, and can only
            be named in the scenario's `agents`.
        group: The group that it belongs to.
        number: Its number. Vehicles count from 0, and other devices come after the last vehicle.
        power_kw: Its load in kW in each quarter-hour of the last day. Feed-in is negative. It is
            None before the first day, and for any device that is not stepped from Python.

    Example:
        ```python
        import numpy as np
        import powerace_ev as pe


        class HalfPower(pe.Device):
            def plan(self, window):
                room_kwh = self.vehicle_type.battery_kwh - self.level_kwh
                charged_kwh = np.arange(len(window.times)) * self.step_kwh / 2
                return np.diff(np.minimum(charged_kwh, room_kwh))


        model = pe.Model(overrides={"days": 1, "fleet.vehicles": 24}, device_class=HalfPower)
        model.step()
        print(max(device.power_kw.max() for device in model.devices))
        ```
    """

    model: Model
    drives: ClassVar[bool] = True

    def __init__(self, model: Model, group: Group, number: int) -> None:
        super().__init__(model)
        self.group = group
        self.number = number
        self.power_kw: Floats | None = None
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
        """Its entry of `fleet.types`, which has `name`, `battery_kwh`, `charger_kw` and more."""
        return self.__vehicles.scenario.fleet.types[int(self.__field("type"))]

    @property
    def level_kwh(self) -> float:
        """The energy in the battery, in kWh. A trip takes all its energy at departure."""
        return self.__field("level_kwh")

    @property
    def soc(self) -> float:
        """The state of charge: the level over the usable capacity, from 0 to 1."""
        return self.level_kwh / self.vehicle_type.battery_kwh

    @property
    def step_kwh(self) -> float:
        """The most that the level can change in one quarter-hour at its charger, in kWh.

        It is 0 if the vehicle is not plugged in. During a trip, it is that of the coming stay.
        """
        return self.__vehicles.step_kwh_of(self.__row())

    @property
    def distance_km(self) -> float:
        """The total distance driven, in km."""
        return self.__field("distance_km")

    @property
    def missing_kwh(self) -> float:
        """The total energy that trips needed beyond what the battery held, in kWh.

        A hybrid drives on fuel instead. Any other vehicle charges on the road.
        """
        return self.__field("missing_kwh")

    @property
    def charged_kwh(self) -> float:
        """The total energy taken from the grid while parked, in kWh. It includes the losses."""
        return self.__field("charged_kwh")

    @property
    def discharged_kwh(self) -> float:
        """The total energy fed into the grid, in kWh. It is positive."""
        return self.__field("discharged_kwh")

    @property
    def grid_fee_eur(self) -> float:
        """The total grid fee on its energy in EUR, before tax and less what feed-in has earned."""
        return self.__field("fee_eur")

    def step(self) -> None:
        """Drive and charge for one day.

        Its group calls this once a day. In an override, act before or after `super().step()`. A
        vehicle whose `step` leaves out that call neither drives nor charges on that day.
        """
        is_stock = getattr(self.plan, "__func__", None) is Device.plan
        self.__turns.drive(self, None if is_stock else self.plan)

    def prices(self) -> Window:
        """Look up the prices that the device would plan on now. Call this only within `step`.

        Returns:
            A window that begins at the start of the day. Its `steps` is the length of the day, and
            its series reach beyond that.
        """
        return self.__turns.whole_day(self)

    def add_load(self, power_kw: ArrayLike) -> None:
        """Draw power for something other than driving. Call this only within `step`.

        The load is on the group's transformer, and it is part of the pool's bid. If the grid fee
        follows the load, later devices plan on the changed fee.

        Args:
            power_kw: The load in kW. Give one value, or one for each quarter-hour of the day. A
                negative value is feed-in.
        """
        self.__turns.add_load(self, power_kw)

    def plan(self, window: Window) -> ArrayLike:
        """Decide how to charge from now on.

        This is called whenever the scenario's strategy would make a plan, and by default it gives
        that strategy's plan. The next trip or plan cancels what is left of it. The run stops with
        an `InputError` if a plan exceeds `step_kwh`, or if it overfills or overdraws the battery.

        Args:
            window: The coming quarter-hours and their prices.

        Returns:
            The change of the battery's level in kWh, for each quarter-hour from now on. A negative
            value discharges into the grid. There may be fewer values than `window.times` has.
        """
        return self.__turns.stock_plan(self, window)
