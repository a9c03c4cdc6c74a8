"""What must hold in any run, on scenarios drawn at random."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import powerace_ev as pe
from tests.depth import examples
from tests.mixes import TABLES, scenarios
from tests.recording import Recorded, late_kw


class Planning(pe.Device):
    def plan(self, window):
        return super().plan(window)


class OwnGroup(pe.Group):
    pass


class OwnPool(pe.Pool):
    pass


def finished(overrides, **classes):
    model = pe.Model(overrides=overrides, **classes)
    model.run_model()
    return model


@settings(max_examples=examples(60))
@given(scenarios)
def test_each_vehicle_keeps_to_its_battery_plug_and_trips(overrides):
    model = finished(overrides, device_class=Recorded)
    result, trips = model.result(), pe.trips(model.settings)
    efficiency = overrides["control.charge_efficiency"]
    for column in ("start", "end"):
        trips[column] = (trips[column] - result.hourly.index[0]) // pd.Timedelta("15min")

    for device in model.devices:
        kind, kw = device.vehicle_type, np.append(device.history_kw, late_kw(device))
        own = trips[trips["vehicle"] == device.number]
        assert np.abs(kw).max() <= kind.charger_kw + 1e-7
        assert not any(kw[trip.start : trip.end].any() for trip in own.itertuples())

        level, missing = overrides["fleet.initial_soc"] * kind.battery_kwh, 0.0
        events = [(step, kw[step], 0.0) for step in np.flatnonzero(kw)]
        events += [(trip.start, 0.0, trip.distance_km) for trip in own.itertuples()]
        for _, power, km in sorted(events):
            level += (power * efficiency if power > 0 else power / 0.9) / 4 - km * kind.kwh_per_km
            level, missing = max(level, 0), missing + max(-level, 0)
            assert level <= kind.battery_kwh + 1e-7
            assert power >= 0 or level >= 0.3 * kind.battery_kwh - 1e-7
        assert device.level_kwh == pytest.approx(level, abs=1e-7)
        assert device.missing_kwh == pytest.approx(missing, abs=1e-7)
        assert device.distance_km == pytest.approx(own["distance_km"].sum())
        assert device.charged_kwh == pytest.approx(kw.clip(min=0).sum() / 4)
        assert device.discharged_kwh == pytest.approx(-kw.clip(max=0).sum() / 4)

    scale = overrides["fleet.represents"] / overrides["fleet.vehicles"] / 1e6
    all_kw = np.array([device.history_kw for device in model.devices])
    for column, kw in [
        ("fleet_gw - charge_road_gw", all_kw),
        ("discharge_gw", -all_kw.clip(max=0)),
    ]:
        by_hour = kw.sum(axis=0).reshape(-1, 4).mean(axis=1) * scale
        np.testing.assert_allclose(result.hourly.eval(column), by_hour, atol=1e-9)


@settings(max_examples=examples(25))
@given(scenarios)
def test_pools_sum_to_the_fleet_and_supply_meets_demand(overrides):
    result = pe.run("germany-2030-markups", overrides)
    hourly, bids = result.hourly, result.pools.groupby("time_utc").sum()
    bid_gw = hourly["fleet_gw"] - hourly.get("imbalance_gw", 0)
    np.testing.assert_allclose(bids["demand_gw"] - bids["supply_gw"], bid_gw, atol=1e-9)
    demand = (
        hourly["load_gw"] + hourly["net_export_gw"] + hourly["charge_gw"] + hourly["storage_gw"]
    )
    supply = hourly["renewables_gw"] - hourly["curtailed_gw"] + hourly["discharge_gw"]
    supply += hourly.filter(like="plant_").sum(axis=1) + hourly["unserved_gw"]
    np.testing.assert_allclose(supply, demand, atol=1e-9)
    bids_unserved_gw = hourly["unserved_gw"] - hourly.get("imbalance_gw", 0 * bid_gw).clip(lower=0)
    assert (hourly.loc[bids_unserved_gw > 0, "price_eur_per_mwh"] == 3000).all()
    assert (hourly[["curtailed_gw", "unserved_gw", "plants_gw"]] >= 0).all(axis=None)


@settings(max_examples=examples(12))
@given(scenarios)
def test_python_and_compiled_paths_give_identical_bits(overrides):
    compiled = pe.run(overrides=overrides)
    for classes in (
        {"device_class": Recorded},
        {"device_class": Planning},
        {"device_class": lambda number: (pe.Device, pe.Device, Planning, Recorded)[number % 4]},
        {"group_class": lambda number: OwnGroup if number % 3 else pe.Group, "pool_class": OwnPool},
    ):
        stepped = finished(overrides, **classes).result()
        for name in TABLES:
            left, right = getattr(stepped, name), getattr(compiled, name)
            pd.testing.assert_frame_equal(left, right, check_exact=True)


@pytest.mark.parametrize("feedback", ["paper", "settled"])
def test_prohibitive_wear_gives_the_charge_only_run(feedback):
    base = {"fleet.vehicles": 300, "days": 10, "control.charge_efficiency": 0.9}
    base["control.feedback"] = feedback
    worn = pe.run(overrides={**base, "control.v2g": True, "control.wear_ct_per_kwh": 1000})
    np.testing.assert_allclose(worn.hourly, pe.run(overrides=base).hourly, atol=1e-7)
    assert pe.run(overrides={**base, "control.v2g": True}).summary["discharged_twh"] > 0.001


def test_tax_changes_no_charge_only_plan_and_days_only_cut_the_run_short():
    long = pe.run(overrides={"fleet.vehicles": 200, "days": 6})
    short = pe.run(overrides={"fleet.vehicles": 200, "days": 3, "control.tax_percent": 0})
    pd.testing.assert_frame_equal(short.hourly, long.hourly.iloc[:72], check_exact=True)


def test_the_stock_plan_may_count_on_a_stronger_plug_at_a_later_stay():
    keys = {"fleet.vehicles": 120, "days": 3, "control.strategy": "look-ahead"}
    keys["control.places.home.charger_kw"] = 2
    own = finished(keys, device_class=Planning).result()
    pd.testing.assert_frame_equal(own.hourly, pe.run(overrides=keys).hourly, check_exact=True)
