"""An individual driver's day: tours that lead from home to one place, and the same way back."""

import math

import numpy as np

from powerace_ev._jit import Records, index, kernel, wide
from powerace_ev._timegrid import NO_STEP, SLOTS_PER_DAY
from powerace_ev.mobility._drivers import Drivers
from powerace_ev.mobility._places import HOME, LEISURE, SHOPPING, WORK
from powerace_ev.mobility._probabilities import TripTables
from powerace_ev.mobility._random import BELOW_ONE, pick, uniform, whole_draw
from powerace_ev.mobility._trips import TravelDay, distance_km, insert_start, trip_steps

# Assumed, in steps: how far a commuter departs from the usual, and the longest stay for shopping.
_LEAVING_STEPS, _RETURNING_STEPS, _SHOPPING_STEPS = 2.0, 4.0, 5
# The numbers of a day's draws.
_WORKS, _GOES_OUT, _TOURS, _LEAVING, _RETURNING, _FIRST_KM, _FIRST_START = 0, 1, 2, 3, 5, 10, 100


@kernel
def _off_the_usual(key: np.uint64, number: int, most_steps: float) -> int:
    return math.floor(most_steps * (uniform(key, number) - uniform(key, number + 1)) + 0.5)


@kernel
def _add_tour(
    tables: TripTables, tour: Records, start: int, back: int, km: float, place: int
) -> int:
    """With the step in which the driver means to drive `back`. Return that of the return home."""
    steps = trip_steps(tables, km)
    back = max(back, start + steps + 1)
    if place != WORK:
        place = SHOPPING if back - start - steps <= _SHOPPING_STEPS else LEISURE
    tour[0]["start"], tour[0]["end"], tour[0]["place"] = start, start + steps, place
    tour[1]["start"], tour[1]["end"], tour[1]["place"] = back, back + steps, HOME
    tour[0]["distance_km"] = tour[1]["distance_km"] = km
    return back + steps


@kernel
def _count(drivers: Drivers, day: TravelDay, key: np.uint64, row: int) -> tuple[int, int]:
    """The day's tours to work, which is one at most, and all its tours."""
    day_type, commutes = index(day.day_type), drivers.table[index(row)]["commute_km"] > 0
    works = wide(commutes & (uniform(key, _WORKS) < drivers.commutes[day_type]))
    drives = works | (uniform(key, _GOES_OUT) < drivers.goes_out[index(row), day_type])
    return works, drives * (
        1 + pick(drivers.more_tours, 2 * day.day_type + works, uniform(key, _TOURS))
    )


@kernel
def _one_way_km(
    drivers: Drivers, tables: TripTables, day: TravelDay, key: np.uint64, tour: int, scale: float
) -> float:
    km = distance_km(tables, day.day_type, whole_draw(key, _FIRST_KM + tour))
    return min(km * scale, drivers.longest_km)


@kernel
def tours_km(
    drivers: Drivers, tables: TripTables, day: TravelDay, first: tuple[np.uint64, int]
) -> float:
    """The distance of the day's tours, without drawing their times."""
    (key, row), driver = first, drivers.table[index(first[1])]
    works, tours = _count(drivers, day, key, row)
    km = works * driver["commute_km"]
    for tour in range(works, tours):
        km += _one_way_km(drivers, tables, day, key, tour, driver["scale"])
    return float(2 * km)


@kernel
def draw_tours(
    drivers: Drivers,
    tables: TripTables,
    day: TravelDay,
    first: tuple[np.uint64, int],
    back_at: int,
    trips: Records,
) -> int:
    """As `draw_trips`, with the day's key and the driver's row."""
    (key, row), driver = first, drivers.table[index(first[1])]
    (works, tours), count = _count(drivers, day, key, row), 0
    starts, passed = 2 * day.day_type + works, 0.0
    if works:
        leaves = driver["leaves"] + _off_the_usual(key, _LEAVING, _LEAVING_STEPS)
        returns = leaves + driver["away"] + _off_the_usual(key, _RETURNING, _RETURNING_STEPS)
        trips[0]["start"], trips[1]["start"] = leaves, returns
        home = min(returns + trip_steps(tables, driver["commute_km"]), SLOTS_PER_DAY - 1)
        passed = drivers.starts.edges[index(starts), index(home)]
    # Until a tour is added, its two trips hold the slots in which they are meant to start.
    for i in range(2 * (tours - works)):
        draw = min(passed + (1 - passed) * uniform(key, _FIRST_START + i), BELOW_ONE)
        insert_start(trips[2 * works :], i, pick(drivers.starts, starts, draw))
    for tour in range(tours):
        slot, back = (
            wide(trips[index(2 * tour)]["start"]),
            wide(trips[index(2 * tour + 1)]["start"]),
        )
        start = wide(day.slot_steps[index(slot)])
        if start != NO_STEP:
            km, place = driver["commute_km"], WORK
            if tour >= works:
                km, place = _one_way_km(drivers, tables, day, key, tour, driver["scale"]), LEISURE
            back += start - slot
            back_at = _add_tour(tables, trips[count:], max(start, back_at), back, km, place)
            count += 2
    return count
