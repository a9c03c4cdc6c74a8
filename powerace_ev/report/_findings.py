"""What runs show, in sentences, key figures and one table."""

from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from powerace_ev.report._page import KeyFigure, number
from powerace_ev.report._runs import day_name, local_hours
from powerace_ev.results._result import Result

# Label, key with the fleet, key without it, factor, decimals.
_ROWS = (
    ("Fleet energy (TWh)", "fleet_twh", None, 1, 2),
    ("Fed back (TWh)", "discharged_twh", None, 1, 2),
    ("Fleet peak (GW)", "fleet_peak_gw", None, 1, 1),
    ("Surplus (TWh)", "surplus_with_fleet_twh", "surplus_twh", 1, 2),
    ("Surplus used (%)", "surplus_used_percent", None, 1, 1),
    ("Lowest residual load (GW)", "min_residual_with_fleet_gw", "min_residual_gw", 1, 1),
    ("Highest residual load (GW)", "peak_residual_with_fleet_gw", "peak_residual_gw", 1, 1),
    ("Steepest rise (GW/h)", "max_ramp_up_with_fleet_gw", "max_ramp_up_gw", 1, 1),
    ("Steepest fall (GW/h)", "max_ramp_down_with_fleet_gw", "max_ramp_down_gw", 1, 1),
    ("Mean change (GW/h)", "mean_ramp_with_fleet_gw", "mean_ramp_gw", 1, 2),
    ("Worst transformer (%)", "max_transformer_utilisation", "max_household_utilisation", 100, 1),
    (
        "Mean price (EUR/MWh)",
        "mean_price_eur_per_mwh",
        "mean_price_without_fleet_eur_per_mwh",
        1,
        1,
    ),
    ("CO₂ of the plants (Mt)", "co2_mt", "co2_without_fleet_mt", 1, 2),
    ("Unserved demand (TWh)", "unserved_twh", None, 1, 3),
    ("Electric share of distance (%)", "electric_share_percent", None, 1, 1),
    ("Driver's cost (ct/kWh)", "cost_ct_per_kwh", None, 1, 1),
)

# What is compared in words: label, key, factor, unit, and whether more is better.
_CONTESTS = (
    ("Surplus used", "surplus_used_percent", 1, "%", True),
    ("Highest residual load", "peak_residual_with_fleet_gw", 1, " GW", False),
    ("Worst transformer", "max_transformer_utilisation", 100, "%", False),
    ("Driver's cost", "cost_ct_per_kwh", 1, " ct/kWh", False),
)
_CONTEST_WORDS = (
    "The fleet uses {} of the surplus",
    "The residual load peaks at {}",
    "The most loaded transformer reaches {} of its rating",
    "A driver pays {}",
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def energy(twh: float) -> tuple[str, str]:
    """An energy in the largest unit that leaves it digits to show."""
    for unit in ("TWh", "GWh", "MWh"):
        if abs(twh) >= 1 or not twh:
            return number(twh, 2 if abs(twh) < 10 else 1), unit
        twh *= 1000
    return number(twh), "kWh"


def description(result: Result) -> str:
    scenario, hours = result.scenario, local_hours(result)
    control = "Central optimum" if is_optimum(result) else f"Strategy {scenario.control.strategy}"
    return (
        f"{control}{' with V2G' * scenario.control.v2g}. "
        f"{counted(scenario.fleet.vehicles, 'simulated vehicle')} for "
        f"{scenario.fleet.represents:,}. {counted(result.summary['days'], 'day')} of "
        f"{PurePosixPath(scenario.series.source).name} from {day_name(hours[0])}."
    )


def is_optimum(result: Result) -> bool:
    return bool(result.summary["kind"] == "optimum")


def has_fleet(result: Result) -> bool:
    fleet = result.scenario.fleet
    return bool((fleet.vehicles and fleet.represents) or result.hourly["fleet_gw"].any())


def _moves(before: float, after: float, unit: str, digits: int = 1) -> str:
    """What a figure does, judged by the digits that are shown."""
    old, new = number(before, digits), number(after, digits)
    if old == new:
        return f"stays at {new}{unit}"
    return f"{'rises' if after > before else 'falls'} from {old} to {new}{unit}"


def findings(result: Result) -> Iterator[str]:
    s = result.summary
    yield _fleet_sentence(result)
    yield _surplus_sentence(result)
    if has_fleet(result):
        peak = _moves(s["peak_residual_gw"], s["peak_residual_with_fleet_gw"], " GW")
        lowest = _moves(s["min_residual_gw"], s["min_residual_with_fleet_gw"], " GW")
        yield f"With the fleet, the highest residual load {peak}, and the lowest {lowest}."
        if s["mean_ramp_gw"] is not None:
            mean = _moves(s["mean_ramp_gw"], s["mean_ramp_with_fleet_gw"], " GW", 2)
            steepest = _moves(s["max_ramp_up_gw"], s["max_ramp_up_with_fleet_gw"], " GW")
            yield f"Its mean change from hour to hour {mean}; the steepest climb {steepest}."
        price = _moves(
            s["mean_price_without_fleet_eur_per_mwh"], s["mean_price_eur_per_mwh"], " EUR/MWh"
        )
        co2 = _moves(s["co2_without_fleet_mt"], s["co2_mt"], " Mt", 2)
        yield f"The mean price {price}, and the plants' CO₂ {co2}."
    if (worst := s["max_transformer_utilisation"]) is not None:
        overloaded = s["overloaded_transformers"]
        yield (
            f"The most loaded transformer reaches {worst:.0%} of its rating, against "
            f"{s['max_household_utilisation']:.0%} with households alone. "
            + (
                f"{overloaded:,} of {len(result.transformers):,} "
                f"{'is' if overloaded == 1 else 'are'} overloaded at some time."
                if overloaded
                else "None is overloaded."
            )
        )
    if s["unserved_hours"]:
        yield (
            f"The plants cannot meet demand in {counted(s['unserved_hours'], 'hour')}, which "
            f"leaves {' '.join(energy(s['unserved_twh']))} unserved."
        )


def _fleet_sentence(result: Result) -> str:
    s = result.summary
    if not has_fleet(result):
        return "This run has no fleet: it shows the power system alone."
    fleet = result.scenario.fleet
    size = f" of {counted(fleet.represents, 'vehicle')}" if fleet.vehicles else ""
    fed_back = f" and feeds back {' '.join(energy(s['discharged_twh']))}"
    return (
        f"The fleet{size} draws "
        f"{' '.join(energy(s['charged_twh']))}{fed_back if s['discharged_twh'] else ''}. "
        f"Its highest hourly load is {number(s['fleet_peak_gw'])} GW."
    )


def _surplus_sentence(result: Result) -> str:
    s, hours = result.summary, int((result.hourly["residual_gw"] < 0).sum())
    if not hours:
        return "Renewables never exceed demand, so there is no surplus to use."
    used = s["surplus_used_percent"]
    effect = f"uses {used:z.0f}% of that surplus" if used >= 0 else f"adds {-used:.0f}% to it"
    return (
        f"Renewables exceed demand in {counted(hours, 'hour')}, by "
        f"{' '.join(energy(s['surplus_twh']))} in all."
    ) + f" The fleet {effect}." * has_fleet(result)


def _scaled(summary: Mapping[str, Any], key: str | None, factor: float) -> float | None:
    return None if key is None or summary[key] is None else float(factor * summary[key])


def key_figures(result: Result) -> list[KeyFigure]:
    s = result.summary
    surplus = f"of {' '.join(energy(s['surplus_twh']))}" if s["surplus_twh"] else "no surplus"
    worst, alone = (
        _scaled(s, key, 100) for key in ("max_transformer_utilisation", "max_household_utilisation")
    )
    bill = s["cost_eur_per_vehicle"]["total"]
    cards = [
        ("Surplus used", number(s["surplus_used_percent"], 0), "%", surplus),
        ("Fleet energy", *energy(s["fleet_twh"]), "net, from the grid"),
        (
            "Highest residual load",
            number(s["peak_residual_with_fleet_gw"]),
            "GW",
            f"{number(s['peak_residual_gw'])} without the fleet",
        ),
        (
            "Lowest residual load",
            number(s["min_residual_with_fleet_gw"]),
            "GW",
            f"{number(s['min_residual_gw'])} without the fleet",
        ),
        ("Worst transformer", number(worst, 0), "%", f"{number(alone, 0)}% without the fleet"),
        (
            "Driver's cost",
            number(s["cost_ct_per_kwh"]),
            "ct/kWh",
            "" if bill is None else f"{number(bill, 2)} EUR in {counted(s['days'], 'day')}",
        ),
    ]
    return [KeyFigure(a, value, unit * (value != "n/a"), b) for a, value, unit, b in cards]


def contests(results: Mapping[str, Result]) -> tuple[list[str], list[KeyFigure]]:
    """For each main figure, the best and the worst of the runs that have a fleet."""
    sentences, cards = [], []
    for (label, key, factor, unit, more), words in zip(_CONTESTS, _CONTEST_WORDS, strict=True):
        values = {
            name: value
            for name, result in results.items()
            if has_fleet(result) and (value := _scaled(result.summary, key, factor)) is not None
        }
        if not values:
            continue
        ranked = sorted(values, key=values.__getitem__, reverse=more)
        best, worst = number(values[ranked[0]]), number(values[ranked[-1]])
        where = f"in “{ranked[0]}”"
        if len(values) == len(results) and best == worst:
            where = "in every run"
        against = f", against {worst}{unit} in “{ranked[-1]}”" * (best != worst)
        sentences.append(f"{words.format(best + unit)} {where}{against}.")
        cards.append(KeyFigure(f"{label}, at best", best, unit.strip(), where))
    return sentences, cards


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


def figure_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """A column for each run, and one without the fleet if that is the same for all."""
    summaries = [result.summary for result in results.values()]
    alone = [
        {"" if key is None else number(_scaled(s, key, factor), digits) for s in summaries}
        for _, _, key, factor, digits in _ROWS
    ]
    shared = all(len(values) == 1 for values in alone)
    rows = []
    for (label, key, without, factor, digits), values in zip(_ROWS, alone, strict=True):
        cells = [number(_scaled(s, key, factor), digits) for s in summaries]
        rows.append([label, *(values if shared else ()), *cells])
        if without and not shared:
            cells = [number(_scaled(s, without, factor), digits) for s in summaries]
            rows.append(["… without the fleet", *cells])
    return pd.DataFrame(rows, columns=["", *["No fleet"] * shared, *results])
