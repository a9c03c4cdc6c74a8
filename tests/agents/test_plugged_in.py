"""The agents of the agents/ folder, and how such files are loaded."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import powerace_ev as pe

FOLDER = Path(__file__).parents[2] / "agents"
SMALL = {"fleet.vehicles": 48, "days": 4}


def model_with(file, *entries, **keys):
    return pe.Model(overrides={**SMALL, "agents": entries, **keys}, agents=[FOLDER / file])


def test_the_night_timer_charges_only_in_its_hours_and_balances():
    entry = {"name": "NightTimer", "share": 0.5, "parameters": {"start_hour": 1}}
    model = model_with("night_timer.py", entry)
    timers = [device for device in model.devices if type(device).__name__ == "NightTimer"]
    assert len(timers) == pytest.approx(24, abs=1)
    total_kw = np.zeros(96)
    while model.running:
        model.step()
        total_kw += sum(device.power_kw for device in timers)
    assert total_kw.argmax() == 4
    assert total_kw[4:24].sum() == pytest.approx(total_kw.sum())
    for device in timers:
        driven_kwh = device.distance_km * device.vehicle_type.kwh_per_km - device.missing_kwh
        left_kwh = device.vehicle_type.battery_kwh + device.charged_kwh - driven_kwh
        assert device.level_kwh == pytest.approx(left_kwh)


@pytest.mark.parametrize("electric_kw", [3, 0.5])
def test_the_heat_pump_balances_and_joins_the_bid(electric_kw):
    entry = {"name": "HeatPump", "share": 0.25, "parameters": {"electric_kw": electric_kw}}
    model = model_with("heat_pump.py", entry)
    pumps = [device for device in model.devices if not device.drives]
    assert len(pumps) == 10  # A quarter of 38.4 households.
    drawn_kwh, demand_kwh = np.zeros(10), 0
    while model.running:
        before = [pump.stored_kwh for pump in pumps]
        model.step()
        demand_kwh += 24 * pumps[0].heat_demand_kw()
        for i, pump in enumerate(pumps):
            drawn_kwh[i] += pump.power_kw.sum() / 4
            assert pump.power_kw.max() <= electric_kw + 1e-9
            levels = before[i] + (3 * pump.power_kw - pump.heat_demand_kw()).cumsum() / 4
            assert levels.max() <= 20 + 1e-9
            assert levels.min() >= -1e-9 or electric_kw == 0.5
    for pump, kwh in zip(pumps, drawn_kwh, strict=True):
        assert 3 * kwh == pytest.approx(pump.delivered_kwh + pump.stored_kwh)
        assert pump.delivered_kwh + pump.unmet_kwh == pytest.approx(demand_kwh)
        assert (pump.unmet_kwh > 1e-9) == (electric_kw == 0.5)
    summary, cars = model.result().summary, sum(d.charged_kwh for d in model.devices if d.drives)
    assert summary["other_devices_twh"] == pytest.approx(drawn_kwh.sum() * 250_000 / 1e9)
    assert summary["charged_twh"] == pytest.approx(cars * 250_000 / 1e9)
    assert summary["fleet_twh"] == pytest.approx(
        summary["charged_twh"] + summary["other_devices_twh"]
    )


def test_the_heat_pump_runs_in_the_cheapest_steps_that_its_store_allows(series_file):
    price = np.random.default_rng(2).uniform(10, 200, 96)
    keys = {"series.source": series_file(price_eur_per_mwh=price), "grid.fee": "none"}
    keys |= {"market.prices_from_series": True}
    model = model_with("heat_pump.py", {"name": "HeatPump", "share": 0.03}, **keys)
    (pump,) = [device for device in model.devices if not device.drives]
    model.step()
    steps = len(model.times)
    need = np.full(steps, pump.heat_demand_kw() / 4).cumsum()
    made = np.tri(steps) * 3 / 4
    limits = np.vstack([made, -made]), np.append(20 + need, -need)
    best = linprog(price.repeat(4)[:steps], *limits, bounds=(0, 3))
    by_hour = [kw[:96].reshape(24, 4).sum(axis=1) for kw in (pump.power_kw, best.x)]
    np.testing.assert_allclose(*by_hour, atol=1e-6)


def test_the_persistence_pool_expects_yesterdays_prices():
    model = model_with("persistence_pool.py", {"name": "PersistencePool"})
    model.run_model()
    result = model.result()
    forecast = result.pools.query("pool == 7")["forecast_eur_per_mwh"]
    assert forecast.tolist()[24:] == result.hourly["price_eur_per_mwh"].tolist()[:-24]
    charged_kwh = sum(device.charged_kwh for device in model.devices)
    assert result.summary["fleet_twh"] == pytest.approx(charged_kwh * 250_000 / 1e9)


def test_the_command_loads_them_only_when_told(cli):
    Path("s.toml").write_text("days = 1\nfleet.vehicles = 9\n[[agents]]\nname = 'NightTimer'")
    refused = cli("run", "s.toml")
    assert (refused.code, "--agents" in refused.err) == (2, True)
    assert cli("run", "s.toml", "--agents", FOLDER / "night_timer.py").code == 0
    assert "needs --agents for NightTimer" in pe.load_result("results/run").summary["notes"][-1]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([], "names none of the agents NightTimer"),
        ([{"name": "NightTimr"}], "Did you mean 'NightTimer'"),
        ([{"name": "NightTimer", "parameters": {"start": 1}}], "Did you mean 'start_hour'"),
        ([{"name": "NightTimer", "parameters": {"start_hour": "late"}}], "should be like 22"),
        ([{"name": "NightTimer", "share": 0.6}] * 2, "exceed 1"),
    ],
)
def test_a_bad_entry(entries, message):
    with pytest.raises(pe.InputError, match=message):
        model_with("night_timer.py", *entries)


@pytest.mark.parametrize(
    ("code", "message"),
    [("x = (", "SyntaxError"), ("\n1 / 0", "line 2: ZeroDivisionError"), ("x = 1", "no subclass")],
)
def test_a_bad_file(tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(pe.InputError, match=rf"mine\.py.*{message}"):
        pe.Model(agents=tmp_path / "mine.py")
