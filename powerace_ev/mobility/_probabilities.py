"""The probability tables that trips are drawn from (Eq. 10 to 12)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.datasets._paths import table_path
from powerace_ev.mobility._random import Distributions, distributions
from powerace_ev.mobility._settings import DrivingSettings

DAY_TYPES = ("mon", "tue_thu", "fri", "sat", "sun")
DAY_TYPE_OF_WEEKDAY = (0, 1, 1, 1, 2, 3, 4)
MOST_TRIPS = 64  # A day. At the highest mean allowed, more has a probability below 1e-15.


class TripTables(NamedTuple):
    """Each distribution has a row for each day type."""

    trip_count: Distributions
    start_slot: Distributions
    distance_class: Distributions
    class_edges_km: Floats
    minutes_per_km: float
    minutes_per_trip: float


def trip_tables(settings: DrivingSettings) -> TripTables:
    travel, starts, distances = (
        pd.read_csv(table_path(f"{name}.csv"))
        for name in ("travel_day_percent", "trip_start_percent", "trip_distance_cumulative")
    )
    closed_edges_km = distances["upper_km"].dropna().to_numpy()
    if settings.longest_trip_km < closed_edges_km[-1]:
        raise InputError(
            f"driving.longest_trip_km is {settings.longest_trip_km:g}, but the open distance class "
            f"begins at {closed_edges_km[-1]:g} km. Give at least that."
        )
    travel_share = _by_day_type(travel)[:, 0] / 100
    return TripTables(
        trip_count=distributions(_count_weights(travel_share, settings.trips_per_travel_day)),
        start_slot=distributions(_by_day_type(starts)),
        distance_class=distributions(np.diff(_by_day_type(distances), prepend=0.0)),
        class_edges_km=np.array([0.0, *closed_edges_km, settings.longest_trip_km]),
        minutes_per_km=settings.minutes_per_km,
        minutes_per_trip=settings.minutes_per_trip,
    )


def _by_day_type(table: pd.DataFrame) -> Floats:
    return table[list(DAY_TYPES)].to_numpy(np.float64).T


def _count_weights(travel_share: Floats, mean_trips: float) -> Floats:
    """Probabilities of 0 to MOST_TRIPS trips: none, or on a travel day one plus a Poisson draw."""
    extra = mean_trips - 1
    poisson = np.cumprod([np.exp(-extra), *(extra / np.arange(1, MOST_TRIPS))])
    return np.column_stack([1 - travel_share, np.outer(travel_share, poisson)])
