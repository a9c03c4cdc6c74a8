"""The trips of many vehicles and days, as a table."""

from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints, Records, kernel
from powerace_ev._timegrid import STEP_MINUTES, TimeGrid
from powerace_ev.mobility._draws import draw_trips, has_home_charger, trip_place
from powerace_ev.mobility._drivers import Drivers, driver_row
from powerace_ev.mobility._places import PLACES
from powerace_ev.mobility._probabilities import MOST_TRIPS, TripTables
from powerace_ev.mobility._trips import TRIP, TravelDay, travel_day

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
def _draw_places(tables: TripTables, day: TravelDay, trips: Records, owners: Ints) -> None:
    first = 0
    for end in range(1, len(trips) + 1):
        if end == len(trips) or owners[end] != owners[first]:
            own, count = trips[first:end], end - first
            for i in range(count):
                own[i]["place"] = trip_place(tables, day, owners[first], own, i, count)
            first = end


def trips_in_steps(
    tables: TripTables, grid: TimeGrid, seed: int, vehicles: Ints, days: int
) -> pd.DataFrame:
    """`vehicle`, `day` and the fields of TRIP, with steps counted from the start of the run."""
    room = min(len(vehicles), _BATCH) * MOST_TRIPS
    trips, owners = np.zeros(room, TRIP), np.zeros(room, np.int64)
    back_at = np.zeros(len(vehicles), np.int64)
    found, found_owners, found_days = [trips[:0]], [owners[:0]], [owners[:0]]
    for day in range(days):
        today = travel_day(grid, day, seed)
        for first in range(0, len(vehicles), _BATCH):
            batch = slice(first, first + _BATCH)
            count = draw_fleet_trips(tables, today, vehicles[batch], back_at[batch], trips, owners)
            found.append(trips[:count].copy())
            found_owners.append(owners[:count].copy())
            found_days.append(np.full(count, day))
            _draw_places(tables, today, found[-1], owners)
        back_at = np.maximum(back_at - (grid.day_start[day + 1] - grid.day_start[day]), 0)
    table = pd.DataFrame(np.concatenate(found))
    table.insert(0, "vehicle", np.concatenate(found_owners))
    table.insert(1, "day", np.concatenate(found_days))
    codes = table.pop("place").to_numpy(np.int8)
    table["place"] = pd.Categorical.from_codes(codes, pd.Index(PLACES))
    for column in ("start", "end"):
        table[column] += grid.day_start[table["day"].to_numpy()]
    return table.sort_values("vehicle", kind="stable", ignore_index=True)


def with_times(trips: pd.DataFrame, grid: TimeGrid) -> pd.DataFrame:
    """Replace the steps in `start` and `end` by UTC times."""
    step = pd.Timedelta(minutes=STEP_MINUTES)
    origin = grid.time_utc[0]
    return trips.assign(start=origin + trips["start"] * step, end=origin + trips["end"] * step)


@kernel
def _draw_traits(chargers: Floats, seed: int, vehicles: Ints, traits: Ints) -> None:
    for i in range(len(vehicles)):
        traits[0, i] = has_home_charger(chargers, seed, vehicles[i])
        traits[1, i] = driver_row(seed, vehicles[i])


def driver_traits(
    drivers: Drivers | None, chargers: Floats, seed: int, vehicles: Ints
) -> dict[str, Any]:
    """`home_charger`, and for individual drivers `commute_km`, which is one way."""
    traits = np.zeros((2, len(vehicles)), np.int64)
    _draw_traits(chargers, seed, vehicles, traits)
    commute_km = np.nan if drivers is None else drivers.table["commute_km"][traits[1]]
    return {"home_charger": traits[0].astype(bool), "commute_km": commute_km}
