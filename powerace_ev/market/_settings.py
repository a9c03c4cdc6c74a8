"""Settings of the market and its plants."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from powerace_ev._settings import (
    Amount,
    EfficiencyRange,
    Name,
    Price,
    PriceRange,
    Settings,
    require_distinct,
)


class Plant(Settings):
    """A power plant, or a class of them with efficiencies spread evenly over a range."""

    name: Name
    """Names the plant in `--set`."""
    technology: Name = Field(default_factory=lambda plant: plant.get("name", ""))
    """Generation is reported by technology. By default it is the name."""
    capacity_gw: Annotated[float, Field(ge=0, le=2000)]
    """Electric capacity."""
    efficiency: EfficiencyRange
    """One value, or [lowest, highest]."""
    fuel_eur_per_mwh: Price
    """Per MWh of fuel."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=10)] = 0.0
    """Per MWh of fuel."""
    other_eur_per_mwh: Price = 0.0
    """Further variable cost, per MWh of electricity."""
    markup_eur_per_mwh: PriceRange = (0.0, 0.0)
    """Added to the marginal cost (Eq. 3). One value, or [lowest, highest], which runs from the most
    efficient block to the least."""


def _plant(
    name: str, gw: float, efficiency: tuple[float, float], fuel: float, co2: float, kind: str = ""
) -> Plant:
    return Plant(
        name=name,
        technology=kind or name,
        capacity_gw=gw,
        efficiency=efficiency,
        fuel_eur_per_mwh=fuel,
        co2_t_per_mwh=co2,
    )


class ForecastSettings(Settings):
    """The price that a pool expects at a residual load RS in GW, in EUR/MWh (Eq. 6)."""

    polynomial: Annotated[tuple[Price, ...], Field(min_length=1, max_length=8)] = (
        0.0071,
        -0.4723,
        10.813,
        10.0,
    )
    """Coefficients for RS above zero, highest power first."""
    surplus_slope: Price = 1.0
    """For RS of zero or less, the price falls from the polynomial's constant by this much a GW."""


class MarketSettings(Settings):
    """The hourly merit-order market (Eq. 2 and 3)."""

    co2_eur_per_t: Annotated[Amount, Field(le=1e5)] = 45.0
    """Price of emissions."""
    price_cap_eur_per_mwh: Annotated[Price, Field(gt=0)] = 3000.0
    """The highest bid, and the price of an hour in which demand is not met."""
    net_export_gw: Annotated[float, Field(ge=-1000, le=1000)] = 0.0
    """Constant exchange balance (Eq. 4). Imports are negative."""
    exports_from_series: bool = False
    """Add the series' column `net_export_mw` to that."""
    forecast: ForecastSettings = ForecastSettings()
    plants: tuple[Plant, ...] = (
        _plant("waste", 0.9, (0.25, 0.25), 0.0, 0.0),
        _plant("lignite", 9.2, (0.38, 0.45), 4.5, 0.364),
        _plant("hard_coal", 8.7, (0.40, 0.47), 22.0, 0.341),
        _plant("new_combined_cycle", 25.6, (0.60, 0.65), 50.0, 0.201, "combined_cycle"),
        _plant("old_combined_cycle", 10.2, (0.45, 0.59), 50.0, 0.201, "combined_cycle"),
        _plant("gas_turbine", 16.4, (0.33, 0.41), 50.0, 0.201),
        _plant("oil", 0.7, (0.33, 0.36), 65.0, 0.264),
    )

    @model_validator(mode="after")
    def _distinct_plants(self) -> Self:
        require_distinct((plant.name for plant in self.plants), "plants")
        return self
