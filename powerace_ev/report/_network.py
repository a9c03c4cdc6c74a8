"""Figures of low-voltage networks: of a run's streets, or of a file that was checked."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from powerace_ev._errors import InputError
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.network._check import NetworkCheck
from powerace_ev.network._network import LOW_VOLTAGE_KV
from powerace_ev.network._record import LIMITS
from powerace_ev.report._axes import clock_axis, stairs, zero_line
from powerace_ev.report._style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LIMIT_LINE,
    ORANGE,
    PALE,
    PALETTE,
    PINK,
    RED,
    SKY,
    drawing,
    legend,
    series_style,
    short,
)
from powerace_ev.results._result import Result

# From no stress to the limit. Red is kept for what lies beyond it.
_BLUES = LinearSegmentedColormap.from_list("stress", ["#C4D3DF", BLUE, "#0B1F3A"])
_STRESS = _BLUES.with_extremes(over=RED)
_PARTS = {"households": GREY, "roofs": ORANGE, "heat_pumps": PINK, "home_batteries": GREEN}
_PARTS |= {"vehicles": BLUE, "agents": SKY}


class _Street(NamedTuple):
    title: str
    figures: Any  # Its row of `streets`.
    buses: pd.DataFrame  # Those of low voltage, by number.
    lines: pd.DataFrame
    synthetic: bool


def _street(result: Result | NetworkCheck, group: int | None) -> _Street:
    figures: Any
    if isinstance(result, NetworkCheck):
        same = ("min_voltage_pu", "max_voltage_pu", "voltage_at_min_pu", "voltage_at_max_pu")
        buses = result.buses.assign(**dict.fromkeys(same, result.buses["voltage_pu"]))
        lines = result.lines.rename(columns={"utilisation": "max_utilisation"})
        figures, title = result.summary, short(result.summary["file"])
    else:
        streets = result.streets
        if streets.empty:
            raise InputError("This run has no network. Use a street preset, or grid.network_file.")
        if group is None:
            group = int(streets["group"].iloc[streets["limit_share"].argmax()])
        if group not in streets["group"].to_numpy():
            known = short(", ".join(map(str, streets["group"])), 120)
            raise InputError(f"Group {group} has no network. These have one: {known}.")
        figures = streets[streets["group"] == group].iloc[0]
        buses, lines = (each[each["group"] == group] for each in (result.buses, result.lines))
        title = f"Group {group}: {short(figures['kind'], 30)}"
    buses = buses[buses["nominal_kv"] <= LOW_VOLTAGE_KV].set_index("bus")
    lines = lines[lines["from_bus"].isin(buses.index) & lines["to_bus"].isin(buses.index)]
    return _Street(title, figures, buses, lines, bool(result.summary.get("synthetic_weather")))


def _segments(lines: pd.DataFrame, buses: pd.DataFrame, x: str, y: str) -> Any:
    ends = [buses.loc[lines[end], [x, y]].to_numpy() for end in ("from_bus", "to_bus")]
    return np.stack(ends, axis=1)


def network_map(result: Result | NetworkCheck, group: int | None = None) -> Figure:
    """Draw a low-voltage network, coloured by voltage and by the load on its lines.

    A bus has the colour of its largest voltage drop or rise, as a share of what is allowed. A line
    has the colour of its highest utilisation. Red is beyond the limit. A network without
    coordinates is laid out by the length of cable from the busbar.

    Args:
        result: The result of a run that has streets, or that of `check_network`.
        group: The number of the group whose street is drawn. None takes the street with the highest
            share of any of its limits. It has no effect on the result of `check_network`.

    Returns:
        A matplotlib figure with the buses above and the lines below.
    """
    street = _street(result, group)
    buses, lines = street.buses, street.lines.sort_values("max_utilisation")
    idle = buses["no_load_voltage_pu"]
    drop = (idle - buses["min_voltage_pu"]) / street.figures["allowed_drop_percent"]
    rise = (buses["max_voltage_pu"] - idle) / street.figures["allowed_rise_percent"]
    buses = buses.assign(percent=1e4 * np.maximum(drop, rise)).sort_values("percent")
    schematic = buses["x"].equals(buses["distance_km"])
    if schematic:
        buses["x"] *= 1000
    segments = _segments(lines, buses, "x", "y")
    dashes = ["-" if closed else ":" for closed in lines["closed"]] or "-"
    scale: dict[str, Any] = {"cmap": _STRESS, "norm": Normalize(0, 100)}
    with drawing(2, height_in=6, sharex=True, synthetic=street.synthetic) as (figure, panels):
        above, below = panels
        above.add_collection(LineCollection(segments, colors=PALE, linestyles=dashes, zorder=1))
        size = np.clip(2500 / len(buses), 4, 30)
        dots = above.scatter(buses["x"], buses["y"], size, buses["percent"], linewidths=0, **scale)
        cables = LineCollection(
            segments, linewidths=2.4, linestyles=dashes, capstyle="round", **scale
        )
        cables.set_array(100 * lines["max_utilisation"])
        below.add_collection(cables)
        busbars = buses[buses["distance_km"] == 0]
        for axes, drawn, label in (
            (above, dots, "Voltage change (% of limit)"),
            (below, cables, "Line utilisation (%)"),
        ):
            axes.plot(busbars["x"], busbars["y"], "s", color=INK, mfc="none", ms=9, label="Busbar")
            axes.autoscale_view()
            figure.colorbar(drawn, ax=axes, label=label, extend="max")
            axes.grid(False)
            axes.yaxis.set_visible(False)
            axes.spines["left"].set_visible(False)
            if not schematic:  # A file's coordinates may be in any unit.
                axes.set_axis_off()
        above.set_title(street.title)
        below.set_xlabel("Cable from the busbar (m)" * schematic)
        legend(figure)
    return figure


def feeder_voltages(result: Result | NetworkCheck, group: int | None = None) -> Figure:
    """Draw the voltage along the feeders of a low-voltage network.

    A feeder is a cable that leaves the busbar, with all its branches. For a run, the figure shows
    the two quarter-hours with the lowest and the highest voltage. For a checked file, it shows the
    flow with the file's own loads. Dotted lines mark the limits.

    Args:
        result: The result of a run that has streets, or that of `check_network`.
        group: The number of the group whose street is drawn. None takes the street with the highest
            share of any of its limits. It has no effect on the result of `check_network`.

    Returns:
        A matplotlib figure.
    """
    street = _street(result, group)
    buses = street.buses.assign(metres=1000 * street.buses["distance_km"])
    moments = {"voltage_at_min_pu": "At the lowest", "voltage_at_max_pu": "At the highest"}
    if isinstance(result, NetworkCheck):
        moments = {"voltage_pu": "With the file's loads"}
    lines, idle = street.lines[street.lines["closed"]], buses["no_load_voltage_pu"]
    with drawing(synthetic=street.synthetic) as (figure, (axes,)):
        for (column, label), color in zip(moments.items(), (BLUE, ORANGE), strict=False):
            segments = _segments(lines, buses, "metres", column)
            axes.add_collection(LineCollection(segments, colors=color, linewidths=1.2, label=label))
            axes.plot(buses["metres"], buses[column], ".", color=color, markersize=3)
        drop, rise = (street.figures[f"allowed_{way}_percent"] / 100 for way in ("drop", "rise"))
        lowest = idle.iloc[buses["min_voltage_pu"].argmin()] - drop
        axes.axhline(lowest, label="Limits", **LIMIT_LINE)
        axes.axhline(idle.iloc[buses["max_voltage_pu"].argmax()] + rise, **LIMIT_LINE)
        axes.set(title=street.title, xlabel="Cable from the busbar (m)", ylabel="Voltage (pu)")
        axes.set_xlim(0, None)
        legend(figure)
    return figure


def worst_day(result: Result, group: int | None = None) -> Figure:
    """Draw a street's load on the day with the highest share of any of its limits.

    The limits are the voltage drop, the voltage rise, and the ratings of lines and transformer. A
    share above 100 % passes the limit.

    Args:
        result: The result of a run that has streets.
        group: The number of the group whose street is drawn. None takes the street with the highest
            share of any of its limits.

    Returns:
        A matplotlib figure with the load by kind of device above, and the share of each limit
            below.
    """
    if isinstance(result, NetworkCheck):
        raise InputError("A checked file has one flow and no days. Give the result of a run.")
    street = _street(result, group)
    day = result.worst_days[result.worst_days["group"] == street.figures["group"]]
    loads = day.filter(regex="_kw$")
    with drawing(
        2, sharex=True, height_ratios=(2, 1), height_in=4.6, synthetic=street.synthetic
    ) as (figure, (axes, below)):
        hours, total = stairs(loads.sum(axis=1), STEP_HOURS)
        edges = np.zeros((2, len(hours)))  # Load is stacked upward, and feed-in downward.
        for number, column in enumerate(name for name in loads if loads[name].any()):
            part, kw = column.removesuffix("_kw"), stairs(loads[column], STEP_HOURS)[1]
            look: Any = {"color": _PARTS.get(part, PALETTE[number % len(PALETTE)]), "lw": 0}
            for edge, side in zip(edges, (np.maximum(kw, 0), np.minimum(kw, 0)), strict=True):
                axes.fill_between(hours, edge, edge + side, label=words(part), **look)
                edge += side
        axes.plot(hours, total, color=INK, linewidth=1.2, label="Sum")
        zero_line(axes)
        kva = street.figures["transformer_kva"]
        axes.set(title=f"{street.title}, {kva:,.0f} kVA", ylabel="Load (kW)")
        legend(figure)
        for number, limit in enumerate(LIMITS):
            if day[f"{limit}_share"].any():
                corners = stairs(100 * day[f"{limit}_share"], STEP_HOURS)
                below.plot(*corners, label=words(limit), linewidth=1.2, **series_style(number))
        below.axhline(100, **LIMIT_LINE)
        below.set(ylabel="Of the limit (%)", ylim=(0, None))
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0}
        if len(below.lines) > 1:
            below.legend(ncols=4, fontsize=8, columnspacing=0.8, handlelength=1.1, **place)
        times = pd.DatetimeIndex(day["time_utc"]).tz_convert(result.scenario.series.timezone)
        clock_axis(below, times, STEP_HOURS)
        figure.align_ylabels()
    return figure


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()
