"""Capacity factors from feed-in and installed capacity."""

import numpy as np
import pandas as pd

from powerace_ev._tables.timeseries._series import show
from powerace_ev.series.imports._hours import Hourly

# Registers lag a little behind new plants. Beyond this, the factors misstate the weather.
PLAUSIBLE_FACTOR = 1.05
_HELD_BEFORE = pd.Timedelta(days=32)
_HELD_AFTER = pd.Timedelta(days=367)


def add_capacity_factor(
    series: pd.DataFrame, technology: str, capacity_mw: Hourly, notes: list[str]
) -> bool:
    """Divide feed-in by a capacity that is linear between its dates. Say so if that fails."""
    name, hours = f"{technology}_cf", pd.DatetimeIndex(series.index)
    capacity_mw = capacity_mw[capacity_mw > 0]
    dates = pd.DatetimeIndex(capacity_mw.index)
    if dates.empty or hours[0] < dates[0] - _HELD_BEFORE or hours[-1] > dates[-1] + _HELD_AFTER:
        notes.append(f"{name} is left out: the capacities do not cover the period.")
        return False
    wanted, known = ((times - dates[0]).total_seconds().to_numpy() for times in (hours, dates))
    installed_mw = np.asarray(np.interp(wanted, known, capacity_mw.to_numpy(np.float64)))
    factors = series[f"{technology}_mw"] / installed_mw
    if factors.max() > PLAUSIBLE_FACTOR:
        notes.append(
            f"{name} is left out: feed-in is {factors.max():.2f} times the capacity at "
            f"{show(hours[int(factors.argmax())])}, so the capacity is too low."
        )
        return False
    series[name] = factors
    start, end = f"{installed_mw[0]:,.0f}", f"{installed_mw[-1]:,.0f}"
    course = f"a constant {start} MW" if start == end else f"{start} MW at first, {end} MW at last"
    notes.append(f"{name}: feed-in over a capacity of {course}.")
    return True
