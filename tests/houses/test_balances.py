"""Power and heat balance in each house, and in each street, whatever is mixed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powerace_ev as pe
from powerace_ev.agents import _checkpoint
from powerace_ev.agents._internals import internals
from tests.depth import examples, slow
from tests.mixes import TABLES, scenarios

STREET = {"name": "a", "street": "rural", "vehicles": 12, "households": 30}
PLAIN = {"name": "b", "vehicles": 20, "households": 13.4, "transformer_kva": 80, "count": 2}
POOLS = [{"name": "one", "groups": [STREET, PLAIN]}, {"name": "two", "groups": [STREET]}]
SHARE = st.sampled_from([0.0, 0.4, 1.0])
HOUSES = st.fixed_dictionaries(
    {
        "households.pv_share": SHARE,
        "households.battery_share": SHARE,
        "households.heat_pump_share": SHARE,
        "households.differ": st.booleans(),
        "households.car_prefers_roof": st.booleans(),
        "households.battery.control": st.sampled_from(["price", "self-consumption"]),
        "households.heat_pump.control": st.sampled_from(["price", "demand"]),
        "households.heat_pump.power_kw": st.sampled_from([3.0, 0.8]),
        "grid.fee": st.sampled_from(["quadratic", "capacity", "three-tier", "flat"]),
        "grid.dimming_threshold": st.sampled_from(["off", 0.15]),
        "grid.dimming_kw": st.sampled_from([4.2, 0.5]),
    }
)
MIXES = st.builds(
    lambda a, b: a | b | {"fleet.pools": POOLS, "grid.revenue_neutral": False}, scenarios, HOUSES
)
ALL_TABLES = (*TABLES, "houses", "streets", "buses", "lines", "street_steps", "worst_days")


@settings(max_examples=examples(40))
@given(MIXES)
def test_each_house_and_each_street_balances(keys):
    result = pe.run(overrides=keys, progress=False)
    houses, steps = result.houses, result.groups.set_index(["group", "time_utc"])
    used = houses[["household_kwh", "heat_pump_kwh", "battery_kwh", "vehicles_kwh"]].sum(axis=1)
    net_kwh = houses["drawn_kwh"] - houses["fed_kwh"]
    np.testing.assert_allclose(net_kwh, used - houses["roof_kwh"], atol=1e-7)
    assert (houses.loc[houses["vehicles"] == 0, "vehicles_kwh"] == 0).all()

    # The ledger sums by kind of device, and knows nothing of houses.
    load_kw = steps["household_kw"] + steps["fleet_kw"]
    by_group = net_kwh.groupby(houses["group"]).sum()
    np.testing.assert_allclose(by_group, load_kw.groupby("group").sum() / 4, atol=1e-6)
    flows = result.street_steps.set_index(["group", "time_utc"])
    assert len(flows) == 2 * 4 * len(result.hourly)
    assert (flows["losses_kw"] > 0).all()
    with_losses_kw = load_kw[flows.index] + flows["losses_kw"]
    np.testing.assert_allclose(flows["transformer_kw"], with_losses_kw, atol=1e-3)


@settings(max_examples=examples(25))
@given(MIXES, st.sampled_from([-14.0, -2.0, 9.0]))
def test_heat_balances_in_each_house(tmp_path_factory, keys, celsius):
    """At one temperature and with no hot water, the COP is one number."""
    times = pd.date_range("2019-01-06 23:00", periods=96, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    hour, file = np.arange(96), tmp_path_factory.mktemp("heat") / "series.csv"
    weather = {"wind_onshore_cf": 0.3 + 0.29 * np.sin(hour / 3), "wind_offshore_cf": 0.4}
    weather |= {"solar_cf": np.maximum(-0.5 * np.cos(hour * np.pi / 12), 0).round(6)}
    table = pd.DataFrame({"time_utc": times, "load_mw": 5e4, "temperature_c": celsius, **weather})
    table.to_csv(file, index=False)
    own = {"households.heat_pump_share": 0.5, "households.heat_pump.hot_water_kwh": 0}
    model = pe.Model(overrides=keys | own | {"series.source": file})
    pumps = next(k for k in internals(model).engine.groups.kinds if k.name == "heat_pumps")
    first_kwh = pumps.rows["level_kwh"].copy()
    while model.running:
        model.step()
        assert (
            (pumps.rows["level_kwh"] >= 0) & (pumps.rows["level_kwh"] <= 15 * pumps.sizes)
        ).all()

    rows, lift = pumps.rows, 20 + 25 * (20 - celsius) / 30 - celsius
    cop = 0.85 * (6.08 - 0.0941 * lift + 0.000464 * lift**2)
    made_kwh = (rows["drawn_kwh"] - rows["backup_kwh"]) * cop + rows["backup_kwh"]
    needed_kwh = pumps.sizes * 0.25 * (15 - celsius) * 24 * model.days
    kept_kwh = rows["lost_kwh"] + rows["level_kwh"] - first_kwh
    np.testing.assert_allclose(made_kwh, needed_kwh - rows["unmet_kwh"] + kept_kwh, atol=1e-4)
    warned = any("Comfort" in each for each in model.result().summary["warnings"])
    assert warned == rows["unmet_kwh"].any()


class OwnGroup(pe.Group):
    pass


class OwnVehicle(pe.Device):
    pass


@settings(max_examples=examples(10))
@given(MIXES)
def test_threads_python_and_a_checkpoint_change_nothing(tmp_path_factory, keys):
    keys, path = keys | {"days": 3}, tmp_path_factory.mktemp("run") / "checkpoint.zip"
    plain, model = pe.run(overrides=keys, threads=1, progress=False), pe.Model(overrides=keys)
    model.run_for(2)
    _checkpoint.save(model, _checkpoint.fingerprints(model), path)
    resumed = pe.run(overrides=keys, checkpoint=path, threads=2, progress=False)
    own = pe.Model(overrides=keys, group_class=OwnGroup, device_class=OwnVehicle)
    own.run_model()
    assert resumed.summary == plain.summary
    for other in (resumed, own.result()):
        for name in ALL_TABLES:
            table = getattr(other, name).drop(columns="agents_kw", errors="ignore")
            pd.testing.assert_frame_equal(table, getattr(plain, name), atol=1e-7)


@slow
def test_a_users_devices_load_the_network_too():
    class Lamp(pe.Device):
        drives = False

        def step(self):
            self.add_load(np.full(self.prices().steps, 0.5))

    keys = {"days": 1, "agents": [{"name": "Lamp"}]}
    lit, dark = pe.run("street-rural", keys, agents=[Lamp]), pe.run("street-rural", {"days": 1})
    net_kw = [r.street_steps["transformer_kw"] - r.street_steps["losses_kw"] for r in (lit, dark)]
    assert net_kw[0].mean() - net_kw[1].mean() == pytest.approx(99 * 0.5, rel=1e-3)
    assert any("belong to no single house" in note for note in lit.summary["notes"])


def test_cars_that_plan_with_their_house_see_each_rise_of_the_fee():
    """Groups stepped from Python keep every price up to date, and stock groups only those read."""
    keys = {"fleet.vehicles": 240, "days": 2, "households.pv_share": 0.5}
    keys |= {"households.car_prefers_roof": True}
    own = pe.Model(overrides=keys, group_class=OwnGroup)
    own.run_model()
    assert pe.run(overrides=keys).hourly.equals(own.result().hourly)
