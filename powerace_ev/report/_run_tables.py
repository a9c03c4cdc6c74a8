"""The tables in the report of runs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from powerace_ev.report._labels import COST_PARTS, LABELS
from powerace_ev.report._numbers import fitting_unit, number
from powerace_ev.report._runs import are_price_takers
from powerace_ev.results._result import Result
from powerace_ev.results._summary import flat_figures
from powerace_ev.results._text import BILL_ROWS, known_bills
from powerace_ev.scenario._dotted import dotted_values


class _Row(NamedTuple):
    key: str
    key_without_fleet: str = ""
    digits: int = 1


_ROWS = (
    _Row("system_cost_million_eur.total", "system_cost_without_fleet_million_eur"),
    *map(_Row, COST_PARTS),
    _Row("co2_total_mt", "co2_total_without_fleet_mt", digits=2),
    _Row("curtailed_twh", "curtailed_without_fleet_twh", digits=2),
    _Row("whole_cost_eur_per_vehicle.total", digits=2),
    _Row("short_trips_percent", digits=2),
    _Row("fleet_peak_15min_gw"),
    _Row("fleet_twh", digits=2),
    _Row("discharged_twh", digits=2),
    _Row("fleet_peak_gw"),
    _Row("surplus_with_fleet_twh", "surplus_twh", digits=2),
    _Row("surplus_used_percent"),
    _Row("min_residual_with_fleet_gw", "min_residual_gw"),
    _Row("peak_residual_with_fleet_gw", "peak_residual_gw"),
    _Row("max_ramp_up_with_fleet_gw", "max_ramp_up_gw"),
    _Row("max_ramp_down_with_fleet_gw", "max_ramp_down_gw"),
    _Row("mean_ramp_with_fleet_gw", "mean_ramp_gw", digits=2),
    _Row("max_transformer_utilisation", "max_household_utilisation"),
    _Row("mean_price_eur_per_mwh", "mean_price_without_fleet_eur_per_mwh"),
    _Row("co2_mt", "co2_without_fleet_mt", digits=2),
    _Row("unserved_twh", digits=2),
    _Row("electric_share_percent"),
    _Row("cost_ct_per_kwh"),
    _Row("flat_ct_per_kwh.drawn", digits=2),
    _Row("imbalance.pools_twh", digits=2),
    _Row("imbalance.cost_million_eur", digits=2),
)
_OF_A_PRICE_TAKER = {
    *("whole_cost_eur_per_vehicle.total", "short_trips_percent", "electric_share_percent"),
    *("fleet_peak_15min_gw", "fleet_twh", "discharged_twh", "fleet_peak_gw"),
    *("mean_price_eur_per_mwh", "cost_ct_per_kwh", "flat_ct_per_kwh.drawn"),
    *("imbalance.pools_twh", "imbalance.cost_million_eur"),
}


def figure_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """A column for each run, and one without the fleet if that is the same for all."""
    shown = list(_shown_rows(results))
    if are_price_takers(results):
        return pd.DataFrame([[label, *cells] for label, cells, _ in shown], columns=["", *results])
    shared = all(len(set(without)) == 1 for _, _, without in shown)
    rows = []
    for label, cells, without in shown:
        rows.append([label, *without[:shared], *cells])
        if any(without) and not shared:
            rows.append(["… without the fleet", *without])
    return pd.DataFrame(rows, columns=["", *["No fleet"] * shared, *results])


def _shown_rows(results: Mapping[str, Result]) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each row's label, and its cells with and without the fleet."""
    summaries = pd.DataFrame([flat_figures(result.summary) for result in results.values()])
    rows = [row for row in _ROWS if row.key in _OF_A_PRICE_TAKER or not are_price_takers(results)]
    for row in (row for row in rows if row.key in summaries):  # The first release had fewer.
        keys = [key for key in (row.key, row.key_without_fleet) if key]
        label = LABELS[row.key]
        values = label.factor * summaries[keys].astype("float64")
        factor, unit = fitting_unit(values.abs().max().max(), label.units)
        cells = {key: [number(factor * each, row.digits) for each in values[key]] for key in keys}
        without = cells.get(row.key_without_fleet, [""] * len(results))
        yield f"{label.title} ({unit})", cells[row.key], without


def bill_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """A column for the participants of each run, and one for its others."""
    columns = {
        f"{run}: {name}" if len(results) > 1 else name.title(): [
            number(own[key], digits) for key, (_, digits) in BILL_ROWS.items()
        ]
        for run, result in results.items()
        for name, own in known_bills(result.summary).items()
    }
    return pd.DataFrame({"": [label for label, _ in BILL_ROWS.values()], **columns})


def transformer_table(result: Result) -> pd.DataFrame:
    worst = result.transformers.nlargest(8, "peak_utilisation")
    when = worst["peak_time_utc"].dt.tz_convert(result.scenario.series.timezone)
    columns = {
        "Group": worst["group"],
        **(
            {"Name": worst["group_name"]} if result.transformers["group_name"].nunique() > 1 else {}
        ),
        "Peak (%)": 100 * worst["peak_utilisation"],
        "When": when.dt.strftime("%d %b %H:%M"),
        "Overload (h)": worst["overloaded_hours"].map("{:,g}".format),
    }
    return pd.DataFrame(columns)


def differing_settings(results: Mapping[str, Result]) -> pd.DataFrame:
    settings = [dotted_values(result.scenario) for result in results.values()]
    keys = dict.fromkeys(key for each in settings for key in each)
    rows = [[key, *(each.get(key, "n/a") for each in settings)] for key in keys]
    return pd.DataFrame([row for row in rows if len(set(row[1:])) > 1], columns=["Key", *results])
