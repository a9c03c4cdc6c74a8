"""Threads, devices on demand, the memory check, and charging by place."""

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.agents._internals import internals
from powerace_ev.engine import _memory
from tests.depth import slow
from tests.recording import Recorded


@slow
@pytest.mark.parametrize(
    "keys",
    [{}, {"control.v2g": True, "grid.revenue_neutral": True}, {"control.strategy": "look-ahead"}],
    ids=str,
)
def test_any_number_of_threads_gives_the_same_bits(keys):
    keys = {"fleet.vehicles": 48_000, "days": 2, **keys}
    one = pe.run(overrides=keys, threads=1)
    for threads in (2, 5):
        several = pe.run(overrides=keys, threads=threads)
        assert several.summary == one.summary
        for name in ("hourly", "groups", "transformers"):
            pd.testing.assert_frame_equal(
                getattr(several, name), getattr(one, name), check_exact=True
            )


def test_a_large_fleet_makes_devices_on_demand_and_keeps_few_series():
    model = pe.Model(overrides={"fleet.vehicles": 240_000, "days": 1, "grid.detailed_groups": 3})
    model.step()
    assert pe.Device not in model.agent_types
    device = model.vehicle(239_999)
    assert device is model.groups[-1].devices[-1]
    assert len(model.agents_by_type[pe.Device]) == 800
    trips = pe.trips(model.settings, vehicles=range(239_200, 240_000))
    assert sum(each.distance_km for each in device.group.devices) == pytest.approx(
        trips["distance_km"].sum()
    )
    result = model.result()
    assert len(result.transformers) == 480
    assert result.groups["group"].unique().tolist() == [0, 240, 479]


def test_what_cannot_fit_is_refused_before_it_starts(monkeypatch):
    with pytest.raises(pe.InputError, match=r"needs about [\d,.]+ GB.*fleet.vehicles"):
        pe.Model(overrides={"fleet.vehicles": 2_000_000_000, "control.strategy": "look-ahead"})
    monkeypatch.setattr(_memory, "available_bytes", lambda: 2e9)
    with pytest.raises(pe.InputError, match=r"about 4\.\d GB of memory, and 2\.0 GB are free"):
        pe.Model(overrides={"fleet.vehicles": 12_000_000})


def stays_with_their_load(keys):
    model = pe.Model(overrides={"fleet.vehicles": 200, "days": 5, **keys}, device_class=Recorded)
    model.run_model()
    trips, origin = pe.trips(model.settings), model.result().hourly.index[0]
    for column in ("start", "end"):
        trips[column] = (trips[column] - origin) // pd.Timedelta("15min")
    trips["until"] = trips.groupby("vehicle")["start"].shift(-1, fill_value=5 * 96)
    loads = [model.vehicle(t.vehicle).history_kw[t.end : t.until] for t in trips.itertuples()]
    return model, trips.assign(
        peak_kw=[max(kw, default=0) for kw in loads], kwh=[sum(kw) / 4 for kw in loads]
    )


@pytest.mark.parametrize("strategy", ["price", "every-trip", "look-ahead"])
def test_each_place_has_its_own_charger(strategy):
    places = {"charge_at": "home,work", "work": {"charger_kw": 22, "efficiency": 0.5}}
    keys = {"control.places": places, "control.strategy": strategy, "driving.seasons.winter": 1.5}
    model, stays = stays_with_their_load(keys)
    peak_kw = stays.groupby("place", observed=True)["peak_kw"].max()
    assert peak_kw[peak_kw > 0].to_dict() == pytest.approx({"home": 8, "work": 22})
    stored = (
        (stays["kwh"] * np.where(stays["place"] == "work", 0.5, 1)).groupby(stays["vehicle"]).sum()
    )
    for number, kwh in stored.items():
        device = model.vehicle(number)
        driven_kwh = 1.5 * device.distance_km * device.vehicle_type.kwh_per_km - device.missing_kwh
        assert device.level_kwh == pytest.approx(device.vehicle_type.battery_kwh + kwh - driven_kwh)

    worker = int(stays.query("place == 'work' and kwh > 0 and day == 2")["vehicle"].iloc[0])
    explained = pe.explain(pe.run(model.settings), worker, 2)
    assert explained.steps["power_kw"].tolist() == model.vehicle(worker).history_kw[192:288]


def test_a_share_of_homes_has_no_charger_and_drivers_wait_for_their_threshold():
    places = {"charge_at": "home", "home": {"probability": 0.7}}
    _, stays = stays_with_their_load({"control.places": places, "control.strategy": "every-trip"})
    assert (stays.groupby("vehicle")["kwh"].sum() > 0).mean() == pytest.approx(0.7, abs=0.1)

    keys = {"control.places.plug_in_below_soc": 0.5, "control.strategy": "every-trip"}
    model, stays = stays_with_their_load(keys)
    finished = stays[(stays["until"] - stays["end"] > 16) & (stays["kwh"] > 0)]
    capacity_kwh = [
        model.vehicle(number).vehicle_type.battery_kwh for number in finished["vehicle"]
    ]
    assert (finished["kwh"] / capacity_kwh).min() == pytest.approx(0.51, abs=0.01)


def test_the_whole_nhts_2022_drives_the_market(outside):
    files = {"file": "trips", "households": "households", "vehicles": "vehicles"}
    survey = {key: outside / "surveys" / f"nhts2022_{name}.csv" for key, name in files.items()}
    keys = {"driving.survey": survey, "control.places.charge_at": "home", "days": 70}
    summary = pe.run(overrides=keys).summary
    assert summary["distance_km_per_vehicle_day"] == pytest.approx(23.35, rel=0.03)
    assert any("left out" in note for note in summary["notes"])


@pytest.mark.parametrize("strategy", ["price", "every-trip", "look-ahead"])
def test_charging_before_and_between_trips_after_midnight_reaches_the_market(tmp_path, strategy):
    trips = [("23:00", "23:30"), ("01:00", "01:30"), ("03:00", "03:30")]
    rows = "".join(f"1,Mon,{start},{end},20,home,1\n" for start, end in trips)
    (tmp_path / "t.csv").write_text(f"vehicle,weekday,start,end,distance_km,purpose,weight\n{rows}")
    survey = {"file": tmp_path / "t.csv", "day_starts": "04:00", "at_home_share": 0}
    keys = {"driving.survey": survey, "control.strategy": strategy, "fleet.vehicles": 20}
    model, stays = stays_with_their_load(keys)
    by_day = np.sum([device.history_kw for device in model.devices], axis=0).reshape(5, 96)
    assert by_day[2, :4].sum() > 0 < by_day[2, 6:12].sum()
    hourly_gw = by_day.reshape(-1, 4).mean(axis=1) * 0.6
    np.testing.assert_allclose(model.result().hourly["fleet_gw"], hourly_gw, atol=1e-9)
    for device in model.devices:  # The last turn reaches beyond the end of the run.
        drawn_kwh = (
            sum(device.history_kw)
            + internals(model).device_turns.drawn_kw[device.number][96:].sum()
        ) / 4
        assert drawn_kwh == pytest.approx(device.charged_kwh)
    explained = pe.explain(pe.run(model.settings), 0, 2)
    assert explained.steps["power_kw"].tolist() == model.vehicle(0).history_kw[192:288]
    assert len(stays) == 20 * 5 * 3
