"""The model as a Mesa user meets it."""

import dataclasses
import datetime
import gc
import weakref

import mesa
import numpy as np
import pytest

import powerace_ev as pe

SMALL = {"fleet.vehicles": 60, "days": 3}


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


def test_a_released_model_is_freed():
    model = pe.Model(overrides=SMALL)
    model.step()
    model.release()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
