"""Figures of the residual load, for one run or for several by name."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from powerace_ev.report._axes import clock_axis, label_power, say, stairs, zero_line
from powerace_ev.report._runs import (
    Runs,
    Start,
    fleet_reach_gw,
    is_synthetic,
    named,
    one_system,
    residual_curves,
    stretch,
)
from powerace_ev.report._style import INK, drawing, legend, series_style

_EXTREME_HOURS = 100


def fleet_load(runs: Runs, *, start: Start = None, days: int = 4) -> Figure:
    """Draw the residual load and the fleet's load over a few days.

    Residual load is load and net export less renewables. It is shown with and without the fleet.
    The days are those of the first run, and a run that has none of them is left out. This follows
    Fig. 9 of Dallinger and Wietschel (2011).

    Args:
        runs: The result of one run, or a dictionary of names and results.
        start: The first day shown, as a date on the local clock, such as `"2030-01-02"`. None shows
            the days around the first run's lowest residual load without the fleet.
        days: The number of days shown, 1 or more. Days beyond the end of the run are left out.

    Returns:
        A matplotlib figure with the residual load above and the fleet's load below.
    """
    results = named(runs)
    first = next(iter(results.values()))
    hours = stretch(first, start, days, first.hourly["residual_gw"].idxmin())
    utc = hours.tz_convert("UTC")
    with drawing(
        2, sharex=True, height_ratios=(3, 2), height_in=4.3, synthetic=is_synthetic(runs)
    ) as (figure, (axes, below)):
        for gw, style in residual_curves(runs):
            if (shown := gw.reindex(utc)).notna().any():
                line: dict[str, Any] = {"linewidth": 1.2, "marker": "o" if len(utc) == 1 else ""}
                axes.plot(np.arange(len(utc)) + 0.5, shown.to_numpy(), **(style | line))
        for number, result in enumerate(results.values()):
            corners = stairs(result.hourly["fleet_gw"].reindex(utc))
            below.plot(*corners, linewidth=1.2, **series_style(number))
            if len(results) == 1:
                below.fill_between(*corners, alpha=0.25, linewidth=0)
        zero_line(axes)
        zero_line(below)
        axes.set_ylabel("Residual load (GW)")
        label_power(below.yaxis, "Fleet", fleet_reach_gw(runs))
        clock_axis(below, hours)
        figure.align_ylabels()
        legend(figure)
    return figure


def duration_curves(runs: Runs) -> Figure:
    """Draw the residual load of all hours, sorted from the highest, with and without the fleet.

    Each curve is sorted by itself. The load is drawn too, if all runs have the same residual load
    without the fleet. This follows Fig. 10 and 11 of Dallinger and Wietschel (2011).

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure.
    """
    with drawing(synthetic=is_synthetic(runs)) as (figure, (axes,)):
        if one_system(runs):
            load_gw = next(iter(named(runs).values())).hourly["load_gw"].to_numpy()
            _plot_sorted(axes, -np.sort(-load_gw), color=INK, linewidth=1, label="Load")
        for gw, style in residual_curves(runs):
            _plot_sorted(axes, -np.sort(-gw.to_numpy()), **style)
        zero_line(axes)
        axes.set(xlabel="Hours, from the highest (h)", ylabel="Load and residual load (GW)")
        legend(figure)
    return figure


def surplus_hours(runs: Runs) -> Figure:
    """Draw the hours in which renewables exceed demand, sorted by their residual load.

    This is the negative end of `duration_curves`, enlarged. If no hour has a surplus, it shows the
    lowest 100 hours. This follows Fig. 12 of Dallinger and Wietschel (2011).

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure.
    """
    curves = residual_curves(runs)
    negative = max(int((gw < 0).sum()) for gw, _ in curves)
    count = round(1.15 * negative) + 1 if negative else _EXTREME_HOURS
    with drawing(synthetic=is_synthetic(runs)) as (figure, (axes,)):
        for gw, style in curves:
            _plot_sorted(axes, np.sort(gw.to_numpy())[:count], **style)
        zero_line(axes)
        if not negative:
            axes.set_title("No hour has a surplus")
        axes.set(xlabel="Hours, from the lowest (h)", ylabel="Residual load (GW)")
        axes.invert_xaxis()  # As on the whole curve, the lowest hour is on the right.
        legend(figure)
    return figure


def ramps(runs: Runs) -> Figure:
    """Draw the changes of the residual load from one hour to the next, sorted.

    They are shown with and without the fleet, in GW per hour. This follows Fig. 13 of Dallinger and
    Wietschel (2011).

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure.
    """
    curves = residual_curves(runs)
    with drawing(synthetic=is_synthetic(runs)) as (figure, (axes,)):
        for gw, style in curves:
            _plot_sorted(axes, np.sort(np.diff(gw.to_numpy())), **style)
        if all(len(gw) < 2 for gw, _ in curves):
            say(axes, "One hour has no change")
        zero_line(axes)
        axes.set(
            xlabel="Hours, from the steepest fall (h)", ylabel="Change of residual load (GW/h)"
        )
        legend(figure)
    return figure


def _plot_sorted(axes: Axes, values: NDArray[Any], **style: Any) -> None:
    """Each value at its rank from 1. A single one would make no line, and gets a dot."""
    style = {"marker": "o" if len(values) == 1 else "", **style}
    axes.plot(np.arange(len(values)) + 1, values, **style)
    axes.locator_params("x", integer=True, nbins=6, min_n_ticks=1)
