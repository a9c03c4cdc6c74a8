"""Charging by place: where there is a charger, how strong it is, and when drivers plug in."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from powerace_ev._jit import Floats, Record, Records, kernel
from powerace_ev._settings import Efficiency, Fraction, Settings
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.mobility._places import PLACES, Place

# In a table of stays, each type has a row for each place, and one for having no charger.
UNPLUGGED = len(PLACES)
ROWS_A_TYPE = UNPLUGGED + 1


def _as_list(value: Any) -> Any:
    if isinstance(value, str):
        return tuple(name.strip().lower() for name in value.split(",") if name.strip())
    return value


class ChargerSettings(Settings):
    """The chargers at one kind of place."""

    probability: Fraction = 1.0
    """The probability that there is a charger. At home and at work it is drawn once for each
    vehicle. At other places it is drawn anew for each stay."""
    charger_kw: Annotated[float, Field(ge=0.1, le=2000)] | Literal["auto"] = "auto"
    """The power that it draws from the grid. `auto` is the vehicle's own `charger_kw`."""
    efficiency: Efficiency | Literal["auto"] = "auto"
    """The share of the energy from the grid that reaches the battery. `auto` is
    `control.charge_efficiency`."""


class PlacesSettings(Settings):
    """Where vehicles can charge. By default they plug in after every trip."""

    charge_at: Annotated[tuple[Place, ...], BeforeValidator(_as_list)] = PLACES
    """The places with chargers, such as `"home"` or `["home", "work"]`."""
    plug_in_below_soc: Fraction = 1.0
    """A driver plugs in only on arriving with a state of charge below this. With 1, the state of
    charge does not matter."""
    public_near_home: bool = False
    """A driver who has no charger at home looks for a public one after each trip home. The keys of
    the place `other` apply to it."""
    home: ChargerSettings = ChargerSettings()
    work: ChargerSettings = ChargerSettings()
    school: ChargerSettings = ChargerSettings()
    shopping: ChargerSettings = ChargerSettings()
    leisure: ChargerSettings = ChargerSettings()
    other: ChargerSettings = ChargerSettings()


def chargers(places: PlacesSettings) -> list[ChargerSettings]:
    """In the order of PLACES."""
    return [getattr(places, place) for place in PLACES]


def alike_everywhere(places: PlacesSettings) -> bool:
    """Whether every stay has the vehicle's own charger, so that places need not be drawn."""
    usual = all(charger == ChargerSettings() for charger in chargers(places))
    return usual and set(places.charge_at) == set(PLACES)


def charger_probabilities(places: PlacesSettings) -> Floats:
    """For each of PLACES, the probability that a stay has a charger."""
    pairs = zip(PLACES, chargers(places), strict=True)
    return np.array([charger.probability * (place in places.charge_at) for place, charger in pairs])


def batteries_by_place(by_type: Records, places: PlacesSettings) -> Records:
    """Each BATTERY as it is behind each place's charger: a row a type, a column a place."""
    table = np.repeat(by_type[:, np.newaxis], len(PLACES), axis=1)
    for here, charger in zip(table.T, chargers(places), strict=True):
        if charger.efficiency != "auto":
            here["step_kwh"] *= charger.efficiency / here["charge_efficiency"]
            here["charge_efficiency"] = charger.efficiency
        if charger.charger_kw != "auto":
            here["step_kwh"] = charger.charger_kw * STEP_HOURS * here["charge_efficiency"]
    return table


def batteries_by_stay(by_type: Records, places: PlacesSettings) -> Records:
    """The same in one column, with a row more for each type, in which a step moves nothing."""
    unplugged = by_type.copy()
    unplugged["step_kwh"] = 0.0
    table = np.empty((len(by_type), ROWS_A_TYPE), by_type.dtype)
    table[:, :UNPLUGGED], table[:, UNPLUGGED] = batteries_by_place(by_type, places), unplugged
    return table.ravel()


@kernel
def plugs_in(battery: Record, level_kwh: float, below_soc: float) -> bool:
    """Whether a driver who finds a charger uses it."""
    return bool(below_soc >= 1 or level_kwh < below_soc * battery["capacity_kwh"])
