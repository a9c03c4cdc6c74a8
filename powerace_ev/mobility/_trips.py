"""A trip, a day of travel, and a trip's length in km and in time."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Ints, Records, index, kernel
from powerace_ev._timegrid import STEP_MINUTES, TimeGrid
from powerace_ev.mobility._places import DAY_TYPE_OF_WEEKDAY
from powerace_ev.mobility._probabilities import TripTables
from powerace_ev.mobility._random import WHOLE_DRAWS, pick_whole, vehicle_day_key

# The vehicle is away from step `start` up to, but not in, step `end`. Read `place` through
# `trip_place`: the paper's trips draw theirs only if it is asked for.
TRIP = np.dtype(
    [("start", np.int32), ("end", np.int32), ("distance_km", np.float64), ("place", np.int64)]
)


class TravelDay(NamedTuple):
    seed: int
    number: int
    day_type: int
    slot_steps: Ints
    weekday: int
    redrawn: int  # Added to `number` in the keys of draws: other trips of the same drivers.


def travel_day(grid: TimeGrid, day: int, seed: int) -> TravelDay:
    weekday = grid.weekdays[day]
    return TravelDay(seed, day, DAY_TYPE_OF_WEEKDAY[weekday], grid.slot_steps(day), weekday, 0)


@kernel
def day_key(day: TravelDay, vehicle: int) -> np.uint64:
    """Keys what a vehicle draws anew each day."""
    return vehicle_day_key(day.seed, vehicle, day.number + day.redrawn)


@kernel
def trip_steps(tables: TripTables, km: float) -> int:
    """Eq. 13: the duration of a trip, to the nearest step and at least one."""
    minutes = tables.minutes_per_km * km + tables.minutes_per_trip
    return max(1, int(minutes * (1 / STEP_MINUTES) + 0.5))


@kernel
def distance_km(tables: TripTables, day_type: int, whole_draw: int) -> float:
    """Eq. 12: a distance class, and an even spread within it."""
    k, draw = pick_whole(tables.distance_class, day_type, whole_draw), whole_draw / WHOLE_DRAWS
    edges, below, above = tables.distance_class.edges[index(day_type)], index(k), index(k + 1)
    low, high = edges[below], edges[above]
    shortest_km, longest_km = tables.class_edges_km[below], tables.class_edges_km[above]
    return float(shortest_km + (draw - low) / (high - low) * (longest_km - shortest_km))


@kernel
def insert_start(trips: Records, count: int, start: int) -> None:
    """Add a start to the sorted ones, with no branch for the processor to mispredict."""
    for i in range(index(count)):
        held = trips[i]["start"]
        trips[i]["start"] = min(held, start)
        start = max(held, start)
    trips[index(count)]["start"] = start
