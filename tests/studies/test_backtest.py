import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from tests.depth import slow

SCRIPT = str(Path(__file__).parents[2] / "experiments" / "backtest.py")


def test_the_preset_reproduces_the_months_that_it_was_not_fitted_on(outside):
    path = outside / "years" / "de_2019.csv"
    model = pe.run("germany-2019", {"series.source": path}).hourly["price_eur_per_mwh"]
    even = model.index.tz_convert("Europe/Berlin").month % 2 == 0
    real = pd.read_csv(path)["price_eur_per_mwh"].to_numpy()[even]
    assert np.abs(model[even] - real).mean() <= 5.5
    assert np.corrcoef(model[even], real)[0, 1] >= 0.86


@pytest.fixture
def five_weeks(series_file):
    hour = np.arange(35 * 24)
    supply = {
        "wind_onshore_mw": 2e4 + 1.9e4 * np.sin(hour / 30),
        "wind_offshore_mw": 0,
        "solar_mw": 0,
    }
    return lambda price: series_file(hours=len(hour), price_eur_per_mwh=price, **supply)


@slow
def test_the_fit_recovers_known_prices_and_never_sees_the_even_months(five_weeks):
    script = runpy.run_path(SCRIPT)
    scenario = pe.load_scenario("germany-2019", {"series.source": five_weeks(0.0)})
    real = script["prices"](scenario)
    fitted = script["fit"](scenario, real, 30)
    error = [
        script["scores"](script["prices"](scenario, values), real)["error, even"]
        for values in (fitted, script["UNFITTED"].tolist())
    ]
    assert error[0] < error[1] / 3
    assert script["fit"](scenario, real.where(np.arange(len(real)) < 25 * 24, 999.0), 30) == fitted


def test_the_script_ends_in_a_table_and_a_picture(five_weeks, monkeypatch, tmp_path, capsys):
    path = five_weeks(np.linspace(20, 60, 35 * 24))
    monkeypatch.setattr(sys, "argv", ["backtest", str(path), "--runs", "7", "--out", str(tmp_path)])
    runpy.run_path(SCRIPT, run_name="__main__")
    assert "correlation, even" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "prices.csv")["real"].iloc[[0, -1]].tolist() == [20, 60]
    assert (tmp_path / "backtest.png").read_bytes().startswith(b"\x89PNG")


def test_the_measured_market_on_years_that_it_was_not_fitted_on(outside, monkeypatch):
    folder = Path(__file__).parents[2] / "experiments"
    monkeypatch.syspath_prepend(folder)
    script = runpy.run_path(str(folder / "backtest_years.py"))
    keys = {"market.fuel_price_file": outside / "market" / "fuel_prices_monthly_eur_per_mwh.csv"}
    keys["fleet.pools"], found = script["ONE_POOL"], {}
    for year, documented in {2016: 4.0, 2018: 6.5, 2020: 6.0, 2022: 55.6, 2024: 17.5}.items():
        source = {"series.source": outside / "years" / f"de_{year}.csv"}
        found[year], _ = script["judge"](pe.load_scenario("germany-measured", keys | source), {})
        assert found[year]["Mean absolute error"] == pytest.approx(documented, abs=0.06)
    assert found[2020]["Hours below zero"] == pytest.approx(298, rel=1 / 3)
    for fuel, twh in {"lignite": 71.0, "hard_coal": 27.3, "gas": 56.9}.items():
        assert found[2024][f"{fuel}, TWh"] == pytest.approx(twh, rel=0.3)
    assert found[2024]["Net import, TWh"] > 0


def test_reserves_carry_a_fleet_through_the_measured_markets_tightest_year(outside):
    keys = {"series.source": outside / "years" / "de_2022.csv", "days": 28}
    keys |= {
        "fleet.vehicles": 1200,
        "control.strategy": "last-trip",
        "fleet.represents": 20_000_000,
    }
    assert pe.run("germany-measured", keys).summary["unserved_hours"] == 0
    without = keys | {"market.plants.reserve.capacity_gw": 0}
    assert pe.run("germany-measured", without).summary["unserved_hours"] > 0
