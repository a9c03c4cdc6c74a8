"""What many figures draw on their axes: steps, a clock, lines at zero and at a limit."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import ScalarFormatter

from powerace_ev._jit import Floats
from powerace_ev.report._numbers import POWER_UNITS, fitting_unit
from powerace_ev.report._style import GREY, LIMIT_LINE, ScaledTicks

_HOUR = pd.Timedelta(hours=1)


def stairs(values: Any, step_hours: float = 1.0) -> tuple[Floats, Floats]:
    """The corners of a line that holds each value for its step, over hours from zero."""
    heights = np.asarray(values, np.float64)
    edges = np.linspace(0.0, len(heights) * step_hours, len(heights) + 1)
    return edges.repeat(2)[1:-1], heights.repeat(2)


def clock_axis(axes: Axes, times: pd.DatetimeIndex, step_hours: float = 1.0) -> None:
    """Label an x axis of hours since the first of `times` with their clock times or dates."""
    span = len(times) * step_hours
    if span <= 50:
        every = next(hours for hours in (1, 2, 4, 6, 12) if span / hours <= 6.5)
        marks = times[(times.hour % every == 0) & (times.minute == times.minute.min())]
        labels = [f"{m:%H:%M}" + f"\n{m:%a}" * (span > 26 and m.hour == 0) for m in marks]
        axes.set_xlabel(f"Time, from {day_name(times[0])} ({times.tz})")
    else:
        midnights = times[np.append(times[0].hour == 0, np.diff(times.day) != 0)]
        marks = midnights[:: -(-len(midnights) // 5)]
        labels = [f"{mark:%a}\n{mark.day} {mark:%b}" for mark in marks]
        axes.set_xlabel(f"Start of the day, {times[0].year} ({times.tz})")
    axes.set_xticks(np.asarray((marks - times[0]) / _HOUR), labels)
    axes.set_xlim(0, span)


def day_name(day: datetime.date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def label_power(axis: Axis, what: str, peak_gw: float, *, two_lines: bool = False) -> None:
    """Label an axis whose data are in GW. That of a small fleet reads in MW or kW."""
    factor, unit = fitting_unit(10 * peak_gw, POWER_UNITS)  # 0.1 GW still reads well.
    axis.set_label_text(f"{what}\n({unit})" if two_lines else f"{what} ({unit})")
    if factor == 1:
        axis.set_major_formatter(ScalarFormatter())
    else:
        axis.set_major_formatter(ScaledTicks(factor))


def say(axes: Axes, words: str) -> None:
    """Stand in for data that a run does not have."""
    axes.text(0.5, 0.6, words, transform=axes.transAxes, ha="center", color=GREY)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)


def limit_line(axes: Axes, label: str, *, upright: bool = False) -> None:
    """A line at 100 %, on the x axis if it is `upright`."""
    (axes.axvline if upright else axes.axhline)(100, label=label, **LIMIT_LINE)
