"""Vehicles that drive through a calendar, as those of a market simulation do."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, Records, kernel, pinned, wide
from powerace_ev._timegrid import STEP_MINUTES, TimeGrid
from powerace_ev.charging._places import charger_probabilities
from powerace_ev.flexibility._cycle import Cycles, cycles, within_period
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._consumption import daily_factors
from powerace_ev.mobility._draws import NO_CHARGER, charger_found, near_home
from powerace_ev.mobility._habits import (
    Habits,
    coming_km,
    habits,
    wanted_soc,
)
from powerace_ev.mobility._probabilities import TripTables
from powerace_ev.mobility._sample import trips_in_steps
from powerace_ev.mobility._trips import TRIP, TravelDay
from powerace_ev.series._file import TEMPERATURE
from powerace_ev.series._settings import SeriesSettings
from powerace_ev.series._temperature import temperature_of
from powerace_ev.series._weather_year import WeatherFile


class Calendar(NamedTuple):
    grid: TimeGrid
    factors: Floats  # On the consumption, by day.
    notes: list[str]


def calendar(hours: pd.DatetimeIndex, settings: FlexSettings) -> Calendar:
    """Of unbroken hours in UTC."""
    grid, temperature_c = TimeGrid(hours[0], len(hours), settings.timezone), None
    notes: list[str] = []
    if settings.driving.temperature.affects_consumption:
        weather, notes = _weather(hours, settings)
        temperature_c, more = temperature_of(weather)
        notes += more if settings.weather_file else []
    return Calendar(grid, daily_factors(settings.driving, grid, temperature_c), notes)


def _weather(hours: pd.DatetimeIndex, settings: FlexSettings) -> tuple[pd.DataFrame, list[str]]:
    if not settings.weather_file:
        return pd.DataFrame(index=hours), [
            "Consumption follows a German seasonal curve of the temperature, which has no cold "
            "spells. --weather-file gives a year's own."
        ]
    keys = settings.model_dump(include={"weather_file", "timezone", "decimal", "date_order"})
    year = settings.year if settings.weather_year == "auto" else settings.weather_year
    series = SeriesSettings(**keys, weather_year=year)
    try:
        weather = WeatherFile(series).weather(hours, series)
    except InputError as error:
        said = str(error).replace("series.weather_", "weather_")
        mend = " --year chooses it, and so does --set weather_year." * ("another year" in said)
        raise InputError(said + mend) from None
    if TEMPERATURE not in weather.columns:
        raise InputError(
            f"{settings.weather_file} has no {TEMPERATURE} for that year. Add it with "
            "'powerace-ev series import', or leave the file out."
        )
    return pd.DataFrame(weather.columns, hours), list(weather.notes)


class _Stays(NamedTuple):
    """The arrays have a value for each leg."""

    trips: Records  # TRIP
    vehicles: Ints
    days: Ints
    first_weekday: int
    seed: int
    chargers: Floats  # By place.
    public_near_home: bool
    may_charge: Ints  # The stay is longer than a short stop.


@kernel
def _plug_in(own: Habits | None, tables: TripTables, stays: _Stays, fleet: Cycles) -> None:
    """Find each stay's charger, and the level below which the driver takes it."""
    first, vehicles, days = 0, stays.vehicles, stays.days
    for end in range(1, len(days) + 1):
        if end < len(days) and vehicles[end] == vehicles[first] and days[end] == days[first]:
            continue
        v, trips, count = wide(vehicles[first]), stays.trips[first:end], end - first
        weekday = (stays.first_weekday + days[first]) % 7
        day = TravelDay(stays.seed, days[first], 0, days, weekday, 0)  # Its times are not read.
        for i in range(count):
            leg = fleet.legs[first + i]
            if stays.public_near_home:
                leg["place"] = near_home(stays.chargers, day.seed, v, wide(leg["place"]))
            if own is not None:
                soc = wanted_soc(own, day, v, i, leg["place"], 0.0)
                kwh = coming_km(own, tables, day, v, trips, i, count)
                kwh *= fleet.batteries[0]["kwh_per_km"]
                leg["below_kwh"] = min(
                    leg["below_kwh"], fleet.floor_kwh + soc * fleet.span_kwh + kwh
                )
            found = charger_found(stays.chargers, day, v, i, wide(leg["place"]))
            leg["has_charger"] = stays.may_charge[first + i] and found != NO_CHARGER
        first = end


def drawn_fleet(
    tables: TripTables, days: Calendar, numbers: Ints, settings: FlexSettings
) -> Cycles:
    """Vehicles whose numbers follow each other. The last day leads back to the first."""
    grid, minutes = days.grid, int(days.grid.day_start[-1]) * STEP_MINUTES
    drawn = trips_in_steps(tables, grid, settings.seed, numbers, grid.days)
    drawn = drawn.assign(
        vehicle_day=drawn["vehicle"] - numbers[0],
        start_minute=drawn["start"] * STEP_MINUTES,
        end_minute=drawn["end"] * STEP_MINUTES,
    )
    drawn = within_period(drawn, minutes)
    fleet, chargers = cycles(drawn, numbers, minutes, settings), charger_probabilities(settings)
    fleet.legs["factor"], trips = days.factors[drawn["day"]], np.zeros(len(drawn), TRIP)
    for name in ("start", "end", "distance_km"):
        trips[name] = drawn[name]
    stays = _Stays(
        trips=trips,
        vehicles=np.array(drawn["vehicle"], np.int64),
        days=np.array(drawn["day"], np.int64),
        first_weekday=grid.dates[0].day_of_week,
        seed=settings.seed,
        chargers=chargers,
        public_near_home=settings.public_near_home,
        may_charge=np.array(
            fleet.legs["leaves"] - fleet.legs["end"] > settings.short_stop_minutes, np.int64
        ),
    )
    own = habits(settings.driving.plug_in, chargers, days.factors)
    _plug_in(own, pinned(tables), stays, fleet)
    return fleet._replace(always_plugs_in=fleet.always_plugs_in and own is None)
