"""A scenario's trips, without running it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._timegrid import TimeGrid
from powerace_ev.mobility._probabilities import trip_tables
from powerace_ev.mobility._sample import trips_in_steps, with_times
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike, load_scenario
from powerace_ev.scenario._scenario import days_to_run
from powerace_ev.series._balance import read_source


def trips(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    vehicles: Iterable[int] | None = None,
) -> pd.DataFrame:
    """List the trips that a run of the scenario drives, without running it.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`.
        overrides: Dotted keys and the values that replace the scenario's, such as
            `{"fleet.vehicles": 1200}`. None changes nothing.
        vehicles: The numbers of the vehicles whose trips you want, from 0. None takes all. The
            default 12,000 vehicles make about ten million trips in a year.

    Returns:
        A row for each trip, in the order of vehicle and time. The columns are `vehicle`, the `day`
        of the run from 0, `start` and `end` in UTC, `distance_km`, and the `place` that the trip
        leads to.

    Example:
        ```python
        import powerace_ev as pe

        print(pe.trips(overrides={"days": 2}, vehicles=range(3)))
        ```
    """
    settings = load_scenario(scenario, overrides)
    if not isinstance(vehicles, Iterable | None):
        raise InputError(f"vehicles is a list of their numbers, like [{vehicles}] or range(10).")
    count = settings.fleet.vehicles
    numbers = np.arange(count) if vehicles is None else np.unique(np.array([*vehicles], np.int64))
    if ((numbers < 0) | (numbers >= count)).any():
        raise InputError(f"The fleet has {count:,} vehicles, numbered from 0.")
    hours = read_source(settings.series).index
    grid = TimeGrid(hours[0], len(hours), settings.series.timezone)
    tables, days = trip_tables(settings.driving), days_to_run(settings, grid)
    return with_times(trips_in_steps(tables, grid, settings.seed, numbers, days), grid)
