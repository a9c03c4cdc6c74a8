"""The zoomable chart of all hours, as the plain data that plotly's script takes."""

import html
from collections.abc import Sequence
from typing import Any

import pandas as pd

from powerace_ev.report._runs import (
    Runs,
    are_price_takers,
    is_synthetic,
    named,
    one_system,
    residual_curves,
)
from powerace_ev.report._style import (
    GREEN,
    GREY,
    INK,
    PLOTLY_AXIS,
    PLOTLY_FONT,
    series_style,
    short,
)
from powerace_ev.results._result import Result

_PANELS = (
    ("Residual load (GW)", (0.54, 1.0)),
    ("Fleet (GW)", (0.27, 0.5)),
    ("Price<br>(EUR/MWh)", (0.0, 0.23)),
)
_LOCAL_PANELS = (("Fleet (kW)", (0.45, 1.0)), ("Price<br>(EUR/MWh)", (0.0, 0.4)))
_DASHES = {"-": "solid", "--": "dash", "-.": "dashdot"}


def year_chart(runs: Runs) -> dict[str, Any]:
    results = named(runs)
    if are_price_takers(runs):
        return _local_chart(results)
    curves = residual_curves(runs)
    alone, with_fleet = curves[: -len(results)], curves[-len(results) :]
    traces = [_trace(gw, style, 1, f"alone {i}") for i, (gw, style) in enumerate(alone)]
    for number, (name, result) in enumerate(results.items()):
        style, hourly = series_style(number) | {"label": name}, result.hourly
        panels = with_fleet[number].gw, hourly["fleet_gw"], hourly["price_eur_per_mwh"]
        traces += [_trace(y, style, panel, f"run {number}") for panel, y in enumerate(panels, 1)]
    if one_system(runs):
        hourly = next(iter(results.values())).hourly
        for label, color in (("Load", INK), ("Renewables", GREEN)):
            style = {"label": label, "color": color, "linestyle": ":"}
            trace = _trace(hourly[f"{label.lower()}_gw"], style, 1, label)
            traces.append(trace | {"visible": "legendonly"})
    return {"data": traces, "layout": _layout(is_synthetic(runs), _PANELS)}


def _local_chart(results: dict[str, Result]) -> dict[str, Any]:
    traces = [
        _trace(y, series_style(number) | {"label": name}, panel, f"run {number}")
        for number, (name, run) in enumerate(results.items())
        for panel, y in ((1, 1e6 * run.hourly["fleet_gw"]), (2, run.hourly["price_eur_per_mwh"]))
    ]
    layout = _layout(is_synthetic(results), _LOCAL_PANELS) | {"showlegend": len(results) > 1}
    return {"data": traces, "layout": layout}


def _trace(
    hourly: "pd.Series[float]", style: dict[str, Any], panel: int, group: str
) -> dict[str, Any]:
    dash = "solid" if style["color"] == GREY else _DASHES.get(style["linestyle"], "dot")
    return {
        "name": html.escape(short(style["label"]), quote=False),  # Plotly reads tags in names.
        "x0": f"{hourly.index[0]:%Y-%m-%d %H:%M}",
        "dx": 3_600_000,
        "y": [float(f"{value:.5g}") for value in hourly.round(6).tolist()],
        "yaxis": f"y{panel}" if panel > 1 else "y",
        "mode": "lines" if len(hourly) > 1 else "markers",
        "line": {"color": style["color"], "width": 1.2, "dash": dash},
        "legendgroup": group,
        "showlegend": panel == 1,
    }


def _layout(synthetic: bool, shown: Sequence[tuple[str, tuple[float, float]]]) -> dict[str, Any]:
    spans = [
        {"count": count, "step": step, "stepmode": "backward", "label": label}
        for count, step, label in ((7, "day", "Week"), (1, "month", "Month"), (1, "all", "All"))
    ]
    panels = {
        f"yaxis{number if number > 1 else ''}": {
            **PLOTLY_AXIS,
            "title": {"text": title},
            "domain": domain,
        }
        for number, (title, domain) in enumerate(shown, 1)
    }
    return {
        **panels,
        "xaxis": {
            **PLOTLY_AXIS,
            "type": "date",
            "anchor": f"y{len(shown)}",
            "title": {"text": "Time (UTC)" + ", synthetic weather" * synthetic},
            "hoverformat": "%a %e %b %Y, %H:%M UTC",
            "rangeselector": {"buttons": spans, "x": 0, "y": 1.01},
        },
        "font": PLOTLY_FONT,
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        "margin": {"l": 50, "r": 8, "t": 56, "b": 40},
    }
