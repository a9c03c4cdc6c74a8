"""The page of the building check."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from powerace_ev._words import counted
from powerace_ev.report._numbers import number
from powerace_ev.report._page import KeyFigure, Picture, Section, Table, page
from powerace_ev.report._style import BLUE, GREY, INK, RED, drawing, legend, series_style
from powerace_ev.site._building import BuildingResult, findings

_QUALITY = "quality_of_service_percent"
_QUALITY_LABEL = "Cars full on leaving (%)"


def building_page(result: BuildingResult) -> str:
    summary, settings = result.summary, result.summary["settings"]
    own = [Picture(_quality(result), "Quality of service", "The band is the 95% interval.")]
    if settings["load"]:
        own.append(Picture(_night(result), "Power free for charging"))
    names = {"cars": "Cars", _QUALITY: "Full (%)", "low_percent": "From", "high_percent": "To"}
    caption = "From and To bound the 95% interval."
    table = Table(
        result.quality.rename(columns=names), "By number of cars", caption, 1, narrow=True
    )
    cases = dict(list(result.variations.groupby("variation", sort=False)))
    given = next(iter(cases.values()))
    return page(
        "How many cars the building can charge",
        subtitle=f"Cars drive {settings['distance_km']:g} km a day, arrive around "
        f"{settings['arrival']}, park for {settings['parking_h']:g} h and charge at up to "
        f"{settings['charger_kw']:g} kW. Nights simulated: {settings['days']:,}.",
        findings=findings(summary),
        key_figures=[
            KeyFigure(
                "Cars",
                number(summary["most_cars"], 0),
                "",
                f"{settings['quality_percent']:g}% leave full",
            ),
            KeyFigure("Spare power", number(summary["spare_kw"]), "kW", "at the building's peak"),
            KeyFigure(
                "Range",
                number(summary["range_km"], 0),
                "km",
                "a night on spare power, for all cars",
            ),
        ],
        notes=summary["notes"],
        sections=[
            Section("This building", [*own, table]),
            Section(
                "Standard buildings",
                [Picture(_variation(case, given), str(name)) for name, case in cases.items()],
                "The same drivers in buildings with the peak load of DIN 18015-1, one car an "
                "apartment, and only the reserve to charge with. Each picture changes one thing; "
                "dotted lines repeat the first.",
            ),
        ],
    )


def _quality(result: BuildingResult) -> Figure:
    table, summary = result.quality, result.summary
    with drawing() as (figure, (axes,)):
        axes.fill_between(
            table["cars"], table["low_percent"], table["high_percent"], color=BLUE, alpha=0.25, lw=0
        )
        axes.plot(table["cars"], table[_QUALITY], color=BLUE, label="Simulated")
        axes.axhline(
            summary["settings"]["quality_percent"], color=GREY, linestyle="--", label="Wanted"
        )
        label = f"With {counted(summary['cars'], 'car')}"
        axes.plot(summary["cars"], summary[_QUALITY], "o", color=RED, label=label)
        axes.set(xlabel="Cars", ylabel=_QUALITY_LABEL, ylim=(0, 103))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend(figure)
    return figure


def _night(result: BuildingResult) -> Figure:
    night = result.night
    hours = np.flatnonzero(night["time"].str.endswith(":00"))
    ticks = hours[:: len(hours) // 7 + 1]
    with drawing() as (figure, (axes,)):
        axes.plot(night["mean_free_kw"], label="Mean", **series_style(0))
        axes.plot(night["least_free_kw"], label="Least", **series_style(1))
        axes.axhline(result.summary["spare_kw"], color=INK, linestyle="--", label="Always spare")
        axes.set_xticks(ticks, night["time"].iloc[ticks])
        axes.set(xlabel="Time of day", ylabel="Power (kW)", ylim=(0, None))
        legend(figure)
    return figure


def _variation(case: pd.DataFrame, given: pd.DataFrame) -> Figure:
    with drawing(height_in=3) as (figure, (axes,)):
        for line, (percent, rows) in enumerate(case.groupby("electric_percent")):
            style, before = series_style(line), given[given["electric_percent"] == percent]
            axes.plot(before["apartments"], before[_QUALITY], ":", color=style["color"], lw=1.1)
            axes.plot(rows["apartments"], rows[_QUALITY], label=f"{percent!s}% electric", **style)
        axes.set(xlabel="Apartments", ylabel=_QUALITY_LABEL, xlim=(0, 100), ylim=(0, 103))
        legend(figure)
    return figure
