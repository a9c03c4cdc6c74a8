"""Figures and the page of a flexibility analysis."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from powerace_ev._jit import Floats
from powerace_ev.flexibility._result import MODELS, Flexibility, headline
from powerace_ev.report._numbers import number
from powerace_ev.report._page import KeyFigure, Picture, Section, Table, page
from powerace_ev.report._style import BLUE, GREEN, GREY, RED, SKY, drawing, figure_bytes, legend

FILES = ("report.html", "profiles.png")


def _time_axis(axes: Axes, table: pd.DataFrame) -> Floats:
    """Label the axis, and return the steps' positions on it."""
    if "date" in table:
        firsts = np.flatnonzero(table["date"].dt.day == 1)
        axes.set_xticks(firsts, table["date"].iloc[firsts].dt.strftime("%b"))
    elif table["weekday"].nunique() > 1:
        firsts = np.flatnonzero(table["time"] == "00:00")
        axes.set_xticks(firsts, table["weekday"].iloc[firsts], ha="left")
    else:
        firsts = np.arange(0, len(table), len(table) // 8)
        axes.set_xticks(firsts, table["time"].iloc[firsts])
    axes.set_xlim(0, len(table) - 1)
    return np.arange(len(table), dtype=float)


def _profiles_figure(result: Flexibility) -> Figure:
    settings = result.summary["settings"]
    table, per_hour = result.profiles, 60 / settings["step_minutes"]
    if "time_utc" in table:  # A year's steps would blur into a band.
        local = table["time_utc"].dt.tz_convert(settings["timezone"]).dt.tz_localize(None)
        dates = local.dt.normalize().rename("date")
        table = table.select_dtypes("number").groupby(dates).mean().reset_index()
    with drawing(3, height_in=6.6, width_in=9, sharex=True) as (figure, (flows, plug, levels)):
        x = _time_axis(levels, table)
        flows.plot(x, table["drain_kwh"] * per_hour, color=RED, label="Driving")
        flows.plot(x, table["uncontrolled_kwh"] * per_hour, color=BLUE, label="Charging at once")
        plug.plot(x, table["charging_capacity_kw"], color=GREEN)
        low, high = table["soc_min_kwh"], table["soc_max_kwh"]
        label = f"Between the {settings['bounds']} bounds"
        levels.fill_between(x, low, high, color=SKY, alpha=0.45, linewidth=0, label=label)
        for name in ("mean_soc_min_kwh", "mean_soc_max_kwh"):
            levels.plot(x, table[name], color=GREY, linewidth=1.1, label="Mean bounds")
        flows.set(ylabel="Power (kW)", ylim=(0, None))
        flows.set_title(f"The average vehicle{', daily means' if 'date' in table else ''}")
        plug.set(ylabel="Charging capacity (kW)")
        plug.set_ylim(0, 1.08 * table["charging_capacity_kw"].max() or 1)
        levels.set(ylabel="Battery level (kWh)", ylim=(0, 1.04 * settings["battery_kwh"]))
        legend(figure)
    return figure


def _savings_section(savings: pd.DataFrame) -> Section:
    shown = savings.drop("uncontrolled")
    with drawing(height_in=2.8, width_in=6) as (figure, (axes,)):
        colours = [GREEN if model == "vehicles" else BLUE for model in shown.index]
        labels = [MODELS[model] for model in shown.index]
        bars = axes.barh(labels, shown["saving_eur"].fillna(0), color=colours)
        texts = [number(eur, 2) if pd.notna(eur) else "no solution" for eur in shown["saving_eur"]]
        axes.bar_label(bars, texts, padding=3)
        axes.invert_yaxis()
        axes.margins(x=0.25)
        axes.grid(axis="y", visible=False)
        axes.set(xlabel="Saving (EUR a vehicle)")
    table = savings.rename(index=MODELS).reset_index()
    table.columns = pd.Index(["Model", "Cost (EUR)", "Saving (EUR)", "Overstated (%)"])
    return Section(
        "How much aggregates overstate",
        [Picture(figure, "Saving against charging at once"), Table(table)],
        "Each aggregate is made from the same vehicles whose own optimum gives the true saving. "
        "A negative percentage means that it understates.",
    )


def flex_files(result: Flexibility) -> dict[str, bytes]:
    """The content of each of FILES."""
    figure, summary = _profiles_figure(result), result.summary
    caption = "Driving and levels are battery-side, charging and its capacity grid-side."
    sections = [Section("Profiles", [Picture(figure, "Flows, capacity and bounds", caption)])]
    if result.savings is not None:
        sections.append(_savings_section(result.savings))
    html = page(
        "Flexibility of a fleet",
        subtitle=headline(summary),
        key_figures=[
            KeyFigure("Distance", number(summary["distance_km_per_day"]), "km a day"),
            KeyFigure("From the grid", number(summary["grid_kwh_per_day"]), "kWh a day"),
            KeyFigure("Plugged in", number(summary["plugged_percent"], 0), "% of the time"),
            KeyFigure(
                "Uncontrolled peak", number(summary["peak_uncontrolled_kw"], 2), "kW a vehicle"
            ),
        ],
        notes=summary["notes"],
        sections=sections,
    )
    return dict(zip(FILES, (html.encode(), figure_bytes(figure, "png", dpi=150)), strict=True))
