"""Settings of the flexibility analysis."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._files._choices import DateOrder, DecimalMark, StampSide
from powerace_ev._jit import Records
from powerace_ev._settings import Amount, Efficiency, Fraction, InputFile, Timezone
from powerace_ev._timegrid import DAY_MINUTES
from powerace_ev.charging._battery import batteries
from powerace_ev.charging._places import PlacesSettings, batteries_by_place
from powerace_ev.charging._settings import ChargingSettings, VehicleType
from powerace_ev.mobility._settings import DrivingSettings

# The keys of `driving` that leave the probability tables as they are.
_KEEP_THE_TABLES = {"survey", "seasons", "decimal", "drivers", "plug_in", "temperature"}


def _with_todays_drivers(values: dict[str, Any]) -> dict[str, Any]:
    """Switch on individual drivers, their choice to plug in and the temperature, as a year does.

    Each stays off if the user gave a key that models the same thing in a simpler way.
    """
    driving = values.get("driving", {})
    if isinstance(driving, Mapping):
        driving = dict(driving)
        for section, key, is_on in (
            ("drivers", "individual", "drivers" in driving or driving.keys() <= _KEEP_THE_TABLES),
            ("plug_in", "by_choice", "plug_in_below_soc" not in values),
            ("temperature", "affects_consumption", "seasons" not in driving),
        ):
            if isinstance(given := driving.get(section, {}), Mapping):
                driving[section] = {key: is_on, **given}
    habits = driving.get("plug_in") if isinstance(driving, dict) else getattr(driving, "plug_in", 0)
    chooses = habits["by_choice"] if isinstance(habits, dict) else getattr(habits, "by_choice", 0)
    # The levels of drivers who choose lie so far apart that quantile bounds would always cross.
    return {
        "bounds": "mean" if chooses and "quantile" not in values else "quantile",
        **values,
        "driving": driving,
    }


class FlexSettings(PlacesSettings):
    """One kind of vehicle, where it charges, and how the fleet's profiles are formed."""

    battery_kwh: Annotated[float, Field(ge=0.1, le=2000)] = 60.0
    min_soc: Fraction = 0.0
    max_soc: Fraction = 1.0
    kwh_per_100km: Annotated[float, Field(ge=1, le=500)] = 18.0
    litres_per_100km: Annotated[float, Field(gt=0, le=200)] = 6.0
    charger_kw: Annotated[float, Field(ge=0.1, le=2000)] = 11.0
    efficiency: Efficiency = 0.9
    short_stop_minutes: Annotated[float, Field(ge=0, le=DAY_MINUTES)] = 0.0
    v2g: bool = False
    discharge_efficiency: Efficiency = 0.9
    wear_ct_per_kwh: Annotated[float, Field(ge=0, le=1000)] = 5.0

    max_fuel_l: Amount | Literal["off"] = "off"
    min_daily_km: Amount = 0.0
    only_rechargeable: bool = False
    only_within_range: bool = False

    period: Literal["day", "week", "year"] = "week"
    step_minutes: Literal[15, 60] = 15
    year: Annotated[int, Field(ge=1980, le=2200)] = 2030
    timezone: Timezone = "Europe/Berlin"
    weather_file: InputFile = ""
    weather_year: int | Literal["auto"] = "auto"
    bounds: Literal["quantile", "mean"] = "quantile"
    quantile: Annotated[float, Field(ge=0, le=0.5)] = 0.05

    controllable_share: Fraction = 1.0
    fleet_size: Annotated[int, Field(ge=1, le=2_000_000_000)] = 1_000_000
    priced_vehicles: Annotated[int, Field(ge=1, le=10_000)] = 500
    table_vehicles: Annotated[int, Field(ge=1, le=1_000_000)] = 10_000
    seed: Annotated[int, Field(ge=-(2**63), lt=2**63)] = 1
    decimal: DecimalMark = "auto"
    date_order: DateOrder = "auto"
    stamps: StampSide = "auto"
    driving: DrivingSettings = DrivingSettings()

    @model_validator(mode="before")
    @classmethod
    def _a_year_sets_the_period(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = {"period": "year", **values} if "year" in values else values
        return _with_todays_drivers(values) if values.get("period") == "year" else values

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc is {self.min_soc:g}, and should be below max_soc.")
        if self.plug_in_below_soc <= self.min_soc:
            raise ValueError("plug_in_below_soc should be above min_soc, or nobody plugs in.")
        return self

    @property
    def floor_kwh(self) -> float:
        """Eq. 6."""
        return self.battery_kwh * self.min_soc

    @property
    def top_kwh(self) -> float:
        """Eq. 7."""
        return self.battery_kwh * self.max_soc

    @property
    def steps_per_day(self) -> int:
        return DAY_MINUTES // self.step_minutes

    @property
    def batteries(self) -> Records:
        """The BATTERY at each place."""
        kind = VehicleType(
            name="vehicle",
            battery_kwh=self.battery_kwh,
            charger_kw=self.charger_kw,
            kwh_per_km=self.kwh_per_100km / 100,
        )
        control = ChargingSettings(
            charge_efficiency=self.efficiency,
            discharge_efficiency=self.discharge_efficiency,
            wear_ct_per_kwh=self.wear_ct_per_kwh,
        )
        return batteries_by_place(batteries([kind], control), self)[0]


def default_of(key: str) -> Any:
    return FlexSettings.model_fields[key].default
