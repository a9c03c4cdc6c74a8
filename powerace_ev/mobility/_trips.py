"""A trip, and how one vehicle's trips of one day are drawn."""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Ints, Records, kernel
from powerace_ev._timegrid import NO_STEP, STEP_MINUTES, TimeGrid
from powerace_ev.mobility._probabilities import DAY_TYPE_OF_WEEKDAY, TripTables
from powerace_ev.mobility._random import pick, uniform, vehicle_day_key

# The vehicle is away from step `start` up to, but not in, step `end`.
TRIP = np.dtype([("start", np.int32), ("end", np.int32), ("distance_km", np.float64)], align=True)


class TravelDay(NamedTuple):
    seed: int
    number: int
    day_type: int
    slot_steps: Ints


def travel_day(grid: TimeGrid, day: int, seed: int) -> TravelDay:
    day_type = DAY_TYPE_OF_WEEKDAY[grid.dates[day].day_of_week]
    return TravelDay(seed, day, day_type, grid.slot_steps(day))


@kernel
def trip_steps(tables: TripTables, distance_km: float) -> int:
    """Eq. 13: the duration of a trip, to the nearest step and at least one."""
    minutes = tables.minutes_per_km * distance_km + tables.minutes_per_trip
    return max(1, math.floor(minutes * (1 / STEP_MINUTES) + 0.5))


@kernel
def _distance_km(tables: TripTables, day_type: int, draw: float) -> float:
    """Eq. 12: a distance class, and an even spread within it."""
    k = pick(tables.distance_class, day_type, draw)
    edges = tables.distance_class.edges
    low, high = edges[day_type, k], edges[day_type, k + 1]
    shortest_km, longest_km = tables.class_edges_km[k], tables.class_edges_km[k + 1]
    return float(shortest_km + (draw - low) / (high - low) * (longest_km - shortest_km))


@kernel
def _insert_start(trips: Records, count: int, start: int) -> None:
    """Add a start to the sorted ones, with no branch for the processor to mispredict."""
    for i in range(count):
        held = trips[i]["start"]
        trips[i]["start"] = min(held, start)
        start = max(held, start)
    trips[count]["start"] = start


@kernel
def draw_trips(
    tables: TripTables, day: TravelDay, vehicle: int, back_at: int, trips: Records
) -> int:
    """Fill `trips` with the vehicle's trips of the day, in order, and return how many there are.

    Steps count from the start of the day. A trip waits for the one before it, the first for step
    `back_at`, so the last ones may start or end after midnight.
    """
    key = vehicle_day_key(day.seed, vehicle, day.number)
    count = 0
    for i in range(pick(tables.trip_count, day.day_type, uniform(key, 0))):
        start = day.slot_steps[pick(tables.start_slot, day.day_type, uniform(key, 2 * i + 1))]
        if start != NO_STEP:
            _insert_start(trips, count, start)
            count += 1
    for i in range(count):
        trip = trips[i]
        trip["distance_km"] = _distance_km(tables, day.day_type, uniform(key, 2 * i + 2))
        trip["start"] = max(trip["start"], back_at)
        back_at = trip["start"] + trip_steps(tables, trip["distance_km"])
        trip["end"] = back_at
    return count
