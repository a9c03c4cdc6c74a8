"""A sweep's page on its years: their spread, their dark and calm spells, and the hourly bands.

Each table given here has the text columns `year` and `case` in place of the varied keys.
"""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev._words import counted
from powerace_ev.report._axes import clock_axis, label_power, limit_line, stairs, zero_line
from powerace_ev.report._numbers import POWER_UNITS, fitting_unit, number
from powerace_ev.report._page import Picture, Table
from powerace_ev.report._style import BLUE, DIVERGING, INK, drawing, legend, short

MOST_CASES_DRAWN = 5
MOST_NAMED_ROWS = 40
_MOST_ROWS_WITH_YEARS = 12
MOST_TABLE_ROWS = 500
_WEEK_DAYS = 7
WHY_RESIDUAL = (
    "A spell is the stretch of so many days with the highest mean residual load, which is load "
    "and net export less renewables. It leaves out the fleet, so that every strategy meets the "
    "same hours. Only the days run are searched, so a spell across New Year is cut in two. The "
    "fleet's figures are means over any seeds."
)


def spread_figure(
    rows: pd.DataFrame, title: str, label: str, limit: str, synthetic: bool
) -> Figure:
    """A row of dots for each case. Years are draws from a climate, so no line joins them.

    A `limit` names a line at 100 %.
    """
    cases = list(rows.dropna(subset="mean").groupby("case", sort=False))
    roomy = len(cases) <= _MOST_ROWS_WITH_YEARS
    height_in = min(1.2 + (0.55 if roomy else 0.22) * len(cases), 10)
    with drawing(height_in=height_in, synthetic=synthetic) as (figure, (axes,)):
        for place, (_, part) in enumerate(cases):
            part = part.sort_values("mean", kind="stable")
            values, apart = part["mean"].to_numpy(), np.resize([0, 0.13, -0.13], len(part))
            axes.plot(values, place + apart, "o", color=BLUE, alpha=0.5, ms=4.5, mec="none")
            axes.vlines(np.median(values), place - 0.25, place + 0.25, color=INK, zorder=3)
            if roomy and not np.isclose(values[0], values[-1], rtol=1e-9, atol=0):
                for end, side in ((0, -1), (-1, 1)):
                    year, at = short(part["year"].iloc[end], 13), (values[end], place + apart[end])
                    text: dict[str, Any] = {"ha": "right" if side < 0 else "left", "va": "center"}
                    axes.annotate(
                        year, at, (5 * side, 0), textcoords="offset points", size=8, **text
                    )
        step = -(-len(cases) // MOST_NAMED_ROWS)
        names = [textwrap.fill(short(str(case), 60), 24 if roomy else 60) for case, _ in cases]
        axes.set_yticks(range(0, len(cases), step), names[::step], size=9 if roomy else 7.5)
        title = textwrap.fill(short(title, 100), 36)
        axes.set(xlabel=label, title=title, ylim=(len(cases) - 0.5, -0.5))
        axes.margins(x=0.1 + 0.025 * min(rows["year"].str.len().max(), 13))
        axes.locator_params(axis="x", nbins=4)
        if limit:
            limit_line(axes, limit, upright=True)
            legend(figure)
    return figure


def spread_table(by_label: Mapping[str, pd.DataFrame], title: str) -> Table:
    rows = []
    for label, table in by_label.items():
        for case, part in table.dropna(subset="mean").groupby("case", sort=False):
            values, years = part["mean"], part["year"]
            ends = [(values.iloc[at], years.iloc[at]) for at in (values.argmin(), values.argmax())]
            differ = values.min() < values.max()
            low, high = (number(each, 2) + (f" ({year})" if differ else "") for each, year in ends)
            rows.append((label, case, len(part), values.mean(), low, values.median(), high))
    head = ["Figure", title, "Years", "Mean", "Lowest", "Median", "Highest"]
    return _table(pd.DataFrame(rows, columns=head), "", "Each year is a mean over any seeds.", 2)


def over_seeds(spells: pd.DataFrame) -> pd.DataFrame:
    """The seed moves neither load nor weather, so all of a year's seeds have the same spells."""
    keys = ["case", "case_words", "year", "spell_days", "start_utc", "weather_start_utc"]
    return spells.groupby(keys, sort=False, as_index=False).mean()


def spell_pictures(spells: pd.DataFrame, synthetic: bool) -> Iterator[tuple[str, Picture]]:
    spells = spells.assign(moved=spells["mean_fleet_gw"] - spells["usual_fleet_gw"])
    cases = list(spells.groupby("case_words", sort=False))
    first, part = cases[0]
    figure = _map(part, "mean_residual_gw", "Mean residual load", None, synthetic)
    caption = f"With {first}. Other cases have other spells." * _differ_by_case(spells)
    yield "spells", Picture(figure, "Each year's worst spells", caption)
    drawn = cases[:MOST_CASES_DRAWN]
    reach_gw = max(part["moved"].abs().max() for _, part in drawn)
    for place, (case, part) in enumerate(drawn if reach_gw else (), 1):
        figure = _map(part, "moved", "Fleet load less its usual", reach_gw, synthetic)
        caption = "Blue is less than the fleet's mean load over the run, and red more."
        if place == len(drawn) < len(cases):
            caption += f" spells.csv has the other {counted(len(cases) - place, 'case')}."
        title = "The fleet in these spells" + f", with {case}" * bool(case)
        yield f"spells_fleet_{place}", Picture(figure, title, caption)


def _map(
    spells: pd.DataFrame, column: str, label: str, reach_gw: float | None, synthetic: bool
) -> Figure:
    table = spells.pivot_table(column, "year", "spell_days", sort=False)
    years, days = list(table.index), len(table.columns)
    height_in = min(max(1.6 + 0.13 * len(years), 3), 7)
    with drawing(height_in=height_in, synthetic=synthetic) as (figure, (axes,)):
        edges = np.arange(days + 1) + 0.5, np.arange(len(years) + 1) - 0.5
        image = axes.pcolormesh(*edges, table, cmap="YlOrBr")
        if reach_gw:
            image.set(cmap=DIVERGING, clim=(-reach_gw, reach_gw))
        bar = figure.colorbar(image, pad=0.02, aspect=10 + min(len(years), 30))
        label_power(bar.ax.yaxis, label, reach_gw or np.nanmax(np.abs(table)))
        step = -(-len(years) // MOST_NAMED_ROWS)
        axes.set_yticks(range(0, len(years), step), [short(y, 20) for y in years[::step]], size=8)
        axes.set(xlabel="Length of the spell (days)", xticks=range(1, days + 1))
        axes.tick_params(axis="x", labelsize=8)
        axes.invert_yaxis()
        axes.grid(visible=False)
    return figure


def spell_tables(spells: pd.DataFrame) -> list[Table]:
    worst = spells.loc[spells.groupby(["spell_days", "case"])["mean_residual_gw"].idxmax()]
    worst = worst.sort_index().sort_values("spell_days", kind="stable")
    days, weeks = _weeks(spells)
    caption = (
        "Power is a mean over the spell. Beside the fleet's load stand its usual load, which is "
        "the mean over the run, its load in the spell's hour of highest residual load, and its "
        "feed-in. A local year can begin on 31 December in UTC. spells.csv has every length of "
        "every run."
    )
    return [
        _table(_shown(worst), "The worst of all years, by length", caption),
        _table(_shown(weeks).iloc[:, 1:], f"Each year's worst {counted(days, 'day')}", ""),
    ]


def spell_finding(spells: pd.DataFrame) -> str:
    days, rows = _weeks(spells)
    worst = rows.iloc[rows["mean_residual_gw"].argmax()]
    case = f" ({worst['case']})" * _differ_by_case(spells)
    return (
        f"The worst dark and calm spell of {counted(days, 'day')} is in the run of "
        f"{worst['year']}, from {_date(worst['weather_start_utc'])} UTC, with a mean residual "
        f"load of {number(worst['mean_residual_gw'])} GW{case}."
    )


def _differ_by_case(spells: pd.DataFrame) -> bool:
    return bool(spells.groupby(["year", "spell_days"])["mean_residual_gw"].nunique().max() > 1)


def _weeks(spells: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    days = min(_WEEK_DAYS, int(spells["spell_days"].max()))
    return days, spells[spells["spell_days"] == days]


def _date(start: pd.Timestamp) -> str:
    return f"{start.day} {start:%b %Y %H:%M}"


def _shown(spells: pd.DataFrame) -> pd.DataFrame:
    factor, unit = fitting_unit(spells["usual_fleet_gw"].abs().max(), POWER_UNITS)
    columns = [
        spells["spell_days"].rename("Days"),
        spells["year"].rename("Year"),
        spells["case"].rename("Case" * any(spells["case"])),
        spells["weather_start_utc"].map(_date).rename("Start (UTC)"),
        spells["mean_residual_gw"].rename("Residual load (GW)"),
        spells["mean_wind_gw"].rename("Wind (GW)"),
        spells["mean_solar_gw"].rename("Sun (GW)"),
        spells["mean_temperature_c"].rename("Air (°C)"),
        *(
            (factor * spells[name]).map(lambda value: number(value, 2)).rename(f"{what} ({unit})")
            for name, what in (
                ("mean_fleet_gw", "Fleet load"),
                ("usual_fleet_gw", "Its usual"),
                ("fleet_at_peak_gw", "At the peak"),
                ("mean_discharge_gw", "Fed in"),
            )
        ),
        spells["unserved_gwh"].rename("Unserved (GWh)"),
    ]
    return pd.concat(columns, axis=1).dropna(axis=1, how="all")


def _table(frame: pd.DataFrame, title: str, caption: str, digits: int = 1) -> Table:
    """Without the column of cases if there is only one, for it then has no heading."""
    if len(frame) > MOST_TABLE_ROWS:
        caption = f"The first {MOST_TABLE_ROWS} of {len(frame):,} rows. {caption}"
    return Table(frame.loc[:, frame.columns != ""].head(MOST_TABLE_ROWS), title, caption, digits)


def bands_figure(cases: Mapping[str, pd.DataFrame], synthetic: bool) -> Figure:
    """The fleet's load in the week of the highest mean residual load, a panel for each case."""
    layout: dict[str, Any] = {"height_in": 1.1 + 1.7 * len(cases), "width_in": 9, "sharey": True}
    with drawing(len(cases), synthetic=synthetic, **layout) as (figure, panels):
        reach_gw = 0.0
        for axes, (case, bands) in zip(panels, cases.items(), strict=True):
            hours = min(24 * _WEEK_DAYS, len(bands))
            end = int(bands["residual_gw.mean"].rolling(hours).mean().argmax()) + 1
            week = bands.iloc[end - hours : end]
            for low, high, alpha in ((5, 95, 0.2), (25, 75, 0.4)):
                (x, below), (_, above) = (stairs(week[f"fleet_gw.p{p}"]) for p in (low, high))
                label = f"Middle {high - low}% of runs"
                axes.fill_between(x, below, above, color=BLUE, alpha=alpha, lw=0, label=label)
            axes.plot(*stairs(week["fleet_gw.mean"]), color=INK, linewidth=1, label="Mean")
            clock_axis(axes, pd.DatetimeIndex(week["time_utc"]))
            axes.set(title=short(case, 90), xlabel=axes.get_xlabel() * (axes is panels[-1]))
            zero_line(axes)
            reach_gw = max(reach_gw, week[["fleet_gw.p5", "fleet_gw.p95"]].abs().to_numpy().max())
        for axes in panels:
            label_power(axes.yaxis, "Fleet load", reach_gw)
        legend(figure)
    return figure
