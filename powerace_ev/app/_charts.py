"""The app's charts, as plotly's `data` and `layout`. No text of a user's goes into them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pandas as pd

import powerace_ev as pe
from powerace_ev.app._cases import Case

NOW, PINNED = "Now", "Pinned"
_BLUE, _RED = pe.report.PALETTE[:2]
_INK, _GREY = "#1F2933", "#6B7480"
_SMALL_GW = 0.01


class Chart(NamedTuple):
    title: str
    figure: dict[str, Any]


def _trace(values: "pd.Series[float]", name: str) -> dict[str, Any]:
    """`values` are on the local clock."""
    colour, dash = {NOW: (_BLUE, "solid"), PINNED: (_RED, "solid")}.get(name, (_GREY, "dot"))
    return {
        "name": name,
        "x": pd.DatetimeIndex(values.index).strftime("%Y-%m-%d %H:%M").tolist(),
        "y": values.round(4).tolist(),
        "mode": "lines",
        "line": {
            "color": colour,
            "dash": dash,
            "width": 1.6 if name == NOW else 1.2,
            "shape": "hv",
        },
    }


def _figure(traces: list[dict[str, Any]], limit: str = "") -> dict[str, Any]:
    """A `limit` names a line at 100."""
    grid = {"gridcolor": "#E9ECEF", "zerolinecolor": _GREY, "automargin": True}
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 100, "y1": 100}
    words = {"text": limit, "textposition": "start", "yanchor": "top"}
    layout = {
        "xaxis": grid | {"type": "date", "hoverformat": "%a %e %b, %H:%M"},
        "yaxis": grid,
        "shapes": [line | {"line": {"dash": "dash", "width": 1}, "label": words}] * bool(limit),
        "font": {"color": _INK, "size": 12},
        "hovermode": "x unified",
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "margin": {"l": 40, "r": 8, "t": 8, "b": 30},
    }
    return {"data": traces, "layout": layout}


def _local(result: pe.Result, values: "pd.Series[float]") -> "pd.Series[float]":
    return values.tz_convert(result.scenario.series.timezone)


def _weeks(result: pe.Result, values: "pd.Series[float]", case: Case) -> "pd.Series[float]":
    """Those that the case shows."""
    values = _local(result, values)
    dates = pd.DatetimeIndex(values.index).tz_localize(None).normalize()
    week = (dates - dates[0]).days // 7 + 1
    return values[(week >= case.first_week) & (week < case.first_week + case.weeks)]


def _worst_percent(table: pd.DataFrame, column: str) -> "pd.Series[float] | None":
    """The series of the group that is worst off in that column. None if the table has no group."""
    if table.empty:
        return None
    values = table[column]
    worst = values.argmin() if column == "min_voltage_pu" else values.argmax()
    own = table["group"] == table["group"].to_numpy()[worst]
    return pd.Series(100 * values[own].to_numpy(), pd.DatetimeIndex(table.loc[own, "time_utc"]))


def _fleet(result: pe.Result) -> tuple[str, float]:
    """A title, and the factor on GW."""
    is_small = result.hourly["fleet_gw"].abs().max() < _SMALL_GW and result.hourly["fleet_gw"].any()
    return ("Hourly fleet load (kW)", 1e6) if is_small else ("Hourly fleet load (GW)", 1.0)


def charts(case: Case, now: pe.Result, pinned: pe.Result | None) -> Iterator[Chart]:
    """Fleet load, residual load, price, and the worst transformer or the street."""

    def both(of: Callable[[pe.Result], "pd.Series[float] | None"]) -> list[dict[str, Any]]:
        traces = []
        for name, run in ((PINNED, pinned), (NOW, now)):
            if run and (values := of(run)) is not None:
                # Another weather year is laid over this one, hour by hour.
                later = now.hourly.index[0] - run.hourly.index[0]
                traces.append(
                    _trace(_weeks(now, values.set_axis(values.index + later), case), name)
                )
        return traces

    def alone(column: str) -> dict[str, Any]:
        return _trace(_weeks(now, now.hourly[column], case), "No fleet")

    title, factor = _fleet(now)
    yield Chart(title, _figure(both(lambda run: factor * run.hourly["fleet_gw"])))
    residual = both(lambda run: run.hourly["residual_gw"] + run.hourly["fleet_gw"])
    yield Chart("Residual load (GW)", _figure([alone("residual_gw"), *residual]))
    prices = both(lambda run: run.hourly["price_eur_per_mwh"])
    yield Chart("Price (EUR/MWh)", _figure([alone("price_without_fleet_eur_per_mwh"), *prices]))

    def of_streets(column: str) -> list[dict[str, Any]]:
        return both(lambda run: _worst_percent(run.street_steps, column))

    if len(now.street_steps):
        loads = of_streets("transformer_utilisation")
        yield Chart("The street's transformer (% of its rating)", _figure(loads, "Full load"))
        yield Chart(
            "The street's lowest voltage (% of nominal)", _figure(of_streets("min_voltage_pu"))
        )
    elif len(now.groups):
        loads = both(lambda run: _worst_percent(run.groups, "utilisation"))
        title = "Worst transformer" + " kept in detail" * (
            now.groups["group"].nunique() < len(now.transformers)
        )
        yield Chart(f"{title} (% of its rating)", _figure(loads, "Full load"))


def day_chart(result: pe.Result, hours: int) -> Chart:
    """The fleet's load in the last hours of a result."""
    title, factor = _fleet(result)
    values = _local(result, factor * result.hourly["fleet_gw"].iloc[-hours:])
    values.loc[values.index[-1] + pd.Timedelta(hours=1)] = values.iloc[-1]  # Ends the last step.
    figure = _figure([_trace(values, NOW)])
    figure["layout"]["showlegend"] = False
    return Chart(title, figure)
