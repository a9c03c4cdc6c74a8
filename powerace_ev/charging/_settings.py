"""Settings of vehicles and of their charging control."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from powerace_ev._settings import Amount, ClockTime, Efficiency, Fraction, Name, Settings
from powerace_ev.charging._places import PlacesSettings

_WindowSteps = Annotated[int, Field(ge=1, le=672)]


class VehicleType(Settings):
    """One kind of vehicle. The default types are those of the paper's Table 3."""

    name: Name
    """Names the type in `--set` and in results."""
    share: Amount = 1.0
    """Its part of the fleet, relative to the other types' shares."""
    battery_kwh: Annotated[float, Field(ge=0.1, le=2000)]
    """Usable capacity."""
    charger_kw: Annotated[float, Field(ge=0.1, le=2000)]
    """The most that it draws from the grid. A battery discharges as fast as it charges. So the
    highest feed-in is this power times the efficiencies of charging and of discharging."""
    kwh_per_km: Annotated[float, Field(gt=0, le=5)]
    """The energy that driving takes from the battery."""
    hybrid: bool = False
    """A hybrid drives on fuel once its battery is empty. Any other vehicle charges on the road."""


class WindowSettings(Settings):
    """The windows of the strategy `price`. A window is the number of quarter-hours that a plan may
    take to fill the battery. The defaults are those of the paper's Table 1."""

    soc_thresholds: tuple[Fraction, ...] = (0.3, 0.7)
    """These states of charge divide arriving vehicles into classes. Each class has its own
    window."""
    small_battery_kwh: Amount = 5.0
    """A battery below this size counts as small."""
    small_battery_steps: tuple[_WindowSteps, ...] = (8, 32, 60)
    """The window of a small battery after a trip. Give one for each class, from the lowest state of
    charge to the highest."""
    large_battery_steps: tuple[_WindowSteps, ...] = (16, 56, 60)
    """The windows of all other batteries after a trip, in the same order."""
    nightly_time: ClockTime = "22:00"
    """The local time at which every parked vehicle plans anew. It also applies to `look-ahead`, to
    `departure` and to your own rules."""
    nightly_steps: _WindowSteps = 38
    """The window of the plan that is made at `nightly_time`."""

    @model_validator(mode="after")
    def _one_window_for_each_class(self) -> Self:
        if list(self.soc_thresholds) != sorted(set(self.soc_thresholds)):
            raise ValueError(f"soc_thresholds should rise, not be {list(self.soc_thresholds)}.")
        needed = len(self.soc_thresholds) + 1
        for key in ("small_battery_steps", "large_battery_steps"):
            if len(getattr(self, key)) != needed:
                raise ValueError(f"{key} needs {needed} values, one more than soc_thresholds.")
        return self


class ChargingSettings(Settings):
    """The keys of `[control]` that are no single strategy's own."""

    strategy: str = "price"  # `ControlSettings` narrows it to the strategies that there are.
    participation: Fraction = 1.0
    """The share of drivers who follow the strategy. The others charge after every trip."""
    extra_plug_ins: Fraction = 0.0
    """With `driving.plug_in.by_choice`, a participant may see no need to plug in at home or at
    work. This is the probability that the driver plugs in anyway."""
    min_saving_ct_per_kwh: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    """A driver follows a plan only if it saves at least this much against charging at once.
    Otherwise the vehicle charges at once."""
    horizon_hours: Annotated[int, Field(ge=1, le=336)] = 48
    """How far a plan of `look-ahead` or `departure` reaches."""
    driver_reserve: Fraction = 0.0
    """With `look-ahead`, the state of charge that a driver keeps in hand after each known trip."""
    unannounced_trips: Fraction = 0.0
    """The share of trips that a plan does not know of in advance. It applies to `look-ahead`, to
    `departure`, and to rules that read the next departure."""
    missing_energy_ct_per_kwh: Annotated[float, Field(ge=0, le=1e6)] = 60.0
    """What a driver pays for each kWh that the battery lacks on a trip (assumed: the price of fuel
    or of fast charging). `look-ahead` pays up to this price to avoid such a lack."""
    spare_energy_ct_per_kwh: Annotated[float, Field(ge=-1e6, le=1e6)] = 9.0
    """With `look-ahead`, the value of a kWh that is still in the battery at the end of a plan
    (assumed). While the price with grid fee and tax is below this, a vehicle charges more than its
    known trips need. The run adds the tariff's levies and margin to this value, because a kWh
    bought later would bear them too."""
    pool_feedback: bool = True
    """Each pool's price forecast includes the load that it expects of the whole fleet. Without
    this, all pools aim at the same cheap hours."""
    feedback: Literal["auto", "paper", "settled"] = "auto"
    """How a pool allows for the fleet's load. With `paper`, it scales up the load of the pools that
    have planned before it (the paper's Eq. 5). With `settled`, its forecast follows the plants'
    bids, and is renewed each time a few vehicles have planned. `auto` is `settled` with `v2g`, and
    `paper` without."""
    bid: Literal["exact", "day-ahead"] = "exact"
    """With `exact`, a pool bids just what its devices then draw. With `day-ahead`, it does not know
    the day's trips, so its bid misses the load. The run reports that difference as the
    imbalance."""
    imbalance_eur_per_mwh: Annotated[float, Field(ge=0, le=1e6)] = 50.0
    """What a pool pays, beyond the hourly price, for each MWh by which its load misses its
    day-ahead bid in either direction (assumed)."""
    tax_percent: Annotated[float, Field(ge=0, le=1000)] = 19.0
    """The sales tax on the price of energy, the grid fee, the levies and the margin."""
    v2g: bool = False
    """Vehicle-to-grid: vehicles may discharge into the grid. Only strategies that follow the price
    do so."""
    v2g_reserve: Fraction = 0.3
    """State of charge below which a vehicle does not discharge."""
    charge_efficiency: Efficiency | Literal["auto"] = "auto"
    """The share of the energy from the grid that reaches the battery. `auto` is 1 without `v2g`, as
    in the paper, and 0.9 with it (assumed)."""
    discharge_efficiency: Efficiency = 0.9
    """The share of the energy from the battery that reaches the grid (assumed)."""
    wear_ct_per_kwh: Annotated[float, Field(ge=0, le=1e9)] = 5.0
    """Cost of wear for each kWh taken from the battery for the grid (assumed)."""
    wear: Literal["throughput", "depth"] = "throughput"
    """With `throughput`, every kWh that is discharged costs `wear_ct_per_kwh`. With `depth`,
    shallow cycles cost less. Discharging a share D of a full battery then costs its capacity, times
    `wear_ct_per_kwh`, times D to the power of `wear_depth_exponent`."""
    wear_depth_exponent: Annotated[float, Field(ge=1, le=5)] = 2.0
    """The exponent of wear by `depth` (assumed). With 1, that is the same as wear by
    `throughput`."""
    windows: WindowSettings = WindowSettings()
    places: PlacesSettings = PlacesSettings()


def charge_efficiency(control: ChargingSettings) -> float:
    if control.charge_efficiency == "auto":
        return 0.9 if control.v2g else 1.0
    return control.charge_efficiency


def is_settled(control: ChargingSettings) -> bool:
    wanted = control.feedback == "settled" or (control.feedback == "auto" and control.v2g)
    return wanted and control.pool_feedback
