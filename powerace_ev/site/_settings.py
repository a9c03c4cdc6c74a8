"""Settings of the building check and of the analysis of sessions."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from powerace_ev._errors import InputError
from powerace_ev._files._choices import DateOrder, DecimalMark, StampSide
from powerace_ev._settings import ClockTime, Efficiency, Settings, Timezone, checked

MOST_CARS = 5000

_Kw = Annotated[float, Field(ge=0.01, le=1e6)]
_Settings = TypeVar("_Settings", bound=Settings)


class FileSettings(Settings):
    """What settles a doubt about any table."""

    timezone: Timezone | None = None
    decimal: DecimalMark = "auto"
    date_order: DateOrder = "auto"
    sheet: str | None = None


class LogSettings(FileSettings):
    charger_kw: _Kw | None = None
    swapped_dates: Literal["auto", "yes", "no"] = "auto"


class SessionSettings(Settings):
    day_start: ClockTime
    daily_cut: bool
    minimum_kw: _Kw
    limit_kw: _Kw | None


class BuildingSettings(FileSettings):
    """Defaults are the thesis's initial scenario (4.2.5), but for charger, arrival and days."""

    apartments: Annotated[int, Field(ge=1)] | None = None
    fuse_a: Annotated[float, Field(gt=0, le=1e5)] | None = None
    peak_kw: Annotated[float, Field(ge=0, le=1e6)] | None = None
    spare_kw: _Kw | None = None
    reserve_percent: Annotated[float, Field(gt=0, le=1000)] = 20.0
    cars: Annotated[int, Field(ge=1, le=MOST_CARS)] | None = None
    quality_percent: Annotated[float, Field(gt=1, le=100)] = 95.0
    charger_kw: _Kw = 3.7
    arrival: ClockTime = "19:00"
    parking_h: Annotated[float, Field(ge=0.25, le=24)] = 10.0
    spread_h: Annotated[float, Field(ge=0, le=12)] = 2.0
    distance_km: Annotated[float, Field(ge=1, le=2000)] = 40.0
    distance_spread_km: Annotated[float, Field(ge=0, le=10_000)] | None = None
    kwh_per_100km: Annotated[float, Field(ge=1, le=500)] = 19.6
    efficiency: Efficiency = 0.885
    days: Annotated[int, Field(ge=1, le=36_500)] = 1825
    seed: Annotated[int, Field(ge=0)] = 1
    load: str | None = None
    load_column: str | None = None
    load_unit: Literal["kW", "W", "kWh", "Wh"] | None = None
    time_column: str | None = None
    stamps: StampSide = "auto"
    filters: tuple[str, ...] = ()


def checked_options(kind: type[_Settings], values: Mapping[str, Any]) -> _Settings:
    """Build settings. Faults are named as the command line spells them."""
    try:
        return checked(kind, values, "Check the options")
    except InputError as error:
        keys = rf"(?<= )({'|'.join(kind.model_fields)}):"
        message = re.sub(keys, lambda key: "--" + key[1].replace("_", "-"), str(error))
        raise InputError(message) from None
