"""Settings of driving."""

from typing import Annotated

from pydantic import Field

from powerace_ev._files._choices import DecimalMark
from powerace_ev._settings import Fraction, InputFile, Settings
from powerace_ev.mobility.surveys._settings import SurveySettings

_Factor = Annotated[float, Field(ge=0.1, le=10)]


class SeasonSettings(Settings):
    """Factors on the consumption per km, by season of the northern hemisphere."""

    winter: _Factor = 1.0
    """December to February."""
    spring: _Factor = 1.0
    """March to May."""
    summer: _Factor = 1.0
    """June to August."""
    autumn: _Factor = 1.0
    """September to November."""


class TemperatureSettings(Settings):
    """How the consumption per km follows the air temperature. The defaults are PyPSA-Eur's."""

    affects_consumption: bool = False
    """If on, a vehicle's `kwh_per_km` is what it needs between 15 and 20 degrees Celsius."""
    heating_percent_per_c: Annotated[float, Field(ge=0, le=10)] = 0.98
    """The rise for each degree below 15."""
    cooling_percent_per_c: Annotated[float, Field(ge=0, le=10)] = 0.63
    """The rise for each degree above 20."""


class DriverSettings(Settings):
    """Drivers who differ from each other, and keep their habits."""

    individual: bool = False
    """Each driver keeps a mileage, and a commuter keeps a distance and usual times. Off is the
    paper's reading, in which all drivers draw from the same tables."""
    annual_km: Annotated[float, Field(ge=1000, le=60_000)] = 12_300.0
    """The mean mileage. The default is that of German cars in 2024 (Kraftfahrt-Bundesamt)."""
    mileage_spread: Annotated[float, Field(ge=0, le=1.2)] = 0.62
    """The standard deviation of the drivers' mileages over their mean (fitted to Norwegian
    drivers)."""
    commute_days_a_week: Annotated[float, Field(ge=0.5, le=5)] = 3.7
    """How often a commuter drives to work, allowing for leave and work at home (assumed)."""
    commute_mileage_share: Annotated[float, Field(gt=0, le=0.9)] = 0.42
    """The mean share of a commuter's mileage that is the way to work and back (assumed)."""


class PlugInSettings(Settings):
    """Plugging in as a driver's choice."""

    by_choice: bool = False
    """Drivers plug in by the charge left, their coming trips and their habit. If off, they plug in
    wherever there is a charger."""
    habit_soc: Annotated[float, Field(ge=0, le=2)] = 0.16
    """The median driver plugs in at every second stay at home or at work if the coming trips would
    leave this state of charge (fitted to Norwegian drivers)."""
    habit_spread: Annotated[float, Field(ge=0, le=3)] = 1.7
    """The standard deviation of that level's logarithm between drivers (fitted). A driver whose
    level is well above 1 always plugs in."""
    stay_spread: Fraction = 0.2
    """The standard deviation of that level between one driver's stays (assumed)."""
    lowest_soc: Fraction = 0.1
    """Every driver takes any charger if the coming trips would leave less than this (assumed)."""


class DrivingSettings(Settings):
    """How trips are drawn (Eq. 10 to 13)."""

    trips_per_travel_day: Annotated[float, Field(ge=1, le=20)] = 3.6
    """Mean number of trips on a day with any: one, plus a Poisson draw."""
    longest_trip_km: Annotated[float, Field(gt=0, le=2000)] = 500.0
    """Where the last, open distance class ends. An individual driver's tour, out and back, is no
    longer than this."""
    minutes_per_km: Annotated[float, Field(ge=0, le=10)] = 0.6837
    """Slope of a trip's duration against its distance (Eq. 13)."""
    minutes_per_trip: Annotated[float, Field(ge=0, le=600)] = 5.0
    """Duration of a trip of no distance (Eq. 13)."""
    travel_file: InputFile = ""
    """Your own share of cars that travel, by day type (Eq. 10). Empty is the paper's table."""
    start_file: InputFile = ""
    """Your own departures by quarter-hour (Eq. 11)."""
    distance_file: InputFile = ""
    """Your own distances (Eq. 12)."""
    decimal: DecimalMark = "auto"
    """The decimal mark in these files, where their numbers leave that open."""
    commuter_share: Fraction = 0.6
    """Share of drivers whose trips from the tables can end at work (Eq. 14; assumed)."""
    drivers: DriverSettings = DriverSettings()
    plug_in: PlugInSettings = PlugInSettings()
    temperature: TemperatureSettings = TemperatureSettings()
    seasons: SeasonSettings = SeasonSettings()
    survey: SurveySettings = SurveySettings()
