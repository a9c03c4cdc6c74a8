"""The trips of many vehicles and days, as a table."""

import numpy as np
import pandas as pd

from powerace_ev._jit import Ints, Records, kernel
from powerace_ev._timegrid import STEP_MINUTES, TimeGrid
from powerace_ev.mobility._places import PLACES
from powerace_ev.mobility._probabilities import MOST_TRIPS, TripTables
from powerace_ev.mobility._trips import TRIP, TravelDay, draw_trips, travel_day, trip_place

_BATCH = 16_384  # Vehicles. Bounds the buffer, which has room for the most trips possible.


@kernel
def draw_fleet_trips(
    tables: TripTables, day: TravelDay, vehicles: Ints, back_at: Ints, trips: Records, owners: Ints
) -> int:
    """Draw a day for each of `vehicles`, moving `back_at` on. Return the number of trips."""
    total = 0
    for i in range(len(vehicles)):
        count = draw_trips(tables, day, vehicles[i], back_at[i], trips[total:])
        for row in range(total, total + count):
            owners[row] = vehicles[i]
            back_at[i] = trips[row]["end"]
        total += count
    return total


@kernel
def _draw_places(
    tables: TripTables, day: TravelDay, trips: Records, owners: Ints, places: Ints
) -> None:
    first = 0
    for end in range(1, len(trips) + 1):
        if end == len(trips) or owners[end] != owners[first]:
            own, count = trips[first:end], end - first
            for i in range(count):
                places[first + i] = trip_place(tables, day, owners[first], own, i, count)
            first = end


def trips_in_steps(
    tables: TripTables, grid: TimeGrid, seed: int, vehicles: Ints, days: int, places: bool = False
) -> pd.DataFrame:
    """`vehicle`, `day` and the fields of TRIP, with steps counted from the start of the run.

    With `places`, a column `place` gives each destination's name.
    """
    room = min(len(vehicles), _BATCH) * MOST_TRIPS
    trips, owners = np.zeros(room, TRIP), np.zeros(room, np.int64)
    back_at = np.zeros(len(vehicles), np.int64)
    found, found_owners, found_days = [trips[:0]], [owners[:0]], [owners[:0]]
    found_places = [np.zeros(0, np.int8)]
    for day in range(days):
        today = travel_day(grid, day, seed)
        for first in range(0, len(vehicles), _BATCH):
            batch = slice(first, first + _BATCH)
            count = draw_fleet_trips(tables, today, vehicles[batch], back_at[batch], trips, owners)
            found.append(trips[:count].copy())
            found_owners.append(owners[:count].copy())
            found_days.append(np.full(count, day))
            if places:
                found_places.append(np.zeros(count, np.int8))
                _draw_places(tables, today, found[-1], owners, found_places[-1])
        back_at = np.maximum(back_at - (grid.day_start[day + 1] - grid.day_start[day]), 0)
    table = pd.DataFrame(np.concatenate(found))
    table.insert(0, "vehicle", np.concatenate(found_owners))
    table.insert(1, "day", np.concatenate(found_days))
    if places:
        table["place"] = pd.Categorical.from_codes(np.concatenate(found_places), pd.Index(PLACES))
    for column in ("start", "end"):
        table[column] += grid.day_start[table["day"].to_numpy()]
    return table.sort_values("vehicle", kind="stable", ignore_index=True)


def with_times(trips: pd.DataFrame, grid: TimeGrid) -> pd.DataFrame:
    """Replace the steps in `start` and `end` by UTC times."""
    step = pd.Timedelta(minutes=STEP_MINUTES)
    origin = grid.time_utc[0]
    return trips.assign(start=origin + trips["start"] * step, end=origin + trips["end"] * step)
