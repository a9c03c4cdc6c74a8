"""A figure of a sweep against its varied keys, and a chart of it in which a curve can be picked."""

import html
import itertools
import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev.report._axes import limit_line
from powerace_ev.report._key_words import case_words, key_title
from powerace_ev.report._style import (
    BLUE,
    PLOTLY_AXIS,
    PLOTLY_FONT,
    drawing,
    legend,
    series_style,
    short,
)
from powerace_ev.report._sweep_years import MOST_NAMED_ROWS
from powerace_ev.studies.sweeps._vary import YEAR_KEYS

_MOST_SERIES = 12
_MOST_CURVES_APART = 5
_NEAR = 0.03  # Of the height of a figure.
_MARKERS = "osD^vP"


class Curves(NamedTuple):
    """Lines along a key that is a quantity; or else a row of dots for each value of a key."""

    along: str
    as_lines: bool
    names: list[str]  # Of the values of `along`.
    series: list[tuple[str, pd.DataFrame]]  # By case: its `place`, `mean` and `bar`.


def _is_quantity(key: str, rows: pd.DataFrame) -> bool:
    numbers = rows[key].dtype.kind in "iuf" and rows[key].nunique() > 1
    return numbers and key not in ("seed", *YEAR_KEYS)


def curves_of(rows: pd.DataFrame, texts: pd.DataFrame, keys: list[str]) -> Curves:
    """`texts` are the `rows` with their keys' values as text."""
    along = max(keys, key=lambda key: (_is_quantity(key, rows), rows[key].nunique()))
    others = [key for key in keys if key != along and rows[key].nunique() > 1]
    as_lines, (codes, names) = _is_quantity(along, rows), pd.factorize(texts[along])
    rows = rows.assign(place=rows[along] if as_lines else codes, bar=rows["ci_high"] - rows["mean"])
    cases = [case_words({key: short(row[key]) for key in others}) for _, row in texts.iterrows()]
    parts = rows.groupby(np.array(cases), sort=False)
    series = [(str(case), part.sort_values("place")) for case, part in parts]
    return Curves(along, as_lines, list(names), series)


def curves_figure(curves: Curves, label: str, limit: str, synthetic: bool) -> Figure:
    """A `limit` names a line at 100 %."""
    along, as_lines, names, series = curves
    named = len(series) <= _MOST_SERIES
    row_in = 0.2 + 0.06 * len(series) * named
    height_in = 3.3 if as_lines else min(1.3 + row_in * len(names), 10)

    with drawing(height_in=height_in, synthetic=synthetic) as (figure, (axes,)):
        for position, (case, part) in enumerate(series):
            style: dict[str, Any] = {"color": BLUE, "alpha": 0.4, "marker": "o"}
            if named:
                marker = _MARKERS[(position + position // len(_MARKERS)) % len(_MARKERS)]
                style = series_style(position) | {"marker": marker, "label": case}
            bars = part["bar"].fillna(0) if part["bar"].notna().any() else None
            if as_lines:
                # Hollow markers of falling size, so that lines that coincide can all be seen.
                style |= {"ms": max(9 - 1.5 * position, 3.5) if named else 4.5, "mfc": "none"}
                axes.errorbar(part["place"], part["mean"], bars, capsize=3, **style)
            else:
                shift = 0.7 * ((position + 0.5) / len(series) - 0.5) * named
                style |= {"linestyle": "none", "ms": 5.5, "capsize": 3}
                axes.errorbar(part["mean"], part["place"] + shift, xerr=bars, **style)
        if as_lines:
            axes.set(xlabel=short(key_title(along), 55), ylabel=textwrap.fill(label, 26))
            axes.locator_params(axis="x", nbins=4, integer=series[0][1][along].dtype.kind != "f")
            axes.xaxis.set_major_formatter("{x:z,.12g}")
        else:
            step = -(-len(names) // MOST_NAMED_ROWS)
            axes.set_yticks(range(0, len(names), step), [short(n, 24) for n in names[::step]])
            axes.set(xlabel=label, title=short(key_title(along)), ylim=(len(names) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=5)
        if limit:
            limit_line(axes, limit, upright=not as_lines)
        legend(figure)
    return figure


def hide_each_other(curves: Curves, *, has_limit: bool) -> bool:
    """Whether there are many lines, or two that stay close together."""
    if not curves.as_lines or len(curves.series) > _MOST_CURVES_APART:
        return curves.as_lines
    lines = [part.groupby("place")["mean"].mean() for _, part in curves.series]
    values = np.append(pd.concat(lines).dropna(), [100.0] * has_limit)
    gaps = [(one - other).abs().max() for one, other in itertools.combinations(lines, 2)]
    return any(gap <= _NEAR * np.ptp(values) for gap in gaps)


def curves_chart(curves: Curves, label: str, limit: str) -> dict[str, Any]:
    """The same as `curves_figure`, for plotly. That reads tags in all text, so text is escaped."""

    def numbers(values: "pd.Series[float]") -> list[float | None]:
        return [None if pd.isna(each) else float(each) for each in values]

    data = [
        {
            "name": html.escape(case, quote=False),
            "meta": case,
            "x": numbers(part["place"]),
            "y": numbers(part["mean"]),
            "error_y": {
                "array": numbers(part["bar"].fillna(0)),
                "visible": bool(part["bar"].notna().any()),
                "thickness": 1,
                "width": 3,
            },
            "mode": "lines+markers",
            "line": {"color": series_style(position)["color"], "width": 2},
        }
        for position, (case, part) in enumerate(curves.series)
    ]
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 100, "y1": 100}
    words = {"text": limit, "textposition": "start", "yanchor": "top"}
    along = html.escape(short(key_title(curves.along), 55))
    layout = {
        "xaxis": PLOTLY_AXIS | {"title": {"text": along}},
        "yaxis": PLOTLY_AXIS | {"title": {"text": html.escape(label, quote=False)}},
        "shapes": [line | {"line": {"dash": "dot", "width": 1}, "label": words}] * bool(limit),
        "font": PLOTLY_FONT,
        "hoverlabel": {"namelength": -1},
        "showlegend": len(data) <= _MOST_CURVES_APART + 1,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "margin": {"l": 50, "r": 8, "t": 10, "b": 40},
    }
    return {"data": data, "layout": layout}
