"""The few figures that a comparison leads with, as differences from a baseline."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from powerace_ev._words import counted, listed
from powerace_ev.report._labels import LABELS
from powerace_ev.report._numbers import fitting_unit, number
from powerace_ev.report._runs import Runs, are_price_takers, named, one_system
from powerace_ev.results._result import Result
from powerace_ev.results._summary import flat_figures

_COST, _CURTAILED, _CO2 = "system_cost_million_eur.total", "curtailed_twh", "co2_total_mt"
_RESIDUAL, _TRANSFORMER = "peak_residual_with_fleet_gw", "max_transformer_utilisation"
_DRIVER, _HOUSEHOLD = "whole_cost_eur_per_vehicle.total", "households.cost_eur.total"
_NATIONAL = {_COST, _CURTAILED, _CO2, _RESIDUAL}
_TOTALS = {_COST, _CURTAILED, _CO2, _DRIVER, _HOUSEHOLD}
_SAME_LENGTH = 0.005  # A leap year passes.
# The figures in their order, and what a sentence calls them.
_FIGURES = {
    _COST: "the system cost",
    _CURTAILED: "curtailment",
    _CO2: "CO₂",
    _RESIDUAL: "the highest residual load",
    "fleet_peak_15min_gw": "the fleet's highest quarter-hour",
    _TRANSFORMER: "the worst transformer's load",
    "street_limit_share": "the highest share of a street's limit",
    _DRIVER: "a driver's cost",
    _HOUSEHOLD: "a household's bill",
}


class _Row(NamedTuple):
    key: str
    unit: str
    digits: int
    values: list[float]  # By run. NaN where a run lacks the figure.
    has_match: list[bool]  # Whether a run's figure can be set against the baseline's.

    def change(self, run: int) -> float:
        """That of the digits shown, so that the table adds up. NaN if there is none."""
        change = round(self.values[run], self.digits) - round(self.values[0], self.digits)
        return change if self.has_match[run] else math.nan


def _figures(result: Result) -> dict[str, Any]:
    figures = flat_figures(result.summary)
    flow = figures.get("street_transformer_utilisation")
    if flow is not None:  # Unlike a sum of kW, the power flow counts losses and reactive power.
        others = result.transformers[~result.transformers["group"].isin(result.streets["group"])]
        figures[_TRANSFORMER] = max([flow, *others["peak_utilisation"]])
    left_out = _NATIONAL if are_price_takers(result) else ()
    return {key: value for key, value in figures.items() if key not in left_out}


def _as_long(results: Mapping[str, Result]) -> list[bool]:
    """For each run, whether it is as long as the baseline."""
    hours = [len(result.hourly) for result in results.values()]
    return [abs(each / hours[0] - 1) < _SAME_LENGTH for each in hours]


def _rows(results: Mapping[str, Result]) -> Iterator[_Row]:
    summaries = pd.DataFrame([_figures(result) for result in results.values()])
    for key in (each for each in _FIGURES if each in summaries):
        values = summaries[key].astype("float64") * LABELS[key].factor
        if values.notna().any():
            factor, unit = fitting_unit(largest := values.abs().max(), LABELS[key].units)
            digits = 1 if unit == "%" or factor * largest >= 1000 else 2
            has_match = [same or key not in _TOTALS for same in _as_long(results)]
            yield _Row(key, unit, digits, (factor * values).tolist(), has_match)


def _difference(row: _Row, run: int) -> str:
    change, baseline = row.change(run), row.values[0]
    if pd.isna(change) or not change:
        return "n/a" if change else "0"
    if row.unit == "%":
        return f"{change:+,.{row.digits}f} points"
    share = f" ({change / baseline:+z,.1%})" if round(baseline, row.digits) > 0 else ""
    return f"{change:+,.{row.digits}f}{share.replace('+0.0%', '0.0%')}"


def headlines(runs: Runs) -> pd.DataFrame:
    """Make a table of the main figures: system cost, curtailment, CO₂, peaks, grid and bills.

    Of several runs, the first is the baseline. A figure that no run has is left out. If two runs
    differ in length, the differences of their totals are `n/a`.

    Args:
        runs: The result of one run, or a dictionary of names and results.

    Returns:
        A table of text with a row for each figure. The column `Figure` has its name and unit, and
            each run has a column under its own name. A single result has the name `With the fleet`.
            Each run after the first is followed by a column `Difference`, with its difference from
            the baseline.

    Example:
        ```python
        import powerace_ev as pe

        small = {"fleet.vehicles": 24, "days": 2}
        runs = {
            fee: pe.run(overrides=small | {"grid.fee": fee}) for fee in ("flat", "quadratic")
        }
        print(pe.report.headlines(runs).to_string(index=False))
        ```
    """
    results = named(runs)
    head = ["Figure", *list(results)[:1]]
    for name in list(results)[1:]:
        head += [name, "Difference"]
    table = []
    for row in _rows(results):
        cells = [f"{LABELS[row.key].title} ({row.unit})", number(row.values[0], row.digits)]
        for run in range(1, len(results)):
            cells += [number(row.values[run], row.digits), _difference(row, run)]
        table.append(cells)
    return pd.DataFrame(table, columns=head)


def difference_sentences(results: Mapping[str, Result]) -> Iterator[str]:
    """For each run after the first, what it lowers and what it raises."""
    rows, (baseline, *others) = list(_rows(results)), results
    for run, name in enumerate(others, 1):
        moves = []
        for verb, sign in (("lowers", -1), ("raises", 1)):
            parts = [
                f"{_FIGURES[row.key]} by {number(abs(row.change(run)), row.digits)} "
                + row.unit.replace("%", "points")
                for row in rows
                if sign * row.change(run) > 0
            ]
            moves += [f"{verb} {listed(parts)}"] if parts else []
        what = ". It ".join(moves) or "shows no difference in the figures below"
        if not _as_long(results)[run]:
            what += ". The two differ in length, so totals are left out"
        yield f"Against “{baseline}”, “{name}” {what}."


def names_and_length(results: Mapping[str, Result]) -> str:
    """So that the totals of a few weeks are not taken for those of a year."""
    lengths = [(run.summary["days"], len(run.hourly)) for run in results.values()]
    are_whole = all(abs(hours - 24 * days) <= 1 for days, hours in lengths)  # The clock may change.
    counts = {days if are_whole else hours for days, hours in lengths}
    span = f"{min(counts):,} to " * (len(counts) > 1)
    span += counted(max(counts), "day" if are_whole else "hour")
    return f"{', '.join(results)}. Each run has {span}."


def comparison_caption(results: Mapping[str, Result]) -> str:
    caption = f"The baseline is the first run, “{next(iter(results))}”."
    if not all(_as_long(results)):
        return f"{caption} The runs differ in length, so their totals cannot be compared."
    if not one_system(results):
        caption += " The runs differ in their load or renewables too, not only in their fleets."
    return caption
