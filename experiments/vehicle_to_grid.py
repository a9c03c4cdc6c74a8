"""What does V2G do for the system, with each feedback, and with ample or scarce plants?"""

from _shared import COLOURS, MARKERS, Keys, Study, panels, start


def pools(count: int) -> Keys:
    """1,200 vehicles. Without a grid fee, their transformers do not matter."""
    group = {"vehicles": 1200 // count, "households": 1200 // count, "transformer_kva": 400}
    return {"fleet.pools": [{"count": count, "groups": [group]}]}


V2G: Keys = {"control.v2g": True}
EQ_5: Keys = V2G | {"control.feedback": "paper"}
ALIKE: Keys = {"control.feedback": "settled", "control.driver_reserve": 0.3}  # As V2G makes them.
SCARCE: Keys = {"market.availability": 0.7}
CASES: dict[str, Keys] = {
    "No V2G": pools(15),
    "No V2G, like for like": ALIKE | pools(15),
    "V2G, 4 pools": V2G | pools(4),
    "V2G, 240 pools": V2G | pools(240),
    "V2G by Eq. 5, 15 pools": EQ_5 | pools(15),
    "V2G by Eq. 5, 240 pools": EQ_5 | pools(240),
    "Scarce plants, no V2G": SCARCE | ALIKE | pools(15),
    "Scarce plants, V2G": SCARCE | V2G | pools(15),
}
COMMON: Keys = {
    "fleet.represents": 30_000_000,
    "market.forecast.curve": "merit-order",
    "grid.fee": "none",
    "control.tax_percent": 0,
    "control.wear_ct_per_kwh": 2,
}
FIGURES = {
    "system_cost_million_eur.total": "System cost (million EUR)",
    "discharged_twh": "Fed in (TWh)",
    "peak_residual_with_fleet_gw": "Highest residual load (GW)",
}
STRATEGIES = ["price", "look-ahead"]


def experiment(study: Study) -> None:
    vary = {"control.strategy": STRATEGIES, "case": CASES}
    runs = study.sweep("cases", vary, COMMON | {"days": study.options.days or 90}, "todays-cars")
    means = runs.groupby(list(vary), sort=False)[list(FIGURES)].mean().rename(columns=FIGURES)
    study.table("v2g", "V2G in the first days of the year", means)

    figure, grid = panels(1, 3)
    for number, (axes, column) in enumerate(zip(grid, means, strict=True)):
        for strategy, colour, marker in zip(STRATEGIES, COLOURS, MARKERS, strict=False):
            values = means[column].loc[strategy]
            axes.plot(values, values.index, marker, color=colour, mfc="none", label=strategy)
        axes.set(xlabel=str(column), ylim=(len(CASES) - 0.5, -0.5))
        axes.tick_params(labelleft=not number)
    study.picture("v2g", "V2G in the first days of the year", figure)


if __name__ == "__main__":
    start(experiment, "vehicle_to_grid", ["synthetic:1"])
