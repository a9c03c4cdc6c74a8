"""The model as a Mesa user meets it."""

import contextlib
import copy
import dataclasses
import datetime
import gc
import warnings
import weakref

import mesa
import numpy as np
import pytest

import powerace_ev as pe

SMALL = {"fleet.vehicles": 60, "days": 3}
STORES = [{"name": "a", "power_gw": 5, "energy_gwh": 30, "efficiency": 0.81}]


def test_step_select_and_collect():
    model = pe.Model(overrides=SMALL)
    collector = mesa.DataCollector(
        model_reporters={"date": "date", "price": lambda m: m.price_eur_per_mwh.mean()},
        agenttype_reporters={pe.Device: {"soc": "soc"}, pe.Group: {"u": "utilisation"}},
    )
    while model.running:
        model.step()
        collector.collect(model)
    result, days = model.result(), collector.get_model_vars_dataframe()
    assert days["date"].tolist() == [datetime.date(2030, 1, day) for day in (1, 2, 3)]
    assert days["price"].mean() == pytest.approx(result.summary["mean_price_eur_per_mwh"])
    assert len(collector.get_agenttype_vars_dataframe(pe.Device)) == 3 * 60
    utilisation = np.concatenate(collector.get_agenttype_vars_dataframe(pe.Group)["u"].tolist())
    assert utilisation.max() == pytest.approx(result.summary["max_transformer_utilisation"])
    assert [len(model.agents_by_type[kind]) for kind in (pe.Pool, pe.Group)] == [15, 24]
    hybrids = model.agents_by_type[pe.Device].select(lambda device: device.vehicle_type.hybrid)
    assert len(hybrids) == 52  # 698 in 800
    with pytest.raises(RuntimeError, match="over after 3 days"):
        model.step()


def test_a_result_halfway_describes_the_days_so_far():
    model = pe.Model(overrides=SMALL)
    with pytest.raises(RuntimeError, match="before the first day"):
        model.result()
    model.step()
    halfway = model.result()
    model.step()
    assert halfway.summary == pe.run(halfway.scenario).summary


def test_a_device_with_its_own_plan():
    class AtThree(pe.Device):
        def plan(self, window):
            kwh = np.zeros(len(window.times))
            room_kwh = self.vehicle_type.battery_kwh - self.level_kwh
            kwh[np.argmax(window.times.hour == 3)] = min(self.step_kwh, room_kwh)
            return kwh

    model = pe.Model(overrides=SMALL, device_class=AtThree)
    model.run_model()
    load = model.result().hourly["fleet_gw"].tz_convert("Europe/Berlin")
    assert set(load[load > 0].index.hour) == {3}
    assert "AtThree" in model.result().summary["notes"][-1]


def test_a_device_that_skips_days_stands_still():
    class Holiday(pe.Device):
        def step(self):
            if self.model.day != 1:
                super().step()

    model = pe.Model(overrides=SMALL, device_class=Holiday)
    model.run_model()
    by_day = model.result().hourly["fleet_gw"].to_numpy().reshape(3, 24).sum(axis=1)
    assert by_day[1] == 0 < by_day[2]


def test_a_pool_with_its_own_forecast_and_a_group_with_its_own_fee():
    class CheapAtFour(pe.Pool):
        def forecast(self, residual_gw):
            return np.where(self.model.times[::4].hour == 4, 0, 500)

    class CheapAtTwo(pe.Group):
        def fee_coefficients(self):
            return 0, np.where(self.model.times.hour == 2, 0, 500)

        def household_kw(self):
            return self.transformer_kva / 10

    for classes, hour in [({"pool_class": CheapAtFour}, 4), ({"group_class": CheapAtTwo}, 2)]:
        model = pe.Model(overrides=SMALL, **classes)
        model.run_model()
        assert model.fleet_gw.argmax() == hour
    assert model.result().summary["max_household_utilisation"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("plan", "complaint"),
    [
        ([99.0], "exceeds the plug"),
        ([0.9] * 40, "outside 0 to"),
        ([-0.9] * 40, "outside 0 to"),
        ([np.nan], "NaN"),
        (None, "None"),
        ([0.0] * 999, "at most"),
        ("soon", "should give numbers"),
    ],
)
def test_an_impossible_plan_is_refused(plan, complaint):
    bad = type("Bad", (pe.Device,), {"plan": lambda self, window: plan})
    model = pe.Model(overrides=SMALL, device_class=bad)
    with pytest.raises(pe.InputError, match=rf"Bad.plan\(\).*{complaint}"):
        model.step()
    with pytest.raises(RuntimeError, match="cut short"):
        model.step()


def test_a_stock_plan_keeps_to_the_windows_that_the_search_has_room_for():
    class Longer(pe.Device):
        def plan(self, window):
            return super().plan(dataclasses.replace(window, steps=96))

    keys = {"control": {"v2g": True, "participation": 0.9, "places": {"home": {"charger_kw": 2}}}}
    with pytest.raises(pe.InputError, match="1 to 60 steps"):
        pe.Model("todays-cars", SMALL | keys, device_class=Longer).step()


def test_misuse_is_named():
    model = pe.Model(overrides=SMALL)
    for agent in (model.devices[0], model.groups[0], model.pools[0]):
        with pytest.raises(RuntimeError, match=r"Call model\.step"):
            agent.step()
    model.devices[0].remove()
    with pytest.raises(RuntimeError, match="was removed"):
        model.step()
    for key, base in [("pool_class", pe.Pool), ("group_class", pe.Group)]:
        lazy = type("Lazy", (base,), {"step": lambda self: None})
        with pytest.raises(RuntimeError, match=r"Lazy.step\(\) must call super"):
            pe.Model(overrides=SMALL, **{key: lazy}).step()
    short = type("Short", (pe.Pool,), {"forecast": lambda self, residual_gw: [1, 2]})
    with pytest.raises(pe.InputError, match=r"Short.forecast\(\) should give \d+ values"):
        pe.Model(overrides=SMALL, pool_class=short).step()
    with pytest.raises(pe.InputError, match="no subclass of Device"):
        pe.Model(overrides=SMALL, device_class=pe.Pool)


def test_a_model_is_freed():
    model = pe.Model(overrides=SMALL)
    model.step()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.filterwarnings("ignore:Pickle, copy, and deepcopy support")  # Of Mesa's own counters.
def test_a_copy_runs_on_by_itself():
    model = pe.Model(overrides=SMALL | {"grid.dimming_threshold": 0.3, "market.storage": STORES})
    model.step()
    twin, levels = copy.deepcopy(model), [device.level_kwh for device in model.devices]
    twin.run_model()
    assert (model.day, [device.level_kwh for device in model.devices]) == (1, levels)
    model.run_model()
    assert twin.result().summary == model.result().summary


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run(processes):
    parameters = {"seed": [4, 5], "control.strategy": ["price", "last-trip"], "overrides": [SMALL]}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*fork")  # Mesa 3.3 leaves that to Python's default.
        rows = mesa.batch_run(pe.Model, parameters, processes, display_progress=False)
    assert len(rows) == 4
    for row in rows:
        summary = pe.run(
            overrides=SMALL | {k: row[k] for k in ("seed", "control.strategy")}
        ).summary
        assert row["summary"] == summary
        shared = row.keys() & summary.keys()
        assert len(shared) == 5
        assert {key: row[key] for key in shared} == pytest.approx({k: summary[k] for k in shared})


def test_batch_run_day_by_day_and_the_seed():
    rows = mesa.batch_run(pe.Model, SMALL, data_collection_period=1, display_progress=False)
    assert [row["date"].day for row in rows] == [1, 2, 3]
    assert rows[1]["fleet_twh"] == pytest.approx(
        pe.run(overrides=SMALL | {"days": 2}).summary["fleet_twh"]
    )
    assert pe.Model(overrides=SMALL, rng=7).settings.seed == 7
    with pytest.raises(pe.InputError, match="seed once"):
        pe.Model(overrides=SMALL, rng=7, seed=8)
    with pytest.raises(pe.InputError, match="put each in a list"):
        mesa.batch_run(pe.Model, {"overrides": SMALL}, display_progress=False)


def test_the_models_collector_keeps_up_and_gives_way_to_a_users_own():
    model = pe.Model(overrides=SMALL)
    collector = model.datacollector
    model.run_model()
    assert len(collector.get_model_vars_dataframe()) == 3

    class Own(pe.Model):
        def step(self):
            super().step()
            self.datacollector.collect(self)

    (row,) = mesa.batch_run(Own, SMALL, display_progress=False)
    assert row["fleet_twh"] == pytest.approx(model.result().summary["fleet_twh"])

    model = Own(overrides=SMALL)
    model.datacollector = mesa.DataCollector({"day": "day"})
    model.run_model()
    assert model.datacollector.get_model_vars_dataframe()["day"].tolist() == [1, 2, 3]


def test_collecting_before_the_first_step():
    model = pe.Model(overrides=SMALL | {"market.storage": STORES})
    series = {
        pe.Pool: ["forecast_eur_per_mwh", "demand_bid_gw", "supply_bid_gw"],
        pe.Group: ["fleet_kw", "utilisation", "fee_ct_per_kwh"],
        pe.Storage: ["power_gw"],
    }

    assert len(model.price_eur_per_mwh) == len(model.groups[0].fleet_kw) == 0

    def peak(name):
        return lambda agent: getattr(agent, name).max()

    collector = mesa.DataCollector(
        model_reporters={name: peak(name) for name in ("fleet_gw", "price_eur_per_mwh")},
        agenttype_reporters={kind: {n: peak(n) for n in names} for kind, names in series.items()},
    )
    collector.collect(model)
    model.step()
    collector.collect(model)
    for table in (
        collector.get_model_vars_dataframe(),
        *map(collector.get_agenttype_vars_dataframe, series),
    ):
        assert table.loc[0].isna().to_numpy().all()
        assert table.loc[1].notna().to_numpy().all()


def test_a_collector_gets_the_whole_of_a_partly_subclassed_fleet():
    class Own(pe.Device):
        pass

    class Pump(pe.Device):
        drives = False

    def socs(**more):
        model = pe.Model(overrides=SMALL, **more)
        collector = mesa.DataCollector(agenttype_reporters={pe.Device: {"soc": "soc"}})
        model.step()
        collector.collect(model)
        assert sum(len(model.agents_by_type[kind]) for kind in model.agent_types) == len(
            model.agents
        )
        return collector.get_agenttype_vars_dataframe(pe.Device)["soc"].dropna().tolist()

    assert socs(device_class=lambda number: Own if number % 2 else pe.Device) == socs()
    named = SMALL | {"agents": [{"name": "Own", "share": 0.5}, {"name": "Pump", "share": 0.2}]}
    model = pe.Model(overrides=named, agents=[Own, Pump])
    collector = mesa.DataCollector(agenttype_reporters={pe.Device: {"soc": "soc"}})
    collector.collect(model)
    assert collector.get_agenttype_vars_dataframe(pe.Device)["soc"].count() == 60
    collector = mesa.DataCollector(agenttype_reporters={pe.Device: {"soc": lambda car: car.soc}})
    collector.collect(model)
    assert len(collector.get_agenttype_vars_dataframe(pe.Device)) == 60
    assert sum(hasattr(device, "soc") for device in model.devices) == 60 < len(model.devices)
    assert pe.Device in model.agent_types


def test_run_for_hides_no_error():
    class Fails(pe.Pool):
        def step(self):
            1 / (self.model.day - 1)
            super().step()

    model = pe.Model(overrides=SMALL, pool_class=Fails)
    with pytest.raises(ZeroDivisionError):
        model.run_for(3)
    for go_on in (lambda: model.run_for(1), lambda: model.run_until(3), model.run_model):
        with pytest.raises(RuntimeError, match="cut short"):
            go_on()

    class Stumbles(pe.Model):
        def step(self):
            super().step()
            1 / (self.day - 1)

    model = Stumbles(overrides=SMALL)
    with pytest.raises(ZeroDivisionError):
        model.run_for(3)
    with contextlib.suppress(RuntimeError):  # Mesa 3.3 can go on, and 3.5 must say that it cannot.
        model.run_for(9)
        assert model.day == 3

    model = pe.Model(overrides=SMALL)
    model.run_for(2)
    assert model.day == 2
    model.run_for(9)
    assert (model.day, model.running) == (3, False)


class ByTheClock(pe.Storage):
    buy_gw = 1.0

    def plan(self, residual_gw, level_gwh):
        hour = self.model.times[::4].hour
        return np.where(hour == 3, self.buy_gw, 0) - 0.7 * self.buy_gw * (hour == 18)


def test_a_subclass_of_storage():
    class Stock(pe.Storage):
        def plan(self, residual_gw, level_gwh):
            return super().plan(residual_gw, level_gwh).tolist()

    keys = SMALL | {"market.storage": STORES}
    model = pe.Model(overrides=keys, storage_class=Stock)
    model.run_model()
    assert model.result().hourly.equals(pe.run(overrides=keys).hourly)

    named = {"agents": [{"name": "ByTheClock", "parameters": {"buy_gw": 2}}]}
    model = pe.Model(overrides=keys | named, agents=[ByTheClock])
    model.run_model()
    result = model.result()
    assert result.hourly["storage_gw"].tolist() == ([0] * 3 + [2] + [0] * 14 + [-1.4] + [0] * 5) * 3
    assert model.storage[0].level_gwh == pytest.approx(3 * (2 * 0.9 - 1.4 / 0.9))
    assert pe.explain(result, 0, 2, agents=[ByTheClock]).summary["hours_checked"] == 72

    class Mixed(ByTheClock):
        def plan(self, residual_gw, level_gwh):
            by = pe.Storage if self.model.day else ByTheClock
            return by.plan(self, residual_gw, level_gwh)

    model = pe.Model(overrides=keys | {"days": 20}, storage_class=Mixed)
    model.run_model()  # The stock plan keeps to the limits from a level between two of its own.
    assert model.result().summary["storage_discharged_twh"] > 0.01


@pytest.mark.parametrize(
    ("power_gw", "complaint"),
    [(6, "exceeds the 5 GW of a"), (-1, "outside 0 to 30 GWh"), (5, "outside"), ([1], "values")],
)
def test_an_impossible_plan_of_a_store_is_refused(power_gw, complaint):
    bad = type("Bad", (pe.Storage,), {"plan": lambda self, residual_gw, level_gwh: power_gw})
    with pytest.raises(pe.InputError, match=rf"Bad.plan\(\).*{complaint}"):
        pe.Model(overrides=SMALL | {"market.storage": STORES}, storage_class=bad).step()


def test_a_store_that_stands_still_does_so_without_the_fleet_too():
    def finished(step, stores=STORES):
        kind = type("Own", (pe.Storage,), {"step": step})
        model = pe.Model(overrides=SMALL | {"market.storage": stores}, storage_class=kind)
        model.run_model()
        return model.result().summary["co2_without_fleet_mt"]

    assert finished(lambda self: None) == pe.run(overrides=SMALL).summary["co2_without_fleet_mt"]
    assert finished(lambda self: None) != finished(pe.Storage.step)
    with pytest.raises(pe.InputError, match=r"Override its plan"):
        finished(lambda self: setattr(self, "power_gw", np.ones(24)))
    with pytest.raises(pe.InputError, match="but no store"):
        finished(pe.Storage.step, stores=[])
