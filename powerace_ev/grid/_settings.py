"""Settings of the distribution grid."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._files._choices import DecimalMark
from powerace_ev._settings import Amount, ClockTime, InputFile, Settings
from powerace_ev._timegrid import slots_within
from powerace_ev.grid._limits import NetworkSettings

_Fee = Annotated[float, Field(ge=0, le=1e4)]


class TierSettings(Settings):
    """The `three-tier` fee, after module 3 of section 14a EnWG. Each grid operator sets its own
    fees and times, so these defaults are assumed."""

    standard_ct_per_kwh: _Fee = 8.0
    """At all other times."""
    low_ct_per_kwh: _Fee = 2.0
    """In the low times."""
    high_ct_per_kwh: _Fee = 10.37
    """In the high times. With the default, an H0 household pays the standard fee on average."""
    low_times: tuple[tuple[ClockTime, ClockTime], ...] = (("00:00", "05:00"),)
    """Spans of the local clock, each [from, until]. A span may pass midnight."""
    high_times: tuple[tuple[ClockTime, ClockTime], ...] = (("17:00", "21:00"),)
    """The same."""
    quarters: tuple[Annotated[int, Field(ge=1, le=4)], ...] = (1, 2, 3, 4)
    """The quarters of the year that have tiers. The others pay the standard fee."""

    @model_validator(mode="after")
    def _times_apart(self) -> Self:
        if any(start == end for start, end in (*self.low_times, *self.high_times)):
            raise ValueError("a span ends when it starts. Give two different times.")
        if (slots_within(self.low_times) & slots_within(self.high_times)).any():
            raise ValueError("low_times and high_times overlap.")
        return self


FIRST_TIERS = TierSettings(high_ct_per_kwh=12.0)  # The defaults in files that release 0.1.0 wrote.


class GridSettings(Settings):
    """Households and the grid fee at each transformer."""

    household_kwh: Amount = 3500.0
    """A household's consumption in a year, drawn in the shape of its profile."""
    household_profile: Literal["h0", "h25"] = "h0"
    """The German standard profile of 1999, or its successor of 2025."""
    household_file: InputFile = ""
    """Your own household profile, in place of that."""
    decimal: DecimalMark = "auto"
    """The decimal mark in that file, where its numbers leave that open."""
    load_by_place: bool = False
    """Charging away from home and on the road is load in the market, and not on the home
    transformer. Off is the paper's reading: every stay loads that transformer, and charging on the
    road is no load at all."""
    fee: Literal["quadratic", "none", "three-tier", "flat", "capacity"] = "quadratic"
    """`quadratic` is a u² + c, with u the transformer's utilisation (Eq. 7). The first term turns
    negative while power flows back into the grid, and feed-in earns it. `capacity` is a charge on
    each household's highest quarter-hour of each month."""
    fee_a_ct_per_kwh: _Fee = 30.0
    """The factor a."""
    fee_c_ct_per_kwh: _Fee = 0.5
    """The constant c."""
    capacity_eur_per_kw: _Fee = 5.0
    """What `capacity` charges for each kW of a month's peak (assumed: a household of 3,500 kWh
    then pays about as much as at 8 ct/kWh)."""
    capacity_least_kw: Annotated[float, Field(ge=0, le=1e4)] = 2.5
    """A lower peak is charged like this one, as in Flanders."""
    revenue_neutral: bool | Literal["whole-run"] = False
    """Scale the fee to raise what the flat fee raises. `whole-run` finds one factor by trial runs.
    So does `true`, except for the quadratic fee in a run without single houses: that follows the
    paper, with a factor for each transformer and day that fits last-trip charging."""
    flat_fee_ct_per_kwh: _Fee = 2.0
    """The fee `flat`, which `revenue_neutral` compares with. With `capacity`, cars pay it away from
    home (assumed: about what the paper's a and c raise)."""
    dimming_threshold: Annotated[float, Field(gt=0, le=100)] | Literal["off"] = "off"
    """While a transformer's utilisation would pass this, all its chargers, heat pumps and home
    batteries are dimmed."""
    dimming_kw: Amount = 4.2
    """What a dimmed device may still draw (section 14a EnWG)."""
    detailed_groups: Annotated[int, Field(ge=0)] = 48
    """How many groups, evenly spread, keep their whole series. All keep their statistics."""
    network_file: InputFile = ""
    """A pandapower JSON file. It replaces the network of every group that has a `street`. If no
    group has one, it becomes one more group."""
    tiers: TierSettings = TierSettings()
    limits: NetworkSettings = NetworkSettings()
