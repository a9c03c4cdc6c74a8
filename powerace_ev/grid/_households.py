"""Household load by the German standard profile H0 (VDEW 1999)."""

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.grid._settings import GridSettings

_COLUMNS = [
    f"{season}_{day}"
    for season in ("winter", "transition", "summer")
    for day in ("workday", "saturday", "sunday")
]
_DYNAMISATION = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)  # Polynomial in the day of the year.


def household_kw(grid: TimeGrid, settings: GridSettings) -> Floats:
    """One household's load in each step. Public holidays count as the weekday they fall on."""
    watts_per_mwh = pd.read_csv(table_path("household_h0_watts.csv"))[_COLUMNS].to_numpy()
    date = (grid.clock.month * 100 + grid.clock.day).to_numpy()
    winter, summer = (date >= 1101) | (date <= 320), (date >= 515) & (date <= 914)
    season = np.select([winter, summer], [0, 2], default=1)
    day = np.maximum(grid.clock.day_of_week.to_numpy() - 4, 0)
    factor = np.polyval(_DYNAMISATION, grid.clock.day_of_year.to_numpy())
    watts = watts_per_mwh[grid.slot, 3 * season + day] * factor * settings.household_kwh / 1000
    return np.asarray(watts / 1000, np.float64)
