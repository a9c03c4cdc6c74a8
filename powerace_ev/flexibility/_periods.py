"""The average vehicle over a day, a week or a calendar year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev._timegrid import STEP_MINUTES, TimeGrid
from powerace_ev.flexibility._aggregate import aggregate, can_refill, failing
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._profiles import totals
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._settings import consumption_factor
from powerace_ev.mobility.surveys._survey import Survey, weights_by_weekday

A_MONDAY = pd.Timestamp("2024-01-01")  # Dates a day or a week, where a format needs dates.


class Selection(NamedTuple):
    """The vehicle-days at one factor on the consumption."""

    days: pd.DataFrame  # With a weight of zero where a filter removes one
    totals: Floats
    removed: dict[str, int]


class Timeline(NamedTuple):
    times: pd.DatetimeIndex  # Local. Those of a year carry their zone.
    rows: Floats  # An aggregate's, by step
    factors: Floats  # On the consumption, by step


def mean_factor(settings: FlexSettings) -> float:
    dates = pd.date_range(f"{settings.year}-01-01", f"{settings.year}-12-31")
    return float(np.mean([consumption_factor(settings.driving.seasons, day) for day in dates]))


def select(survey: Survey, fleet: Cycles, factor: float, settings: FlexSettings) -> Selection:
    """Set the fleet's consumption, and apply the filters."""
    fleet.legs["factor"] = factor
    sums, kept, removed = totals(fleet), np.ones(len(survey.days), bool), {}
    for name, fails in failing(sums, factor, settings).items():
        removed[name] = int((fails & kept).sum())
        kept &= ~fails
    if not kept.any():
        counts = ", ".join(f"{name} removes {count:,}" for name, count in removed.items())
        raise InputError(f"No vehicle-day passes the filters: {counts}. Loosen them.")
    return Selection(survey.days.assign(weight=survey.days["weight"] * kept), sums, removed)


def _week(survey: Survey, fleet: Cycles, chosen: Selection, settings: FlexSettings) -> Floats:
    refills = can_refill(chosen.totals)
    by_weekday = np.array(
        [aggregate(fleet, each, refills, settings) for each in weights_by_weekday(chosen.days)[0]]
    )
    # A survey day that starts at 04:00 ends on the next weekday.
    early = survey.day_start_minute // settings.step_minutes
    by_weekday[:, :, :early] = np.roll(by_weekday[:, :, :early], 1, axis=0)
    return np.concatenate(by_weekday, axis=1)


def timeline(survey: Survey, fleet: Cycles, chosen: Selection, settings: FlexSettings) -> Timeline:
    """`fleet` and `chosen` are those at the year's mean consumption."""
    if settings.period == "year":
        return _year(survey, fleet._replace(legs=fleet.legs.copy()), settings)
    if settings.period == "week":
        rows = _week(survey, fleet, chosen, settings)
    else:
        weights = chosen.days["weight"].to_numpy()
        rows = aggregate(fleet, weights, can_refill(chosen.totals), settings)
    times = pd.date_range(A_MONDAY, periods=rows.shape[1], freq=f"{settings.step_minutes}min")
    return Timeline(times, rows, np.full(len(times), mean_factor(settings)))


def _year(survey: Survey, fleet: Cycles, settings: FlexSettings) -> Timeline:
    start, end = (
        pd.Timestamp(year, 1, 1).tz_localize(settings.timezone, True, "shift_forward")
        for year in (settings.year, settings.year + 1)
    )
    grid = TimeGrid(start, (end - start) // pd.Timedelta(hours=1), settings.timezone)
    stride = settings.step_minutes // STEP_MINUTES
    clock = grid.clock[::stride]
    in_week = clock.day_of_week.to_numpy() * settings.steps_per_day + grid.slot[::stride] // stride
    seasons = settings.driving.seasons
    months = [consumption_factor(seasons, A_MONDAY.replace(month=m)) for m in range(1, 13)]
    distinct, of_month = np.unique(months, return_inverse=True)
    weeks = np.array(
        [
            _week(survey, fleet, select(survey, fleet, factor, settings), settings)
            for factor in distinct
        ]
    )
    season = of_month[clock.month - 1]
    times = grid.time_utc[::stride].tz_convert(settings.timezone)
    return Timeline(times, weeks[season, :, in_week].T, distinct[season])
