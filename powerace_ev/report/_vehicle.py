"""The figures of one vehicle's day."""

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from powerace_ev._errors import InputError
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._graph import Node
from powerace_ev.report._axes import clock_axis, stairs, zero_line
from powerace_ev.report._style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    RED,
    SKY,
    WIDTH_IN,
    drawing,
    legend,
)
from powerace_ev.studies.explanation._explanation import Explanation

_PARTS = (
    ("forecast", "Forecast", SKY),
    ("fee", "Grid fee", ORANGE),
    ("levies", "Levies and margin", GREY),
    ("tax", "Tax", PINK),
)
_FEW_NODES = 700  # More would merge into a blot.
_FEW_EDGES = 3000  # More are stored as pixels.


def vehicle_day(explanation: Explanation, *, width_in: float = WIDTH_IN) -> Figure:
    """Draw one vehicle's day: the price, the power at the plug, and the battery's level.

    The price is split into forecast, grid fee, levies and tax. Trips are shaded.

    Args:
        explanation: What `explain` returned.
        width_in: The width of the figure in inches.

    Returns:
        A matplotlib figure with three panels.
    """
    steps, s = explanation.steps, explanation.summary
    with drawing(
        3,
        sharex=True,
        height_ratios=(3, 2, 3),
        height_in=5.2,
        width_in=width_in,
        synthetic=s["synthetic_weather"],
    ) as (figure, (prices, power, level)):
        _stack_prices(prices, steps)
        x, power_kw = stairs(steps["power_kw"], STEP_HOURS)
        power.fill_between(x, power_kw, color=BLUE, linewidth=0)
        reach = 1.1 * max(s["charger_kw"], np.abs(power_kw).max())  # A place's may be stronger.
        power.set(ylabel="Power (kW)", ylim=(-reach if power_kw.min() < 0 else 0, reach))
        zero_line(power)
        levels = np.append(s["first_level_kwh"], steps["level_kwh"])
        level.plot(np.arange(len(levels)) * STEP_HOURS, levels, color=BLUE)
        level.set(ylabel="Level (kWh)", ylim=(0, 1.08 * s["battery_kwh"]))
        if steps["away"].any():
            away = steps["away"].repeat(2).tolist()
            for axes in (power, level):
                whole_height = axes.get_xaxis_transform()
                band = axes.fill_between(x, 0, 1, where=away, transform=whole_height, color=PALE)
                band.set(zorder=0.9, linewidth=0, label="On a trip")
        clock_axis(level, pd.DatetimeIndex(steps.index), STEP_HOURS)
        figure.align_ylabels()
        legend(figure)
    return figure


def charging_plan(explanation: Explanation, plan: int = 0) -> Figure:
    """Draw one plan of a vehicle's day: the prices that it expected, and what it chose.

    The choice is drawn as a path through the charging graph, whose nodes are a time and a level of
    the battery. A plan that has no graph shows its planned power instead.

    Args:
        explanation: What `explain` returned.
        plan: The plan's position in `explanation.plans`, from 0.

    Returns:
        A matplotlib figure with the prices above and the plan below.
    """
    if not 0 <= plan < len(explanation.plans):
        raise InputError(f"There is no plan {plan}: this day has {len(explanation.plans)}, from 0.")
    chosen, synthetic = explanation.plans[plan], explanation.summary["synthetic_weather"]
    with drawing(2, sharex=True, height_ratios=(2, 3), height_in=4.4, synthetic=synthetic) as (
        figure,
        (prices, axes),
    ):
        _stack_prices(prices, chosen.steps)
        if chosen.graph is None:
            corners = stairs(chosen.steps["power_kw"], STEP_HOURS)
            axes.fill_between(*corners, color=BLUE, linewidth=0)
            axes.set_ylabel("Planned power (kW)")
        else:
            _draw_graph(axes, chosen.graph, chosen.path)
        clock_axis(axes, pd.DatetimeIndex(chosen.steps.index), STEP_HOURS)
        figure.align_ylabels()
        legend(figure)
    return figure


def _stack_prices(axes: Axes, steps: pd.DataFrame) -> None:
    """Parts above zero are stacked upwards and the others downwards. The line is their sum."""
    above, below = np.zeros((2, 2 * len(steps)))
    for part, label, color in _PARTS:
        x, values = stairs(steps[f"{part}_eur_per_mwh"], STEP_HOURS)
        if part == "levies" and not values.any():
            continue
        base = np.where(values >= 0, above, below)
        axes.fill_between(x, base, base + values, color=color, linewidth=0, label=label)
        above, below = above + values.clip(min=0), below + values.clip(max=0)
    axes.plot(*stairs(steps["price_eur_per_mwh"], STEP_HOURS), color=INK, lw=1, label="Price")
    axes.set_ylabel("Price\n(EUR/MWh)")


def _draw_graph(axes: Axes, graph: "nx.DiGraph[Node]", path: list[Node]) -> None:
    # All edges are one line with gaps, which draws far faster than one line each.
    ends = np.array([(a, b, (np.nan, np.nan)) for a, b in graph.edges]).reshape(-1, 2)
    dense = graph.size() > _FEW_EDGES
    (line,) = axes.plot(ends[:, 0] * STEP_HOURS, ends[:, 1], color=GREY, label="Graph")
    line.set(linewidth=0.2 if dense else 0.5, alpha=0.6, rasterized=dense)
    if len(graph) <= _FEW_NODES:
        steps, levels = np.array(list(graph)).T
        axes.plot(steps * STEP_HOURS, levels, ".", color=GREY, markersize=2.5)
    steps, levels = np.array(path).T
    axes.plot(steps * STEP_HOURS, levels, color=RED, linewidth=2.4, label="Chosen path")
    axes.set_ylabel("Level (kWh)")
    axes.grid(False)
