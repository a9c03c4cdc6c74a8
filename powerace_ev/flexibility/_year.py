"""The average vehicle over a calendar year, from vehicles that each drive through all of it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from powerace_ev._jit import Floats, Ints, index, kernel
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import STEP_MINUTES
from powerace_ev.flexibility._aggregate import can_refill
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._drawn import Calendar, drawn_fleet
from powerace_ev.flexibility._periods import Timeline
from powerace_ev.flexibility._profiles import HIGH, LOW, ROWS, add_vehicle, totals
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._probabilities import TripTables

_BATCH = 500  # Vehicles, whose trips of a year are held at once.
_TOP = 250  # For quantiles, levels are counted in this many parts of the battery's span.


def year_hours(settings: FlexSettings) -> pd.DatetimeIndex:
    start, end = (
        pd.Timestamp(year, 1, 1).tz_localize(settings.timezone, True, "shift_forward")
        for year in (settings.year, settings.year + 1)
    )
    return pd.date_range(start.tz_convert("UTC"), end.tz_convert("UTC"), freq="h", inclusive="left")


@kernel
def _add_up(
    fleet: Cycles, votes: NDArray[np.bool_], sums: Floats, levels: Floats, counts: Ints
) -> None:
    """`levels` takes the sums of HIGH and LOW, and `counts` the levels of those who vote."""
    per_kwh = _TOP / fleet.span_kwh
    for vehicle in range(len(votes)):
        add_vehicle(fleet, vehicle, sums)
        for bound, own in enumerate((sums[HIGH], sums[LOW])):
            for step in range(index(len(own) if votes[vehicle] else 0)):
                counts[bound, min(int(own[step] * per_kwh + 0.5), _TOP), step] += 1
            for step in range(index(len(own))):
                levels[bound, step] += own[step]
                own[step] = 0.0


def year(tables: TripTables, days: Calendar, settings: FlexSettings) -> Timeline:
    grid, stride = days.grid, settings.step_minutes // STEP_MINUTES
    times, vehicles = grid.time_utc[::stride].tz_convert(settings.timezone), settings.table_vehicles
    sums, levels = np.zeros((ROWS, len(times))), np.zeros((2, len(times)))
    by_quantile = settings.bounds == "quantile"
    counts, voters = np.zeros((2, _TOP + 1, len(times) * by_quantile), np.int32), 0
    for first in track(range(0, vehicles, _BATCH), "Vehicles"):
        fleet = drawn_fleet(tables, days, np.arange(first, min(first + _BATCH, vehicles)), settings)
        votes = can_refill(totals(fleet)) & by_quantile
        _add_up(fleet, votes, sums, levels, counts)
        voters += votes.sum()
    sums[[HIGH, LOW]] = levels
    bounds = levels / vehicles
    if voters:
        # The lowest of the highest levels, and the highest of the lowest, but for the quantile.
        enough = max(settings.quantile * voters * (1 - 1e-9), 1)
        high, low = (
            (each.cumsum(0, np.int32) >= enough).argmax(0) for each in (counts[0], counts[1, ::-1])
        )
        bounds = np.array([high, _TOP - low]) * (settings.top_kwh - settings.floor_kwh) / _TOP
    factors = days.factors.repeat(np.diff(grid.day_start))[::stride]
    return Timeline(times, np.vstack([sums / vehicles, bounds]), factors, 1 - voters / vehicles)
