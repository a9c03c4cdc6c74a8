"""Settings of vehicles and of their charging control."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._settings import Amount, ClockTime, Efficiency, Fraction, Name, Settings

_WindowSteps = Annotated[int, Field(ge=1, le=672)]


class VehicleType(Settings):
    """One kind of vehicle (Table 3)."""

    name: Name
    """Names the type in `--set` and in results."""
    share: Amount = 1.0
    """Its part of the fleet, relative to the other types' shares."""
    battery_kwh: Annotated[float, Field(ge=0.1, le=2000)]
    """Usable capacity."""
    charger_kw: Annotated[float, Field(ge=0.1, le=2000)]
    """Grid-side limit of the plug."""
    kwh_per_km: Annotated[float, Field(gt=0, le=5)]
    """Taken from the battery while driving."""
    hybrid: bool = False
    """A hybrid drives on fuel once its battery is empty. Any other vehicle charges on the road."""


class WindowSettings(Settings):
    """How many quarter-hours a plan may take to fill the battery (Table 1)."""

    soc_thresholds: tuple[Fraction, ...] = (0.3, 0.7)
    """States of charge on arrival at which the next longer window begins."""
    small_battery_kwh: Amount = 5.0
    """A battery below this size counts as small."""
    small_battery_steps: tuple[_WindowSteps, ...] = (8, 32, 60)
    """Windows after a trip, from the lowest state of charge to the highest."""
    large_battery_steps: tuple[_WindowSteps, ...] = (16, 56, 60)
    """The same for all other batteries."""
    nightly_time: ClockTime = "22:00"
    """Local time at which every parked vehicle plans anew."""
    nightly_steps: _WindowSteps = 38
    """Window of that plan."""

    @model_validator(mode="after")
    def _one_window_for_each_class(self) -> Self:
        if list(self.soc_thresholds) != sorted(set(self.soc_thresholds)):
            raise ValueError(f"soc_thresholds should rise, not be {list(self.soc_thresholds)}.")
        needed = len(self.soc_thresholds) + 1
        for key in ("small_battery_steps", "large_battery_steps"):
            if len(getattr(self, key)) != needed:
                raise ValueError(f"{key} needs {needed} values, one more than soc_thresholds.")
        return self


class ControlSettings(Settings):
    """How vehicles decide when to charge."""

    strategy: Literal["price", "last-trip", "every-trip"] = "price"
    """`price` fills the battery at least cost within a window. The others charge at full power at
    once, after the day's last trip or after each."""
    pool_feedback: bool = True
    """Each pool's forecast allows for the load of the pools that planned before it (Eq. 5)."""
    tax_percent: Annotated[float, Field(ge=0, le=1000)] = 19.0
    """Sales tax on the price and the grid fee (Eq. 9)."""
    v2g: bool = False
    """Vehicles may discharge into the grid. Only strategies that follow the price do."""
    v2g_reserve: Fraction = 0.3
    """State of charge below which a vehicle does not discharge."""
    charge_efficiency: Efficiency | Literal["auto"] = "auto"
    """Battery side over grid side. `auto` is 1, as in the paper, and 0.9 with `v2g` (assumed)."""
    discharge_efficiency: Efficiency = 0.9
    """Grid side over battery side (assumed)."""
    wear_ct_per_kwh: Annotated[float, Field(ge=0, le=1e9)] = 5.0
    """Cost of wear for each kWh taken from the battery for the grid (assumed)."""
    windows: WindowSettings = WindowSettings()

    @property
    def _charge_efficiency(self) -> float:
        if self.charge_efficiency == "auto":
            return 0.9 if self.v2g else 1.0
        return self.charge_efficiency
