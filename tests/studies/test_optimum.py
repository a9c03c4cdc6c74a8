import json
from pathlib import Path

import clarabel
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import powerace_ev as pe
from tests.depth import slow
from tests.recording import Recorded


def least_squares_by_clarabel(scenario):
    """Variables: what each vehicle has charged by each step, and each hour's residual load."""
    model = pe.Model(scenario, device_class=Recorded)
    model.run_model()
    hourly, trips = model.result().hourly, pe.trips(scenario)
    hours, steps, cars = len(hourly), 4 * len(hourly), len(model.devices)
    for column in ("start", "end"):
        trips[column] = (trips[column] - hourly.index[0]) // pd.Timedelta("15min")

    plug_kw, lowest, highest, totals = [], [], [], []
    for device in model.devices:
        kind, charged = device.vehicle_type, np.append(0, np.cumsum(device.history_kw)) / 4 * 0.9
        limit, used = np.full(steps, kind.charger_kw), np.zeros(steps + 1)
        for trip in trips[trips["vehicle"] == device.number].itertuples():
            start = min(trip.start, steps)
            level = kind.battery_kwh + charged[start] - used[start]
            used[start:] += min(trip.distance_km * kind.kwh_per_km, level)
            limit[trip.start : trip.end] = 0
        plug_kw.append(limit)
        lowest.append(used[1:] - kind.battery_kwh)
        highest.append(used[:-1])
        totals.append(charged[-1])

    def per_car(block):
        matrix = sparse.kron(sparse.eye(cars), block)
        return sparse.hstack([matrix, sparse.csr_matrix((matrix.shape[0], hours))])

    to_kw = (sparse.eye(steps) - sparse.eye(steps, k=-1)) * 4 / 0.9
    energy, power = per_car(sparse.eye(steps)), per_car(to_kw)
    hourly_kw = sparse.kron(sparse.eye(hours), np.full((1, 4), 0.25)) @ to_kw
    to_gw = sparse.kron(np.ones((1, cars)), hourly_kw)
    equal = [
        per_car(sparse.eye(1, steps, k=steps - 1)),
        sparse.hstack([-to_gw * 12 / cars, sparse.eye(hours)]),
    ]
    at_most = [power, -power, energy, -energy]
    bounds = [totals, hourly["residual_gw"], np.ravel(plug_kw), np.zeros(cars * steps)]
    options = clarabel.DefaultSettings()
    options.verbose = False
    solution = clarabel.DefaultSolver(
        sparse.diags(np.repeat([0.0, 2.0], [cars * steps, hours])).tocsc(),
        np.zeros(cars * steps + hours),
        sparse.vstack(equal + at_most).tocsc(),
        np.concatenate([*bounds, np.ravel(highest) + 1e-9, 1e-9 - np.ravel(lowest)]),
        [clarabel.ZeroConeT(cars + hours), clarabel.NonnegativeConeT(4 * cars * steps)],
        options,
    ).solve()
    assert "Solved" in str(solution.status)
    return solution.obj_val


@pytest.mark.parametrize(("seed", "strategy"), [(1, "price"), (2, "last-trip"), (3, "look-ahead")])
def test_a_small_case_agrees_with_a_qp_solver(series_file, seed, strategy):
    keys = {"seed": seed, "series.source": series_file(hours=48), "fleet.vehicles": 12}
    keys["grid.revenue_neutral"] = seed == 1
    control = {"strategy": strategy, "charge_efficiency": 0.9}
    scenario = pe.load_scenario(overrides={**keys, "control": control})
    best, run, exact = pe.optimum(scenario), pe.run(scenario), least_squares_by_clarabel(scenario)

    found, own = (
        ((r.hourly["residual_gw"] + r.hourly["fleet_gw"]) ** 2).sum() for r in (best, run)
    )
    assert found == pytest.approx(best.summary["objective_gw2"])
    assert own == pytest.approx(best.summary["run_objective_gw2"])
    assert exact * (1 - 1e-7) <= found < own
    assert best.summary["gap_percent"] <= 0.1
    assert found - exact <= best.summary["gap_percent"] / 100 * (own - found) + 1e-7 * exact
    for key in ("fleet_twh", "distance_km", "electric_share_percent"):
        assert best.summary[key] == pytest.approx(run.summary[key])


def test_2019_on_a_tenth_of_the_vehicles(outside):
    keys = {"series.source": outside / "years" / "de_2019.csv", "fleet.vehicles": 1200}
    summary = pe.optimum(overrides=keys, gap_percent=1).summary
    assert summary["gap_percent"] <= 1
    assert summary["surplus_used_percent"] == pytest.approx(81, abs=3)
    assert summary["fleet_peak_gw"] == pytest.approx(23.6, rel=0.15)


@slow
def test_the_command(cli):
    assert cli("optimum", "--set", "fleet.vehicles=50", "--set", "days=3").code == 0
    assert pe.load_result("results/optimum").summary["gap_percent"] <= 0.1
    assert cli("optimum", "--set", "fleet.vehicles=0", "--set", "days=1", "--out", "none").code == 0
    assert json.loads(Path("none/summary.json").read_text())["gap_percent"] is None
    words = "--objective cost --set fleet.vehicles=9 --set days=2 --out cheapest"
    cheapest = cli("optimum", *words.split())
    bound = pe.load_result("cheapest").summary["cost_bound_million_eur"]
    assert f"cannot fall below {bound:,.1f} million EUR" in " ".join(cheapest.out.split())
    with pytest.raises(pe.InputError, match="'flat' or 'cost'"):
        pe.optimum(objective="co2")
    for words, message in [
        ("--set control.v2g=true --set control.wear=depth", "control.wear=throughput"),
        ("--set fleet.vehicles=90000", "in memory"),
        ("--objective co2", "cost"),
    ]:
        refused = cli("optimum", *words.split(), "--out", "no")
        assert (refused.code, message in refused.err) == (2, True)


def test_its_load_is_where_the_cars_are():
    keys = {"fleet.vehicles": 240, "days": 6, "control.places.charge_at": "work"}
    best, run = pe.optimum("todays-cars", keys), pe.run("todays-cars", keys)
    assert not best.groups["fleet_kw"].any()
    np.testing.assert_allclose(best.hourly["charge_road_gw"], run.hourly["charge_road_gw"])
    assert best.hourly["charge_work_gw"].sum() == pytest.approx(run.hourly["charge_work_gw"].sum())
    assert best.hourly["charge_road_gw"].any()
    squares = (best.hourly.eval("residual_gw + fleet_gw") ** 2).sum()
    assert squares == pytest.approx(best.summary["objective_gw2"])
    assert squares < best.summary["run_objective_gw2"]
    fees_eur = best.summary["cost_eur_per_vehicle"]["grid_fee"] * 240
    assert best.vehicle_types["grid_fee_eur"].sum() == pytest.approx(fees_eur)
    assert fees_eur == pytest.approx(0.02 * best.vehicle_types["charged_kwh"].sum())


@slow
def test_a_run_that_feeds_in_during_a_surplus_is_not_said_to_be_bounded():
    keys = {"fleet.vehicles": 240, "days": 4}
    for stores, is_noted in (({}, True), ({"market.storage": []}, False)):
        notes = pe.optimum("germany-2030-plan", keys | stores).summary["notes"]
        assert any("no bound on that run" in note for note in notes) == is_noted
