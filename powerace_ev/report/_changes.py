"""The figure of what a fleet changes in the power system."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev.report._axes import label_power, stairs, zero_line
from powerace_ev.report._runs import Runs, fleet_reach_gw, is_synthetic, named
from powerace_ev.report._style import drawing, legend, series_style
from powerace_ev.results._result import Result

_CLASSES = 20


def _changes(result: Result) -> pd.DataFrame:
    """Means in equal classes of hours, from the highest residual load without the fleet."""
    hourly = result.hourly.sort_values("residual_gw", ascending=False, kind="stable")
    alone = hourly.reindex(  # The first release did not keep them all.
        columns=["curtailed_without_fleet_gw", "price_without_fleet_eur_per_mwh"]
    ).to_numpy()
    changes = hourly[["curtailed_gw", "price_eur_per_mwh"]] - alone
    classes = np.arange(len(hourly)) * min(_CLASSES, len(hourly)) // len(hourly)
    return pd.concat([hourly["fleet_gw"], changes], axis=1).groupby(classes).mean()


def fleet_changes(runs: Runs) -> Figure:
    """Draw what the fleet changes in load, curtailment and price.

    Each run is set against the same power system without a fleet. The hours are sorted by their
    residual load without the fleet, from the highest. Each step of a curve is the mean of 5 % of
    the hours.

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure with one panel each for load, curtailment and price.
    """
    results = named(runs)
    with drawing(3, sharex=True, height_in=4.3, synthetic=is_synthetic(runs)) as (figure, panels):
        for number, (name, result) in enumerate(results.items()):
            changes = _changes(result)
            for axes, column in zip(panels, changes, strict=True):
                corners = stairs(changes[column], 100 / len(changes))
                axes.plot(*corners, linewidth=1.2, label=name, **series_style(number))
                if len(results) == 1:
                    axes.fill_between(*corners, alpha=0.25, linewidth=0)
        for axes, what in zip(panels, ("Load", "Curtailed"), strict=False):
            label_power(axes.yaxis, what, fleet_reach_gw(runs), two_lines=True)
        panels[2].set(xlim=(0, 100), ylabel="Price\n(EUR/MWh)")
        panels[2].set_xlabel("Hours, from the highest residual load (%)")
        for axes in panels:
            zero_line(axes)
        figure.align_ylabels()
        if len(results) > 1:
            legend(figure)
    return figure
