"""The page of a checked network file, and the streets' pictures for a run's page."""

import pandas as pd

from powerace_ev._words import counted
from powerace_ev.network._check import NetworkCheck, findings
from powerace_ev.network._network import LOW_VOLTAGE_KV
from powerace_ev.report._network import feeder_voltages, network_map, worst_day
from powerace_ev.report._numbers import number
from powerace_ev.report._page import KeyFigure, Picture, Section, Table, page
from powerace_ev.results._result import Result


def _pictures(result: Result | NetworkCheck) -> dict[str, Picture]:
    caption = "Red is beyond the limit. A voltage's drop or rise counts from its value at no load."
    return {
        "network_map": Picture(network_map(result), "Worst voltage and loading", caption),
        "feeder_voltages": Picture(feeder_voltages(result), "Voltage along the feeders"),
    }


def street_pictures(result: Result) -> dict[str, Picture]:
    """Those of a run's most stressed street, by the names of their files."""
    worst = Picture(worst_day(result), "The worst day of the most stressed street")
    return {"worst_day": worst, **_pictures(result)}


def network_page(check: NetworkCheck) -> str:
    summary = check.summary
    low = check.buses[check.buses["nominal_kv"] <= LOW_VOLTAGE_KV].nsmallest(5, "voltage_pu")
    buses = {"Bus": low["bus"], "Name": low["name"], "Voltage (pu)": low["voltage_pu"]}
    top = check.lines.nlargest(5, "utilisation")
    lines = {"Line": top["line"], "Name": top["name"], "Utilisation (%)": 100 * top["utilisation"]}
    tables = [
        Table(pd.DataFrame(buses), "The lowest voltages", digits=4, narrow=True),
        Table(pd.DataFrame(lines), "The most loaded lines", digits=1, narrow=True),
    ]
    shares = {"line": summary["max_line_utilisation"]}
    if summary["transformers"]:
        shares["transformer"] = summary["max_transformer_utilisation"]
    sizes = [counted(summary[f"{noun}s"], noun) for noun in ("connection", "line", "transformer")]
    return page(
        f"The network in {summary['file']}",
        subtitle=f"{', '.join(sizes)}. One balanced three-phase flow, with the file's own loads "
        "and generators.",
        findings=findings(check),
        key_figures=[
            KeyFigure("Lowest voltage", number(summary["min_voltage_pu"], 3), "pu"),
            KeyFigure("Highest voltage", number(summary["max_voltage_pu"], 3), "pu"),
            *(KeyFigure(f"Most loaded {of}", number(100 * at), "%") for of, at in shares.items()),
        ],
        notes=summary["notes"],
        sections=[Section("Voltages and loading", [*_pictures(check).values(), *tables])],
    )
