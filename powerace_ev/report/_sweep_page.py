"""The page of a sweep: its main figures against the varied keys."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev.report._page import Picture, Section, Table, number, page
from powerace_ev.report._style import BLUE, drawing, legend, series_style, short
from powerace_ev.studies.sweeps._result import HEADLINES, Sweep, load_sweep
from powerace_ev.studies.sweeps._vary import describe, label_text

_MOST_SERIES = 12
_MOST_NAMED_ROWS = 40
_MOST_TABLE_ROWS = 500
_MOST_NOTES = 6
_MARKERS = "osD^vP"
_FINDINGS = {
    "surplus_used_percent": ("The share of the surplus that the fleet uses", " %", 1),
    "fleet_peak_gw": ("The fleet's peak", " GW", 1),
    "max_transformer_utilisation": ("The worst transformer's load", " times its rating", 2),
}


def sweep_page(folder: Path) -> str:
    return page_of(load_sweep(folder))


def page_of(sweep: Sweep) -> str:
    summary = sweep.summary
    count, failed = len(summary["runs"]), summary["runs_failed"]
    sections = list(_results(sweep)) if failed < count else []
    if failed:
        rows = _readable(sweep.failed, summary["varied"]).head(_MOST_TABLE_ROWS)
        sections.append(Section("Failed runs", [Table(rows.astype("str"))]))
    return page(
        f"A sweep of {', '.join(summary['varied'])}",
        subtitle=f"{count:,} run{'s' * (count > 1)}",
        findings=_findings(sweep) if failed < count else (),
        notes=_notes(summary),
        sections=sections,
    )


def _keys(sweep: Sweep) -> list[str]:
    return [key for key in sweep.summary["varied"] if key != "seed"]


def _notes(summary: dict[str, Any]) -> list[str]:
    notes = [note for note in summary["notes"] if not note.startswith("Load and weather are synth")]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = ["Further notes are in summary.json."]
    if summary["synthetic_weather"]:
        notes.insert(0, "Runs on synthetic load and weather are not measured years.")
    if failed := summary["runs_failed"]:
        notes.insert(0, f"{failed:,} of the runs failed, and the figures leave them out.")
    return notes


def _findings(sweep: Sweep) -> Iterator[str]:
    keys = _keys(sweep)
    for name, (subject, unit, digits) in _FINDINGS.items():
        rows = _readable(_means_of(sweep, name), keys).dropna(subset="mean")
        if rows.empty:
            continue
        low, high = rows.iloc[rows["mean"].argmin()], rows.iloc[rows["mean"].argmax()]
        lowest, highest = (number(row["mean"], digits) for row in (low, high))
        if not keys and low["seeds"] > 1:
            margin = number(low["ci_high"] - low["mean"], digits + 1)
            yield f"{subject} is {lowest} ± {margin}{unit} over {low['seeds']} seeds."
        elif lowest == highest:
            yield f"{subject} is {lowest}{unit}{' in every case' * (len(rows) > 1)}."
        else:
            first, last = (describe({key: row[key] for key in keys}) for row in (low, high))
            yield f"{subject} ranges from {lowest} ({first}) to {highest}{unit} ({last})."


def _means_of(sweep: Sweep, name: str) -> pd.DataFrame:
    return sweep.means[sweep.means["figure"] == name]


def _results(sweep: Sweep) -> Iterator[Section]:
    keys, seeded = _keys(sweep), "seed" in sweep.summary["varied"]
    pictures = []
    for name, label in HEADLINES.items():
        if keys:
            rows = _means_of(sweep, name)
        else:
            rows = sweep.runs[["seed"]].assign(mean=sweep.runs[name], ci_high=np.nan)
        if rows["mean"].notna().any():
            figure = _figure(rows, keys or ["seed"], label, sweep.summary["synthetic_weather"])
            pictures.append(Picture(figure, label.partition(",")[0]))
    bars = "Points are means over the seeds, and bars their 95 % confidence intervals."
    yield Section("Main figures", pictures, bars if seeded and keys else "")

    table = _readable(sweep._brief(tuple(HEADLINES), "±"), keys).rename(columns=HEADLINES)
    caption = "summary.csv has every figure of every run."
    if len(table) > _MOST_TABLE_ROWS:
        caption = f"The first {_MOST_TABLE_ROWS} of {len(table):,} cases. {caption}"
    text = "Means over the seeds, with their 95 % confidence intervals." if seeded else ""
    yield Section("All cases", [Table(table.head(_MOST_TABLE_ROWS), caption=caption)], text)


def _readable(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The keys' values as text, and paths without the folder that they all share."""
    table = table.copy()
    for key in keys:
        texts = [label_text(value) for value in table[key].tolist()]
        shared = re.match(r"[^\[{]*[/\\]|", os.path.commonprefix(texts))  # noqa: RUF071
        table[key] = [text[shared.end() if shared else 0 :] for text in texts]
    return table


def _is_quantity(key: str, rows: pd.DataFrame) -> bool:
    numbers = rows[key].dtype.kind in "iuf" and rows[key].nunique() > 1
    return numbers and key not in ("seed", "series.source")


def _figure(rows: pd.DataFrame, keys: list[str], label: str, synthetic: bool) -> Figure:
    """Lines along a key that is a quantity; or else a row of dots for each value of a key."""
    along = max(keys, key=lambda key: (_is_quantity(key, rows), rows[key].nunique()))
    others = [key for key in keys if key != along and rows[key].nunique() > 1]
    texts, as_lines = _readable(rows, keys), _is_quantity(along, rows)
    codes, names = pd.factorize(texts[along])
    rows = rows.assign(place=rows[along] if as_lines else codes, bar=rows["ci_high"] - rows["mean"])
    cases = [describe({key: short(row[key]) for key in others}) for _, row in texts.iterrows()]
    series = list(rows.groupby(np.array(cases), sort=False))
    named = len(series) <= _MOST_SERIES
    row_in = 0.2 + 0.06 * len(series) * named
    height_in = 3.3 if as_lines else min(1.3 + row_in * len(names), 10)

    with drawing(height_in=height_in, synthetic=synthetic) as (figure, (axes,)):
        for position, (case, part) in enumerate(series):
            style: dict[str, Any] = {"color": BLUE, "alpha": 0.4, "marker": "o"}
            if named:
                marker = _MARKERS[(position + position // len(_MARKERS)) % len(_MARKERS)]
                style = series_style(position) | {"marker": marker, "label": case}
            part = part.sort_values("place")
            bars = part["bar"].fillna(0) if part["bar"].notna().any() else None
            if as_lines:
                axes.errorbar(part["place"], part["mean"], bars, ms=4.5, capsize=3, **style)
            else:
                shift = 0.7 * ((position + 0.5) / len(series) - 0.5) * named
                style |= {"linestyle": "none", "ms": 5.5, "capsize": 3}
                axes.errorbar(part["mean"], part["place"] + shift, xerr=bars, **style)
        if as_lines:
            axes.set(xlabel=short(along, 55), ylabel=label)
            axes.locator_params(axis="x", nbins=4, integer=rows[along].dtype.kind != "f")
            axes.xaxis.set_major_formatter("{x:z,.12g}")
        else:
            step = -(-len(names) // _MOST_NAMED_ROWS)
            axes.set_yticks(range(0, len(names), step), [short(n, 24) for n in names[::step]])
            axes.set(xlabel=label, title=short(along), ylim=(len(names) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=5)
        legend(figure)
    return figure
