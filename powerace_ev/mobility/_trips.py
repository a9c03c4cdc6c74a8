"""A trip, and how one vehicle's trips of one day are drawn."""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Ints, Records, kernel, wide
from powerace_ev._timegrid import NO_STEP, SLOTS_PER_DAY, STEP_MINUTES, TimeGrid
from powerace_ev.mobility._diaries import Diaries
from powerace_ev.mobility._places import HOME, WORK
from powerace_ev.mobility._probabilities import DAY_TYPE_OF_WEEKDAY, TripTables
from powerace_ev.mobility._random import branch, pick, uniform, vehicle_day_key

# The vehicle is away from step `start` up to, but not in, step `end`.
TRIP = np.dtype([("start", np.int32), ("end", np.int32), ("distance_km", np.float64)], align=True)

# Branches of a key, clear of the numbers that a day's trips take.
_DESTINATIONS, _CHARGERS, _COMMUTER = 1000, 1001, 1002
_ANY_DAY = -1  # Keys what a vehicle keeps from day to day.


class TravelDay(NamedTuple):
    seed: int
    number: int
    day_type: int
    slot_steps: Ints
    weekday: int


def travel_day(grid: TimeGrid, day: int, seed: int) -> TravelDay:
    weekday = grid.dates[day].day_of_week
    return TravelDay(seed, day, DAY_TYPE_OF_WEEKDAY[weekday], grid.slot_steps(day), weekday)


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
def _diary(diaries: Diaries, day: TravelDay, key: np.uint64) -> tuple[int, int]:
    """The range of entries of a vehicle-day, drawn by weekday and weight."""
    diary = pick(diaries.by_weekday, day.weekday, uniform(key, 0))
    return wide(diaries.first_entry[diary]), wide(diaries.first_entry[diary + 1])


@kernel
def _step_of(day: TravelDay, slot: int) -> int:
    """The step of a slot that may lie after midnight, or NO_STEP outside a partial day."""
    today = min(slot, SLOTS_PER_DAY - 1)
    step = wide(day.slot_steps[today])
    return step if step == NO_STEP else step + slot - today


@kernel
def _copy_diary(
    diaries: Diaries, day: TravelDay, key: np.uint64, back_at: int, trips: Records
) -> int:
    first, end = _diary(diaries, day, key)
    count = 0
    for i in range(first, end):
        entry = diaries.entries[i]
        start = _step_of(day, wide(entry["slot"]))
        if start != NO_STEP:
            trip = trips[count]
            trip["start"] = max(start, back_at)
            back_at = trip["start"] + wide(entry["steps"])
            trip["end"], trip["distance_km"] = back_at, entry["distance_km"]
            count += 1
    return count


@kernel
def first_draw(tables: TripTables, day: TravelDay, vehicle: int) -> tuple[np.uint64, int]:
    """The key of a vehicle's day, and how many trips the tables give it."""
    key = vehicle_day_key(day.seed, vehicle, day.number)
    return key, pick(tables.trip_count, day.day_type, uniform(key, 0))


@kernel
def draw_trips(
    tables: TripTables, day: TravelDay, vehicle: int, back_at: int, trips: Records
) -> int:
    """Fill `trips` with the vehicle's trips of the day, in order, and return how many there are.

    Steps count from the start of the day. A trip waits for the one before it, the first for step
    `back_at`, so the last ones may start or end after midnight.
    """
    return trips_after(first_draw(tables, day, vehicle), tables, day, back_at, trips)


@kernel
def trips_after(
    first: tuple[np.uint64, int], tables: TripTables, day: TravelDay, back_at: int, trips: Records
) -> int:
    """`draw_trips`, for a caller who has made the `first_draw` in advance."""
    key, drawn = first
    if len(tables.diaries.first_entry):
        return _copy_diary(tables.diaries, day, key, back_at, trips)
    count = 0
    for i in range(drawn):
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


@kernel
def _diary_place(diaries: Diaries, day: TravelDay, key: np.uint64, number: int) -> int:
    first, end = _diary(diaries, day, key)
    while first < end - 1 and _step_of(day, wide(diaries.entries[first]["slot"])) == NO_STEP:
        first += 1
    return wide(diaries.entries[first + number]["place"])


@kernel
def _slot_of(day: TravelDay, step: int) -> int:
    slot = min(step, SLOTS_PER_DAY - 1)  # Right at once, but for partial days and clock changes.
    while slot < SLOTS_PER_DAY - 1 and day.slot_steps[slot] < step:
        slot += 1
    while slot > 0 and day.slot_steps[slot - 1] >= step:
        slot -= 1
    return slot


@kernel
def trip_place(
    tables: TripTables, day: TravelDay, vehicle: int, trips: Records, number: int, count: int
) -> int:
    """Where trip `number` of the `count` from `draw_trips` ends, as an index into PLACES.

    A survey's trip ends where it did. Of trips from the tables, the day's last ends at home, and
    the others by Eq. 14.
    """
    key = vehicle_day_key(day.seed, vehicle, day.number)
    if len(tables.diaries.first_entry):
        return _diary_place(tables.diaries, day, key, number)
    if number == count - 1:
        return HOME
    own_key = vehicle_day_key(day.seed, vehicle, _ANY_DAY)
    commutes = wide(uniform(own_key, _COMMUTER) < tables.commuter_share)
    slot = _slot_of(day, wide(trips[number]["start"]))
    draw, place = uniform(branch(key, _DESTINATIONS), number), 0
    while draw >= tables.destination_edges[commutes, day.day_type, slot, place]:
        place += 1
    return place


@kernel
def charger_draw(seed: int, vehicle: int, day: int, number: int, place: int) -> float:
    """A draw from [0, 1) for the stay after a day's trip `number`. There is a charger if it is
    below the place's probability. At home and at work, a vehicle's draw is always the same."""
    if place == HOME or place == WORK:  # noqa: SIM109
        day, number = _ANY_DAY, place
    return uniform(branch(vehicle_day_key(seed, vehicle, day), _CHARGERS), number)
