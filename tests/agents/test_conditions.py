"""Look-ahead, imperfect conditions, today's tariffs and storage."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import powerace_ev as pe
from powerace_ev.market._forecast import forecast_error_gw
from powerace_ev.market._settings import ForecastSettings, StorageSettings
from powerace_ev.market._storage import Store
from tests.depth import slow

BASE = {"fleet.vehicles": 480, "days": 14}
FLAT_TARIFF = {"market.forecast": {"polynomial": [100], "surplus_slope": 0}}


def run(keys=(), preset="germany-2030", **control):
    return pe.run(preset, {**BASE, **dict(keys), "control": control})


def local(result, column="fleet_gw"):
    return result.hourly[column].tz_convert("Europe/Berlin")


@pytest.mark.parametrize("strategy", ["price", "look-ahead", "last-trip"])
def test_no_participation_is_every_trip(strategy):
    nobody, uncontrolled = run(strategy=strategy, participation=0), run(strategy="every-trip")
    pd.testing.assert_frame_equal(nobody.hourly, uncontrolled.hourly, check_exact=True)


def test_half_the_drivers_give_half_the_load_of_each():
    alone = {"fleet.vehicles": 6000, "grid.fee": "none"}
    none, half, full = (
        local(run(alone, pool_feedback=False, participation=share)) for share in (0, 0.5, 1)
    )
    assert np.polyfit(full - none, half - none, 1)[0] == pytest.approx(0.5, abs=0.03)


def test_a_smallest_saving_lies_between_shifting_always_and_never():
    costs = [run(min_saving_ct_per_kwh=ct).summary["cost_ct_per_kwh"] for ct in (0, 4, 1e5)]
    assert costs[0] < costs[1] < costs[2]
    never = run(min_saving_ct_per_kwh=1e5)
    np.testing.assert_allclose(never.hourly, run(strategy="every-trip").hourly, atol=1e-7)


def test_zero_forecast_error_is_perfect_foresight_and_the_market_clears_on_actual_values():
    zero = {"market.forecast": {"wind_error_percent": 0, "error_hours": 3}}
    wrong = {"market.forecast": {"wind_error_percent": 60, "solar_error_percent": 30}}
    perfect, misled = run(), run(wrong)
    pd.testing.assert_frame_equal(run(zero).hourly, perfect.hourly, check_exact=True)
    pd.testing.assert_frame_equal(run(wrong).hourly, misled.hourly, check_exact=True)
    for column in ("residual_gw", "price_without_fleet_eur_per_mwh"):
        assert misled.hourly[column].equals(perfect.hourly[column])
    assert misled.summary["cost_ct_per_kwh"] > perfect.summary["cost_ct_per_kwh"]


def test_forecast_errors_have_the_set_size_and_memory():
    actual = pd.DataFrame(
        {"wind_onshore": np.full(200_000, 6.0), "wind_offshore": 4.0, "solar": 9.0}
    )
    settings = ForecastSettings(wind_error_percent=20, error_hours=6)
    error = pd.Series(forecast_error_gw(actual, settings, 1))
    assert (error.mean(), error.std()) == pytest.approx((0, 2), abs=0.05)
    assert error.autocorr(6) == pytest.approx(1 / np.e, abs=0.02)
    assert abs(error.corr(pd.Series(forecast_error_gw(actual, settings, 2)))) < 0.02


def test_look_ahead_drives_as_electric_as_can_be_and_surprises_cost():
    most = run(strategy="every-trip").summary["electric_share_percent"]
    ahead = run(strategy="look-ahead", missing_energy_ct_per_kwh=1e4).summary
    assert ahead["electric_share_percent"] == pytest.approx(most, abs=1e-6)
    surprised = run(strategy="look-ahead", unannounced_trips=0.3).summary
    careful = run(strategy="look-ahead", unannounced_trips=0.3, driver_reserve=0.6).summary
    assert surprised["electric_share_percent"] < careful["electric_share_percent"] < most
    assert careful["cost_ct_per_kwh"] > surprised["cost_ct_per_kwh"]
    key = "missing_energy_eur_per_vehicle"
    assert surprised[key] > careful[key] > run(strategy="look-ahead").summary[key]


def test_look_ahead_in_2019(outside):
    year = {"series.source": outside / "years" / "de_2019.csv"}
    ahead = pe.run(overrides={**year, "control.strategy": "look-ahead"}).summary
    assert ahead["surplus_used_percent"] >= 62
    assert ahead["max_transformer_utilisation"] <= 0.60
    assert (
        ahead["electric_share_percent"] >= pe.run(overrides=year).summary["electric_share_percent"]
    )


@slow
def test_wear_by_depth():
    throughput = run(v2g=True)
    same = run(v2g=True, wear="depth", wear_depth_exponent=1)
    pd.testing.assert_frame_equal(same.hourly, throughput.hourly)
    depth = run(v2g=True, wear="depth").vehicle_types.sum()
    assert depth["discharged_kwh"] > throughput.vehicle_types["discharged_kwh"].sum()
    # Down to the reserve, a depth of 0.7, a kWh costs at most 2 * 0.7 * 5 ct.
    assert 0 < depth["wear_eur"] / (depth["discharged_kwh"] / 0.9) < 0.07
    for control in ({"wear": "depth"}, {"strategy": "look-ahead"}):
        assert run(v2g=True, wear_ct_per_kwh=1e7, **control).summary["discharged_twh"] == 0


def test_three_tiers_by_clock_and_quarter(series_file):
    tiers = {"low_times": [["23:00", "05:30"]], "quarters": [1, 4]}
    keys = {"series.source": series_file("2019-03-31", 47), "days": 2, "grid.fee": "three-tier"}
    groups = run({**keys, "grid.tiers": tiers}).groups.query("group == 0")
    march = [2] * 18 + [8] * 46 + [10.37] * 16 + [8] * 8 + [2] * 4  # The night is an hour short.
    assert groups["fee_ct_per_kwh"].tolist() == march + [8] * 96
    with pytest.raises(pe.InputError, match="overlap"):
        run({"grid.tiers.low_times": [["20:00", "24:00"]]})


def test_on_a_flat_tariff_the_cheap_tier_starts_with_a_peak():
    load = local(run({**FLAT_TARIFF, "grid.fee": "three-tier"}, "todays-cars"))
    assert load.groupby(load.index.hour).mean().idxmax() == 0


def test_dimming_holds_every_charger_while_the_threshold_is_passed():
    class Recorded(pe.Device):
        pass

    keys = {**BASE, **FLAT_TARIFF, "days": 5, "grid.fee": "three-tier"}
    keys["grid.load_by_place"] = False
    model = pe.Model("todays-cars", {**keys, "grid.dimming_threshold": 0.8}, device_class=Recorded)
    over = 0
    while model.running:
        model.step()
        for group in model.groups:
            highest_kw = np.max([device.power_kw for device in group.devices], axis=0)
            assert (highest_kw[group.utilisation > 0.8] <= 4.2 + 1e-9).all()
            over += (group.utilisation > 0.8).sum()
    dimmed, free = model.result().summary, pe.run("todays-cars", keys).summary
    assert over > 0 < dimmed["max_dimmed_hours"]
    assert dimmed["max_transformer_utilisation"] < 0.7 * free["max_transformer_utilisation"]
    assert dimmed["fleet_twh"] == pytest.approx(free["fleet_twh"], rel=0.01)
    unreached = pe.run("todays-cars", {**keys, "grid.dimming_threshold": 50}).summary
    assert unreached == free


def test_dimming_at_home_does_not_reach_a_charger_at_work():
    keys = {"control.places.charge_at": "work", "days": 3}
    dimmed = run(keys | {"grid.dimming_threshold": 0.01}, "todays-cars")
    assert dimmed.summary["max_dimmed_hours"] > 0
    assert dimmed.hourly.equals(run(keys, "todays-cars").hourly)


def test_a_store_at_given_prices_earns_what_the_linear_programme_does():
    store = Store(StorageSettings(name="a", power_gw=2, energy_gwh=9, efficiency=0.81))
    price = np.random.default_rng(1).uniform(10, 200, 48)
    power_gw = store.plan(np.zeros(48), 0.0, lambda residual_gw: 0 * residual_gw + price)
    change = np.hstack([np.tri(48) * 0.9, -np.tri(48) / 0.9])
    left_over = np.median(price) * 0.9
    best = linprog(
        np.append(price, -price) - left_over * change[-1],
        A_ub=np.vstack([change, -change]),
        b_ub=np.repeat([9, 0], 48),
        bounds=(0, 2),
    )
    store.follow(power_gw, "plan")
    cost = price @ power_gw - left_over * store.level_gwh
    assert best.fun <= cost <= 0.98 * best.fun


def test_storage_balances_and_competes_with_the_fleet():
    stores = {"days": 90, "market.storage": [{"name": "hydro", "power_gw": 8, "energy_gwh": 50}]}
    model = pe.Model(overrides={**BASE, **stores})
    model.run_model()
    both, power = model.result().summary, model.result().hourly["storage_gw"]
    level = (power.clip(lower=0) * 0.75**0.5 + power.clip(upper=0) / 0.75**0.5).cumsum()
    assert level.iloc[-1] == pytest.approx(model.storage[0].level_gwh, abs=1e-6)
    assert (level.min(), level.max(), power.abs().max()) == pytest.approx((0, 50, 8), abs=0.1)
    assert power.abs().max() <= 8

    store_alone, fleet_alone = (
        run({**stores, "fleet.vehicles": 0}).summary,
        run({"days": 90}).summary,
    )
    assert both["curtailed_without_fleet_twh"] == pytest.approx(store_alone["curtailed_twh"])
    assert 0 < both["storage_margin_million_eur"] < store_alone["storage_margin_million_eur"]
    saved = [s["curtailed_without_fleet_twh"] - s["curtailed_twh"] for s in (both, fleet_alone)]
    assert 0 < saved[0] < saved[1]
    assert fleet_alone["storage_charged_twh"] == 0


def test_a_short_horizon_still_sees_every_trip_coming():
    def share(hours):
        return run(strategy="look-ahead", horizon_hours=hours).summary["electric_share_percent"]

    assert share(48) - 2 < share(12) <= share(48)


def test_idle_settings_and_borrowed_energy_are_noted():
    assert not any("No effect" in note for note in run().summary["notes"])
    notes = run(
        {"grid.dimming_kw": 3, "series.solar_twh": 90, "series.wind_and_solar_twh": 9},
        horizon_hours=9,
    ).summary["notes"]
    assert [note.rpartition(": ")[2] for note in notes if "No effect" in note] == [
        "control.horizon_hours.",
        "grid.dimming_kw.",
        "series.wind_and_solar_twh.",
    ]
    ahead = run(preset="todays-cars", strategy="look-ahead")
    types = ahead.vehicle_types
    driven_kwh = types["distance_km"] @ [0.16, 0.18, 0.21] - types["missing_kwh"].sum()
    change_twh = (0.9 * types["charged_kwh"].sum() - driven_kwh) * 25_000 / 1e9
    assert ahead.summary["battery_change_twh"] == pytest.approx(change_twh)
    assert "emptier than they began" in ahead.summary["notes"][-1]
