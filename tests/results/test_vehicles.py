"""vehicles.parquet, against each vehicle's recorded load and the fleet's bill."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import powerace_ev as pe
from tests.depth import examples
from tests.mixes import BARE, scenarios
from tests.recording import Recorded

# Slow trips, so that many start after midnight, with charging before them.
LATE = {"fleet.vehicles": 120, "days": 5, "driving.minutes_per_km": 10.0}
LATE |= {"driving.drivers.individual": True, "driving.plug_in.by_choice": True}


@settings(max_examples=examples(25))
@given(scenarios)
def test_a_vehicle_pays_for_its_own_load_at_the_clearing_price(overrides):
    model = pe.Model(overrides=overrides | BARE | {"grid.fee": "none"}, device_class=Recorded)
    model.run_model()
    result = model.result()
    price = result.hourly["price_eur_per_mwh"].to_numpy().repeat(4) / 1000
    for device, row in zip(model.devices, result.vehicles.itertuples(), strict=True):
        kwh = np.array(device.history_kw) / 4
        wear_eur = row.discharged_kwh / 0.9 * overrides["control.wear_ct_per_kwh"] / 100
        eur = 1.19 * kwh.clip(min=0) @ price + kwh.clip(max=0) @ price + wear_eur
        assert (row.vehicle, row.type) == (device.number, device.vehicle_type.name)
        assert row.cost_eur == pytest.approx(eur, abs=1e-9)
        assert row.charged_kwh == device.charged_kwh


@pytest.mark.parametrize("preset", ["germany-2030", "todays-drivers"])
def test_the_mean_of_all_is_the_summary_s(preset):
    result = pe.run(preset, {"fleet.vehicles": 2400, "days": 14, "control.v2g": True})
    cars, summary = result.vehicles, result.summary
    total_eur = summary["cost_eur_per_vehicle"]["total"]
    assert cars["cost_eur"].mean() == pytest.approx(total_eur, rel=1e-3)
    assert cars["missing_energy_eur"].mean() == pytest.approx(
        summary["missing_energy_eur_per_vehicle"]
    )
    assert cars["plug_ins"].mean() / 2 == pytest.approx(summary["plug_ins_per_week"])


def test_only_detailed_groups_have_rows_and_those_are_the_same(tmp_path):
    every, some = (pe.run(overrides=LATE | {"grid.detailed_groups": n}) for n in (48, 3))
    assert set(some.vehicles["group"]) == set(some.groups["group"]) == {0, 12, 23}
    kept = every.vehicles.query("group in (0, 12, 23)").reset_index(drop=True)
    pd.testing.assert_frame_equal(some.vehicles, kept, check_exact=True)
    some.save(tmp_path)
    pd.testing.assert_frame_equal(pe.load_result(tmp_path).vehicles, some.vehicles)
    for keys in ({"grid.detailed_groups": 0}, {"fleet.vehicles": 0}):
        none = pe.run(overrides=LATE | keys).vehicles
        assert (len(none), list(none)) == (0, list(some.vehicles))


def test_bills_go_on_from_a_checkpoint(tmp_path, monkeypatch):
    step, path = pe.Model.step, tmp_path / "state.zip"

    def cut(model):
        if model.day == 3:
            raise KeyboardInterrupt
        step(model)

    with monkeypatch.context() as patch:
        patch.setattr(pe.Model, "step", cut)
        with pytest.raises(KeyboardInterrupt):
            pe.run(overrides=LATE, checkpoint=path, checkpoint_minutes=0)
    assert len(np.load(path)["meters/items"])
    resumed, whole = pe.run(overrides=LATE, checkpoint=path), pe.run(overrides=LATE)
    pd.testing.assert_frame_equal(resumed.vehicles, whole.vehicles, check_exact=True)
