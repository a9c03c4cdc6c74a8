"""The central optimum: the flattest load, or the least cost, that vehicles and stores allow."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready
from powerace_ev._jit import Floats, announcing_compilation
from powerace_ev._runtime._progress import tell
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.engine._outcome import markets_of
from powerace_ev.results._result import Result
from powerace_ev.results._summary import squares_gw2
from powerace_ev.scenario._houses import has_houses
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike, load_scenario
from powerace_ev.scenario._notes import NO_FEED_IN
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.studies._problem import (
    Problem,
    Schedule,
    fleet_problem,
    logged_run,
    with_stores,
    without_fleet,
)
from powerace_ev.studies._schedule import scheduled_result
from powerace_ev.studies._search import Search, Solution

_NOTABLE = 0.01  # Of the surplus that is used.


def optimum(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    objective: Literal["flat", "cost"] = "flat",
    gap_percent: float = 0.1,
    progress: bool = True,
) -> Result:
    """Find the best use of vehicles and stores by a central planner who knows the future.

    This is the benchmark for any strategy. The scenario is run first. The planner then changes when
    vehicles and stores charge and discharge.

    Each vehicle keeps to its battery and plug. It drives each trip with as much electric energy as
    in that run. Vehicles and stores end at the same level as in that run. With `control.v2g`, all
    vehicles may feed in. Other devices keep their load, and transformers set no limit.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`. It may have
            neither agents of your own nor V2G with wear by depth.
        overrides: Dotted keys of the scenario and their new values, such as `{"days": 7}`. None
            changes nothing.
        objective: What to minimise. `"flat"` is the sum of the squared hourly residual load, with
            fleet and stores. `"cost"` is the system cost.
        gap_percent: When to stop, above 0. The search proves how much further the objective could
            fall at most. It stops once that gap is this percentage of the fall that it has reached
            from the scenario's own run. If it gives up earlier, a note says so.
        progress: Whether to show notices and progress bars on standard error.

    Returns:
        A result like that of a run, but without single houses or voltages. Its summary also has the
            `objective` and the `gap_percent` that was reached. With `"cost"`,
            `cost_bound_million_eur` is the proven lower bound of the system cost.

    Raises:
        InputError: If the run has more than 500,000 vehicles or 30 million vehicle-days, because
            every trip is held in memory.

    Example:
        ```python
        import powerace_ev as pe

        small = {"fleet.vehicles": 24, "days": 2}
        for result in (pe.run(overrides=small), pe.optimum(overrides=small)):
            print(result.summary["peak_residual_with_fleet_gw"])
        ```
    """
    settings = load_scenario(scenario, overrides)
    _check(settings, objective, gap_percent)
    with announcing_compilation(tell if progress else lambda _: None):
        own, result, found = _solve(settings, objective == "cost", gap_percent / 100, progress)

    run_cost = own.summary["system_cost_million_eur"]["total"]
    scale = squares_gw2(own.hourly) if objective == "flat" else abs(run_cost) * 1e3
    reached = 100 * found.gap / found.fall if found.fall > 1e-12 * scale else None
    notes = [
        *result.summary["warnings"],
        *(
            note
            for note in own.summary["notes"]
            if note not in own.summary["warnings"] and NO_FEED_IN not in note
        ),
        "This is the central optimum. The command optimum repeats it, not run.",
        *_notes(settings, result),
    ]
    if reached and reached > gap_percent:
        notes.append(f"The search stopped at a gap of {reached:.2g} %, not {gap_percent:g} %.")
        if objective == "cost":
            notes[-1] += " Where bids are not in the order of costs, a gap may remain for good."
    elif reached is None and found.gap > 1e-6 * scale:
        notes.append(
            "The search found no better plan than the scenario's own run, but could not prove "
            "that there is none."
        )
    if objective == "flat" and _feeds_in_a_surplus(own):
        notes.append(
            "In the scenario's own run, stores or vehicles feed in during a surplus, which the "
            "flattest plan may not. So it is no bound on that run, and may be that run itself."
        )
    figures = {
        "kind": "optimum",
        "objective": objective,
        "gap_percent": reached,
        "objective_gw2": squares_gw2(result.hourly),
        "run_objective_gw2": squares_gw2(own.hourly),
        "run_surplus_used_percent": own.summary["surplus_used_percent"],
        "run_cost_million_eur": run_cost,
        "notes": notes,
    }
    if objective == "cost":
        notes.append(
            "The parts road_charging and stored_energy of the system cost are valued at the mean "
            "margin of the scenario's own run. The bound holds at that valuation."
        )
        cost = result.summary["system_cost_million_eur"]["total"]
        figures["cost_bound_million_eur"] = min(run_cost - (found.fall + found.gap) / 1e3, cost)
    return dataclasses.replace(
        result, scenario=settings, summary=result.summary | json_ready(figures)
    )


def _feeds_in_a_surplus(run: Result) -> bool:
    hourly = run.hourly[run.hourly["residual_gw"] + run.hourly["other_devices_gw"] < 0]
    return bool((hourly["discharge_gw"] > 0).any() or (hourly["storage_gw"] < 0).any())


def _check(settings: Scenario, objective: str, gap_percent: float) -> None:
    control = settings.control
    if objective not in ("flat", "cost"):
        raise InputError(f"The objective should be 'flat' or 'cost', not {objective!r}.")
    if not gap_percent > 0:
        raise InputError(f"The gap should be above 0 percent, not {gap_percent:g}.")
    if settings.agents:
        raise InputError("The optimum plans only built-in vehicles and stores. Set agents=[].")
    if control.v2g and control.wear == "depth" and control.wear_depth_exponent != 1:
        raise InputError("The optimum takes no wear by depth. Set control.wear=throughput.")


def _solve(
    settings: Scenario, by_cost: bool, gap: float, progress: bool
) -> tuple[Result, Result, Solution]:
    """The scenario's own run, the optimum, and what the search has proven."""
    model = Model(settings, {"control.bid": "exact"}, threads=1)
    trips, batteries, flows_kw, others_kw = logged_run(model, progress)
    own, engine = model.result(), internals(model).engine
    residual_gw = own.hourly["residual_gw"].to_numpy()
    unplanned_gw = (own.hourly["charge_road_gw"] + own.hourly["other_devices_gw"]).to_numpy()
    may_feed = np.full(flows_kw.shape[-1] // STEPS_PER_HOUR, by_cost)
    # Feeding in during a surplus would flatten the load only by burning energy in the losses.
    may_feed[: len(residual_gw)] |= residual_gw + own.hourly["other_devices_gw"].to_numpy() >= 0
    fleet = fleet_problem(model, trips, batteries, may_feed, wears=by_cost)

    def search(
        problem: Problem, run: Schedule, fixed_gw: Floats, margin: float, least_fall: float = 0.0
    ) -> Solution:
        solver = Search(problem, run, lambda fall: gap * max(fall, least_fall), progress)
        if by_cost:
            cap = settings.market.price_cap_eur_per_mwh
            return solver.cheapest(engine.trading.system, cap, fixed_gw, margin)
        return solver.flattest(residual_gw + fixed_gw)

    rows, bids, stores = engine.vehicles.rows, engine.history.bids, engine.trading.stores.values()
    stays_kw, road_kw = np.split(flows_kw, [engine.vehicles.accounts().max() + 1], axis=1)
    totals_kwh = np.column_stack([rows["charged_kwh"], rows["discharged_kwh"]])
    margins = [market.margin for market in markets_of(engine)]
    (margin, _), (alone_margin, _) = margins
    problem = with_stores(fleet, [store.real for store in stores])
    found = search(problem, Schedule(stays_kw, totals_kwh, bids.storage_gw), unplanned_gw, margin)
    alone = Schedule(stays_kw[:0], totals_kwh[:0], bids.storage_alone_gw)
    if stores:  # To the same absolute gap, for the two figures are read side by side.
        problem = with_stores(without_fleet(fleet), [store.without_fleet for store in stores])
        alone = search(problem, alone, 0 * unplanned_gw, alone_margin, found.fall).schedule
    # The planner must not gain by moving the price of energy that the market has not seen.
    kept = margins if by_cost else []
    best = scheduled_result(model, found.schedule, road_kw, others_kw, alone.storage_gw, kept)
    return own, best, found


def _notes(settings: Scenario, result: Result) -> Iterator[str]:
    control, hourly = settings.control, result.hourly
    if control.bid != "exact":
        yield "The planner knows every trip, so control.bid has no effect on the optimum."
    if "devices" in result.summary:
        yield "The optimum plans only vehicles and stores. Other devices keep their load."
    if has_houses(settings):
        yield "The optimum keeps no single house's load. So it has no house's bill or voltage."
    if settings.driving.plug_in.by_choice:
        yield (
            f"The optimum keeps the plug-ins of the strategy {control.strategy}. With one "
            "that leaves batteries emptier, drivers plug in more often, and the optimum is better."
        )
    if not control.v2g:
        return
    yield "In the optimum every vehicle may feed in, whatever its strategy does in the run."
    if control.v2g_reserve:
        yield (
            "A vehicle that feeds in keeps control.v2g_reserve in hand after trips too, as far as "
            "it does in the run. For a bound on every use of V2G, set that to 0."
        )
    # In a surplus, the losses of a cycle cost nothing.
    in_surplus = hourly["residual_gw"] + hourly["fleet_gw"] + hourly["storage_gw"] < 0
    cycled = hourly[["charge_gw", "discharge_gw"]].min(axis=1)
    in_surplus |= (hourly["curtailed_gw"] > 0) | (hourly["price_eur_per_mwh"] < 0)
    cycled_twh = cycled[in_surplus].sum() / 1000
    used_twh = result.summary["surplus_twh"] - result.summary["surplus_with_fleet_twh"]
    if cycled_twh > _NOTABLE * max(used_twh, 1e-3):
        yield (
            f"In hours of surplus, vehicles feed in {cycled_twh:.2g} TWh while others charge. The "
            "losses of that count as surplus used and as curtailment avoided, but serve nobody."
        )
