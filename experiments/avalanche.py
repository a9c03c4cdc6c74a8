"""When all vehicles follow one price they charge at once. What stops that, and at which level?"""

from pathlib import Path

import pandas as pd
from _shared import MILLIONS, Keys, Study, lines, start

import powerace_ev as pe

CONTROLS: dict[str, Keys] = {
    "One price for all": {"control.pool_feedback": False, "grid.fee": "none"},
    "Pool feedback": {"grid.fee": "none"},
    "Grid fee": {"control.pool_feedback": False},
    "Feedback and fee": {},
}
FIGURES = {
    "fleet_peak_gw": "System: fleet peak, GW",
    "system_coincidence": "System: coincidence, %",
    "max_transformer_utilisation": "Transformer: peak, 1 = full load",
    "transformer_coincidence": "Transformer: coincidence, %",
}
POOLS = "Pools"


def fleet_of(millions: float) -> Keys:
    """The paper's 12 million vehicles made more or fewer, behind the same transformers."""
    keys: Keys = {"fleet.represents": round(millions * 1e6)}
    for pool in pe.Scenario().fleet.pools:
        for group in pool.groups:
            key = f"fleet.pools.{pool.name}.groups.{group.name}.vehicles"
            keys[key] = round(group.vehicles * millions / 12)
    return keys


def pools(count: int) -> Keys:
    """The same 24 transformers with 500 vehicles each, dealt evenly among the pools."""
    group = {"count": 24 // count, "vehicles": 500, "households": 400, "transformer_kva": 1600}
    return {"fleet.pools": [{"count": count, "groups": [group]}]}


def coincidence(folder: Path) -> dict[str, float]:
    """The fleet's peak in percent of its chargers' power: of an hour in the system, and of a
    quarter-hour at a transformer."""
    result = pe.load_result(folder)
    fleet, transformers = result.scenario.fleet, result.transformers
    chargers_kw = result.vehicle_types["vehicles"] * [kind.charger_kw for kind in fleet.types]
    charger_kw = chargers_kw.sum() / fleet.vehicles
    system_kw = result.summary["fleet_peak_gw"] * 1e6 / fleet.represents
    transformer_kw = (transformers["fleet_peak_kw"] / transformers["vehicles"]).max()
    return {
        "system_coincidence": 100 * system_kw / charger_kw,
        "transformer_coincidence": 100 * transformer_kw / charger_kw,
    }


def experiment(study: Study) -> None:
    questions = {
        "fleet_size": (MILLIONS, {millions: fleet_of(millions) for millions in (3, 6, 12, 24)}),
        "number_of_pools": (POOLS, {count: pools(count) for count in (1, 2, 4, 12, 24)}),
    }
    for name, (along, cases) in questions.items():
        runs = study.sweep(name, {along: cases, "control": CONTROLS})
        runs = runs.join(pd.DataFrame([coincidence(folder) for folder in runs["folder"]]))
        means = runs.groupby(["control", along], sort=False)[list(FIGURES)].mean()
        title = f"The avalanche by {name.replace('_', ' ')}"
        study.table(name, title, means.loc[list(CONTROLS)].rename(columns=FIGURES))
        figure = lines(runs, along, "control", FIGURES)
        figure.axes[2].axhline(1, color="0.3", linestyle=":", linewidth=1)
        for axes in figure.axes:
            axes.set_ylim(bottom=0)
        study.picture(name, title, figure)


if __name__ == "__main__":
    start(experiment, "avalanche", ["synthetic:1"])
