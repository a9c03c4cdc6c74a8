"""How much of the surplus does look-ahead use in each weather year, and under realistic limits?"""

from _shared import COLOURS, MARKERS, YEAR, Keys, Study, panels, start, year_name

ERRORS: Keys = {"market.forecast.wind_error_percent": 15, "market.forecast.solar_error_percent": 10}
AT_HOME: Keys = {"control.places.charge_at": "home"}
SURPRISED: Keys = {"control.unannounced_trips": 0.2}
CASES: dict[str, Keys] = {
    "Ideal": {},
    "Forecast errors": ERRORS,
    "Charging at home only": AT_HOME,
    "Unannounced trips": SURPRISED,
    "All three": ERRORS | AT_HOME | SURPRISED,
    "All three, with a reserve": ERRORS | AT_HOME | SURPRISED | {"control.driver_reserve": 0.3},
    "The paper's control": {"control.strategy": "price"},
}


def experiment(study: Study) -> None:
    cases = {name: {"control.strategy": "look-ahead"} | keys for name, keys in CASES.items()}
    runs = study.sweep("limits", {"case": cases}, {"fleet.vehicles": 6000})
    used = runs.pivot(index=YEAR, columns="case", values="surplus_used_percent")[list(CASES)]
    used = used.rename(index=year_name).rename_axis("year")
    study.table("surplus_used", "Surplus used (%)", used)

    figure, (axes,) = panels(1, 1, height_in=3.5)
    figure.set_figwidth(8.4)
    for name, colour, marker in zip(CASES, [*COLOURS, "black"], f"{MARKERS}X", strict=True):
        axes.plot(used.index, used[name], marker, color=colour, mfc="none", label=name)
    axes.set(ylabel="Surplus used (%)", ylim=(0, 100))
    study.picture("surplus_used", "Look-ahead under limits", figure)


if __name__ == "__main__":
    start(experiment, "look_ahead_limits", ["synthetic:1"])
