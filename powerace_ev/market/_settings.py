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
    """Links the plant to a price in `market.fuel_price_files`. By default it is the technology."""
    capacity_gw: Annotated[float, Field(ge=0, le=2000)]
    """Electric capacity. Where `market.timeline` has the fuel's, it only gives the share."""
    availability: Fraction = 1.0
    """The part of it that is offered, besides `market.availability`."""
    efficiency: EfficiencyRange
    """One value, or [lowest, highest]."""
    fuel_eur_per_mwh: Price
    """Per MWh of fuel, unless `market.timeline` or a file of prices has one."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0.0
    """Per MWh of fuel."""
    other_eur_per_mwh: Price = 0.0
    """Further variable cost, per MWh of electricity."""
    markup_eur_per_mwh: PriceRange = (0.0, 0.0)
    """Added to the marginal cost (Eq. 3). One value, or [lowest, highest], which runs from the most
    efficient block to the least."""
    must_run: FractionPair = (0.0, 0.0)
    """The part of what is offered that runs whatever the price, such as for heat. One value, or
    [July, January], between which the other months lie on a wave."""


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
    """Names the store in `--set` and in results."""
    power_gw: Annotated[float, Field(ge=0, le=2000)]
    """Grid-side limit, in either direction."""
    energy_gwh: Annotated[float, Field(ge=0, le=1e6)]
    """Usable content. It starts empty."""
    efficiency: Efficiency = 0.75
    """Of the round trip, split evenly between the two ways (assumed: typical of pumped hydro)."""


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
    """At the three points, so many times that cost is added to the fixed part."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0.0
    """What they emit for a MWh more of net imports. It counts in the total CO2."""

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
    """Capacities and prices that hold for the series' hours of one year, or from a date in it.

    What an entry leaves out keeps the value of the entry before it, or else that in `market`. A
    file of prices comes before both.
    """

    name: Annotated[str, BeforeValidator(_start)]
    """The year, or the local date from which the entry holds. Each year of the series needs one."""
    capacity_gw: dict[str, Annotated[float, Field(ge=0, le=2000)]] = Field(default_factory=dict)
    """By fuel. It is shared among that fuel's plants in proportion to their own `capacity_gw`."""
    prices: dict[str, Price] = Field(default_factory=dict)
    """By fuel, in EUR for each MWh of it, and for `co2` in EUR for each tonne."""

    @model_validator(mode="after")
    def _co2_costs(self) -> Self:
        if not 0 <= (price := self.prices.get("co2", 0)) <= 1e5:
            raise ValueError(f"prices.co2 should be from 0 to 100,000, not {price:g}.")
        return self


class ForecastSettings(Settings):
    """The price that a pool expects at a residual load RS in GW, in EUR/MWh."""

    curve: Literal["polynomial", "merit-order"] = "polynomial"
    """`polynomial` is Eq. 6, which fits the paper's plants. `merit-order` follows the scenario's
    own bids."""

    polynomial: Annotated[tuple[Price, ...], Field(min_length=1, max_length=8)] = (
        0.0071,
        -0.4723,
        10.813,
        10.0,
    )
    """Coefficients for RS above zero, highest power first."""
    surplus_slope: Price = 1.0
    """The forecast falls by this much for each GW of surplus, so that deeper ones draw more."""
    wind_error_percent: Annotated[float, Field(ge=0, le=200)] = 0.0
    """Standard deviation of the wind forecast, relative to the actual output."""
    solar_error_percent: Annotated[float, Field(ge=0, le=200)] = 0.0
    """The same for solar power."""
    error_hours: Annotated[float, Field(gt=0, le=1e4)] = 12.0
    """After this time, an error's correlation with itself has fallen to 1/e (assumed)."""


class MarketSettings(Settings):
    """The hourly merit-order market (Eq. 2 and 3)."""

    co2_eur_per_t: Annotated[Amount, Field(le=1e5)] = 45.0
    """Price of emissions, unless `timeline` or a file of prices has one."""
    price_cap_eur_per_mwh: Annotated[Price, Field(gt=0)] = 3000.0
    """The highest bid, and the price of an hour in which demand is not met."""
    net_export_gw: Annotated[float, Field(ge=-1000, le=1000)] = 0.0
    """Constant exchange balance (Eq. 4). Imports are negative."""
    exports_from_series: bool = False
    """Add the series' column `net_export_mw` to that."""
    export_slope: Annotated[float, Field(gt=-1, le=1)] = 0.0
    """Further net export for each GW by which the residual load, without the fleet, lies above
    its mean. It is negative where neighbours take surplus and cover peaks."""
    availability: Fraction = 1.0
    """The part of every plant's capacity that is offered."""
    markup_factor: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies every mark-up."""
    renewables_bid_eur_per_mwh: Price = 0.0
    """What renewables bid. With a fixed payment for their output, they bid less than zero."""
    renewables_steps: tuple[tuple[Fraction, Price], ...] = ()
    """Parts of their output that bid something else, each as [share, bid in EUR/MWh]."""
    prices_from_series: bool = False
    """Vehicles plan on and pay the series' column `price_eur_per_mwh`, which they do not move."""
    plant_file: InputFile = ""
    """A table of plants, ours or that of Open Power System Data, in place of `plants`. What it
    leaves out comes from the entry of `plants` with the same technology."""
    plant_year: Annotated[int, Field(ge=1900, le=2200)] | Literal["listed"] = "listed"
    """From an Open Power System Data list, take the units that ran in this year. `listed` takes
    those it lists as operating."""
    fuel_price_file: InputFile = ""
    """Prices by month or day: a column of dates, and one for each fuel or `co2` that varies."""
    fuel_price_files: dict[str, InputFile] = Field(default_factory=dict)
    """The same with a file for each, such as `{ natural_gas = "gas.csv", co2 = "eua.csv" }`."""
    decimal: DecimalMark = "auto"
    """The decimal mark in these files, where their numbers leave that open."""
    date_order: DateOrder = "auto"
    """The order in their dates, where they leave that open."""
    storage: tuple[StorageSettings, ...] = ()
    """Stores that compete with the fleet. The paper has none."""
    neighbours: NeighbourSettings = NeighbourSettings()
    flexible_demand: tuple[FlexibleDemand, ...] = ()
    """Demand that answers the price. The paper has none."""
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
