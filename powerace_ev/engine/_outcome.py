"""From what a run has kept to its result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._settings import charge_efficiency
from powerace_ev.devices._kind import Kind
from powerace_ev.devices._vehicles._vehicles import PLACES
from powerace_ev.engine._bills import Bills
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._house_bills import HouseBills
from powerace_ev.engine._imbalance import imbalance_figures, imbalance_notes
from powerace_ev.engine._notes import absent_kind_notes, scenario_notes, v2g_limit_notes
from powerace_ev.engine._result_tables import (
    delivery_of,
    group_table,
    hourly_table,
    pool_table,
    transformer_table,
    vehicle_table,
)
from powerace_ev.engine._settlement import Delivery, Driving, Outcome, bill_eur, settle
from powerace_ev.engine._warnings import warnings_on
from powerace_ev.mobility._probabilities import driving_notes
from powerace_ev.network._tables import street_figures
from powerace_ev.results._result import Result
from powerace_ev.results._summary import summarise
from powerace_ev.scenario._fleet import fleet_scale


def result_of(engine: Engine, notes: Sequence[str]) -> Result:
    """Of the days run so far. `notes` come after those on the scenario."""
    scenario, system = engine.scenario, engine.trading.system
    if engine.days_run < engine.calendar.days:
        scenario = scenario.model_copy(update={"days": engine.days_run})
    history, (market, alone) = engine.history, markets_of(engine)
    hourly, transformers = hourly_table(engine, alone.cleared), transformer_table(engine)
    types = engine.vehicles.by_type()
    kinds = {kind: delivery_of(engine, kind.name) for kind in engine.groups.kinds[:-1]}
    parked = delivery_of(engine, engine.vehicles.name, places=set(PLACES) - {"road"})
    bills = Bills(engine, parked, list(kinds.values()))
    settled = settle(scenario, system, market, alone, _driving(engine, types, bills))
    settled |= bills.figures() | imbalance_figures(engine)
    settled["fleet_peak_15min_gw"] = history.peak_gw.max()
    if others := {k.name: _figures(engine, k, bills.of_kind(own)) for k, own in kinds.items()}:
        settled["devices"] = others
    tables, on_houses = engine.streets.tables(history.hours), []
    settled |= street_figures(tables)
    if engine.groups.houses and engine.vehicles.itemises:
        houses = HouseBills(engine, engine.groups.houses)
        settled["households"], tables["houses"] = houses.figures(), houses.table()
        on_houses = list(houses.notes())
    first_notes = list(scenario_notes(engine))
    summary = summarise(
        scenario, engine.series, engine.days_run, hourly, transformers, types, settled, first_notes
    )
    summary["feedback"] = _feedback(engine)
    summary["warnings"] = warnings_on(engine, summary)
    summary["notes"] = [
        *summary["warnings"],
        *summary["notes"],
        *system.notes,
        *engine.temperature_notes,
        *driving_notes(scenario.driving, engine.vehicles.driving),
        *absent_kind_notes(engine),
        *on_houses,
        *dict.fromkeys(engine.streets.notes()),
        *v2g_limit_notes(engine, summary["max_transformer_utilisation"]),
        *bills.notes(summary),
        *imbalance_notes(engine),
        *notes,
    ]
    return Result(
        scenario=scenario,
        summary=summary,
        hourly=hourly,
        pools=pool_table(engine),
        groups=group_table(engine),
        transformers=transformers,
        vehicle_types=types,
        merit_order=system.merit_order(engine.history.hours),
        vehicles=vehicle_table(engine, bills.vehicles),
        **tables,
    )


def _feedback(engine: Engine) -> str:
    """The one that was in effect."""
    if not engine.scenario.control.pool_feedback or engine.scenario.market.prices_from_series:
        return "none"
    return "settled" if engine.trading.feedback else "paper"


def markets_of(engine: Engine) -> tuple[Outcome, Outcome]:
    """The market with the fleet, and one of its own without, for comparison."""
    system, bids = engine.trading.system, engine.history.bids
    stores = engine.trading.stores.values()
    cleared, alone = engine.history.clearing, system.clear(0, bids.storage_alone_gw)
    margin, alone_margin = engine.given_margins or map(system.mean_margin, (cleared, alone))
    left_gwh = sum(each.real.sellable_gwh for each in stores)
    alone_gwh = sum(each.without_fleet.sellable_gwh for each in stores)
    return (
        Outcome(cleared, bids.storage_gw, left_gwh, margin),
        Outcome(alone, bids.storage_alone_gw, alone_gwh, alone_margin),
    )


def _driving(engine: Engine, types: pd.DataFrame, bills: Bills) -> Driving:
    fleet, name = engine.scenario.fleet, engine.vehicles.name
    totals = types.drop(columns="type").sum() * fleet_scale(fleet)
    hybrid = np.array([kind.hybrid for kind in fleet.types])
    missing_kwh = types["missing_kwh"].to_numpy() * fleet_scale(fleet)
    bid_kwh = delivery_of(engine, name, places={"road"}).drawn_gw.sum() * 1e6
    efficiency = charge_efficiency(engine.vehicles.control)
    return Driving(
        delivery=bills.parked,
        wear_eur=totals["wear_eur"],
        fuel_km=totals["fuel_km"],
        fuel_kwh=missing_kwh[hybrid].sum(),
        road_kwh=missing_kwh[~hybrid].sum(),
        unbid_kwh=max(totals["road_charging_kwh"] - bid_kwh, 0.0),
        stored_kwh=totals["battery_change_kwh"] / efficiency - _after_the_end_kwh(engine),
        stored_premium_eur=bills.stored_premium_eur(),
    )


def _after_the_end_kwh(engine: Engine) -> float:
    """Before a trip that starts after the last midnight, a car may charge outside the run."""
    own = [a.kind == engine.vehicles.name and a.place != "road" for a in engine.groups.accounts]
    later_kw = engine.groups.ledger.flows_kw[..., engine.calendar.today.steps :].sum(axis=(0, 2, 3))
    return float(later_kw[own].sum()) * STEP_HOURS * fleet_scale(engine.scenario.fleet)


def _figures(engine: Engine, kind: Kind, delivery: Delivery) -> dict[str, Any]:
    bill = bill_eur(engine.scenario, delivery, engine.history.clearing.price_eur_per_mwh)
    figures = {
        "simulated": len(kind.rows),
        "drawn_twh": delivery.drawn_gw.sum() / 1000,
        "fed_twh": -delivery.fed_gw.sum() / 1000,
        "cost_million_eur": {part: eur / 1e6 for part, eur in bill.items() if part != "wear"},
    }
    if taken := figures.keys() & (totals := kind.totals()):
        raise TypeError(f"{type(kind).__name__}.totals() may not name {', '.join(taken)}.")
    return figures | totals
