"""The probability tables that trips are drawn from (Eq. 10 to 14)."""

from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.mobility._destinations import destination_edges
from powerace_ev.mobility._diaries import Diaries, diaries
from powerace_ev.mobility._drivers import Drivers, drivers, poisson_weights
from powerace_ev.mobility._random import Distributions, distributions
from powerace_ev.mobility._settings import DrivingSettings
from powerace_ev.mobility._table_files import read_distances, read_starts, read_travel_shares
from powerace_ev.mobility.surveys._survey import survey_of

MOST_TRIPS = 64  # A day. At the highest mean allowed, more has a probability below 1e-15.


class TripTables(NamedTuple):
    """Each distribution has a row for each day type."""

    trip_count: Distributions
    start_slot: Distributions
    distance_class: Distributions
    class_edges_km: Floats
    minutes_per_km: float
    minutes_per_trip: float
    destination_edges: Floats
    commuter_share: float
    drivers: Drivers | None  # Individual ones, if they draw from these tables.
    diaries: Diaries | None  # A survey's days, which take the place of all the above.


def driving_notes(settings: DrivingSettings, tables: TripTables) -> list[str]:
    """What the survey's reader left out and assumed, as sentences. Empty without a survey."""
    if tables.diaries is None:
        return []
    return [*survey_of(settings.survey).notes, *individual_notes(settings, tables.diaries)]


def individual_notes(settings: DrivingSettings, days: Diaries) -> list[str]:
    if not settings.drivers.individual:
        return []
    return [
        "Individual drivers lean to the survey's longer or shorter days, which spreads their "
        f"mileages by {days.mileage_spread:.2f} of the mean. That mean is the survey's, and "
        "commuters keep no usual times."
    ]


def trip_tables(settings: DrivingSettings) -> TripTables:
    closed_edges_km, distance_weights = read_distances(settings)
    edges_km = [0.0, *closed_edges_km]
    if len(closed_edges_km) < distance_weights.shape[1]:
        if settings.longest_trip_km < edges_km[-1]:
            raise InputError(
                f"driving.longest_trip_km is {settings.longest_trip_km:g}, but the open distance "
                f"class begins at {edges_km[-1]:g} km. Give at least that."
            )
        edges_km.append(settings.longest_trip_km)
    travel_share = read_travel_shares(settings)
    starts = read_starts(settings)
    survey, own = settings.survey, None
    if settings.drivers.individual and not survey.file:
        own = drivers(settings, travel_share, starts, _likely_km(edges_km, distance_weights))
    return TripTables(
        trip_count=distributions(
            _count_weights(travel_share, settings.trips_per_travel_day), np.int8
        ),
        start_slot=distributions(starts, np.int8),
        distance_class=distributions(distance_weights, np.int16),
        class_edges_km=np.array(edges_km),
        minutes_per_km=settings.minutes_per_km,
        minutes_per_trip=settings.minutes_per_trip,
        destination_edges=destination_edges(starts, settings.trips_per_travel_day),
        commuter_share=settings.commuter_share,
        drivers=own,
        diaries=diaries(survey_of(survey), MOST_TRIPS, settings.drivers) if survey.file else None,
    )


def _likely_km(edges_km: list[float], weights: Floats) -> Floats:
    """By day type, the mean distances of equally likely parts of the distribution."""
    parts = []
    for row in weights / weights.sum(axis=1, keepdims=True):
        fine = np.interp(np.linspace(0, 1, 40_001)[1::2], np.append(0, row.cumsum()), edges_km)
        parts.append(fine.reshape(2000, -1).mean(axis=1))
    return np.array(parts)


def _count_weights(travel_share: Floats, mean_trips: float) -> Floats:
    """Probabilities of 0 to MOST_TRIPS trips: none, or on a travel day one plus a Poisson draw."""
    poisson = poisson_weights(mean_trips - 1, MOST_TRIPS)
    return np.column_stack([1 - travel_share, np.outer(travel_share, poisson)])
