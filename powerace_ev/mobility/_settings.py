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
    """Whether consumption rises in cold and in hot weather. A vehicle's `kwh_per_km` is then what
    it needs between 15 and 20 °C."""
    heating_percent_per_c: Annotated[float, Field(ge=0, le=10)] = 0.98
    """The rise in consumption, in percent, for each degree below 15 °C."""
    cooling_percent_per_c: Annotated[float, Field(ge=0, le=10)] = 0.63
    """The rise in consumption, in percent, for each degree above 20 °C."""


class DriverSettings(Settings):
    """Drivers who differ from each other, and keep their habits."""

    individual: bool = False
    """Whether drivers differ. Each then keeps an annual mileage, and a commuter keeps a distance to
    work and usual times. If off, all drivers draw each day from the same tables, as in the 2011
    paper, and the other keys of this section have no effect."""
    annual_km: Annotated[float, Field(ge=1000, le=60_000)] = 12_300.0
    """The mean distance that a driver covers in a year. The default is that of German cars in 2024
    (Kraftfahrt-Bundesamt). With a survey, the survey's distances hold instead."""
    mileage_spread: Annotated[float, Field(ge=0, le=1.2)] = 0.62
    """How much annual mileages differ between drivers: their standard deviation divided by their
    mean. The default is fitted to Norwegian drivers."""
    commute_days_a_week: Annotated[float, Field(ge=0.5, le=5)] = 3.7
    """On how many days a week a commuter drives to work, on average over the year. The default is
    assumed, and allows for leave and for work at home."""
    commute_mileage_share: Annotated[float, Field(gt=0, le=0.9)] = 0.42
    """The mean share of a commuter's mileage that is the way to work and back (assumed)."""


class PlugInSettings(Settings):
    """Plugging in as a driver's choice."""

    by_choice: bool = False
    """Whether drivers decide at each charger if they plug in. They do so if their coming trips
    would leave the state of charge below a threshold, which the other keys of this section set. If
    off, they plug in wherever there is a charger."""
    habit_soc: Annotated[float, Field(ge=0, le=2)] = 0.16
    """The median driver's usual threshold at home and at work, as a state of charge. The default is
    fitted to Norwegian drivers."""
    habit_spread: Annotated[float, Field(ge=0, le=3)] = 1.7
    """How much the usual threshold differs between drivers: the standard deviation of its natural
    logarithm (fitted). A driver whose threshold is well above 1 always plugs in."""
    stay_spread: Fraction = 0.2
    """How much one driver's threshold differs from stay to stay: its standard deviation, as a state
    of charge (assumed)."""
    lowest_soc: Fraction = 0.1
    """The lowest threshold. Every driver takes any charger if the coming trips would leave a lower
    state of charge than this (assumed)."""


class DrivingSettings(Settings):
    """How vehicles drive. Without a survey, each day's trips are drawn from probability tables."""

    trips_per_travel_day: Annotated[float, Field(ge=1, le=20)] = 3.6
    """The mean number of trips on a day on which the car is used. The number is one plus a draw
    from a Poisson distribution."""
    longest_trip_km: Annotated[float, Field(gt=0, le=2000)] = 500.0
    """The longest trip. It ends the last class of the table of distances, if that class has no
    upper end. An individual driver's tour, out and back, is no longer than this either."""
    minutes_per_km: Annotated[float, Field(ge=0, le=10)] = 0.6837
    """The time that each km adds to a trip's duration."""
    minutes_per_trip: Annotated[float, Field(ge=0, le=600)] = 5.0
    """The time that every trip takes besides that for its distance."""
    travel_file: InputFile = ""
    """A file with the percentage of cars that are used on each type of day. Empty takes the
    built-in table, which is that of the 2011 paper."""
    start_file: InputFile = ""
    """A file with the share of trips that start at each time of day. Empty takes the built-in
    table."""
    distance_file: InputFile = ""
    """A file with the cumulative shares of trips by distance. Empty takes the built-in table."""
    decimal: DecimalMark = "auto"
    """The decimal mark in these three files. `auto` tells it from their numbers."""
    commuter_share: Fraction = 0.6
    """The share of drivers who drive to work (assumed). It has no effect with a survey."""
    drivers: DriverSettings = DriverSettings()
    plug_in: PlugInSettings = PlugInSettings()
    temperature: TemperatureSettings = TemperatureSettings()
    seasons: SeasonSettings = SeasonSettings()
    survey: SurveySettings = SurveySettings()
