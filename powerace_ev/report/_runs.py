"""What the figures of runs share: one run or several, and stretches of their time."""

import datetime
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev.report._style import GREY, series_style
from powerace_ev.results._result import Result
from powerace_ev.results._street_text import is_price_taker
from powerace_ev.scenario._fleet import represented

Runs: TypeAlias = Result | Mapping[str, Result]
Start: TypeAlias = str | datetime.date | None


class Curve(NamedTuple):
    gw: "pd.Series[float]"
    style: dict[str, Any]  # Arguments of `plot`, the label among them.


def named(runs: Runs) -> dict[str, Result]:
    if isinstance(runs, Result):
        return {"With the fleet": runs}
    if not (isinstance(runs, Mapping) and runs):
        raise InputError("Give a result, or a dictionary of names and results.")
    return {str(name): result for name, result in runs.items()}


def is_synthetic(runs: Runs) -> bool:
    return any(result.summary["synthetic_weather"] for result in named(runs).values())


def is_optimum(result: Result) -> bool:
    return bool(result.summary["kind"] == "optimum")


def has_fleet(result: Result) -> bool:
    fleet = result.scenario.fleet
    return bool((fleet.vehicles and represented(fleet)) or result.hourly["fleet_gw"].any())


def has_roofs(result: Result) -> bool:
    return "solar_roofs_gw" in result.hourly


def are_price_takers(runs: Runs) -> bool:
    """Whether all are too small to move the market, so that the country's figures say nothing."""
    return all(is_price_taker(run.scenario, run.summary) for run in named(runs).values())


def same_system(one: Result, other: Result) -> bool:
    """Whether two runs have the same hours, and the same residual load without the fleet."""
    return _same_gw(one.hourly["residual_gw"], other.hourly["residual_gw"])


def _same_gw(one: "pd.Series[float]", other: "pd.Series[float]") -> bool:
    """Roofs are taken out of the other sun, which changes the last bits of their sum."""
    return one.index.equals(other.index) and np.allclose(one, other, rtol=0, atol=1e-10)


def one_system(runs: Runs) -> bool:
    first, *others = named(runs).values()
    return all(same_system(first, other) for other in others)


def fleet_reach_gw(runs: Runs) -> float:
    """The fleet's highest load or feed-in, in any of the runs."""
    return max(float(result.hourly["fleet_gw"].abs().max()) for result in named(runs).values())


def with_fleet_gw(result: Result) -> "pd.Series[float]":
    return result.hourly["residual_gw"] + result.hourly["fleet_gw"]


def residual_curves(runs: Runs) -> list[Curve]:
    """The residual load without the fleet, once for each system, then with each run's fleet."""
    results = named(runs)
    alone: list[Curve] = []
    for number, (name, result) in enumerate(results.items()):
        gw = result.hourly["residual_gw"]
        if not any(_same_gw(gw, curve.gw) for curve in alone):
            style = {"linestyle": (0, (1, 1)), "linewidth": 1.1, "label": f"{name}, no fleet"}
            alone.append(Curve(gw, series_style(number) | style))
    if len(alone) == 1:
        alone = [Curve(alone[0].gw, {"color": GREY, "linestyle": "--", "label": "No fleet"})]
    return alone + [
        Curve(with_fleet_gw(result), series_style(number) | {"label": name})
        for number, (name, result) in enumerate(results.items())
    ]


def local_hours(result: Result) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(result.hourly.index).tz_convert(result.scenario.series.timezone)


def stretch(result: Result, start: Start, days: int, around: Any) -> pd.DatetimeIndex:
    """The hours of some days on the local clock: from `start`, or else `around` a time."""
    if days < 1:
        raise InputError(f"days should be 1 or more, not {days}.")
    hours = local_hours(result)
    dates = hours.tz_localize(None).normalize()
    known = dates.unique()
    if start is None:
        hour = hours.searchsorted(around, side="right") - 1
        middle = int(known.searchsorted(dates[hour]))
        first = max(min(middle - days // 2, len(known) - days), 0)
    else:
        matches = np.flatnonzero(known.strftime("%Y-%m-%d") == str(start)[:10])
        if not len(matches):
            raise InputError(
                f"start should be a date from {known[0]:%Y-%m-%d} to {known[-1]:%Y-%m-%d}, "
                f"not {start!r}."
            )
        first = int(matches[0])
    return hours[dates.isin(known[first : first + days])]
