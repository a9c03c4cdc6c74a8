"""The scenario: every setting of a run."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._errors import InputError
from powerace_ev._settings import Fraction, Name, Settings, with_sections
from powerace_ev._timegrid import STEPS_PER_HOUR, TimeGrid
from powerace_ev.charging._battery import batteries, steps_to_fill
from powerace_ev.charging._places import batteries_by_place
from powerace_ev.charging._tariff import TariffSettings
from powerace_ev.devices._houses._settings import HouseholdSettings
from powerace_ev.devices._list import KINDS
from powerace_ev.grid._settings import GridSettings
from powerace_ev.market._settings import MarketSettings
from powerace_ev.mobility._settings import DrivingSettings
from powerace_ev.scenario._fleet import FleetSettings
from powerace_ev.series._settings import SeriesSettings
from powerace_ev.strategies._settings import ControlSettings

_LONGEST_CHARGE_HOURS = 1000  # A plan counts its steps in 16 bits.


class AgentSettings(Settings):
    """A class of your own, from a file given with `--agents`."""

    name: Name
    """The name of a subclass of Pool, Group, Device, Rule or Storage."""
    share: Fraction = 1.0
    """The share of the pools, groups, vehicles or stores that are of this class. For a device that
    does not drive, the share of households that have one."""
    parameters: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """Values for the class's own attributes, such as `{ start_hour = 23 }`."""


class _Common(Settings):
    seed: Annotated[int, Field(ge=-(2**63), lt=2**63)] = 1
    """Decides the random draws, such as the trips and the houses. Synthetic weather has a number of
    its own, in `series.source`."""
    days: Annotated[int, Field(ge=1)] | Literal["all"] = "all"
    """Run only so many days from the start of the series. Annual energies are still scaled over the
    whole series."""
    in_germany: bool = True
    """If off, a note in the run lists the German defaults that it still uses."""
    series: SeriesSettings = SeriesSettings()
    control: ControlSettings = ControlSettings()
    tariff: TariffSettings = TariffSettings()
    grid: GridSettings = GridSettings()
    households: HouseholdSettings = HouseholdSettings()
    driving: DrivingSettings = DrivingSettings()
    fleet: FleetSettings = FleetSettings()
    market: MarketSettings = MarketSettings()
    agents: tuple[AgentSettings, ...] = ()
    """Your own agents."""


if TYPE_CHECKING:
    _WithKinds = _Common
else:
    _WithKinds = with_sections(_Common, {name: kind.settings for name, kind in KINDS.items()})


class Scenario(_WithKinds):
    """Every setting of a run.

    Make one with `load_scenario`. Its attributes are the keys of a scenario file, such as
    `scenario.fleet.vehicles`. The page "Scenario keys" explains them all. A scenario cannot
    be changed, so give it to `load_scenario` with overrides to get a changed copy.
    """

    @model_validator(mode="after")
    def _batteries_can_be_filled(self) -> Self:
        table = batteries_by_place(batteries(self.fleet.types, self.control), self.control.places)
        for kind, at_places in zip(self.fleet.types, table, strict=True):
            hours = steps_to_fill(at_places) / STEPS_PER_HOUR
            if hours > _LONGEST_CHARGE_HOURS:
                raise ValueError(
                    f"fleet.types.{kind.name} takes {hours:,.0f} hours to charge, and the limit is "
                    f"{_LONGEST_CHARGE_HOURS:,}. Check the units of battery_kwh and charger_kw."
                )
        return self


def days_to_run(scenario: Scenario, grid: TimeGrid) -> int:
    days = grid.days if scenario.days == "all" else scenario.days
    if days > grid.days:
        raise InputError(f"days is {days}, but the series has {grid.days}. Give fewer, or 'all'.")
    return days
