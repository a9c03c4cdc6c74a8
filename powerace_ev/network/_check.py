"""Check a network file, by solving it with its own loads and generators."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._files._output import Files, json_ready, stamp, write_results
from powerace_ev.grid._limits import NetworkSettings
from powerace_ev.network._flow import Solver
from powerace_ev.network._network import LOW_VOLTAGE_KV
from powerace_ev.network._pandapower import read_network
from powerace_ev.network._record import EXTREMES, StreetRecord
from powerace_ev.network._tables import BAND_PU, outside_the_band, street_tables

FILES = ("buses.csv", "lines.csv")
_OF_A_RUN = ["group", "min_voltage_pu", "max_voltage_pu", "voltage_at_max_pu"]
_OF_THE_STREET = (
    *EXTREMES,
    "voltage_drop_percent",
    "voltage_rise_percent",
    "allowed_drop_percent",
    "allowed_rise_percent",
    "binding_limit",
    "limit_share",
    "transformer_kva",
)


@dataclass(frozen=True, repr=False, eq=False)
class NetworkCheck:
    """What `check_network` found. Printing it gives the main findings.

    Buses and lines have the numbers that the file gives them. Only those with a supply are listed.
    A utilisation is the current over the rated current, so 1 is full load.

    Attributes:
        summary: The figures of the whole network. Among them are `min_voltage_pu` and
            `max_voltage_pu` of the low-voltage buses, `max_line_utilisation`,
            `max_transformer_utilisation`, `losses_kw` and `notes`. `binding_limit` names the limit
            with the highest share, and `limit_share` is that share. Above 1, the limit is passed.
        buses: A row for each bus, with its number `bus`, its `name`, `voltage_pu`,
            `no_load_voltage_pu` and `nominal_kv`. The columns `feeder`, `distance_km` from the
            busbar, `x` and `y` say where it lies.
        lines: A row for each line, with its number `line`, its `name`, `utilisation`, `from_bus`,
            `to_bus`, `length_km` and whether it is `closed`. Further columns say where it lies.
    """

    summary: dict[str, Any]
    buses: pd.DataFrame
    lines: pd.DataFrame

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write `summary.json`, `buses.csv` and `lines.csv`.

        Args:
            folder: The folder to write to. It is made if it does not exist.
            overwrite: Whether to replace earlier results in the folder. Other files there always
                stay.
        """
        write_results(Path(folder), self.summary, check_files(self), overwrite=overwrite)

    def __repr__(self) -> str:
        return "\n".join(findings(self))


def check_files(check: NetworkCheck) -> Files:
    return dict(zip(FILES, (check.buses, check.lines), strict=True))


def check_network(file: str | Path) -> NetworkCheck:
    """Read a low-voltage network, and solve its power flow with its own loads and generators.

    Use this to check a file before you name it as `grid.network_file`. The flow is balanced
    three-phase. It is held against the default limits of `grid.limits`. The file is read as plain
    data, so pandapower need not be installed.

    Args:
        file: A JSON file that pandapower's `to_json` wrote.

    Returns:
        The voltage of each bus, the utilisation of each line, and a summary.

    Raises:
        InputError: If the file has an element that is not supported, if a load has no supply, or if
            the flow does not converge.
    """
    network = read_network(file)
    kva = np.array([[each.kva for each in network.own_loads]], np.complex128)
    flows = Solver(network, own=True).solve(kva.real, kva.imag)
    record = StreetRecord(network, NetworkSettings(), 1, False, ())
    record.add_flows(0, np.arange(1), flows, np.zeros((0, 1)))
    tables = street_tables({0: record}, {0: network.name}, pd.DatetimeIndex([0], tz="UTC"))
    summary = {
        **stamp("network"),
        "file": network.name,
        **{name: tables["streets"][name].iloc[0] for name in _OF_THE_STREET},
        "transformer_kw": flows.transformer_kw[0],
        "losses_kw": flows.losses_kw[0],
        "buses": len(network.buses),
        "lines": len(network.lines),
        "transformers": len(network.transformers),
        "connections": network.connections,
    }
    summary["notes"] = [*outside_the_band(summary), *network.notes]
    buses = tables["buses"].drop(columns=_OF_A_RUN)
    buses.insert(2, "voltage_pu", buses.pop("voltage_at_min_pu"))
    lines = tables["lines"].drop(columns=["group", "added_cables"])
    lines.insert(2, "utilisation", lines.pop("max_utilisation"))
    return NetworkCheck(json_ready(summary), buses, lines)


def findings(check: NetworkCheck) -> list[str]:
    summary, lines = check.summary, check.lines
    low = check.buses[check.buses["nominal_kv"] <= LOW_VOLTAGE_KV].set_index("bus")["voltage_pu"]
    found = [
        f"Low voltages lie between {low.min():.4f} pu at bus {low.idxmin()} and {low.max():.4f} pu "
        f"at bus {low.idxmax()}."
    ]
    if low.min() < BAND_PU[0] or low.max() > BAND_PU[1]:  # The limits count from no load.
        found.append("That is more than 10% away from the nominal voltage.")
    if len(lines):
        worst = lines.set_index("line")["utilisation"]
        found.append(
            f"The most loaded line, {worst.idxmax()}, carries {worst.max():.1%} of its rating."
        )
    if summary["transformers"]:
        which = "most loaded " * (summary["transformers"] > 1)
        share = summary["max_transformer_utilisation"]
        found.append(f"The {which}transformer carries {share:.1%} of its rating.")
    verdict = "A limit is passed" if summary["limit_share"] > 1 else "No limit is passed"
    return [
        *found,
        f"Losses are {summary['losses_kw']:z,.2f} kW.",
        f"{verdict}: the highest share of one is {summary['limit_share']:.0%}, for the "
        f"{summary['binding_limit'].replace('_', ' ')}.",
    ]
