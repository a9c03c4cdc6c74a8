"""Settings of the hourly load and weather."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from powerace_ev._settings import Settings, Timezone, absolute_path

_Energy = Annotated[float, Field(ge=0, le=1e5)]
_Capacity = Annotated[float, Field(ge=0, le=1e5)]
_CapacityFactor = Annotated[float, Field(gt=0, le=1)]


def synthetic_number(source: str) -> int | None:
    match = re.fullmatch(r"synthetic:([0-9]{1,18})", source)
    return int(match[1]) if match else None


def _source(value: Any) -> str:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"should be 'synthetic:N' or a file, not {value!r}.")
    if isinstance(value, str) and synthetic_number(value) is not None:
        return str(value)
    if re.fullmatch(r"synthetic(:.*)?", str(value), re.IGNORECASE):
        raise ValueError(f"should be like 'synthetic:1', with a whole number, not {value!r}.")
    return absolute_path(value)


class SeriesSettings(Settings):
    """Hourly load and weather, and how they are scaled. Energies are per 8,760 hours."""

    source: Annotated[str, BeforeValidator(_source)] = "synthetic:1"
    """`synthetic:N` for the Nth stochastic German year, or an hourly series file."""
    timezone: Timezone = "Europe/Berlin"
    """The clock that drivers and households follow."""
    decimal: Literal["auto", "point", "comma"] = "auto"
    """The file's decimal mark, where its numbers leave that open."""
    date_order: Literal["auto", "day-first", "month-first"] = "auto"
    """The order in the file's dates, where they leave that open."""
    scale_load: bool = True
    """Scale the load to `load_twh`."""
    load_twh: _Energy = 502.1
    """Demand without the fleet."""
    wind_onshore_gw: _Capacity = 37.8
    """Installed onshore wind."""
    wind_offshore_gw: _Capacity = 25.0
    """Installed offshore wind."""
    solar_gw: _Capacity = 63.0
    """Installed solar power."""
    wind_onshore_mean_cf: _CapacityFactor = 0.2
    """Mean capacity factor, used only if the file gives onshore wind in MW alone."""
    wind_offshore_mean_cf: _CapacityFactor = 0.38
    """The same for offshore wind."""
    solar_mean_cf: _CapacityFactor = 0.1
    """The same for solar power."""
    scale_wind_and_solar: bool = True
    """Scale the three together to `wind_and_solar_twh`. The capacities then set only their mix."""
    wind_and_solar_twh: _Energy = 239.0
    """What wind and sun offer, before curtailment."""
    flat_renewables_twh: _Energy = 86.2
    """Hydro and biomass, at constant power."""
