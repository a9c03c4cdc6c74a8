"""Each script as a user starts it, on two days and some of its cases, without Dask."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from matplotlib.figure import Figure

import powerace_ev as pe
from tests.depth import slow

FOLDER = Path(__file__).parents[2] / "experiments"
pytestmark = pytest.mark.usefixtures("performed")


@pytest.fixture
def experiment(monkeypatch, tmp_path, series_file):
    def run(name, *years, only=()):
        """Of the cases that go by a number, all are checked, and `only` these are run."""

        def thinned(scenario, keys, vary, **options):
            for axis, cases in vary.items():
                if isinstance(cases, dict) and all(isinstance(label, int) for label in cases):
                    for case in cases.values():
                        pe.load_scenario(scenario, keys | case)
                    vary = vary | {axis: {n: case for n, case in cases.items() if n in only}}
            return sweep(scenario, keys, vary=vary, **options)

        def quickly(figure, path, **options):
            if path.suffix == ".png" or name == "control_comparison":
                save(figure, path, **options | {"dpi": 40})

        sweep, save = pe.sweep, Figure.savefig
        monkeypatch.setattr(Figure, "savefig", quickly)
        monkeypatch.setattr(pe, "sweep", thinned)
        out = tmp_path / "out"
        arguments = [*(years or [series_file()]), "--days", 2, "--out", out]
        monkeypatch.syspath_prepend(FOLDER)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
        tables = {path.stem: pd.read_csv(path, index_col=[0, 1]) for path in out.glob("*.csv")}
        assert {path.stem for path in out.glob("*.png")} == set(tables) - {"ranks", "answer"}
        return tables

    return run


@slow
def test_renewable_integration(experiment):
    tables = experiment("renewable_integration", only=(6, 48, 40, 80, 10))
    surplus = tables["renewable_share"]["Surplus left (TWh)"].unstack(0)
    assert surplus["No fleet"].is_monotonic_increasing
    assert surplus["Price control"][80] < surplus["After the last trip"][80]
    assert tables["fleet_size"].loc["No fleet"].nunique().max() == 1
    assert tables["solar_share"].loc["No fleet", "Surplus left (TWh)"].nunique() > 1


@slow
def test_avalanche(experiment, tmp_path):
    tables = experiment("avalanche", only=(12, 1))
    size, pools = tables["fleet_size"], tables["number_of_pools"]
    one_price, both = size.loc["One price for all", 12], size.loc["Feedback and fee", 12]
    paper = pe.run(overrides={"series.source": tmp_path / "series.csv", "days": 2}).summary
    assert both["System: fleet peak (GW)"] == pytest.approx(paper["fleet_peak_gw"])
    # The paper's fleet has 54.12 GW of chargers.
    assert both["System: coincidence (%)"] == pytest.approx(paper["fleet_peak_gw"] / 0.5412, 1e-3)
    assert (both < one_price).all()
    assert pools.loc["Pool feedback", 1].tolist() == pools.loc["One price for all", 1].tolist()
    assert (pools["System: coincidence (%)"] < pools["Transformer: coincidence (%)"]).all()
    peaks = tables["cheap_tier"].droplevel(1).iloc[:, 0]
    assert peaks.idxmax() == "Three tiers"
    assert peaks["Three tiers, dimmed at 0.8"] < peaks["Three tiers"]


@slow
def test_grid_fees(experiment):
    answer = experiment("grid_fees", only=(0, 100))["answer"]
    assert len(answer) == 3 * 5
    fee = answer["... without devices"]["rural"]
    assert fee["Capacity"] > fee["Flat"] == pytest.approx(fee["Flat, dimmed at 80 %"])
    stress = answer["Share of the tightest limit (%)"]["urban"]
    assert stress["Quadratic"] < stress["Flat"]


def test_household_ranges(experiment):
    ours = experiment("household_ranges")["ranges"]["Ours"].droplevel(1)
    assert ours["Heat pump, 35 °C"] > ours["Heat pump, 45 °C"] > ours["Heat pump, 55 °C"] > 1
    assert ours["10 kWp"] < ours["10 kWp, 5 kWh"] < ours["10 kWp, 15 kWh"]


@slow
def test_control_comparison(experiment, tmp_path):
    experiment("control_comparison")
    table, ranks = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0)
        for name in ("comparison", "ranks")
    )
    assert len(table) == 12
    assert "Central optimum" in (tmp_path / "out" / "comparison.svg").read_text("utf-8")
    for column, best in [("Surplus used (%)", "max"), ("Highest residual load (GW)", "min")]:
        assert set(table.loc[ranks[column] == 1, column].round(2)) == {
            table[column].round(2).agg(best)
        }


@slow
def test_look_ahead_limits(experiment, series_file, tmp_path):
    experiment("look_ahead_limits", series_file(wind_onshore_cf=[0.9] * 30 + [0.02] * 66))
    (used,) = pd.read_csv(tmp_path / "out" / "surplus_used.csv", index_col=0).to_dict("records")
    keys = {"series.source": tmp_path / "series.csv", "days": 2, "fleet.vehicles": 6000}
    ideal = pe.run(overrides=keys | {"control.strategy": "look-ahead"}).summary
    assert used["Ideal"] == pytest.approx(ideal["surplus_used_percent"])
    assert used["All three"] < used["Charging at home only"] < used["Ideal"] < 99


@slow
def test_vehicle_to_grid(experiment):
    fed_twh = experiment("vehicle_to_grid")["v2g"]["Fed in (TWh)"]["price"]
    assert fed_twh["No V2G"] == 0
    assert fed_twh["V2G, 4 pools"] == pytest.approx(fed_twh["V2G, 240 pools"], rel=0.1)
    assert fed_twh["V2G by Eq. 5, 15 pools"] > 2 * fed_twh["V2G, 4 pools"]


def test_vehicle_to_grid_bound(experiment, series_file):
    peaky = series_file(load_mw=([40_000] * 20 + [110_000] * 4) * 4)
    fed_twh = experiment("vehicle_to_grid_bound", peaky)["bound"]["Fed in (TWh)"]
    assert fed_twh["Scarce", "No V2G"] == 0 < fed_twh["Scarce", "V2G, no reserve"]


@slow
def test_benefit_left(experiment, tmp_path):
    table = experiment("benefit_left")["benefit"]
    keys = {"series.source": tmp_path / "series.csv", "days": 2, "fleet.vehicles": 6000}
    keys["control.feedback"] = "settled"
    at_once, by_price = (
        pe.run("todays-drivers", keys | {"control.strategy": name}).summary[
            "system_cost_million_eur"
        ]
        for name in ("every-trip", "price")
    )
    saved = table.loc["price", "System cost saved (million EUR)"]
    assert saved["todays-drivers"] == pytest.approx(at_once["total"] - by_price["total"])
    left = 100 * saved["todays-drivers"] / saved["Same trips, always plugged in"]
    assert table.loc[("price", "todays-drivers"), "Left (%)"] == pytest.approx(left)


def test_the_default_drivers_charge_like_the_sites_that_they_were_fitted_on(outside, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    script = SimpleNamespace(**runpy.run_path(str(FOLDER / "measured_drivers.py")))
    sessions, users = script.read(outside / "drivers", 0)
    headline = [script.PLUG_INS, script.SESSION, script.SPREAD]
    headline += [f"Winter peak of {cars} cars, kW a car" for cars in script.STREETS]

    def figures(own, who, loads_kw):
        return pd.Series(script.figures(own, who, loads_kw))[headline].tolist()

    # A separate analysis of the same files gave these.
    expected = [3.26, 12.7, 0.68, 2.8, 1.5, 1.2]
    assert figures(sessions, users, script.winters(sessions)) == pytest.approx(expected, rel=0.02)
    sessions, users = (table.query("half == 'fitted'") for table in (sessions, users))
    stays, cars = script.simulated(users, {"driving.drivers.annual_km": 12_800}, 3)
    simulated = figures(stays, cars, script.simulated_winters(stays, len(cars)))
    assert simulated == pytest.approx(figures(sessions, users, script.winters(sessions)), rel=0.15)


@slow
def test_value_of_flexibility(experiment, tmp_path):
    experiment("value_of_flexibility")
    table = pd.read_csv(tmp_path / "out" / "value.csv", index_col=0)
    keys = {"series.source": tmp_path / "series.csv", "days": 2}
    nobody, everyone = (
        pe.run("germany-2030-plan", keys | {"control.participation": share}).summary
        for share in (0, 1)
    )
    for column, key in (
        ("System cost saved (million EUR)", "system_cost_million_eur"),
        ("A participant saves (EUR)", "whole_cost_eur_per_vehicle"),
    ):
        saved = nobody[key]["total"] - everyone[key]["total"]
        assert table.loc["departure, all", column] == pytest.approx(saved, rel=0.02)


def test_weather_years_takes_a_folder(experiment, series_file, tmp_path):
    series_file(name="calm.csv", wind_onshore_cf=0.1)
    series_file(name="stormy.csv", wind_onshore_cf=0.9)
    table = experiment("weather_years", tmp_path)["table_4"]
    energy = table["Renewables (TWh)"]
    assert energy["stormy", "unscaled"] > energy["calm", "unscaled"]
    # The published percentages follow from the published GW and TWh, so those are copied right.
    paper = table.iloc[:5]
    lift = 100 - 100 * paper["Lowest with fleet (GW)"] / paper["Lowest residual (GW)"]
    used = 100 - 100 * paper["Surplus with fleet (TWh)"] / paper["Surplus (TWh)"]
    assert lift.tolist() == pytest.approx(paper["Lowest lifted by (%)"].tolist(), abs=0.03)
    assert used.tolist() == pytest.approx(paper["Surplus used (%)"].tolist(), abs=0.1)


def test_a_missing_year_gets_a_message(experiment, capsys):
    with pytest.raises(SystemExit, match="2"):
        experiment("weather_years", "gone.csv")
    assert "gone.csv: there is no such file" in capsys.readouterr().err
