"""Household load by the German profiles H0 (VDEW 1999) and H25 (BDEW 2025), or by a user's."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._text import MEGABYTE
from powerace_ev._jit import Floats
from powerace_ev._tables import TableOptions, is_aside, read_table
from powerace_ev._tables._slots import by_slot, row_label
from powerace_ev._timegrid import HOURS_PER_YEAR, STEP_HOURS, TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.grid._settings import GridSettings

_DAYS = ("workday", "saturday", "sunday")
_SEASONS = ("winter", "transition", "summer")
_COLUMNS = [f"{season}_{day}" for season in _SEASONS for day in _DAYS]
_H25_COLUMNS = [f"m{month:02}_{day}" for month in range(1, 13) for day in _DAYS]
_DYNAMISATION = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)  # Polynomial in the day of the year.


def household_kw(grid: TimeGrid, settings: GridSettings) -> Floats:
    """One household's load in each step."""
    if settings.household_file:
        return _own_profile_kw(grid, settings)
    lay_out = _laid_out if settings.household_profile == "h0" else _by_month
    watts_per_mwh = lay_out(_typical_days(settings.household_profile), grid)
    factor = np.polyval(_DYNAMISATION, grid.clock.day_of_year.to_numpy())
    return np.asarray(watts_per_mwh * factor * settings.household_kwh / 1e6)


@functools.cache
def _typical_days(profile: str) -> Floats:
    table = read_table(table_path(f"household_{profile}_watts.csv"))
    return by_slot(table, _COLUMNS if profile == "h0" else _H25_COLUMNS)


def _by_month(typical_days: Floats, grid: TimeGrid) -> Floats:
    """Germany's national holidays count as Sundays."""
    import holidays

    clock = grid.clock
    free = pd.DatetimeIndex(list(holidays.country_holidays("DE", years=set(clock.year))))
    day = np.where(clock.normalize().isin(free), 2, np.maximum(clock.day_of_week - 4, 0))
    return np.asarray(typical_days[3 * (clock.month.to_numpy() - 1) + day, grid.slot])


def _laid_out(typical_days: Floats, grid: TimeGrid) -> Floats:
    """Public holidays count as the weekday they fall on."""
    date = (grid.clock.month * 100 + grid.clock.day).to_numpy()
    winter, summer = (date >= 1101) | (date <= 320), (date >= 515) & (date <= 914)
    season = np.select([winter, summer], [0, 2], default=1)
    day = np.maximum(grid.clock.day_of_week.to_numpy() - 4, 0)
    return np.asarray(typical_days[3 * season + day, grid.slot])


def _own_profile_kw(grid: TimeGrid, settings: GridSettings) -> Floats:
    """The file gives a shape in any unit, for nine kinds of day, for three, or for all alike."""
    options = TableOptions(decimal=settings.decimal, decimal_option="grid.decimal")
    table = read_table(Path(settings.household_file), options, limit_bytes=10 * MEGABYTE)
    names = [name for name in table.names if name != row_label(table) and not is_aside(name)]
    names = [name for name in names if not table.missing(name).all()]
    if len(names) == 1:
        columns = names * len(_COLUMNS)
    else:
        columns = list(_DAYS) * len(_SEASONS) if table.find(*_DAYS) else _COLUMNS
    shape = by_slot(table, columns)
    year = TimeGrid(pd.Timestamp("2019-01-01", tz="UTC"), HOURS_PER_YEAR, "UTC")
    yearly = _laid_out(shape, year).sum() * STEP_HOURS
    if not yearly:
        raise InputError(f"{table.path} is zero throughout. For no load, set grid.household_kwh=0.")
    return np.asarray(_laid_out(shape, grid) * settings.household_kwh / yearly)
