"""The section `[households]`."""

from typing import Annotated, Literal

from pydantic import Field

from powerace_ev._settings import Efficiency, Fraction, Settings

_Size = Annotated[float, Field(ge=0, le=1e4)]


class HomeBatterySettings(Settings):
    """A home battery. All values are assumed."""

    control: Literal["self-consumption", "price"] = "self-consumption"
    """`self-consumption` stores the roof's surplus, and gives it to the house and its heat pump.
    With `price`, the batteries of participants plan for the lowest bill."""
    capacity_kwh: _Size = 8.0
    """Usable capacity."""
    power_kw: _Size = 4.0
    """The most that it draws or gives."""
    efficiency: Efficiency = 0.9
    """The share of the energy drawn that it gives back."""
    wear_ct_per_kwh: _Size = 2.0
    """With `price`, it discharges only if each kWh gains more than this. The cost steers its plans,
    and is not billed."""


class HeatPumpSettings(Settings):
    """An air-source heat pump with a thermal store. Values without a source are assumed."""

    control: Literal["price", "demand"] = "price"
    """With `price`, the heat pumps of participants plan for the lowest bill. With `demand`, all
    make heat as it is needed, and use the store only while they are dimmed."""
    heat_loss_kw_per_c: Annotated[float, Field(ge=0, le=100)] = 0.25
    """The heat that the rooms need for each degree by which the air is below 15 °C."""
    hot_water_kwh: Annotated[float, Field(ge=0, le=1e6)] = 2500.0
    """The heat for hot water in a year."""
    flow_c: Annotated[float, Field(ge=25, le=75)] = 45.0
    """The temperature of the heating water at -10 °C outside: about 35 for floor heating, and 50
    for radiators."""
    cop_factor: Annotated[float, Field(ge=0.3, le=2)] = 0.85
    """Multiplies the coefficient of performance (COP) from makers' data sheets, to give that in
    real houses. The default is from the data set When2Heat."""
    power_kw: _Size = 3.0
    """The most that the compressor draws."""
    backup_kw: _Size = 6.0
    """The power of an electric heater, which makes the heat that the compressor cannot."""
    store_kwh: _Size = 15.0
    """The heat that tank and building can take up without loss of comfort."""
    store_efficiency: Efficiency = 0.9
    """Multiplies the COP for heat that goes through the store. Such heat has to be made hotter, and
    some of it leaks."""


class HouseholdSettings(Settings):
    """Solar roofs, batteries and heat pumps. They are placed at random, from `seed`."""

    pv_share: Fraction = 0.0
    """The share of households with a solar roof. Their output is part of the series' solar
    power, and not added to it."""
    battery_share: Fraction = 0.0
    """The share of all households with a battery. Those with a roof get one first."""
    heat_pump_share: Fraction = 0.0
    """The share of households with a heat pump. Their load comes on top of the series' load."""
    roof_kwp: _Size = 9.0
    """The mean size of a roof (assumed)."""
    differ: bool = False
    """Houses differ in size, and switch appliances on at random. Otherwise each has the smooth
    standard profile, which hides the peaks of a single house or of a few houses on one cable."""
    car_prefers_roof: bool = False
    """A car that follows the price values its own roof's surplus at what feeding it in would earn.
    With V2G, it also serves its house."""
    battery: HomeBatterySettings = HomeBatterySettings()
    heat_pump: HeatPumpSettings = HeatPumpSettings()
