"""Users' rules, which run compiled."""

import copy
import enum
import math
import random
import warnings
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.agents import _checkpoint
from tests.depth import slow

FILE = Path(__file__).parents[2] / "agents" / "threshold_rule.py"
SMALL = {"fleet.vehicles": 96, "days": 4}
NAMED = {"agents": [{"name": "ThresholdRule", "share": 0.5}]}


def same(one, other):
    for name in ("hourly", "groups", "transformers", "vehicle_types"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def finished(kind, **keys):
    model = pe.Model(overrides=SMALL | keys, device_class=kind)
    model.run_model()
    return model.result()


def rule_of(function, **attributes):
    return type("Mine", (pe.Rule,), {"rule": function, **attributes})


def test_the_example_charges_as_a_plain_loop_over_the_clock_does(series_file):
    price = np.random.default_rng(3).uniform(0, 200, 96)
    keys = {"series.source": series_file(price_eur_per_mwh=price), "grid.fee": "none"}
    keys |= {"market.prices_from_series": True, "fleet.initial_soc": 0.1}
    keys |= {"agents": [{"name": "ThresholdRule", "parameters": {"below_eur_per_mwh": 60}}]}
    model = pe.Model(overrides=SMALL | keys, agents=FILE)
    model.run_model()
    hourly, trips, load_kw = model.result().hourly, pe.trips(model.settings), np.zeros(384)
    for column in ("start", "end"):
        trips[column] = (trips[column] - hourly.index[0]) // pd.Timedelta("15min")
    for device in model.devices:
        kind, own = device.vehicle_type, trips[trips["vehicle"] == device.number]
        leaves, level, back = {t.start: t for t in own.itertuples()}, 0.1 * kind.battery_kwh, 0
        for step in range(384):
            if trip := leaves.get(step):
                level, back = max(level - trip.distance_km * kind.kwh_per_km, 0), trip.end
            wanted = kind.battery_kwh * (1 if 1.19 * price[step // 4] < 60 else 0.5)
            kwh = min(max(wanted - level, 0), kind.charger_kw / 4) * (step >= back)
            level, load_kw[step] = level + kwh, load_kw[step] + 4 * kwh
    np.testing.assert_allclose(hourly["fleet_gw"], load_kw.reshape(-1, 4).mean(1) / 8, atol=1e-9)
    assert "96 of 96 vehicles follow the rule ThresholdRule" in " ".join(
        model.result().summary["notes"]
    )


def cheapest_first(price, steps):
    return np.argsort(price[:steps], kind="mergesort")


class Wallbox(pe.Rule):
    def rule(self, stay):
        kwh, need = np.zeros(96), stay.battery_kwh - stay.level_kwh
        for step in cheapest_first(stay.price_eur_per_mwh, stay.steps_to_departure):
            kwh[step] = min(need, stay.step_kwh)
            need -= kwh[step]
        return kwh


def test_a_rule_that_knows_the_departure_is_the_strategy_departure():
    control = {"strategy": "departure", "horizon_hours": 24, "departure": {"minimum_soc": 0}}
    keys = {"control.unannounced_trips": 0.2, "grid.fee": "none", "control.pool_feedback": False}
    ruled, stock = finished(Wallbox, **keys), finished(pe.Device, control=control, **keys)
    # `departure` also plans anew after twelve hours, and then sees further.
    assert np.corrcoef(ruled.hourly["fleet_gw"], stock.hourly["fleet_gw"])[0, 1] > 0.9
    key = "electric_share_percent"
    assert ruled.summary[key] == pytest.approx(stock.summary[key], abs=1)
    assert finished(Wallbox).summary[key] == pytest.approx(
        finished(pe.Device, control={"strategy": "every-trip"}).summary[key]
    )
    assert not any("No effect" in note for note in ruled.summary["notes"])


class Seller(pe.Rule):
    hours = (18, 19)

    def rule(self, stay):
        kwh, level = [], stay.level_kwh
        for hour in stay.hour:
            change = min(stay.step_kwh, stay.battery_kwh - level) * (hour < 1 + 4 * stay.draw)
            if math.floor(hour) in self.hours:
                change = -min(stay.step_kwh, max(level - stay.reserve_kwh, 0))
            kwh.append(change)
            level += change
        return kwh


def test_a_rule_reads_the_clock_draws_and_sells_only_with_v2g(series_file):
    keys = {"series.source": series_file("2019-10-25")}  # The clock changes.
    hourly = finished(Seller, control={"v2g": True}, **keys).hourly.tz_convert("Europe/Berlin")
    by_hour = hourly.groupby(hourly.index.hour).sum()
    assert set(by_hour.query("discharge_gw > 0").index) == {18, 19}
    assert set(by_hour.query("charge_gw > 0").index) == {0, 1, 2, 3, 4}
    assert finished(Seller, **keys).summary["discharged_twh"] == 0


@pytest.mark.parametrize(
    "keys", [{}, {"grid.dimming_threshold": 0.3, "grid.dimming_kw": 1}], ids=str
)
def test_threads_checkpoints_and_python_give_the_same_bits(keys, tmp_path, capsys):
    keys = SMALL | keys | {"fleet.vehicles": 1200, "agents": [{"name": "Seller", "share": 0.5}]}
    keys["control.v2g"] = True
    one = pe.run(overrides=keys, agents=[Seller], threads=1)
    assert (one.summary["max_dimmed_hours"] > 0) == ("grid.dimming_kw" in keys)
    same(pe.run(overrides=keys, agents=[Seller], threads=2), one)

    class Stepped(Seller):
        def step(self):
            super().step()

    same(
        pe.run(overrides=keys | {"agents": [{"name": "Stepped", "share": 0.5}]}, agents=[Stepped]),
        one,
    )

    model = pe.Model(overrides=keys, agents=[Seller])
    model.run_for(2)
    _checkpoint.save(model, _checkpoint.fingerprints(model), tmp_path / "c.zip")
    same(pe.run(overrides=keys, agents=[Seller], checkpoint=tmp_path / "c.zip"), one)
    assert "Resuming after day 2" in capsys.readouterr().err


@slow
def test_dimming_is_set_off_by_a_rule_and_holds_it():
    def at_night(self, stay):
        kwh = np.where((stay.hour >= 3) & (stay.hour < 6), stay.step_kwh, 0.0)
        return np.diff(np.append(0, np.minimum(kwh.cumsum(), stay.battery_kwh - stay.level_kwh)))

    free = finished(rule_of(at_night)).summary
    dimmed = finished(rule_of(at_night), grid={"dimming_threshold": 0.5, "dimming_kw": 1}).summary
    assert dimmed["max_transformer_utilisation"] < 0.7 < 1 < free["max_transformer_utilisation"]
    assert dimmed["fleet_twh"] == pytest.approx(free["fleet_twh"], rel=0.1)
    assert not any("Dimming" in note for note in dimmed["notes"])


def test_a_checkpoint_notices_other_code_or_defaults_but_not_comments(tmp_path):
    file, saved = tmp_path / "rule.py", tmp_path / "c.zip"

    def run(old="", new=""):
        file.write_text(FILE.read_text().replace(old, new))
        return pe.run(overrides=SMALL | NAMED, agents=file, checkpoint=saved, checkpoint_minutes=0)

    whole = run()
    assert saved.exists()
    same(run("import numpy as np", "# A remark.\nimport numpy as np"), whole)
    for change in (("price <", "price >"), ("= 0.5", "= 0.6")):
        with pytest.raises(pe.InputError, match=r"rule 1 \(ThresholdRule\) has changed"):
            run(*change)


@slow
def test_explain_and_a_sweep():
    result = pe.run(overrides=SMALL | NAMED, agents=FILE)
    model = pe.Model(result.scenario, agents=FILE)
    model.run_for(3)
    before = [device.charged_kwh for device in model.devices]
    model.step()
    ruled = [device for device in model.devices if isinstance(device, pe.Rule)]
    assert len(ruled) == pytest.approx(48, abs=1)
    busy = max(ruled, key=lambda device: device.charged_kwh - before[device.number])
    day = pe.explain(result, busy.number, 3, agents=FILE)
    assert day.summary["strategy"] == "ThresholdRule"
    assert day.summary["charged_kwh"] == pytest.approx(busy.charged_kwh - before[busy.number])

    key = "agents.ThresholdRule.parameters.minimum_soc"
    swept = pe.sweep(
        result.scenario, vary={key: [0.5, 0.1]}, agents=FILE, workers=1, progress=False
    )
    same_as_run, lower = swept.runs["electric_share_percent"]
    assert lower < same_as_run == result.summary["electric_share_percent"]


def test_drivers_who_take_no_part_follow_no_rule():
    nobody = finished(Seller, control={"participation": 0})
    same(nobody, finished(pe.Device, control={"strategy": "every-trip"}))


POWER = 1.0


def test_a_changed_global_is_compiled_anew(monkeypatch):
    kind = rule_of(lambda self, s: [min(POWER * s.step_kwh, s.battery_kwh - s.level_kwh)])
    assert finished(kind).summary["fleet_twh"] > 0
    monkeypatch.setitem(globals(), "POWER", 0.0)
    assert finished(kind).summary["fleet_twh"] == 0


@numba.njit
def unchecked(values, at):
    return values[at]


def forever(number):
    return forever(number + 1)


def past_the_end(self, stay):
    kwh = np.zeros(4)
    kwh[10**9] = 0.0
    return kwh


def rewrites_prices(self, stay):
    stay.price_eur_per_mwh[0] = 0.0
    return np.zeros(1)


def keeps_state(self, stay):
    self.count = 2
    return np.zeros(1)


def complains_later(self, stay):
    if stay.vehicle == 30:
        raise ValueError(f"no plan for {stay.vehicle}")
    return np.zeros(1)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda self, s: [99.0], r"exceeds the plug.* step 0 has 99 kWh.* vehicle 0, on day 0"),
        (lambda self, s: np.full(96, s.step_kwh), "takes the battery outside 0 to 12 kWh"),
        (lambda self, s: np.full(96, -s.step_kwh), r"discharges in step 0.*control\.v2g=true"),
        (lambda self, s: [0.0, np.nan], "NaN or an infinite value in step 1"),
        (lambda self, s: np.zeros(97), "at most 96 values, not 97"),
        (past_the_end, r"test_rules\.py, line \d+\): IndexError: index 1000000000"),
        (lambda self, s: [s.price_eur_per_mwh[96]], "IndexError: index 96"),
        (lambda self, s: [s.hour[-97]], "IndexError"),
        (lambda self, s: s.hour[np.array([10**9])], "IndexError"),
        (lambda self, s: [unchecked(s.hour, 10**9)], "IndexError"),
        (lambda self, s: [s.hour.flat[10**9]], "cannot use `flat`"),
        (lambda self, s: [1 / s.vehicle], "ZeroDivisionError"),
        (complains_later, "ValueError: no plan for 30"),
        (lambda self, s: [forever(0)], "forever calls itself"),
        (lambda self, s: [np.random.default_rng().random()], r"Use stay\.draw"),
        (lambda self, s: [random.uniform(0, 1)], r"Use stay\.draw"),
        (
            lambda self, s: pd.Series(s.hour).to_numpy(),
            r"cannot be compiled \(.*line \d+\).*Series",
        ),
        (lambda self, s: [s.soc], "cannot be compiled.*The stay has no 'soc'"),
        (lambda self, s: [self.level_kwh], r"cannot be compiled.*Use stay\.level_kwh"),
        (lambda self, s: [len(self.label)], r"cannot use self\.label"),
        (rewrites_prices, "cannot be compiled.*readonly"),
        (keeps_state, r"cannot be compiled: It sets self\.count"),
        (lambda self, s: None, "should always return an array"),
        (lambda self, s: 0.5, "should always return an array"),
        (lambda self, s: np.zeros((2, 2)), "should always return an array"),
        (lambda s: [0.0], r"takes \(self, stay\)"),
        (pe.Rule.rule, r"method rule\(self, stay\)"),
    ],
)
def test_a_mistake_is_named(function, complaint):
    with pytest.raises(pe.InputError, match=rf"Mine.*{complaint}"):
        finished(rule_of(function, label="text", count=1))


def test_a_mistake_in_one_thread_or_below_the_reserve_is_named():
    late = rule_of(lambda self, s: [99.0 * (s.vehicle == 700)])
    with pytest.raises(pe.InputError, match="vehicle 700, on day 0"):
        pe.Model(device_class=late, threads=2).step()
    with pytest.raises(pe.InputError, match=r"outside 3\.6 to 12 kWh"):
        finished(rule_of(lambda self, s: np.full(96, -s.step_kwh)), control={"v2g": True})


def test_one_vehicle_cannot_change_a_parameter_in_silence():
    with pytest.raises(pe.InputError, match=r"Seller\.hours is a parameter of the whole class"):
        pe.Model(overrides=SMALL, device_class=Seller).vehicle(0).hours = (3,)


def test_a_rule_that_unpacks_the_stay_knows_the_departure():
    def by_name(self, stay):
        return [
            min(stay.step_kwh, stay.battery_kwh - stay.level_kwh) * (stay.steps_to_departure < 9)
        ]

    def unpacked(self, stay):
        _, _, _, level, full, most, _, steps, _, _ = stay
        return [min(most, full - level) * (steps < 9)]

    named = finished(rule_of(by_name))
    assert named.summary["fleet_twh"] > 0
    same(named, finished(rule_of(unpacked)))


def test_an_edited_enum_is_noticed_and_unchecked_helpers_are_refused():
    def with_top(soc):
        level = enum.Enum("Level", {"top": soc})

        def rule(self, stay):
            room = level.top.value * stay.battery_kwh - stay.level_kwh
            return [min(max(room, 0.0), stay.step_kwh)]

        return finished(rule_of(rule)).summary["fleet_twh"]

    assert with_top(0.5) < with_top(0.9)
    half = numba.vectorize(lambda kwh: kwh / 2)
    with pytest.raises(pe.InputError, match="Make it a plain function"):
        finished(rule_of(lambda self, stay: half(np.zeros(3))))
    with pytest.raises(pe.InputError, match=r"Use np\.zeros\(0\)"):
        finished(rule_of(lambda self, stay: []))
    with pytest.raises(pe.InputError, match="Rename the parameter"):
        finished(rule_of(lambda self, stay: [0.0 * self.soc], soc=0.5))


def test_a_plan_that_saves_too_little_is_carried_out_at_once_and_no_further():
    def rule(self, stay):
        room_kwh = max(0.8 * stay.battery_kwh - stay.level_kwh, 0)
        return np.diff(np.clip((np.arange(97) - 8) * stay.step_kwh, 0, room_kwh))

    keys = {"control.min_saving_ct_per_kwh": 1e5, "fleet.initial_soc": 0.3}
    model = pe.Model(overrides=SMALL | keys, device_class=rule_of(rule))
    with warnings.catch_warnings(action="ignore"):  # Mesa copies counters, which is deprecated.
        twin = copy.deepcopy(model)
    twin.run_model()
    assert twin.result().hourly["fleet_gw"].iloc[0] > 0
    assert max(device.soc for device in twin.devices) == pytest.approx(0.8)


def test_a_rule_on_the_wrong_base_class_is_noted():
    kind = type("Mine", (pe.Device,), {"rule": lambda self, stay: [0.0]})
    assert "No effect: Mine.rule()" in " ".join(finished(kind).summary["notes"])
