"""Settings of the hourly load and weather."""

import re
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from powerace_ev._files._choices import DateOrder, DecimalMark
from powerace_ev._settings import InputFile, Settings, Timezone, absolute_path

_Energy = Annotated[float, Field(ge=0, le=1e5)]
_Capacity = Annotated[float, Field(ge=0, le=1e5)]


def synthetic_number(source: str) -> int | None:
    match = re.fullmatch(r"synthetic:([0-9]{1,18})", source)
    return int(match[1]) if match else None


def year_number(source: str) -> int | None:
    return int(source) if re.fullmatch(r"[0-9]{4}", source) else None


def _source(value: Any) -> str:
    if isinstance(value, int | str) and year_number(str(value)) is not None:
        return str(value)
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"should be 'synthetic:N', a year or a file, not {value!r}.")
    if isinstance(value, str) and synthetic_number(value) is not None:
        return str(value)
    if re.fullmatch(r"synthetic(:.*)?", str(value), re.IGNORECASE):
        raise ValueError(f"should be like 'synthetic:1', with a whole number, not {value!r}.")
    return absolute_path(value)


class SeriesSettings(Settings):
    """Hourly load and weather, and how they are scaled. Energies are per 8,760 hours."""

    source: Annotated[str, BeforeValidator(_source)] = "synthetic:1"
    """Where the load and the weather come from. `synthetic:N` generates a German year, whose random
    weather depends on the number N. A year such as `2019` is that German year, which is downloaded
    once. Anything else is an hourly series file."""
    weather_file: InputFile = ""
    """An hourly series file of one or more years, which needs no load. Its wind, sun and
    temperature replace those of `source`. Scaling to an energy goes by the mean of all its whole
    years, so a windy year stays windy."""
    weather_year: int | Literal["auto"] = "auto"
    """The year to take from that file. `auto` is for a file of one year."""
    timezone: Timezone = "Europe/Berlin"
    """The clock that drivers and households follow."""
    decimal: DecimalMark = "auto"
    """The decimal mark in the files of `source` and `weather_file`. `auto` tells it from their
    numbers."""
    date_order: DateOrder = "auto"
    """The order of day and month in those files. `auto` tells it from their dates."""
    scale_load: bool = True
    """Whether to scale the load to `load_twh`."""
    load_twh: _Energy = 502.1
    """The annual demand for electricity, without the fleet."""
    wind_onshore_gw: _Capacity = 37.8
    """The installed capacity of onshore wind. While `scale_wind_and_solar` is on, the three
    capacities set only the mix of wind and sun."""
    wind_offshore_gw: _Capacity = 25.0
    """The installed capacity of offshore wind."""
    solar_gw: _Capacity = 63.0
    """The installed capacity of solar power."""
    onshore_yield_factor: Annotated[float, Field(gt=0, le=3)] = 1.0
    """Multiplies the series' capacity factors of onshore wind, but raises none above 1. Use it for
    new turbines, which yield more than those of a measured year."""
    wind_onshore_twh: _Energy | Literal["auto"] = "auto"
    """The annual energy to which onshore wind is scaled. With `auto`, the output is the capacity
    times the series' capacity factors. A series that has only MW is then scaled to a mean capacity
    factor of 0.2."""
    wind_offshore_twh: _Energy | Literal["auto"] = "auto"
    """The same for offshore wind, with a mean capacity factor of 0.38."""
    solar_twh: _Energy | Literal["auto"] = "auto"
    """The same for solar power, with a mean capacity factor of 0.1."""
    scale_wind_and_solar: bool = True
    """Whether to scale onshore wind, offshore wind and solar power together to
    `wind_and_solar_twh`. It does not apply once one of the three has an energy of its own."""
    wind_and_solar_twh: _Energy = 239.0
    """The annual energy that wind and sun offer together, before curtailment."""
    flat_renewables_twh: _Energy = 86.2
    """The annual energy of hydro and biomass, which run at constant power."""
    measured_renewables: bool = False
    """Whether to take wind, sun, hydro and biomass from the series' MW columns, and not from
    capacities. `scale_wind_and_solar` and `flat_renewables_twh` still apply. For the measured
    supply alone, turn off the first and set the second to 0."""
    biomass_gw: _Capacity = 0.0
    """The constant power of biomass, if `measured_renewables` is on and the series has no
    `biomass_mw`."""

    @model_validator(mode="after")
    def _a_weather_year_has_its_file(self) -> Self:
        if self.weather_year != "auto" and not self.weather_file:
            raise ValueError(
                "weather_year picks a year from series.weather_file, which is not set. Name the "
                "file or, for a year's load and weather together, use series.source."
            )
        return self


def series_name(settings: SeriesSettings) -> str:
    """For headings."""
    name, year = PurePosixPath(settings.source).name, settings.weather_year
    if not settings.weather_file:
        return name
    weather = PurePosixPath(settings.weather_file).name if year == "auto" else year
    return f"{name} with the weather of {weather}"
