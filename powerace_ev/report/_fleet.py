"""Figures of when the fleet charges."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev._errors import InputError
from powerace_ev.report._axes import clock_axis, label_power, stairs, zero_line
from powerace_ev.report._runs import (
    Runs,
    Start,
    fleet_reach_gw,
    is_synthetic,
    local_hours,
    named,
    stretch,
)
from powerace_ev.report._style import (
    DIVERGING,
    PALETTE,
    SEQUENTIAL,
    drawing,
    legend,
    series_style,
    short,
)
from powerace_ev.results._result import Result


def pool_demand(
    result: Result, *, pools: Sequence[int] | None = None, start: Start = None, days: int = 2
) -> Figure:
    """Draw the net demand of some pools over a few days.

    A pool is a part of the fleet that bids in the market as one. Its net demand is its bid to buy
    less its bid to sell. This follows Fig. 6 and 7 of Dallinger and Wietschel (2011).

    Args:
        result: The result of a run.
        pools: The numbers of the pools, from 0. None shows the first, the middle and the last.
        start: The first day shown, as a date on the local clock, such as `"2030-01-02"`. None shows
            the days around the fleet's highest load.
        days: The number of days shown, 1 or more. Days beyond the end of the run are left out.

    Returns:
        A matplotlib figure.
    """
    hours = stretch(result, start, days, result.hourly["fleet_gw"].idxmax())
    known = result.pools["pool"].unique().tolist()
    if pools is None:
        pools = sorted({known[0], known[len(known) // 2], known[-1]})
    with drawing(synthetic=is_synthetic(result)) as (figure, (axes,)):
        for place, pool in enumerate(pools):
            if pool not in known:
                raise InputError(f"There is no pool {pool}: the run has {len(known)}, from 0.")
            bids = result.pools[result.pools["pool"] == pool]
            bids = bids[bids["time_utc"].between(hours[0], hours[-1])]
            style = series_style(place)
            style["linestyle"] = ("-", "--", ":")[place % 3]  # They often lie on each other.
            label = _pool_label(result, pool, pool)
            axes.plot(*stairs(bids["demand_gw"] - bids["supply_gw"]), label=label, **style)
        label_power(axes.yaxis, "Net demand", fleet_reach_gw(result))
        clock_axis(axes, hours)
        legend(figure)
    return figure


def pool_stack(result: Result, *, start: Start = None, days: int = 2) -> Figure:
    """Draw the bids of all pools, stacked, over a few days.

    Bids to sell are below zero. The pools are stacked in the order in which they plan. If there are
    more than six, pools that follow each other share a colour.

    Args:
        result: The result of a run.
        start: The first day shown, as a date on the local clock, such as `"2030-01-02"`. None shows
            the days around the fleet's highest load.
        days: The number of days shown, 1 or more. Days beyond the end of the run are left out.

    Returns:
        A matplotlib figure.
    """
    hours = stretch(result, start, days, result.hourly["fleet_gw"].idxmax())
    pools = result.pools[result.pools["time_utc"].between(hours[0], hours[-1])]
    numbers = pools["pool"].unique()
    size = math.ceil(len(numbers) / len(PALETTE))
    bands = np.split(numbers, range(size, len(numbers), size))
    with drawing(synthetic=is_synthetic(result)) as (figure, (axes,)):
        base = np.zeros((2, 2 * len(hours)))
        for band, color in zip(bands, PALETTE, strict=False):
            bids = pools[pools["pool"].isin(band)].groupby("time_utc").sum()
            x, demand_gw = stairs(bids["demand_gw"])
            top = base + np.array([demand_gw, -stairs(bids["supply_gw"])[1]])
            label = _pool_label(result, int(band[0]), int(band[-1]))
            axes.fill_between(x, base[0], top[0], color=color, linewidth=0, label=label)
            axes.fill_between(x, base[1], top[1], color=color, linewidth=0)
            base = top
        zero_line(axes)
        label_power(axes.yaxis, "Demand", fleet_reach_gw(result))
        clock_axis(axes, hours)
        legend(figure)
    return figure


def _pool_label(result: Result, first: int, last: int) -> str:
    if first != last:
        return f"Pools {first} to {last}"
    names = result.transformers.groupby("pool")["pool_name"].first()
    return f"Pool {first}" + f": {short(names[first], 20)}" * (names.nunique() > 1)


def by_day_and_hour(result: Result) -> pd.DataFrame:
    """The fleet's load by hour of the clock and date. An hour that comes twice has its mean."""
    clock = local_hours(result).tz_localize(None)
    load_gw = result.hourly["fleet_gw"].groupby([clock.hour, clock.normalize()]).mean()
    return load_gw.unstack().reindex(range(24))


def charging_map(result: Result) -> Figure:
    """Draw the fleet's load as colours, by day and by hour of the local clock.

    The hour that the clock skips in spring is blank. The hour that it repeats in autumn shows the
    mean of the two.

    Args:
        result: The result of a run.

    Returns:
        A matplotlib figure.
    """
    table = by_day_and_hour(result)
    dates = pd.DatetimeIndex(table.columns)
    with drawing(synthetic=is_synthetic(result)) as (figure, (axes,)):
        image = axes.imshow(
            table.to_numpy(),
            aspect="auto",
            origin="lower",
            interpolation="nearest",
            extent=(0, len(dates), 0, 24),
        )
        figure.colorbar(image, pad=0.02)
        scale_map(figure, result.hourly["fleet_gw"].min(), result.hourly["fleet_gw"].max())
        monthly = len(dates) > 92
        marks = np.flatnonzero(dates.day == 1) if monthly else np.arange(len(dates))
        marks = marks[:: -(-len(marks) // (6 if monthly else 5))]
        pattern = "%Y-%m" if len(dates) > 366 else "%b" if monthly else "%d %b"
        axes.set_xticks(marks + (0 if monthly else 0.5), dates[marks].strftime(pattern))
        axes.set_yticks(range(0, 25, 6))
        zone = result.scenario.series.timezone
        axes.set(xlabel=f"Day, from {dates[0]:%Y-%m-%d}", ylabel=f"Hour ({zone})")
        axes.grid(False)
    return figure


def scale_map(figure: Figure, low_gw: float, high_gw: float) -> None:
    """Set a map's colours. With feed-in, they part at zero."""
    image, reach = figure.axes[0].images[0], max(high_gw, -low_gw) or 1.0
    feeds_in = low_gw < -1e-9 * reach
    image.set(cmap=DIVERGING if feeds_in else SEQUENTIAL, clim=(-reach * feeds_in, reach))
    label_power(figure.axes[1].yaxis, "Fleet load", reach)


def mean_day(runs: Runs) -> Figure:
    """Draw the fleet's mean load for each hour of the local clock.

    With one or two runs, a band around each curve holds the middle 80 % of the days.

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A matplotlib figure.
    """
    with drawing(synthetic=is_synthetic(runs)) as (figure, (axes,)):
        results = named(runs)
        for number, (name, result) in enumerate(results.items()):
            by_hour = result.hourly["fleet_gw"].groupby(local_hours(result).hour)
            mean, low, high = (
                stairs(gw.reindex(range(24)))
                for gw in (by_hour.mean(), by_hour.quantile(0.1), by_hour.quantile(0.9))
            )
            style = series_style(number)
            label = name if len(results) > 1 else "Mean"
            axes.plot(*mean, label=label, **style)
            if len(results) <= 2:  # More bands would hide each other.
                label = "Middle 80% of days" if len(results) == 1 else ""
                axes.fill_between(*low, high[1], color=style["color"], alpha=0.2, lw=0, label=label)
        zero_line(axes)
        label_power(axes.yaxis, "Fleet load", fleet_reach_gw(runs))
        axes.set(xlabel="Hour of the local clock (h)", xlim=(0, 24))
        axes.set_xticks(range(0, 25, 6))
        legend(figure)
    return figure
