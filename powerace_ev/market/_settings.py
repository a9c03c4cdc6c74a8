"""Settings of the market and its plants."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from powerace_ev._files._choices import DateOrder, DecimalMark
from powerace_ev._settings import (
    Amount,
    Efficiency,
    EfficiencyRange,
    Fraction,
    FractionPair,
    InputFile,
    Name,
    Price,
    PriceRange,
    Settings,
    require_distinct,
)
from powerace_ev._tables import TableOptions

_Factor = Annotated[float, Field(ge=0, le=100)]


class Plant(Settings):
    """A power plant, or a class of them with efficiencies spread evenly over a range."""

    name: Name
    """Names the plant in `--set`."""
    technology: Name = Field(default_factory=lambda plant: plant.get("name", ""))
    """Generation is reported by technology. By default it is the name."""
    fuel: Name = Field(default_factory=lambda plant: plant.get("technology", ""))
    """The name of its fuel in `market.timeline` and in files of prices. By default it is the
    technology."""
    capacity_gw: Annotated[float, Field(ge=0, le=2000)]
    """Electric capacity. If `market.timeline` has a capacity for its fuel, this only decides the
    plant's share of that."""
    availability: Fraction = 1.0
    """The share of its capacity that is offered. It is multiplied by `market.availability`."""
    efficiency: EfficiencyRange
    """The electricity made for each MWh of fuel. Give one value, or [lowest, highest]."""
    fuel_eur_per_mwh: Price
    """The price of a MWh of fuel. A price in `market.timeline` or in a file replaces it."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0.0
    """The emissions for each MWh of fuel."""
    other_eur_per_mwh: Price = 0.0
    """Further variable cost, per MWh of electricity."""
    markup_eur_per_mwh: PriceRange = (0.0, 0.0)
    """What the plant adds to its marginal cost when it bids. Give one value, or [lowest, highest].
    The most efficient part of the plant then adds the lowest."""
    must_run: FractionPair = (0.0, 0.0)
    """The share of the offered capacity that runs whatever the price, for example to supply heat.
    Give one value, or [July, January]. The other months lie on a cosine between those two."""


def _plant(
    name: str, gw: float, efficiency: tuple[float, float], fuel: float, co2: float, gas: str = ""
) -> Plant:
    return Plant(
        name=name,
        technology=gas or name,
        fuel="natural_gas" if gas else name,
        capacity_gw=gw,
        efficiency=efficiency,
        fuel_eur_per_mwh=fuel,
        co2_t_per_mwh=co2,
    )


class StorageSettings(Settings):
    """A store that trades in the market, such as pumped hydro or grid batteries."""

    name: Name
    """Names the store in `--set` and in messages."""
    power_gw: Annotated[float, Field(ge=0, le=2000)]
    """The most that it draws from the grid, and the most that it feeds in."""
    energy_gwh: Annotated[float, Field(ge=0, le=1e6)]
    """Usable content. It starts empty."""
    efficiency: Efficiency = 0.75
    """The share of the energy drawn that it gives back (assumed: typical of pumped hydro). Charging
    and discharging are equally efficient."""


class NeighbourSettings(Settings):
    """All neighbouring markets as one. They buy below their own price, and sell above it.

    Their price rises in straight lines through three points: when they take all of `export_gw`,
    when nothing flows, and when they give all of `import_gw`.
    """

    import_gw: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """The most that they supply."""
    export_gw: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """The most that they take."""
    price_eur_per_mwh: tuple[Price, Price, Price] = (0.0, 60.0, 120.0)
    """The fixed part of their price at the three points."""
    follows: str = ""
    """A technology of `market.plants`, whose marginal cost their price follows."""
    cost_factors: tuple[_Factor, _Factor, _Factor] = (0.0, 0.0, 0.0)
    """At each of the three points, the marginal cost of `follows` is multiplied by this factor and
    added to the fixed part."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0.0
    """What they emit for each MWh of net imports. It counts in the total CO2, and net exports lower
    that total."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        for key in ("price_eur_per_mwh", "cost_factors"):
            if list(values := getattr(self, key)) != sorted(values):
                raise ValueError(
                    f"{key} should not fall from export to import, as {list(values)} does."
                )
        if any(self.cost_factors) and not self.follows:
            raise ValueError("cost_factors need a technology in follows, such as 'combined_cycle'.")
        return self


class FlexibleDemand(Settings):
    """Demand that buys only up to a price, such as that of electrolysers."""

    name: Name
    """Names it in `--set`."""
    power_gw: Annotated[float, Field(ge=0, le=2000)]
    """What it takes at a low price. It comes on top of the series' load."""
    value_eur_per_mwh: PriceRange
    """What it is willing to pay. One value, or [lowest, highest], spread evenly over its power."""


def _start(value: Any) -> str:
    text = str(value)
    if not re.fullmatch(r"[0-9]{4}(-[0-9]{2}-[0-9]{2})?", text):
        raise ValueError(f"should be a year like 2024 or a date like '2023-04-16', not {value!r}.")
    first_day(text)
    return text


def first_day(name: str) -> datetime.date:
    return datetime.date.fromisoformat(f"{name}-01-01"[:10])


class Period(Settings):
    """Capacities and prices that hold in one year of the series, or from a date in that year. What
    an entry leaves out keeps the value of the entry before it, or else that in `market`. A file of
    prices replaces both."""

    name: Annotated[str, BeforeValidator(_start)]
    """The year, or the local date from which the entry holds. Each year of the series needs one."""
    capacity_gw: dict[str, Annotated[float, Field(ge=0, le=2000)]] = Field(default_factory=dict)
    """The capacity for each fuel. It is shared among that fuel's plants in proportion to their own
    `capacity_gw`."""
    prices: dict[str, Price] = Field(default_factory=dict)
    """The price of each fuel in EUR for each MWh of fuel, and of `co2` in EUR for each tonne."""

    @model_validator(mode="after")
    def _co2_costs(self) -> Self:
        if not 0 <= (price := self.prices.get("co2", 0)) <= 1e5:
            raise ValueError(f"prices.co2 should be from 0 to 100,000, not {price:g}.")
        return self


class ForecastSettings(Settings):
    """The price that a pool expects, in EUR/MWh, as a function of the residual load in GW. The
    residual load is the load plus the net export, less the renewables."""

    curve: Literal["polynomial", "merit-order"] = "polynomial"
    """`polynomial` is a fixed curve, which by default fits the paper's plants (its Eq. 6).
    `merit-order` follows the bids of the scenario's own plants."""

    polynomial: Annotated[tuple[Price, ...], Field(min_length=1, max_length=8)] = (
        0.0071,
        -0.4723,
        10.813,
        10.0,
    )
    """The coefficients of that curve, with the highest power first. It holds for a residual load
    above zero."""
    surplus_slope: Price = 1.0
    """The forecast falls by this many EUR/MWh for each GW of surplus. So vehicles prefer the hours
    with the largest surplus."""
    wind_error_percent: Annotated[float, Field(ge=0, le=200)] = 0.0
    """The standard deviation of the error in the forecast of wind power, in percent of the actual
    output."""
    solar_error_percent: Annotated[float, Field(ge=0, le=200)] = 0.0
    """The standard deviation of the error in the forecast of solar power, in percent of the actual
    output."""
    error_hours: Annotated[float, Field(gt=0, le=1e4)] = 12.0
    """How long an error lasts. After this time, its correlation with itself has fallen to 1/e
    (assumed)."""


class MarketSettings(Settings):
    """The hourly market. Each plant bids its marginal cost plus a mark-up, and the cheapest bids
    meet the demand. The dearest bid that is needed sets the price."""

    co2_eur_per_t: Annotated[Amount, Field(le=1e5)] = 45.0
    """Price of emissions, unless `timeline` or a file of prices has one."""
    price_cap_eur_per_mwh: Annotated[Price, Field(gt=0)] = 3000.0
    """The highest bid, and the price of an hour in which demand is not met."""
    net_export_gw: Annotated[float, Field(ge=-1000, le=1000)] = 0.0
    """A constant net export to other countries. A net import is negative."""
    exports_from_series: bool = False
    """Add the series' column `net_export_mw` to `net_export_gw`."""
    export_slope: Annotated[float, Field(gt=-1, le=1)] = 0.0
    """The net export rises by this many GW for each GW by which the residual load, without the
    fleet, lies above its mean. It is negative where neighbours take surplus and cover peaks."""
    availability: Fraction = 1.0
    """The part of every plant's capacity that is offered."""
    markup_factor: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies every plant's `markup_eur_per_mwh`."""
    renewables_bid_eur_per_mwh: Price = 0.0
    """What renewables bid. With a fixed payment for their output, they bid less than zero."""
    renewables_steps: tuple[tuple[Fraction, Price], ...] = ()
    """Shares of the renewables' output that bid another price, each as [share, bid in EUR/MWh]. The
    rest bids `renewables_bid_eur_per_mwh`."""
    prices_from_series: bool = False
    """Vehicles plan on and pay the series' column `price_eur_per_mwh`, which they do not move."""
    plant_file: InputFile = ""
    """A table of plants, in place of `plants`. It has the keys of `plants` as columns, or is the
    list of Open Power System Data. What it leaves out comes from the entry of `plants` with the
    same technology."""
    plant_year: Annotated[int, Field(ge=1900, le=2200)] | Literal["listed"] = "listed"
    """From an Open Power System Data list, take the units that ran in this year. `listed` takes
    those it lists as operating."""
    fuel_price_file: InputFile = ""
    """A file of prices by month or by day. It has a column of dates, and a column for each fuel
    whose price varies. A column `co2` gives the price of emissions."""
    fuel_price_files: dict[str, InputFile] = Field(default_factory=dict)
    """Such prices with a file for each fuel, as in `{ natural_gas = "gas.csv", co2 = "eua.csv"
    }`."""
    decimal: DecimalMark = "auto"
    """The decimal mark in the files of plants and prices. Set it if their numbers could be read
    both ways."""
    date_order: DateOrder = "auto"
    """The order of day and month in the files of prices. Set it if their dates could be read both
    ways."""
    storage: tuple[StorageSettings, ...] = ()
    """Stores that compete with the fleet. The paper has none."""
    neighbours: NeighbourSettings = NeighbourSettings()
    flexible_demand: tuple[FlexibleDemand, ...] = ()
    """Demand that buys only up to a price. The paper has none."""
    timeline: tuple[Period, ...] = ()
    """Capacities and prices that depend on the year of the series. Unlike other lists, its entries
    merge with the preset's by name, unless you also give `plants`. An empty list removes them."""
    smooth_co2: bool = False
    """Let the timeline's price of CO2 move month by month from one year's towards the next. Each
    year keeps its mean."""
    forecast: ForecastSettings = ForecastSettings()
    plants: tuple[Plant, ...] = (
        _plant("waste", 0.9, (0.25, 0.25), 0.0, 0.0),
        _plant("lignite", 9.2, (0.38, 0.45), 4.5, 0.364),
        _plant("hard_coal", 8.7, (0.40, 0.47), 22.0, 0.341),
        _plant("new_combined_cycle", 25.6, (0.60, 0.65), 50.0, 0.201, "combined_cycle"),
        _plant("old_combined_cycle", 10.2, (0.45, 0.59), 50.0, 0.201, "combined_cycle"),
        _plant("gas_turbine", 16.4, (0.33, 0.41), 50.0, 0.201, "gas_turbine"),
        _plant("oil", 0.7, (0.33, 0.36), 65.0, 0.264),
    )

    @model_validator(mode="after")
    def _distinct_plants(self) -> Self:
        require_distinct((plant.name for plant in self.plants), "plants")
        require_distinct((store.name for store in self.storage), "stores")
        require_distinct((each.name for each in self.flexible_demand), "flexible demands")
        require_distinct((str(first_day(each.name)) for each in self.timeline), "periods")
        if (total := sum(share for share, _ in self.renewables_steps)) > 1 + 1e-9:
            raise ValueError(f"the shares of renewables_steps sum to {total:g}, which is above 1.")
        return self


def table_options(settings: MarketSettings) -> TableOptions:
    return TableOptions(
        settings.decimal,
        settings.date_order,
        decimal_option="market.decimal",
        date_order_option="market.date_order",
    )
