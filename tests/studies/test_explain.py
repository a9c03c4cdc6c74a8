import dataclasses

import networkx as nx
import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.report import charging_plan, vehicle_day
from powerace_ev.studies.explanation._explain import explain

# Each vehicle has a transformer to itself, so the stored run holds what that vehicle did.
GROUP = {"name": "g", "count": 3, "vehicles": 1, "households": 2, "transformer_kva": 10}
ALONE = {"fleet.pools": [{"name": "p", "count": 2, "groups": [GROUP]}], "fleet.vehicles": 6}


class Lazy(pe.Device):
    def plan(self, window):
        return 0.5 * np.asarray(super().plan(window))


@pytest.mark.parametrize(
    "control",
    [
        {},
        {"control.v2g": True, "control.wear_ct_per_kwh": 1, "control.wear": "depth"}
        | {"control.feedback": "paper"},
        {"control.v2g": True, "control.wear_ct_per_kwh": 0, "grid.fee": "none"},
        {"control.strategy": "last-trip"},
        {"control.strategy": "look-ahead"},
    ],
    ids=["price", "v2g", "settled", "last-trip", "look-ahead"],
)
def test_it_is_what_the_vehicle_did_in_the_run(control, series_file):
    source = series_file("2019-03-29", hours=95)  # The clock changes on day 2.
    result = pe.run(overrides=ALONE | control | {"series.source": source})
    stored, plans = result.groups.set_index(["group", "time_utc"])["fleet_kw"], []
    for vehicle, number in [(0, 0), (1, 1), (1, 2), (3, 1), (5, 3)]:
        day = explain(result, vehicle, number)
        steps = day.steps.tz_convert("UTC")
        assert len(steps) == (92 if number == 2 else 96)
        assert steps["power_kw"].tolist() == stored[vehicle][steps.index].tolist()
        assert not steps["power_kw"][steps["away"]].any()
        assert steps["level_kwh"].between(-1e-9, day.summary["battery_kwh"] + 1e-9).all()
        assert str(day).isascii()
        assert "limit changes" not in str(day)
        plans += day.plans
    assert any(plan.steps["power_kw"].any() for plan in plans)
    assert any((plan.steps["power_kw"] < 0).any() for plan in plans) == ("control.v2g" in control)
    for plan in plans:
        if control.get("control.strategy") == "look-ahead":
            assert plan.graph is None
            continue
        assert plan.cost_eur == pytest.approx(nx.path_weight(plan.graph, plan.path, "cost_eur"))
        if "control.strategy" not in control:
            assert plan.cost_eur == pytest.approx(plan.cheapest_eur, abs=1e-6)


def test_the_price_parts_are_those_of_the_pool_and_the_transformer():
    result = pe.run(overrides=ALONE | {"days": 1})
    steps = explain(result, 4, 0).steps
    forecast = result.pools.query("pool == 1")["forecast_eur_per_mwh"].to_numpy().repeat(4)
    assert steps["forecast_eur_per_mwh"].to_numpy() == pytest.approx(forecast)
    kva = result.transformers["transformer_kva"][4]
    utilisation = result.groups.query("group == 4")["household_kw"].to_numpy() / kva
    fee = 10 * (30 * utilisation**2 + 0.5)
    assert steps["fee_eur_per_mwh"].to_numpy() == pytest.approx(fee)
    assert steps["tax_eur_per_mwh"].to_numpy() == pytest.approx(0.19 * (forecast + fee))


def test_a_driver_who_takes_no_part_at_a_stronger_charger():
    places = {place: {"charger_kw": 50} for place in pe.Scenario().control.places.charge_at}
    keys = {"control.participation": 0, "control.v2g": True, "control.places": places}
    result = pe.run(overrides=ALONE | keys | {"days": 1})
    day = explain(result, int(result.transformers["fleet_peak_kw"].argmax()), 0)
    assert day.summary["strategy"] == "every-trip"
    assert all(b[1] >= a[1] for plan in day.plans for a, b in plan.graph.edges)
    highest_kw = day.steps["power_kw"].max()
    assert 1.1 * day.summary["charger_kw"] < highest_kw < vehicle_day(day).axes[1].get_ylim()[1]
    with pytest.raises(pe.InputError, match=r"no vehicle 0\.5"):
        explain(result, 0.5, 0)


def test_the_days_add_up_to_the_runs_totals():
    result = pe.run(overrides=ALONE | {"fleet.vehicles": 1, "days": 4})
    days, totals = [explain(result, 0, day) for day in range(4)], result.vehicle_types.sum()
    assert sum(d.trips["distance_km"].sum() for d in days) == pytest.approx(totals["distance_km"])
    for key in ("charged_kwh", "grid_fee_eur"):
        assert sum(day.summary[key] for day in days) == pytest.approx(totals[key])
        assert totals[key] > 0


def test_a_run_with_own_agents_is_explained_only_with_them():
    model = pe.Model(overrides=ALONE | {"days": 2}, device_class=Lazy)
    model.step()
    model.step()
    with pytest.raises(pe.InputError, match="replay differs"):
        explain(model.result(), 1, 1)
    busy = max(model.devices, key=lambda device: device.power_kw.sum())
    day = explain(model.result(), busy.number, 1, device_class=Lazy)
    assert day.steps["power_kw"].tolist() == busy.power_kw.tolist()
    assert "No graph is shown" in str(day)
    place = next(i for i, plan in enumerate(day.plans) if plan.graph is None)
    assert charging_plan(day, place).axes[1].get_ylabel() == "Planned power (kW)"
    assert vehicle_day(day).axes[2].lines[0].get_ydata()[-1] == pytest.approx(busy.level_kwh)


def test_an_agent_that_the_scenario_names_is_the_one_watched():
    settings = ALONE | {"days": 2, "agents": [{"name": "Lazy"}]}
    result = pe.run(overrides=settings, agents=[Lazy])
    stored_kw = result.groups.query("group == 1")["fleet_kw"][96:]
    assert stored_kw.any()
    assert explain(result, 1, 1, agents=[Lazy]).steps["power_kw"].tolist() == stored_kw.tolist()


def test_changed_results_and_inputs_are_noticed(series_file):
    result = pe.run(overrides=ALONE | {"series.source": series_file()})
    hourly = result.hourly.copy()
    hourly.loc[hourly.index[30], "fleet_gw"] += 1e-6
    with pytest.raises(pe.InputError, match="differs from the stored run on day 1"):
        explain(dataclasses.replace(result, hourly=hourly), 0, 2)
    series_file(solar_cf=0.1)
    with pytest.raises(pe.InputError, match="no longer the one of this run"):
        explain(result, 0, 0)
