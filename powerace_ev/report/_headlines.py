"""The few figures that a comparison leads with, as differences from a baseline."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from powerace_ev._words import listed
from powerace_ev.report._numbers import (
    ENERGY_UNITS,
    MASS_UNITS,
    MONEY_UNITS,
    POWER_UNITS,
    fitting_unit,
    number,
)
from powerace_ev.report._runs import Runs, are_price_takers, named, one_system
from powerace_ev.results._result import Result
from powerace_ev.results._summary import flat_figures


class _Figure(NamedTuple):
    label: str
    in_a_sentence: str
    key: str
    units: Sequence[str]
    factor: float = 1
    is_national: bool = False


_FIGURES = (
    _Figure(
        "System cost", "the system cost", "system_cost_million_eur.total", MONEY_UNITS, 1, True
    ),
    _Figure("Curtailed", "curtailment", "curtailed_twh", ENERGY_UNITS, 1, True),
    _Figure("CO₂ with fuel", "CO₂", "co2_total_mt", MASS_UNITS, 1, True),
    _Figure(
        "Highest residual load",
        "the residual load's peak",
        "peak_residual_with_fleet_gw",
        ["GW"],
        1,
        True,
    ),
    _Figure("Fleet's highest quarter-hour", "the fleet's peak", "fleet_peak_15min_gw", POWER_UNITS),
    _Figure(
        "Worst transformer",
        "the worst transformer's load",
        "max_transformer_utilisation",
        ["%"],
        100,
    ),
    _Figure(
        "Highest share of a street's limit",
        "the highest share of a street's limit",
        "street_limit_share",
        ["%"],
        100,
    ),
    _Figure(
        "A driver's whole cost", "a driver's cost", "whole_cost_eur_per_vehicle.total", ["EUR"]
    ),
    _Figure("A household's bill", "a household's bill", "households.cost_eur.total", ["EUR"]),
)


class _Row(NamedTuple):
    figure: _Figure
    unit: str
    digits: int
    values: list[float]  # By run. NaN where a run lacks the figure.

    def change(self, run: int) -> float:
        """That of the digits shown, so that the table adds up."""
        return round(self.values[run], self.digits) - round(self.values[0], self.digits)


def _rows(results: Mapping[str, Result]) -> Iterator[_Row]:
    summaries = pd.DataFrame([flat_figures(result.summary) for result in results.values()])
    is_local = are_price_takers(results)
    for figure in _FIGURES:
        if figure.key not in summaries or (figure.is_national and is_local):
            continue
        values = figure.factor * summaries[figure.key].astype("float64")
        if is_local and "street_limit_share" in summaries and figure.label == "Worst transformer":
            # The flow knows losses and reactive power too.
            values = 100 * summaries["street_transformer_utilisation"].astype("float64")
        if values.notna().any():
            factor, unit = fitting_unit(largest := values.abs().max(), figure.units)
            digits = 1 if unit == "%" or factor * largest >= 1000 else 2
            yield _Row(figure, unit, digits, (factor * values).tolist())


def _difference(row: _Row, run: int) -> str:
    change, baseline = row.change(run), row.values[0]
    if pd.isna(change) or not change:
        return "n/a" if change else "0"
    if row.unit == "%":
        return f"{change:+,.{row.digits}f} points"
    share = f" ({change / baseline:+z,.1%})" if round(baseline, row.digits) > 0 else ""
    return f"{change:+,.{row.digits}f}{share}"


def headlines(runs: Runs) -> pd.DataFrame:
    """A table of text with the main figures: system cost, curtailment, CO₂, peaks, grid and bills.

    Of several runs, the first is the baseline. Each other run has a column with its figures, and
    one with its differences from the baseline.
    """
    results = named(runs)
    head = ["Figure", *list(results)[:1]]
    for name in list(results)[1:]:
        head += [name, "Difference"]
    table = []
    for row in _rows(results):
        cells = [f"{row.figure.label} ({row.unit})", number(row.values[0], row.digits)]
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
                f"{row.figure.in_a_sentence} by {number(abs(row.change(run)), row.digits)} "
                + row.unit.replace("%", "points")
                for row in rows
                if sign * row.change(run) > 0
            ]
            moves += [f"{verb} {listed(parts)}"] if parts else []
        what = ". It ".join(moves) or "differs in none of the figures below"
        yield f"Against “{baseline}”, “{name}” {what}."


def comparison_caption(results: Mapping[str, Result]) -> str:
    caption = f"The baseline is the first run, “{next(iter(results))}”."
    if len({len(result.hourly) for result in results.values()}) > 1:
        return f"{caption} The runs differ in length, so their totals cannot be compared."
    if not one_system(results):
        caption += " The runs differ in their load or renewables too, not only in their fleets."
    return caption
