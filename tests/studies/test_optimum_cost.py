"""The optimum with stores and V2G, against programmes written from the trips and the scenario."""

import itertools

import clarabel
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import powerace_ev as pe
from powerace_ev.agents._internals import internals
from powerace_ev.studies._cost_curves import answer, cost_curves
from tests.depth import slow
from tests.recording import Recorded

COST = "system_cost_million_eur"
STORES = [
    {"name": "hydro", "power_gw": 5, "energy_gwh": 30, "efficiency": 0.75},
    {"name": "batteries", "power_gw": 4, "energy_gwh": 6, "efficiency": 0.9},
]
V2G = {"control.v2g": True, "control.wear_ct_per_kwh": 1, "control.charge_efficiency": 0.9}
ANSWERS = {
    "market.neighbours": {"import_gw": 3, "export_gw": 4, "price_eur_per_mwh": [5, 70, 160]},
    "market.flexible_demand": [{"name": "hydrogen", "power_gw": 3, "value_eur_per_mwh": 55}],
}


def plants(markup=0):
    return [
        {"name": name, "capacity_gw": gw, "efficiency": 1, "fuel_eur_per_mwh": cost}
        | {"markup_eur_per_mwh": markup * (name == "coal")}
        for name, gw, cost in (("coal", 10, 40), ("gas", 12, 90), ("oil", 25, 250))
    ]


class Programme:
    """Columns with bounds and a cost, and rows with bounds."""

    def __init__(self):
        self.columns, self.entries, self.rows = [], [], []

    def add(self, count, low, high, cost=0.0, whole=False):
        first = len(self.columns)
        self.columns += zip(
            *np.broadcast_arrays(low, high, cost, np.full(count, whole)), strict=True
        )
        return np.arange(first, first + count)

    def require(self, terms, low, high):
        numbers = len(self.rows) + np.arange(len(terms[0][1]))
        for factor, columns in terms:
            self.entries += zip(*np.broadcast_arrays(factor, numbers, columns), strict=True)
        self.rows += zip(*np.broadcast_arrays(low, high, numbers)[:2], strict=True)

    def arrays(self):
        factors, rows, columns = zip(*self.entries, strict=True)
        matrix = sparse.csr_matrix((factors, (rows, columns)), (len(self.rows), len(self.columns)))
        return matrix, *np.array(self.rows, float).T, *np.array(self.columns, float).T

    def least_cost(self):
        matrix, below, above, low, high, cost, whole = self.arrays()
        solved = optimize.milp(
            cost,
            constraints=(matrix, below, above),
            bounds=(low, high),
            integrality=whole,
            options={"mip_rel_gap": 1e-7},
        )
        assert solved.success
        return solved.fun

    def least_squares(self, columns):
        matrix, below, above, low, high, *_ = self.arrays()
        matrix = sparse.vstack([matrix, sparse.eye(len(low))]).tocsr()
        below, above = np.append(below, low), np.append(above, high)
        same, options = below == above, clarabel.DefaultSettings()
        options.verbose = False
        solved = clarabel.DefaultSolver(
            sparse.diags(2.0 * np.isin(np.arange(len(low)), columns)).tocsc(),
            np.zeros(len(low)),
            sparse.vstack([matrix[same], matrix[~same], -matrix[~same]]).tocsc(),
            np.concatenate([above[same], above[~same], -below[~same]]),
            [clarabel.ZeroConeT(same.sum()), clarabel.NonnegativeConeT(2 * (~same).sum())],
            options,
        ).solve()
        assert "Solved" in str(solved.status)
        return solved.obj_val


def batteries(programme, scenario, *, flat=False, fleet=True):
    """Add the vehicles and the stores. Return the column of each hour's residual load with them."""
    model = pe.Model(scenario, {} if fleet else {"fleet.vehicles": 0}, device_class=Recorded)
    model.run_model()
    hourly, trips, control = model.result().hourly, pe.trips(scenario), scenario.control
    hours, steps, terms = len(hourly), 4 * len(hourly), []
    for column in ("start", "end"):
        trips[column] = (trips[column] - hourly.index[0]) // pd.Timedelta("15min")
    may_feed = (hourly["residual_gw"].to_numpy() >= 0) | (not flat)
    scale = scenario.fleet.represents / scenario.fleet.vehicles / 1e6

    for device in model.devices:
        kind, kwh = device.vehicle_type, np.array(device.history_kw) / 4
        changes = np.append(0, np.where(kwh > 0, kwh * 0.9, kwh / 0.9).cumsum())
        reserve = control.v2g * control.v2g_reserve * kind.battery_kwh
        most, used = np.full(steps, kind.charger_kw / 4 * 0.9), np.zeros(steps)
        floor = np.full(steps, reserve)
        for trip in trips[trips["vehicle"] == device.number].itertuples():
            level = kind.battery_kwh + changes[trip.start] - used.sum()
            taken = min(trip.distance_km * kind.kwh_per_km, level)
            used[trip.start] += taken
            floor[trip.start :], most[trip.start : trip.end] = min(reserve, level - taken), 0
            most[trip.end :] = kind.charger_kw / 4 * 0.9 * (trip.place in control.places.charge_at)
        last = kind.battery_kwh + changes[-1] - used.sum()
        # A share of the cars that it stands for feeds in and keeps the reserve. The rest does not.
        shares = programme.add(2, 0, [1, control.v2g])
        programme.require([(1, shares[:1]), (1, shares[1:])], 1, 1)
        for feeds, share in enumerate(shares[:, None].repeat(steps, axis=1)):
            up, level = programme.add(steps, 0, most), programme.add(steps + 1, -1, 100)
            wear = 10 * control.wear_ct_per_kwh * scale
            down = programme.add(steps, 0, most * feeds * may_feed.repeat(4), wear)
            change = [(1, level[1:]), (-1, level[:-1]), (-1, up), (1, down), (used, share)]
            programme.require(change, 0, 0)
            programme.require([(1, up), (1, down), (-most, share)], -100, 0)
            programme.require([(1, level[1:]), (-kind.battery_kwh, share)], -100, 0)
            programme.require([(1, level[1:]), (-floor * feeds, share)], -1e-9, 100)
            programme.require([(1, level[[0, -1]]), ([-kind.battery_kwh, -last], share[:2])], 0, 0)
            for quarter in range(4):
                terms += [(-scale / 0.9, up[quarter::4]), (scale * 0.9, down[quarter::4])]

    for store in model.storage:
        own, way = store.settings, store.settings.efficiency**0.5
        drawn, fed = (programme.add(hours, 0, own.power_gw * on) for on in (1, may_feed))
        level = programme.add(hours + 1, 0, own.energy_gwh)
        programme.require([(1, level[1:]), (-1, level[:-1]), (-way, drawn), (1 / way, fed)], 0, 0)
        programme.require([(1, drawn), (1, fed)], -1, own.power_gw)
        programme.require([(1, level[[0, -1]])], *[[0, store.level_gwh]] * 2)
        terms += [(-1, drawn), (1, fed)]

    load = programme.add(hours, -500, 500)
    programme.require([(1, load), *terms], *[hourly["residual_gw"].to_numpy()] * 2)
    return load


def least_cost_million_eur(scenario, *, fleet=True):
    """Of plants, neighbours, flexible demand, unserved demand and wear."""
    programme, market = Programme(), scenario.market
    load, abroad = batteries(programme, scenario, fleet=fleet), market.neighbours
    hours, constant = len(load), 0.0
    terms = [(-1, load), (-1, programme.add(hours, 0, 500))]  # The second is curtailment.
    ordered = []
    for plant in sorted(market.plants, key=lambda p: p.fuel_eur_per_mwh + p.markup_eur_per_mwh[0]):
        output = programme.add(hours, 0, plant.capacity_gw, plant.fuel_eur_per_mwh)
        ordered.append((plant.capacity_gw, output))
    ordered.append((500, programme.add(hours, 0, 500, market.price_cap_eur_per_mwh)))
    terms += [(1, output) for _, output in ordered]
    if any(plant.markup_eur_per_mwh[0] for plant in market.plants):
        for (gw, output), (next_gw, following) in itertools.pairwise(ordered):
            is_full = programme.add(hours, 0, 1, whole=True)
            programme.require([(1, output), (-gw, is_full)], 0, 500)
            programme.require([(1, following), (-next_gw, is_full)], -500, 0)
    low, middle, high = abroad.price_eur_per_mwh
    for sign, gw, end in ((1, abroad.import_gw, high), (-1, abroad.export_gw, low)):
        for block in range(count := round(gw / 0.05)):
            price = middle + (end - middle) * (block + 0.5) / count
            terms.append((sign, programme.add(hours, 0, 0.05, sign * price)))
    for demand in market.flexible_demand:
        value = demand.value_eur_per_mwh[0]
        terms.append((-1, programme.add(hours, 0, demand.power_gw, -value)))
        constant += hours * demand.power_gw * value
    programme.require(terms, 0, 0)
    return (programme.least_cost() + constant) / 1000


def fixed_million_eur(summary):
    return sum(summary[COST][part] for part in ("fuel", "road_charging", "stored_energy"))


@pytest.fixture
def small(series_file):
    cars = [
        {"name": "car", "battery_kwh": 40, "charger_kw": 7, "kwh_per_km": 0.2},
        {"name": "hybrid", "battery_kwh": 8, "charger_kw": 3, "kwh_per_km": 0.2, "hybrid": True},
    ]
    keys = {"series.source": series_file(hours=48), "fleet.vehicles": 8, "fleet.types": cars}
    keys |= {"market.plants": plants(), "market.storage": STORES, "fleet.represents": 3_000_000}
    return lambda more: pe.load_scenario(overrides=keys | V2G | more)


@pytest.mark.parametrize(
    "keys",
    [
        {"seed": 1, "control.strategy": "look-ahead", **ANSWERS},
        {"seed": 2, "control.strategy": "price", **ANSWERS},
        {"seed": 3, "control.strategy": "last-trip", "control.v2g_reserve": 0.8},
        {"seed": 4, "control.v2g": False, "control.places.charge_at": "home", **ANSWERS},
        {"seed": 5, "market.plants": plants()[:2], "market.storage": [], "control.v2g_reserve": 0},
    ],
)
def test_the_least_cost_is_that_of_one_lp(small, keys):
    scenario = small(keys)
    best = pe.optimum(scenario, objective="cost", gap_percent=0.02).summary
    run = pe.run(scenario).summary
    exact = least_cost_million_eur(scenario) + fixed_million_eur(run)
    bound, found, own = best["cost_bound_million_eur"], best[COST]["total"], run[COST]["total"]
    assert bound - 1e-6 <= exact <= found + 1e-6
    assert best["gap_percent"] <= 0.02
    assert best["gap_percent"] == pytest.approx(100 * (found - bound) / (own - found), abs=1e-5)
    assert best["run_cost_million_eur"] == own
    assert fixed_million_eur(best) == pytest.approx(fixed_million_eur(run))
    assert (best["discharged_twh"] > 0) == (best[COST]["wear"] > 0) == scenario.control.v2g
    stored_twh = best["charged_twh"] * 0.9 - best["discharged_twh"] / 0.9
    assert stored_twh == pytest.approx(run["charged_twh"] * 0.9 - run["discharged_twh"] / 0.9)


def test_without_the_fleet_the_stores_are_optimal_too(small):
    scenario = small(ANSWERS)
    best, alone = pe.optimum(scenario, objective="cost"), pe.run(scenario, {"fleet.vehicles": 0})
    exact = least_cost_million_eur(scenario, fleet=False) + fixed_million_eur(alone.summary)
    own = alone.summary[COST]["total"]
    fall = best.summary["run_cost_million_eur"] - best.summary[COST]["total"]
    found = best.summary["system_cost_without_fleet_million_eur"]
    assert exact - 1e-6 <= found <= exact + 0.001 * max(own - exact, fall) < own


@slow
@pytest.mark.parametrize("seed", [1, 2])
def test_with_mark_ups_the_exact_least_cost_lies_between_bound_and_result(small, seed):
    scenario = small({"seed": seed, "market.plants": plants(markup=100), "fleet.vehicles": 3})
    best = pe.optimum(scenario, objective="cost").summary
    exact = least_cost_million_eur(scenario) + fixed_million_eur(best)
    found, own = best[COST]["total"], best["run_cost_million_eur"]
    assert best["cost_bound_million_eur"] - 1e-5 <= exact <= found + 1e-5
    assert found - exact < 0.2 * (own - exact)


@pytest.mark.parametrize("strategy", ["price", "look-ahead"])
def test_the_flattest_load_is_that_of_one_qp(small, strategy):
    scenario = small({"control.strategy": strategy, **ANSWERS})
    best, programme = pe.optimum(scenario), Programme()
    exact = programme.least_squares(batteries(programme, scenario, flat=True))
    found, own = best.summary["objective_gw2"], best.summary["run_objective_gw2"]
    assert best.summary["gap_percent"] <= 0.1
    assert -1e-6 * exact <= found - exact <= best.summary["gap_percent"] / 100 * (own - found)
    in_surplus = best.hourly[best.hourly["residual_gw"] < 0]
    assert len(in_surplus) > 0
    assert in_surplus["discharge_gw"].max() == 0 <= in_surplus["storage_gw"].min()


@pytest.mark.parametrize("objective", ["flat", "cost"])
def test_a_store_could_follow_its_plan(small, objective):
    scenario = small({"market.storage": STORES[:1], **ANSWERS})
    best, run = (
        np.where(gw > 0, gw * 0.75**0.5, gw / 0.75**0.5).cumsum()
        for result in (pe.optimum(scenario, objective=objective), pe.run(scenario))
        for gw in [result.hourly["storage_gw"]]
    )
    assert best.min() >= -1e-9
    assert 20 < best.max() <= 30 + 1e-9
    assert best[-1] == pytest.approx(run[-1], abs=1e-6)


def test_cycling_for_a_negative_price_is_noted(small):
    paid = {"import_gw": 0, "export_gw": 60, "price_eur_per_mwh": [-300, -200, 0]}
    keys = {"market.neighbours": paid, "market.renewables_bid_eur_per_mwh": -400}
    keys["market.net_export_gw"] = -40
    for more, is_noted in ((keys, True), ({}, False)):
        notes = pe.optimum(small(more), objective="cost", gap_percent=1).summary["notes"]
        assert any("serve nobody" in note for note in notes) == is_noted


def test_more_freedom_is_never_dearer():
    keys = {
        "fleet.vehicles": 60,
        "days": 7,
        "control.strategy": "every-trip",
        "market.storage": STORES,
    }
    keys |= {"control.wear_ct_per_kwh": 0.5, "market.availability": 0.6}
    without, held, free = (
        pe.optimum("todays-drivers", keys | more, objective="cost").summary
        for more in ({}, {"control.v2g": True}, {"control.v2g": True, "control.v2g_reserve": 0})
    )
    assert without["run_cost_million_eur"] == free["run_cost_million_eur"]
    assert free[COST]["total"] < held["cost_bound_million_eur"]
    assert held[COST]["total"] < without["cost_bound_million_eur"]
    assert not any("No effect" in note and "v2g" in note for note in held["notes"])
    assert any("v2g_reserve in hand" in note for note in held["notes"])


def test_the_measured_market_is_costed_as_in_the_summary(outside):
    """It has must-run plants, mark-ups and renewables' steps, and a month's end changes it."""
    keys = {"series.source": outside / "years" / "de_2024.csv", "fleet.vehicles": 40, "days": 35}
    best = pe.optimum("germany-measured", keys | V2G, objective="cost", gap_percent=1).summary
    bound, own = best["cost_bound_million_eur"], best["run_cost_million_eur"]
    found = best[COST]["total"]
    assert bound < found < own
    assert best["gap_percent"] == pytest.approx(100 * (found - bound) / (own - found), rel=1e-4)


def test_an_optimal_run_is_returned_as_it_is(small):
    one_price = [{"name": "gas", "capacity_gw": 900, "efficiency": 1, "fuel_eur_per_mwh": 50}]
    keys = {"market.plants": one_price, "market.net_export_gw": 200, "market.storage": []}
    best = pe.optimum(small(keys | {"control.strategy": "every-trip"}), objective="cost").summary
    assert best["gap_percent"] is None
    for figure in (best[COST]["total"], best["cost_bound_million_eur"]):
        assert figure == pytest.approx(best["run_cost_million_eur"])


def test_the_cost_curves_are_those_of_the_market(outside):
    keys = {"series.source": outside / "years" / "de_2023.csv"}
    system = internals(pe.Model("germany-measured", keys)).engine.trading.system
    none, ones = np.zeros(8760), np.ones(8760)
    load_gw = np.random.default_rng(1).uniform(-90, 70, 8760)
    curves = cost_curves(system, 3000, none, load_gw, (-90.0, 70.0))
    base, moved = (answer(curves, gw, 50 * ones, ones, convex=True) for gw in (none, load_gw))
    before, after = (sum(system.costs_keur(system.clear(0, gw)).values()) for gw in (none, load_gw))
    np.testing.assert_allclose(moved.cost - base.cost, after - before, atol=1e-4)
    assert (moved.model_cost <= moved.cost + 1e-6).all()
    assert (moved.model_cost < moved.cost - 1).any()
    assert (moved.least <= moved.model_cost - 50 * load_gw + 1e-6).all()


def test_the_gap_holds_with_late_trips_and_chargers_that_differ(small, tmp_path):
    """Before its last trip, which starts after the run, the car may charge outside the run."""
    trips = tmp_path / "trips.csv"
    trips.write_text(
        "vehicle,weekday,start,end,distance_km,purpose\n"
        "1,Mon,08:00,09:00,60,work\n1,Mon,23:00,24:30,90,other\n1,Mon,27:00,27:30,50,home\n"
    )
    keys = {"days": 1, "driving.survey.file": trips, "control.strategy": "every-trip"}
    keys |= {"grid.load_by_place": True, "control.places.work.efficiency": 0.7}
    best = pe.optimum(small(keys), objective="cost").summary
    bound, own = best["cost_bound_million_eur"], best["run_cost_million_eur"]
    found = best[COST]["total"]
    assert best["gap_percent"] == pytest.approx(100 * (found - bound) / (own - found), abs=1e-5)


def test_the_plan_for_2030_with_tariffs_and_day_ahead_bids_has_the_optimum_of_exact_bids():
    keys = {"days": 3, "fleet.vehicles": 240, "control.v2g": True, "control.participation": 0.5}
    exact, ahead = (
        pe.optimum(
            "germany-2030-plan", keys | {"control.bid": bid}, objective="cost", gap_percent=5
        ).summary
        for bid in ("exact", "day-ahead")
    )
    cost = exact["system_cost_million_eur"]["total"]
    assert exact["cost_bound_million_eur"] <= cost < exact["run_cost_million_eur"]
    assert ahead["system_cost_million_eur"]["total"] == cost
    assert "imbalance" not in ahead
    assert any("control.bid has no effect" in note for note in ahead["notes"])
