"""Settings of the distribution grid."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._files._choices import DecimalMark
from powerace_ev._settings import Amount, ClockTime, InputFile, Settings
from powerace_ev._timegrid import slots_within
from powerace_ev.grid._limits import NetworkSettings

_Fee = Annotated[float, Field(ge=0, le=1e4)]


class TierSettings(Settings):
    """The fee `three-tier`, which depends on the time of day. It follows module 3 of section 14a of
    the German energy act (EnWG). Each grid operator sets its own fees and times, so these defaults
    are assumed."""

    standard_ct_per_kwh: _Fee = 8.0
    """The fee outside `low_times` and `high_times`."""
    low_ct_per_kwh: _Fee = 2.0
    """The fee in the `low_times`."""
    high_ct_per_kwh: _Fee = 10.37
    """The fee in the `high_times`. With the defaults, a household with the profile `h0` pays the
    standard fee on average."""
    low_times: tuple[tuple[ClockTime, ClockTime], ...] = (("00:00", "05:00"),)
    """When the low fee applies, as spans of local time. Each is [from, until], and may pass
    midnight."""
    high_times: tuple[tuple[ClockTime, ClockTime], ...] = (("17:00", "21:00"),)
    """When the high fee applies, as spans like those of `low_times`."""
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
    """The shape of a household's load. `h0` is the German standard profile of 1999, and `h25` is
    its successor of 2025."""
    household_file: InputFile = ""
    """A file with your own profile, in place of `household_profile`."""
    decimal: DecimalMark = "auto"
    """The decimal mark in `household_file`. Set it if the file's numbers could be read both
    ways."""
    load_by_place: bool = False
    """If on, only charging at home loads the group's transformer, and all charging is load in the
    market. If off, as in the paper, a parked vehicle loads that transformer wherever it is.
    Charging on the road is then no load at all."""
    fee: Literal["quadratic", "none", "three-tier", "flat", "capacity"] = "quadratic"
    """The kind of grid fee. `quadratic` is a u² + c, where u is the transformer's load over its
    rating (the paper's Eq. 7). The first term turns negative while power flows back into the grid.
    A kWh that is fed in earns that term. `three-tier` depends on the time of day, and `flat` is the
    same at all times. `capacity` is a charge on each household's highest quarter-hour of each
    month."""
    fee_a_ct_per_kwh: _Fee = 30.0
    """The factor a of the `quadratic` fee: what the fee rises by from no load to full load."""
    fee_c_ct_per_kwh: _Fee = 0.5
    """The constant c of the `quadratic` fee: the fee at no load."""
    capacity_eur_per_kw: _Fee = 5.0
    """What `capacity` charges for each kW of a month's peak (assumed: a household of 3,500 kWh
    then pays about as much as at 8 ct/kWh)."""
    capacity_least_kw: Annotated[float, Field(ge=0, le=1e4)] = 2.5
    """With `capacity`, a month's peak is charged as at least this high, as in Flanders."""
    revenue_neutral: bool | Literal["whole-run"] = False
    """Scale the fee so that it raises as much money as `flat_fee_ct_per_kwh` would. `whole-run`
    finds one factor for the whole run, by trial runs. `true` does the same, except for the
    `quadratic` fee in a run without single houses. There it follows the paper: each transformer
    gets a factor for each day, worked out as if all vehicles charged by `last-trip`."""
    flat_fee_ct_per_kwh: _Fee = 2.0
    """The fee `flat` (assumed: about what the default `quadratic` fee raises). `revenue_neutral`
    compares with it. With the fee `capacity`, cars pay it away from home."""
    dimming_threshold: Annotated[float, Field(gt=0, le=100)] | Literal["off"] = "off"
    """While a transformer's load over its rating would pass this, all its chargers, heat pumps and
    home batteries are limited to `dimming_kw`. 1 is full load."""
    dimming_kw: Amount = 4.2
    """What a dimmed device may still draw. The default is that of section 14a of the German energy
    act (EnWG)."""
    detailed_groups: Annotated[int, Field(ge=0)] = 48
    """For how many groups the results keep every quarter-hour, every vehicle and every house.
    Streets are picked first, and the picks are evenly spread. All groups keep their peaks and
    means."""
    network_file: InputFile = ""
    """A pandapower JSON file. It replaces the network of every group that has a `street`. If no
    group has one, it becomes one more group."""
    tiers: TierSettings = TierSettings()
    limits: NetworkSettings = NetworkSettings()
