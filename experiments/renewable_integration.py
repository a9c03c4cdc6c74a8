"""How much surplus of wind and sun a fleet takes up: by its size, their share and their mix."""

from _shared import MILLIONS, Keys, Study, lines, start

import powerace_ev as pe

CONTROLS: dict[str, Keys] = {
    "Price control": {},
    "After the last trip": {"control.strategy": "last-trip"},
    "No fleet": {"fleet.vehicles": 0},
}
FIGURES = {
    "surplus_with_fleet_twh": "Surplus left (TWh)",
    "surplus_used_percent": "Surplus used (%)",
    "min_residual_with_fleet_gw": "Lowest residual load (GW)",
    "peak_residual_with_fleet_gw": "Highest residual load (GW)",
    "co2_total_mt": "CO2 with fuel (Mt)",
    "mean_price_eur_per_mwh": "Mean price (EUR/MWh)",
}
SHARE, MIX = "Wind and sun (% of load)", "Sun (% of wind and sun)"
PAPER = pe.Scenario().series
SAMPLE = {"fleet.vehicles": 4000}  # Enough for figures of the whole system.


def share(percent: float) -> Keys:
    return {"series.wind_and_solar_twh": PAPER.load_twh * percent / 100}


def mix(solar_percent: float) -> Keys:
    """The paper's energy from wind and sun, with the wind split evenly between land and sea."""
    solar_twh = PAPER.wind_and_solar_twh * solar_percent / 100
    wind_twh = (PAPER.wind_and_solar_twh - solar_twh) / 2
    return {
        "series.solar_twh": solar_twh,
        "series.wind_onshore_twh": wind_twh,
        "series.wind_offshore_twh": wind_twh,
    }


def experiment(study: Study) -> None:
    questions = {
        "fleet_size": (MILLIONS, {n: {"fleet.represents": n * 10**6} for n in (6, 12, 24, 48)}),
        "renewable_share": (SHARE, {percent: share(percent) for percent in (40, 50, 60, 70, 80)}),
        "solar_share": (MIX, {percent: mix(percent) for percent in (10, 25, 40, 55)}),
    }
    for name, (along, cases) in questions.items():
        runs = study.sweep(name, {along: cases, "control": CONTROLS}, SAMPLE)
        means = runs.groupby(["control", along], sort=False)[list(FIGURES)].mean()
        title = f"Renewable integration by {name.replace('_', ' ')}"
        study.table(name, title, means.loc[list(CONTROLS)].rename(columns=FIGURES))
        study.picture(name, title, lines(runs, along, "control", FIGURES))


if __name__ == "__main__":
    start(experiment, "renewable_integration", ["synthetic:1"])
