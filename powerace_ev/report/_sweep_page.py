"""The page of a sweep: its main figures against the varied keys."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._words import counted
from powerace_ev.report import _sweep_years as years
from powerace_ev.report._key_words import case_words, key_title, key_words
from powerace_ev.report._labels import LABELS
from powerace_ev.report._numbers import fitting_unit, number
from powerace_ev.report._page import Picture, Section, Table, page
from powerace_ev.report._sweep_curves import (
    curves_chart,
    curves_figure,
    curves_of,
    hide_each_other,
)
from powerace_ev.report._sweep_years import MOST_TABLE_ROWS
from powerace_ev.studies.sweeps._result import (
    Sweep,
    case_table,
    limits_passed,
    sweep_warnings,
    telling_figures,
)
from powerace_ev.studies.sweeps._vary import YEAR_KEYS, label_text

_MOST_NOTES = 12
_FEW_YEARS = 4  # So many still have room for a row each, with the seeds' intervals.
_FILE = re.compile(r"[^\[{].*\.[A-Za-z]\w{1,6}")

_HEADLINES = (
    "street_limit_share",
    "min_voltage_pu",
    "max_line_utilisation",
    "street_transformer_utilisation",
    "households.cost_eur.total",
    "system_cost_million_eur.total",
    "co2_total_mt",
    "curtailed_twh",
    "whole_cost_eur_per_vehicle.total",
    "short_trips_percent",
    "fleet_peak_15min_gw",
    "fleet_twh",
    "surplus_used_percent",
    "fleet_peak_gw",
    "peak_residual_with_fleet_gw",
    "max_transformer_utilisation",
    "cost_ct_per_kwh",
)
_LIMITS = {  # What 100 % means, for the figures that mark it.
    "street_limit_share": "Limit",
    "max_line_utilisation": "Full load",
    "street_transformer_utilisation": "Full load",
    "max_transformer_utilisation": "Full load",
}
_FINDINGS = {
    "street_limit_share": "the share of a street's tightest limit",
    "min_voltage_pu": "the lowest voltage",
    "households.cost_eur.total": "a household's bill",
    "system_cost_million_eur.total": "the system cost",
    "co2_total_mt": "the CO₂ of plants and fuel",
    "curtailed_twh": "curtailment",
    "whole_cost_eur_per_vehicle.total": "a driver's whole cost",
    "short_trips_percent": "the share of trips beyond the battery",
    "surplus_used_percent": "the share of the surplus that the fleet uses",
    "fleet_peak_gw": "the fleet's hourly peak",
    "max_transformer_utilisation": "the worst transformer's utilisation",
}


class _Headline(NamedTuple):
    title: str
    factor: float
    unit: str

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})"


def sweep_page(sweep: Sweep) -> str:
    return page_of(sweep, pictures(sweep))


def page_of(sweep: Sweep, shown: Mapping[str, Picture]) -> str:
    summary, sections = sweep.summary, []
    if shown:
        sections += [*_sections(sweep, shown), _all_cases(sweep)]
    if summary["runs_failed"]:
        rows = _readable(sweep.runs, summary["varied"]).loc[sweep.failed.index, list(sweep.failed)]
        rows = rows.rename(columns=key_title)
        sections.append(Section("Failed runs", [Table(rows.head(MOST_TABLE_ROWS))]))
    return page(
        f"A sweep of {', '.join(map(key_words, summary['varied']))}",
        subtitle=f"{counted(len(summary['runs']), 'run')}. Varied: {', '.join(summary['varied'])}",
        warnings=sweep_warnings(summary),
        findings=_findings(sweep),
        notes=_notes(summary),
        sections=sections,
    )


def _sections(sweep: Sweep, shown: Mapping[str, Picture]) -> Iterator[Section]:
    bars = "Points are means over the seeds, and bars their 95% confidence intervals."
    text, title = bars * (_is_seeded(sweep) and bool(_keys(sweep))), _case_title(sweep)
    if _year_count(sweep) > _FEW_YEARS:
        text = f"Each dot is a year{', as the mean over the seeds' * _is_seeded(sweep)}. "
        text += "The line is the median, and the lowest and highest year are named."
    main = [each for name, each in shown.items() if not name.startswith(("spells", "bands"))]
    yield Section("Main figures", main, text)
    if _year_count(sweep) > 1:
        means = {
            each.label: _by_year(sweep, _means_of(sweep, name, each.factor))
            for name, each in _headlines(sweep).items()
        }
        yield Section("Spread over the years", [years.spread_table(means, title)])
    if len(spells := _spells(sweep)):
        maps = [each for name, each in shown.items() if name.startswith("spells")]
        blocks: list[Picture | Table] = [*maps, *years.spell_tables(spells)]
        yield Section("Dark and calm spells", blocks, years.WHY_RESIDUAL)
    if "bands" in shown:
        yield Section("Hourly bands", [shown["bands"]])


def pictures(sweep: Sweep) -> dict[str, Picture]:
    """One for each main figure that some run has, by that figure's key. Then spells and bands."""
    synthetic = sweep.summary["synthetic_weather"]
    keys, shown = _keys(sweep), {}
    for name, headline in _headlines(sweep).items():
        if keys:
            rows = _means_of(sweep, name, headline.factor)
        else:
            mean = headline.factor * sweep.runs[name]
            rows = sweep.runs[["seed"]].assign(mean=mean, ci_high=np.nan)
        if rows["mean"].notna().any():
            shown[name.removesuffix(".total")] = _picture(sweep, rows, name, headline)
    if len(spells := _spells(sweep)):
        shown |= years.spell_pictures(spells, synthetic)
    bands, others = {}, _case_keys(sweep)
    with contextlib.suppress(InputError):  # There are fewer cases, or no bands.
        for case in range(years.MOST_CASES_DRAWN):
            table = sweep.bands(case)
            bands[case_words({key: table[key].tolist()[0] for key in others})] = table
    if bands:
        caption = (
            "Over the seeds and years that vary, in the week of the highest mean residual load. "
            f"At most {years.MOST_CASES_DRAWN} cases are drawn. bands.parquet has every hour of "
            "every case, and further columns."
        )
        shown["bands"] = Picture(years.bands_figure(bands, synthetic), "The fleet's load", caption)
    return shown


def _picture(sweep: Sweep, rows: pd.DataFrame, name: str, headline: _Headline) -> Picture:
    synthetic, keys = sweep.summary["synthetic_weather"], _keys(sweep) or ["seed"]
    label, limit, chart, caption = headline.label, _LIMITS.get(name, ""), None, ""
    if _year_count(sweep) > _FEW_YEARS:
        rows = _by_year(sweep, rows)
        figure = years.spread_figure(rows, _case_title(sweep), label, limit, synthetic)
    else:
        curves = curves_of(rows, _readable(rows, keys), keys)
        figure = curves_figure(curves, label, limit, synthetic)
        if hide_each_other(curves, has_limit=bool(limit)):
            chart = curves_chart(curves, label, limit)
            caption = "Some curves hide others." + " The weather is synthetic." * synthetic
    return Picture(figure, headline.title, caption, chart)


def _case_title(sweep: Sweep) -> str:
    return ", ".join(map(key_title, _case_keys(sweep)))


def _year_count(sweep: Sweep) -> int:
    keys = [key for key in _keys(sweep) if key in YEAR_KEYS]
    return len(sweep.runs[keys].drop_duplicates()) if keys else 1


def _case_keys(sweep: Sweep) -> list[str]:
    return [key for key in _keys(sweep) if key not in YEAR_KEYS]


def _by_year(sweep: Sweep, table: pd.DataFrame) -> pd.DataFrame:
    """With the texts `year` and `case` in place of the varied keys."""
    texts = _readable(table, _keys(sweep))
    of_years = [key for key in _keys(sweep) if key in YEAR_KEYS and sweep.runs[key].nunique() > 1]
    year, case = (
        [", ".join(row) for row in texts[keys].to_numpy().tolist()]
        for keys in (of_years, _case_keys(sweep))
    )
    return table.drop(columns=sweep.summary["varied"], errors="ignore").assign(year=year, case=case)


def _spells(sweep: Sweep) -> pd.DataFrame:
    """Those that the page shows: none unless years vary."""
    if _year_count(sweep) == 1 or sweep.spells.empty:
        return pd.DataFrame()
    keys = _case_keys(sweep)
    cases = _readable(sweep.spells, keys)[keys].to_dict("index").values()
    words = [case_words({key: case[key] for key in keys}) for case in cases]
    return years.over_seeds(_by_year(sweep, sweep.spells).assign(case_words=words))


def _headlines(sweep: Sweep) -> dict[str, _Headline]:
    """Those that the sweep has: none if every run failed, and fewer if a later release adds one."""
    found = {}
    for name in telling_figures(sweep, _HEADLINES):
        title, units, factor = LABELS[name]
        title += " with the fleet" * ("_with_fleet_" in name)  # The spells leave it out.
        further, unit = fitting_unit(sweep.runs[name].abs().max(), units)
        found[name] = _Headline(title, factor * further, unit)
    return found


def _keys(sweep: Sweep) -> list[str]:
    return [key for key in sweep.summary["varied"] if key != "seed"]


def _is_seeded(sweep: Sweep) -> bool:
    return "seed" in sweep.summary["varied"] and sweep.runs["seed"].nunique() > 1


def _notes(summary: dict[str, Any]) -> list[str]:
    notes = [note for note in summary["notes"] if "Load and weather are synthetic" not in note]
    notes = [note for note in notes if note not in sweep_warnings(summary)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = ["Further notes are in summary.json."]
    if summary["synthetic_weather"]:
        notes.insert(0, "Runs on synthetic load and weather are not measured years.")
    days = {n for run in summary["runs"] if (n := (run["figures"] or {}).get("days"))}
    if days and min(days) < 365:
        span = " to ".join(map(str, sorted({min(days), max(days)})))
        notes.insert(0, f"Days in a run: {span}. Totals are for those, and not for a year.")
    if failed := summary["runs_failed"]:
        notes.insert(0, f"{failed:,} of the runs failed, and the figures leave them out.")
    return notes


def _findings(sweep: Sweep) -> Iterator[str]:
    keys = _keys(sweep)
    yield from limits_passed(sweep)
    for name, headline in _headlines(sweep).items():
        rows = _readable(_means_of(sweep, name, headline.factor), keys).dropna(subset="mean")
        if name in _FINDINGS and len(rows):
            start = "On average over the seeds, " * bool(rows["seeds"].max() > 1)
            unit = headline.unit if headline.unit == "%" else f" {headline.unit}"
            words = f"{start}{_FINDINGS[name]} {_span(rows, keys, unit)}."
            yield words[0].upper() + words[1:]
    if len(spells := _spells(sweep)):
        yield years.spell_finding(spells)


def _span(rows: pd.DataFrame, keys: list[str], unit: str) -> str:
    low, high = rows.iloc[rows["mean"].argmin()], rows.iloc[rows["mean"].argmax()]
    digits = 2 if abs(high["mean"]) < 10 and unit != "%" else 1
    lowest, highest = number(low["mean"], digits), number(high["mean"], digits)
    if not keys and low["seeds"] > 1:
        interval = f"{number(low['ci_low'], 2)} to {number(low['ci_high'], 2)}"
        return f"is {number(low['mean'], 2)}{unit} (95% confidence: {interval})"
    if lowest == highest:
        return f"is {lowest}{unit}{' in every case' * (len(rows) > 1)}"
    shown = [number(mean, digits) for mean in rows["mean"]]
    first, last = (
        case_words({key: row[key] for key in keys}) + ", among others" * (shown.count(text) > 1)
        for row, text in ((low, lowest), (high, highest))
    )
    return f"ranges from {lowest}{unit} ({first}) to {highest}{unit} ({last})"


def _means_of(sweep: Sweep, name: str, factor: float) -> pd.DataFrame:
    rows = sweep.means[sweep.means["figure"] == name]
    return rows.assign(**{each: factor * rows[each] for each in ("mean", "ci_low", "ci_high")})


def _all_cases(sweep: Sweep) -> Section:
    headlines = _headlines(sweep)
    table = case_table(sweep, {name: each.factor for name, each in headlines.items()}, "±")
    labels = {name: each.label for name, each in headlines.items()} | {"seeds": "Seeds"}
    labels |= {key: key_title(key) for key in _keys(sweep)}
    table = _readable(table, _keys(sweep)).rename(columns=labels)
    caption = "summary.csv has every figure of every run."
    if len(table) > MOST_TABLE_ROWS:
        caption = f"The first {MOST_TABLE_ROWS} of {len(table):,} cases. {caption}"
    text = "Means over the seeds, with their 95% confidence intervals." * _is_seeded(sweep)
    return Section("All cases", [Table(table.head(MOST_TABLE_ROWS), caption=caption)], text)


def _is_large(value: Any) -> bool:
    """A year gets no thousands mark."""
    return isinstance(value, int) and abs(value) >= 10_000


def _readable(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The keys' values as text, and files without the folder that they all share."""
    table = table.copy()
    for key in keys:
        texts = [
            f"{value:,}" if key != "seed" and _is_large(value) else label_text(value)
            for value in table[key].tolist()
        ]
        if all(map(_FILE.fullmatch, texts)):
            shared = os.path.commonprefix(texts)  # noqa: RUF071
            folder = max(shared.rfind("/"), shared.rfind("\\")) + 1
            texts = [text[folder:] for text in texts]
        table[key] = texts
    return table
