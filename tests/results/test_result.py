import json

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe

TABLES = ("hourly", "pools", "groups", "transformers", "vehicle_types", "merit_order")


@pytest.fixture(scope="module")
def result():
    return pe.run(overrides={"fleet.vehicles": 120, "days": 20, "control.v2g": True})


def test_system_figures_by_hand(series_file):
    # Residual load: 50 - 60 = -10, then 50 - 20 = 30, then 40 - 45 = -5 GW.
    path = series_file(hours=3, load_mw=[5e4, 5e4, 4e4], wind_onshore_cf=[0.6, 0.2, 0.45])
    series = {"source": path, "scale_load": False, "scale_wind_and_solar": False}
    series |= {
        "wind_onshore_gw": 100,
        "wind_offshore_gw": 0,
        "solar_gw": 0,
        "flat_renewables_twh": 0,
    }
    # One empty car that stands for a million draws 4 GW from midnight on.
    fleet = {"vehicles": 1, "represents": 10**6, "initial_soc": 0}
    night = {"nightly_time": "00:00", "nightly_steps": 12}
    summary = pe.run(overrides={"series": series, "fleet": fleet, "control.windows": night}).summary
    expected = {
        "fleet_twh": 0.012,
        "surplus_twh": 0.015,
        "surplus_used_percent": 100 * 8 / 15,
        "min_residual_gw": -10,
        "min_residual_with_fleet_gw": -6,
        "peak_residual_with_fleet_gw": 34,
        "peak_load_with_fleet_gw": 54,
        "max_ramp_up_gw": 40,
        "max_ramp_down_with_fleet_gw": -35,
        "mean_ramp_gw": 37.5,
        "curtailed_twh": 0.007,
        "plants_twh": 0.034,
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected)
    # At 34 GW the marginal plant is 15.2 GW into the 25.6 GW of new combined cycles.
    price = (50 + 0.201 * 45) / (0.65 - 0.05 * 15.2 / 25.6)
    assert summary["cost_eur_per_vehicle"]["energy"] == pytest.approx(4 * price / 1000, rel=1e-3)


def test_the_drivers_bill_and_the_electric_share(result):
    summary, hourly, types = result.summary, result.hourly, result.vehicle_types
    cost = summary["cost_eur_per_vehicle"]
    market_eur = hourly["fleet_gw"] @ hourly["price_eur_per_mwh"] * 1000 / 12e6
    assert cost["feed_in"] < 0
    assert cost["energy"] + cost["feed_in"] == pytest.approx(market_eur)
    assert cost["wear"] == pytest.approx(summary["discharged_twh"] * 1e9 / 12e6 / 0.9 * 0.05)
    assert cost["total"] == pytest.approx(
        (cost["energy"] + cost["grid_fee"]) * 1.19 + cost["wear"] + cost["feed_in"]
    )
    assert summary["distance_km"] == pytest.approx(
        pe.trips(result.scenario)["distance_km"].sum() * 1e5
    )
    assert (types["fuel_km"] > 0).tolist() == [True, True, False, False]
    assert not types["road_charging_kwh"][:2].any()

    always_empty = {"fleet.initial_soc": 0, "control.strategy": "last-trip", "days": 1}
    types = pe.run(overrides=always_empty).vehicle_types.set_index("type")
    assert types.at["phev57", "fuel_km"] == pytest.approx(types.at["phev57", "distance_km"])
    assert types.at["bev", "road_charging_kwh"] == pytest.approx(
        0.18 * types.at["bev", "distance_km"]
    )


def test_transformer_statistics_match_the_series(result):
    by_group, stats = result.groups.set_index("time_utc").groupby("group"), result.transformers
    np.testing.assert_allclose(stats["peak_utilisation"], by_group["utilisation"].max())
    np.testing.assert_allclose(stats["mean_utilisation"], by_group["utilisation"].mean())
    np.testing.assert_allclose(stats["fleet_peak_kw"], by_group["fleet_kw"].max())
    assert stats["peak_time_utc"].tolist() == by_group["utilisation"].idxmax().tolist()
    hours = by_group["utilisation"].agg(lambda u: (u > 1).sum() / 4)
    assert stats["overloaded_hours"].tolist() == hours.tolist()


def test_saved_results_load_whole_and_their_scenario_gives_the_same_bits(result, tmp_path):
    result.save(tmp_path / "a")
    for other in (pe.load_result(tmp_path / "a"), pe.run(tmp_path / "a" / "scenario.toml")):
        assert other.summary == result.summary
        assert other.scenario == result.scenario
        for name in TABLES:
            left, right = getattr(other, name), getattr(result, name)
            pd.testing.assert_frame_equal(left, right, check_exact=True, check_freq=False)


def test_every_output_says_when_weather_is_synthetic(result, tmp_path, series_file):
    measured = pe.run(overrides={"series.source": series_file(), "fleet.vehicles": 10})
    for run, synthetic in [(result, True), (measured, False)]:
        run.save(folder := tmp_path / "out", overwrite=True)
        assert ("are synthetic" in str(run)) is synthetic
        assert ("are synthetic" in (folder / "scenario.toml").read_text()) is synthetic
        assert json.loads((folder / "summary.json").read_text())["synthetic_weather"] is synthetic
        assert set(pd.read_csv(folder / "hourly.csv")["synthetic_weather"]) == {synthetic}
        marks = [pd.read_parquet(path).attrs for path in folder.glob("*.parquet")]
        assert marks == [{"synthetic_weather": synthetic}] * 6


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("summary.json", None, "no finished results"),
        ("summary.json", lambda data: data[:50], "damaged"),
        (
            "summary.json",
            lambda data: data.replace(b'version": 1', b'version": 9'),
            "later release",
        ),
        ("hourly.csv", lambda data: data.replace(b",", b";"), "damaged or was changed"),
        ("hourly.csv", lambda data: b"\n".join(data.split(b"\n")[:9]), "lost or gained rows"),
        ("pools.parquet", None, "is missing"),
        ("groups.parquet", lambda data: data[:500], "damaged"),
    ],
)
def test_a_damaged_folder_is_refused(result, tmp_path, name, damage, message):
    result.save(tmp_path)
    path = tmp_path / name
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    with pytest.raises(pe.InputError, match=message):
        pe.load_result(tmp_path)


@pytest.mark.parametrize(("share", "ending"), [(1, "strategy price"), (0, "price, 0 % take part")])
def test_the_first_line_says_if_not_all_follow_the_strategy(share, ending):
    result = pe.run(overrides={"days": 1, "fleet.vehicles": 24, "control.participation": share})
    assert str(result).splitlines()[0].endswith(ending)
