"""Tariffs, against each vehicle's recorded load and against runs that must come out the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import powerace_ev as pe
from powerace_ev.report._run_page import run_page
from powerace_ev.strategies._list import STRATEGIES
from tests.depth import examples
from tests.mixes import scenarios
from tests.recording import Recorded

SMALL = {"fleet.vehicles": 120, "days": 4}
MIXED = SMALL | {"control.participation": 0.5, "tariff.others": "flat"}
# Slow trips, so that many start after midnight, with charging before them.
LATE = {"driving.minutes_per_km": 10.0, "driving.drivers.individual": True}


@settings(max_examples=examples(40))
@given(scenarios)
def test_each_vehicle_and_class_pays_for_its_own_load_on_its_own_tariff(keys):
    model = pe.Model(overrides=keys | {"grid.fee": "none"}, device_class=Recorded)
    model.run_model()
    result, tariff = model.result(), model.settings.tariff
    cars, summary = result.vehicles, result.summary
    price = result.hourly["price_eur_per_mwh"].to_numpy().repeat(4) / 1000
    kwh = np.array([device.history_kw for device in model.devices]) / 4
    others = tariff.kind if tariff.others == "same" else tariff.others
    is_flat = np.where(cars["takes_part"], tariff.kind, others) == "flat"

    def energy_eur(kwh):
        flat = tariff.flat_ct_per_kwh
        if flat == "auto":
            flat = 100 * (kwh[is_flat] @ price).sum() / (kwh[is_flat].sum() or 1)
        return np.where(is_flat, kwh.sum(axis=1) * flat / 100, kwh @ price)

    added_ct = tariff.levies_ct_per_kwh + tariff.margin_ct_per_kwh
    eur = 1.19 * (energy_eur(kwh.clip(min=0)) + kwh.clip(min=0).sum(axis=1) * added_ct / 100)
    eur += energy_eur(kwh.clip(max=0))
    eur += cars["discharged_kwh"] / 0.9 * keys["control.wear_ct_per_kwh"] / 100
    np.testing.assert_allclose(cars["cost_eur"], eur, atol=1e-9)
    assert summary["cost_eur_per_vehicle"]["total"] == pytest.approx(eur.mean())
    whole_eur = summary["whole_cost_eur_per_vehicle"]["total"]
    assert cars["whole_cost_eur"].mean() == pytest.approx(whole_eur)

    kwh_per_km = cars["type"].map({t.name: t.kwh_per_km for t in model.settings.fleet.types})
    cars = cars.assign(kwh=cars["distance_km"] * kwh_per_km / keys["control.charge_efficiency"])
    for takes_part, own in cars.groupby("takes_part"):
        bills, whole = (
            summary["bills"]["participants" if takes_part else "others"],
            own["whole_cost_eur"],
        )
        expected = {
            "vehicles": len(own),
            "detailed_vehicles": len(own),
            "mean_eur": whole.mean(),
            "parked_eur": own["cost_eur"].mean(),
            "ct_per_kwh": 100 * whole.sum() / own["kwh"].sum(),
            **{f"p{p}_eur": whole.quantile(p / 100) for p in (10, 50, 90)},
        }
        assert bills == pytest.approx(expected)


def test_means_are_exact_whatever_is_kept_in_detail():
    keys = MIXED | LATE | {"control.v2g": True, "tariff.levies_ct_per_kwh": 1}
    every, some, none = (pe.run(overrides=keys | {"grid.detailed_groups": n}) for n in (48, 3, 0))
    for fewer in (some, none):
        for key in ("cost_eur_per_vehicle", "whole_cost_eur_per_vehicle", "flat_ct_per_kwh"):
            assert fewer.summary[key] == every.summary[key]
        for name, bills in fewer.summary["bills"].items():
            for key in ("vehicles", "mean_eur", "parked_eur", "ct_per_kwh"):
                assert bills[key] == every.summary["bills"][name][key]
    assert none.summary["bills"]["others"]["p50_eur"] is None
    kept = every.vehicles.iloc[some.vehicles["vehicle"]].reset_index(drop=True)
    pd.testing.assert_frame_equal(some.vehicles, kept)


class Cheapest(pe.Rule):
    def rule(self, stay):
        plan = np.zeros(96)
        plan[stay.price_eur_per_mwh[:8].argmin()] = min(
            stay.step_kwh, stay.battery_kwh - stay.level_kwh
        )
        return plan


@pytest.mark.parametrize("feedback", ["paper", "settled"])
@pytest.mark.parametrize("strategy", [*STRATEGIES, Cheapest])
def test_on_a_flat_tariff_only_the_fee_steers(strategy, feedback):
    own = {} if isinstance(strategy, str) else {"device_class": strategy}
    keys = SMALL | {"grid.fee": "three-tier", "control.strategy": "price" if own else strategy}
    level = {"market.forecast.polynomial": [40], "market.forecast.surplus_slope": 0}
    flat = {"tariff.kind": "flat", "tariff.flat_ct_per_kwh": 4, "control.feedback": feedback}
    models = [pe.Model(overrides=keys | more, **own) for more in (level, flat)]
    for model in models:
        model.run_model()
    pd.testing.assert_frame_equal(*(model.result().hourly for model in models), check_exact=True)


class Reading(pe.Device):
    def step(self):
        self.seen = self.prices()
        super().step()


@pytest.mark.parametrize(("kind", "others"), [("flat", "dynamic"), ("dynamic", "flat")])
def test_python_agents_and_explain_see_their_own_tariff(kind, others):
    tariff = {"kind": kind, "others": others, "flat_ct_per_kwh": 7, "levies_ct_per_kwh": 2}
    keys = SMALL | {"control.participation": 0.5, "tariff": tariff, "grid.fee": "none", "days": 1}
    model = pe.Model(overrides=keys, device_class=Reading)
    model.run_model()
    result = model.result()
    for device, takes_part in zip(model.devices, result.vehicles["takes_part"], strict=True):
        is_flat = (kind if takes_part else others) == "flat"
        energy = 70 if is_flat else device.group.pool.forecast_eur_per_mwh.repeat(4)
        np.testing.assert_allclose(device.seen.price_eur_per_mwh, (energy + 20) * 1.19)
        np.testing.assert_allclose(device.seen.feed_in_eur_per_mwh, energy)
    pd.testing.assert_frame_equal(result.hourly, pe.run(overrides=keys).hourly, check_exact=True)
    on_flat = result.vehicles.query(f"takes_part == {kind == 'flat'}")["vehicle"].iloc[0]
    steps = pe.explain(result, on_flat, 0, progress=False).steps.filter(like="_eur_per_mwh")
    np.testing.assert_allclose(steps, np.tile([70, 0, 20, 17.1, 107.1], (96, 1)), atol=1e-9)


@pytest.mark.parametrize("strategy", ["price", "departure", "look-ahead"])
def test_levies_move_no_charging_and_no_system_cost(strategy):
    keys = SMALL | {"control.strategy": strategy, "fleet.initial_soc": 0.5}
    bare, dear = (pe.run("todays-cars", keys | {"tariff.levies_ct_per_kwh": ct}) for ct in (0, 10))
    pd.testing.assert_frame_equal(bare.hourly, dear.hourly, atol=1e-9)
    cost = "system_cost_million_eur"
    assert dear.summary[cost] == pytest.approx(bare.summary[cost])
    more_eur = dear.vehicles["cost_eur"] - bare.vehicles["cost_eur"]
    np.testing.assert_allclose(more_eur, bare.vehicles["charged_kwh"] * 0.119, atol=1e-9)


@pytest.mark.parametrize("strategy", ["price", "departure", "look-ahead"])
def test_levies_and_margin_deter_feed_in_alike(strategy):
    keys = SMALL | {"control": {"strategy": strategy, "v2g": True, "wear_ct_per_kwh": 0}}
    free, levies, margin = (
        pe.run(overrides=keys | {"tariff": tariff}).summary["discharged_twh"]
        for tariff in ({}, {"levies_ct_per_kwh": 5}, {"margin_ct_per_kwh": 5})
    )
    assert levies == margin < free / 2


def test_a_driver_who_never_charges_does_not_look_cheap():
    keys = MIXED | {"control.strategy": "look-ahead", "control.unannounced_trips": 1.0}
    keys |= {"control.spare_energy_ct_per_kwh": -100, "fleet.initial_soc": 0}
    participants, others = pe.run(overrides=keys).summary["bills"].values()
    assert participants["parked_eur"] == 0
    assert participants["ct_per_kwh"] == pytest.approx(60)
    assert participants["mean_eur"] > others["mean_eur"]


def test_the_optimum_has_no_single_driver_s_bill():
    best = pe.optimum(overrides=MIXED, progress=False)
    assert best.summary["cost_eur_per_vehicle"]["total"] > 0
    assert [own["mean_eur"] for own in best.summary["bills"].values()] == [None, None]
    assert "all are billed on the dynamic tariff" in best.summary["warnings"][-1]
    assert best.vehicles["whole_cost_eur"].isna().all()


def test_the_summary_and_the_page_show_both_classes():
    result = pe.run(overrides=MIXED)
    for text in (str(result), run_page({"run": result})):
        for bills in result.summary["bills"].values():
            assert f"{bills['p90_eur']:.2f}" in text
        assert "compare the same vehicles in two runs" in text
