"""Figures of the transformers."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from powerace_ev._errors import InputError
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev._words import counted
from powerace_ev.report._axes import clock_axis, limit_line, say, stairs
from powerace_ev.report._runs import (
    Runs,
    Start,
    is_synthetic,
    named,
    stretch,
)
from powerace_ev.report._style import BLUE, GREY, INK, drawing, legend, series_style
from powerace_ev.results._result import Result, most_loaded_group


def transformer_load(
    result: Result, *, group: int | None = None, start: Start = None, days: int = 3
) -> Figure:
    """Draw the utilisation of a transformer and its grid fee over a few days.

    Utilisation is the load in either direction over the transformer's rating. It is shown with and
    without the fleet. This follows Fig. 8 of Dallinger and Wietschel (2011).

    Args:
        result: The result of a run.
        group: The number of a group that the run kept in detail, as set by `grid.detailed_groups`.
            None takes the most loaded of those groups.
        start: The first day shown, as a date on the local clock, such as `"2030-01-02"`. None shows
            the days around the transformer's peak.
        days: The number of days shown, 1 or more. Days beyond the end of the run are left out.

    Returns:
        A matplotlib figure with the utilisation above and the fee below. If no group was kept in
            detail, the figure says so and is otherwise empty.
    """
    with drawing(
        2, sharex=True, height_ratios=(2, 1), height_in=4.1, synthetic=is_synthetic(result)
    ) as (figure, (axes, below)):
        axes.set_ylabel("Utilisation (%)")
        below.set_ylabel("Fee (ct/kWh)")
        if result.groups.empty and group is None:
            say(axes, "No group was kept in detail")
            below.set_xlabel("Time")
            return figure
        steps, transformer = _detail(result, group)
        hours = stretch(result, start, days, steps["utilisation"].idxmax())
        steps = steps[(steps.index >= hours[0]) & (steps.index < hours[-1] + pd.Timedelta("1h"))]
        alone = 100 * steps["household_kw"].abs() / transformer["transformer_kva"]
        axes.fill_between(*stairs(alone, STEP_HOURS), color=GREY, alpha=0.4, lw=0, label="No fleet")
        corners = stairs(100 * steps["utilisation"], STEP_HOURS)
        axes.plot(*corners, color=BLUE, linewidth=1.2, label="With the fleet")
        _full_load(axes, corners[1].max())
        axes.set_title(
            f"Group {transformer['group']}: {counted(int(transformer['vehicles']), 'vehicle')}, "
            f"{transformer['transformer_kva']:,.0f} kVA"
        )
        fee = steps["fee_ct_per_kwh"]
        below.plot(*stairs(fee, STEP_HOURS), color=INK, linewidth=1.2)
        below.set_ylim(min(fee.min(), 0.0), None)
        clock_axis(below, hours)
        figure.align_ylabels()
        legend(figure)
    return figure


def grid_fee(result: Result, *, group: int | None = None) -> Figure:
    """Draw the grid fee of a transformer against its utilisation.

    Each dot is a quarter-hour. The utilisation is drawn below zero where power flows back into the
    grid. This follows Fig. 8 of Dallinger and Wietschel (2011).

    Args:
        result: The result of a run.
        group: The number of a group that the run kept in detail, as set by `grid.detailed_groups`.
            None takes the most loaded of those groups.

    Returns:
        A matplotlib figure. If no group was kept in detail, the figure says so and is otherwise
            empty.
    """
    with drawing(synthetic=is_synthetic(result)) as (figure, (axes,)):
        axes.set(xlabel="Utilisation (%)", ylabel="Grid fee (ct/kWh)")
        if result.groups.empty and group is None:
            say(axes, "No group was kept in detail")
            return figure
        steps, transformer = _detail(result, group)
        flows_back = steps["household_kw"] + steps["fleet_kw"] < 0
        signed = steps["utilisation"].mask(flows_back, -steps["utilisation"])
        points = pd.concat([signed, steps["fee_ct_per_kwh"]], axis=1)
        x, y = points[~points.round(3).duplicated()].to_numpy().T
        axes.plot(100 * x, y, ".", color=BLUE, markersize=3, rasterized=True)
        axes.update_datalim([(0, 0)])
        axes.set(
            title=f"Group {transformer['group']}", xlim=(None if flows_back.any() else 0, None)
        )
    return figure


def transformer_peaks(runs: Runs) -> Figure:
    """Draw the highest utilisation of every transformer, from the most loaded to the least.

    A dashed line shows the same without the fleet.

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure.
    """
    results = named(runs)
    with drawing(synthetic=is_synthetic(runs)) as (figure, (axes,)):
        drawn: list[list[float]] = []
        highest = 0.0
        for number, (name, result) in enumerate(results.items()):
            alone, peaks = (
                -np.sort(-100 * result.transformers[column].to_numpy())
                for column in ("household_peak_utilisation", "peak_utilisation")
            )
            width = 100 / len(peaks)
            if alone.tolist() not in drawn:
                drawn.append(alone.tolist())
                axes.plot(*stairs(alone, width), "--", color=GREY, label="No fleet")
            axes.plot(*stairs(peaks, width), label=name, **series_style(number))
            highest = max(highest, peaks[0])
        _full_load(axes, highest)
        axes.set(xlabel="Transformers, from the most loaded (%)", xlim=(0, 100))
        axes.set_ylabel("Highest utilisation (%)")
        legend(figure)
    return figure


def _detail(result: Result, group: int | None) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """A group's quarter-hours, and its row of the transformers."""
    groups = result.groups
    if group is None:
        group = most_loaded_group(result)
    steps = groups[groups["group"] == group]
    if steps.empty:
        kept = ", ".join(map(str, groups["group"].unique())) or "none"
        raise InputError(f"Group {group} was not kept in detail. Kept: {kept}.")
    transformers = result.transformers
    return steps.set_index("time_utc"), transformers[transformers["group"] == group].iloc[0]


def _full_load(axes: Axes, highest_percent: float) -> None:
    """Mark 100% if the load comes near it, and start the axis at zero."""
    if highest_percent > 70:
        limit_line(axes, "Full load")
        highest_percent = max(highest_percent, 100)
    axes.set_ylim(0, 1.08 * highest_percent or 1.0)
