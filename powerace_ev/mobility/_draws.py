"""One vehicle's trips of one day: from the tables, as an individual's tours, or from a survey."""

import numpy as np

from powerace_ev._jit import Floats, Records, index, kernel, wide
from powerace_ev._timegrid import NO_STEP, SLOTS_PER_DAY
from powerace_ev.mobility._diaries import Diaries, pick_diary
from powerace_ev.mobility._drivers import Drivers, driver_row
from powerace_ev.mobility._places import HOME, OTHER, WORK
from powerace_ev.mobility._probabilities import TripTables
from powerace_ev.mobility._random import (
    ANY_DAY,
    branch,
    pick_whole,
    uniform,
    vehicle_day_key,
    whole_draw,
)
from powerace_ev.mobility._tours import draw_tours, tours_km
from powerace_ev.mobility._trips import TravelDay, day_key, distance_km, insert_start, trip_steps

# Branches of a key, clear of the numbers that a day's trips take.
_DESTINATIONS, _CHARGERS, _COMMUTER = 1000, 1001, 1002
NO_CHARGER = -1


@kernel
def _step_of(day: TravelDay, slot: int) -> int:
    """The step of a slot that may lie after midnight, or NO_STEP outside a partial day."""
    today = min(slot, SLOTS_PER_DAY - 1)
    step = wide(day.slot_steps[today])
    return step if step == NO_STEP else step + slot - today


@kernel
def _copy_diary(diaries: Diaries, day: TravelDay, diary: int, back_at: int, trips: Records) -> int:
    count = 0
    for i in range(diaries.first_entry[diary], diaries.first_entry[diary + 1]):
        entry = diaries.entries[i]
        start = _step_of(day, wide(entry["slot"]))
        if start != NO_STEP:
            trip = trips[count]
            trip["start"] = max(start, back_at)
            back_at = trip["start"] + wide(entry["steps"])
            trip["end"], trip["distance_km"] = back_at, entry["distance_km"]
            trip["place"] = entry["place"]
            count += 1
    return count


@kernel
def _first(
    drivers: Drivers | None,
    diaries: Diaries | None,
    tables: TripTables,
    day: TravelDay,
    vehicle: int,
    key: np.uint64,
) -> int:
    if diaries is not None:
        return pick_diary(diaries, day.seed, vehicle, day.weekday, key)
    if drivers is not None:
        return driver_row(day.seed, vehicle)
    return pick_whole(tables.trip_count, day.day_type, whole_draw(key, 0))


@kernel
def first_draw(tables: TripTables, day: TravelDay, vehicle: int) -> tuple[np.uint64, int]:
    """The key of a vehicle's day, and its diary, its driver, or how many trips the tables give."""
    key = day_key(day, vehicle)
    return key, _first(tables.drivers, tables.diaries, tables, day, vehicle, key)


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
    return _trips(tables.drivers, tables.diaries, tables, day, first, back_at, trips)


@kernel
def _trips(
    drivers: Drivers | None,
    diaries: Diaries | None,
    tables: TripTables,
    day: TravelDay,
    first: tuple[np.uint64, int],
    back_at: int,
    trips: Records,
) -> int:
    key, drawn = first
    if diaries is not None:
        return _copy_diary(diaries, day, drawn, back_at, trips)
    if drivers is not None:
        return draw_tours(drivers, tables, day, first, back_at, trips)
    count = 0
    for i in range(drawn):
        slot = pick_whole(tables.start_slot, day.day_type, whole_draw(key, 2 * i + 1))
        start = day.slot_steps[index(slot)]
        if start != NO_STEP:
            insert_start(trips, count, start)
            count += 1
    for i in range(count):
        trip = trips[i]
        trip["distance_km"] = distance_km(tables, day.day_type, whole_draw(key, 2 * i + 2))
        trip["start"] = max(trip["start"], back_at)
        back_at = trip["start"] + trip_steps(tables, trip["distance_km"])
        trip["end"] = back_at
    return count


@kernel
def sum_km(trips: Records, first: int, end: int) -> float:
    km = 0.0
    for i in range(index(first), index(end)):
        km += trips[i]["distance_km"]
    return km


@kernel
def day_km(
    drivers: Drivers | None, tables: TripTables, day: TravelDay, vehicle: int, room: Records
) -> float:
    """The distance of a whole day's trips. `drivers` are those of the tables."""
    if drivers is not None:
        return tours_km(drivers, tables, day, first_draw(tables, day, vehicle))
    return sum_km(room, 0, draw_trips(tables, day, vehicle, 0, room))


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

    Of the paper's trips, the day's last ends at home, and the others by Eq. 14.
    """
    if tables.diaries is not None or tables.drivers is not None:
        return wide(trips[number]["place"])
    if number == count - 1:
        return HOME
    key = day_key(day, vehicle)
    own_key = vehicle_day_key(day.seed, vehicle, ANY_DAY)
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
        day, number = ANY_DAY, place
    return uniform(branch(vehicle_day_key(seed, vehicle, day), _CHARGERS), number)


@kernel
def charger_found(chargers: Floats, day: TravelDay, vehicle: int, number: int, place: int) -> int:
    """The place, if the stay after trip `number` has a charger, and else NO_CHARGER."""
    draw = charger_draw(day.seed, vehicle, day.number + day.redrawn, number, place)
    return place if draw < chargers[index(place)] else NO_CHARGER


@kernel
def has_home_charger(chargers: Floats, seed: int, vehicle: int) -> bool:
    """`chargers` has each place's probability of one."""
    return bool(charger_draw(seed, vehicle, 0, 0, HOME) < chargers[HOME])


@kernel
def near_home(chargers: Floats, seed: int, vehicle: int, place: int) -> int:
    """The place whose chargers count after a trip to `place`: public ones, if home has none."""
    return OTHER if place == HOME and not has_home_charger(chargers, seed, vehicle) else place
