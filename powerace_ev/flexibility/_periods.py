"""The average vehicle over a day or a week, from vehicle-days that each repeat."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.flexibility._aggregate import aggregate, can_refill, failing
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._profiles import totals
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility.surveys._survey import Survey, day_start_minute, weights_by_weekday

A_MONDAY = pd.Timestamp("2024-01-01")  # Dates a day or a week, where a format needs dates.


class Selection(NamedTuple):
    """The vehicle-days at one factor on the consumption."""

    days: pd.DataFrame  # With a weight of zero where a filter removes one
    totals: Floats
    removed: dict[str, int]
    factor: float


class Timeline(NamedTuple):
    times: pd.DatetimeIndex  # Local. Those of a year carry their zone.
    rows: Floats  # An aggregate's, by step
    factors: Floats  # On the consumption, by step
    without_a_say: float  # The share that cannot refill its battery, and is in no quantile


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
    return Selection(survey.days.assign(weight=survey.days["weight"] * kept), sums, removed, factor)


def _week(survey: Survey, fleet: Cycles, chosen: Selection, settings: FlexSettings) -> Floats:
    refills = can_refill(chosen.totals)
    by_weekday = np.array(
        [aggregate(fleet, each, refills, settings) for each in weights_by_weekday(chosen.days)[0]]
    )
    # A survey day that starts at 04:00 ends on the next weekday.
    early = day_start_minute(survey) // settings.step_minutes
    by_weekday[:, :, :early] = np.roll(by_weekday[:, :, :early], 1, axis=0)
    return np.concatenate(by_weekday, axis=1)


def timeline(survey: Survey, fleet: Cycles, chosen: Selection, settings: FlexSettings) -> Timeline:
    weights, refills = chosen.days["weight"].to_numpy(), can_refill(chosen.totals)
    if settings.period == "week":
        rows = _week(survey, fleet, chosen, settings)
    else:
        rows = aggregate(fleet, weights, refills, settings)
    times = pd.date_range(A_MONDAY, periods=rows.shape[1], freq=f"{settings.step_minutes}min")
    factors = np.full(len(times), chosen.factor)
    return Timeline(times, rows, factors, weights @ ~refills / weights.sum())
