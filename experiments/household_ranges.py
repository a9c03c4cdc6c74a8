"""Do heat pumps, roofs, batteries and peaks act as published measurements say?"""

import pandas as pd
from _shared import COLOURS, Keys, Study, panels, start

COMMON: Keys = {
    "fleet.pools": [{"groups": [{"vehicles": 0, "households": 300, "transformer_kva": 2000}]}],
    "households.differ": True,
    "grid.household_profile": "h25",
    "grid.fee": "flat",
    "grid.detailed_groups": 0,
}
SPF = "devices.heat_pumps.seasonal_performance"
ALONE, STORED = "households.roof_alone.self_", "households.roof_and_battery.self_"
SUFFICIENCY, CONSUMPTION = "sufficiency_percent", "consumption_percent"


def pumps(flow_c: float) -> Keys:
    own = {"flow_c": flow_c, "control": "demand"}
    return {"households.heat_pump_share": 1, "households.heat_pump": own}


def roofs(use_kwh: float, kwp: float, battery_kwh: float) -> Keys:
    keys = {"grid.household_kwh": use_kwh, "households.pv_share": 1, "households.roof_kwp": kwp}
    battery = {"households.battery_share": 1, "households.battery.capacity_kwh": battery_kwh}
    return keys | (battery if battery_kwh else {})


# Each has its keys, and its figures with their published values.
# docs/explanation/households.md names the sources.
CASES: dict[str, tuple[Keys, dict[str, tuple[float, ...]]]] = {
    **{f"Heat pump, {c} °C": (pumps(c), {SPF: (2.5, 3.4)}) for c in (35, 45, 55)},
    "4 kWp": (roofs(3500, 4, 0), {ALONE + SUFFICIENCY: (32.6,), ALONE + CONSUMPTION: ()}),
    "4 kWp, 3.5 kWh": (
        roofs(3500, 4, 3.5),
        {STORED + SUFFICIENCY: (60.1,), STORED + CONSUMPTION: ()},
    ),
    "4 kWp, 2 kWh": (roofs(3500, 4, 2), {STORED + CONSUMPTION: ()}),
    "10 kWp": (roofs(5010, 10, 0), {ALONE + SUFFICIENCY: (41,)}),
    **{
        f"10 kWp, {kwh} kWh": (roofs(5010, 10, kwh), {STORED + SUFFICIENCY: (percent,)})
        for kwh, percent in ((5, 63), (10, 74), (15, 78))
    },
    "No devices": ({}, {"households.mean_monthly_peak_kw": (4.37,)}),
}


def experiment(study: Study) -> None:
    runs = study.sweep("cases", {"case": {name: case[0] for name, case in CASES.items()}}, COMMON)
    rows = {}
    for name, own in runs.groupby("case", sort=False):
        for key, published in CASES[str(name)][1].items():
            ends = min(published, default=None), max(published, default=None)
            rows[name, key.rpartition(".")[2]] = (*own[key].agg(["mean", "min", "max"]), *ends)
    columns = ["Ours", "... least", "... most", "Published, from", "... to"]
    table = pd.DataFrame(rows, index=columns, dtype=float).T
    study.table("ranges", "Simulated houses beside published figures", table)

    figure, (axes,) = panels(1, 1, height_in=4)
    figure.set_figwidth(8)
    known = table.dropna()
    relative = 100 * known.div(known.iloc[:, 3:].mean(axis=1), axis=0)
    labels = [f"{case}: {key.replace('_', ' ')}" for case, key in known.index]
    axes.hlines(
        labels,
        relative.iloc[:, 3] - 0.3,
        relative.iloc[:, 4] + 0.3,
        "0.75",
        lw=9,
        label="Published",
    )
    axes.plot(relative["Ours"], labels, "o", color=COLOURS[0], label="Ours")
    axes.invert_yaxis()
    axes.set(xlabel="Share of the published middle (%)")
    study.picture("ranges", "Simulated houses beside published figures", figure)


if __name__ == "__main__":
    start(experiment, "household_ranges", ["synthetic:1"])
