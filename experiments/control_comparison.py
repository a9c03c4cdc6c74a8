"""Which control does best, for the system, the transformer, the climate and the driver?"""

import pandas as pd
from _shared import COLOURS, YEAR, Keys, Study, panels, start

import powerace_ev as pe

AHEAD: Keys = {"control.strategy": "look-ahead"}
SURPRISED: Keys = {**AHEAD, "control.unannounced_trips": 0.2}
SETTLED: Keys = {"control.feedback": "settled", "control.charge_efficiency": 0.9}
CONTROLS: dict[str, Keys] = {
    "After every trip": {"control.strategy": "every-trip"},
    "After the last trip": {"control.strategy": "last-trip"},
    "One price for all": {"control.pool_feedback": False, "grid.fee": "none"},
    "Price, as in the paper": {},
    "Price, half take part": {"control.participation": 0.5},
    "Price, settled, 10 % lost": SETTLED,
    "... with V2G": {**SETTLED, "control.v2g": True},
    "Full by departure": {"control.strategy": "departure"},
    "Look-ahead": AHEAD,
    "... 20 % of trips unannounced": SURPRISED,
    "... and a 30 % reserve": {**SURPRISED, "control.driver_reserve": 0.3},
}
OPTIMUM = "Central optimum"
FIGURES = {
    "system_cost_million_eur.total": "System cost (million EUR)",
    "co2_total_mt": "CO2 with fuel (Mt)",
    "curtailed_twh": "Curtailed (TWh)",
    "whole_cost_eur_per_vehicle.total": "A driver's whole cost (EUR)",
    "short_trips_percent": "Trips beyond the battery (%)",
    "fleet_peak_15min_gw": "Fleet's highest quarter-hour (GW)",
    "surplus_used_percent": "Surplus used (%)",
    "peak_residual_with_fleet_gw": "Highest residual load (GW)",
    "max_transformer_utilisation": "Worst transformer (1 = full load)",
}
MORE_IS_BETTER = ("surplus_used_percent",)
FLEET: Keys = {"fleet.vehicles": 6000}


def optima(study: Study) -> pd.DataFrame:
    """The optimum of the paper's control in each year."""
    keys = {**FLEET, "days": study.options.days or "all"}
    summaries = [
        pe.optimum(overrides={**keys, YEAR: year}, gap_percent=0.5).summary
        for year in study.options.years
    ]
    return pd.json_normalize(summaries).assign(control=OPTIMUM)


def experiment(study: Study) -> None:
    runs = pd.concat([study.sweep("controls", {"control": CONTROLS}, FLEET), optima(study)])
    means = runs.groupby("control")[list(FIGURES)].mean().loc[[*CONTROLS, OPTIMUM]]
    costs = means.round(2) * [-1 if column in MORE_IS_BETTER else 1 for column in FIGURES]
    ranks = costs.rank(method="min").astype(int)
    study.table("comparison", "The controls compared", means.rename(columns=FIGURES))
    study.table("ranks", "Their ranks, 1 the best", ranks.rename(columns=FIGURES))

    figure, grid = panels(3, 3, height_in=3.3)
    for number, (axes, column) in enumerate(zip(grid, FIGURES, strict=True)):
        best = ranks[column] == 1
        axes.plot(means[column], means.index, "o", color=COLOURS[0], label="Control")
        axes.plot(means.loc[best, column], means.index[best], "D", color=COLOURS[1], label="Best")
        axes.set(xlabel=FIGURES[column], ylim=(len(means) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(labelleft=number % 3 == 0)
    study.picture("comparison", "The controls compared", figure)


if __name__ == "__main__":
    start(experiment, "control_comparison", ["synthetic:1"])
