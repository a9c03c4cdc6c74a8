"""From what a run has kept to its result."""

from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints
from powerace_ev._timegrid import STEP_HOURS, STEPS_PER_HOUR
from powerace_ev.charging._settings import charge_efficiency
from powerace_ev.devices._kind import Kind
from powerace_ev.devices._list import KINDS
from powerace_ev.devices._vehicles._vehicles import PLACES
from powerace_ev.engine._bills import Bills
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._house_bills import HouseBills
from powerace_ev.engine._imbalance import imbalance_figures, imbalance_notes
from powerace_ev.engine._settlement import Delivery, Driving, Outcome, bill_eur, settle
from powerace_ev.engine._vehicle_table import vehicle_table
from powerace_ev.engine._warnings import warnings_on
from powerace_ev.grid._fees import V2G_UTILISATION
from powerace_ev.market._clearing import Clearing
from powerace_ev.mobility._probabilities import driving_notes
from powerace_ev.network._tables import street_figures
from powerace_ev.results._result import Result
from powerace_ev.results._summary import summarise
from powerace_ev.scenario._fleet import fleet_scale
from powerace_ev.scenario._houses import highest_share
from powerace_ev.scenario._layout import SHARES
from powerace_ev.scenario._notes import notes_on
from powerace_ev.strategies._rule import RuleStrategy


def result_of(engine: Engine, notes: Sequence[str]) -> Result:
    """Of the days run so far. `notes` come after those on the scenario."""
    scenario, system = engine.scenario, engine.trading.system
    if engine.days_run < engine.calendar.days:
        scenario = scenario.model_copy(update={"days": engine.days_run})
    history, (market, alone) = engine.history, markets_of(engine)
    hourly, transformers = _hourly(engine, alone.cleared), _transformers(engine)
    types = engine.vehicles.by_type()
    kinds = {kind: _delivery(engine, kind.name) for kind in engine.groups.kinds[:-1]}
    parked = _delivery(engine, engine.vehicles.name, places=set(PLACES) - {"road"})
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
    first_notes = list(_on_strategies(engine))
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
        *_absent_kinds(engine),
        *on_houses,
        *dict.fromkeys(engine.streets.notes()),
        *_held_back(engine, summary["max_transformer_utilisation"]),
        *bills.notes(summary),
        *imbalance_notes(engine),
        *notes,
    ]
    return Result(
        scenario=scenario,
        summary=summary,
        hourly=hourly,
        pools=_pools(engine),
        groups=_groups(engine),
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
    system, bids, stores = (
        engine.trading.system,
        engine.history.bids,
        engine.trading.stores.values(),
    )
    cleared, alone = engine.history.clearing, system.clear(0, bids.storage_alone_gw)
    margin, alone_margin = engine.given_margins or map(system.mean_margin, (cleared, alone))
    left_gwh = sum(each.real.sellable_gwh for each in stores)
    alone_gwh = sum(each.without_fleet.sellable_gwh for each in stores)
    return (
        Outcome(cleared, bids.storage_gw, left_gwh, margin),
        Outcome(alone, bids.storage_alone_gw, alone_gwh, alone_margin),
    )


def _delivery(engine: Engine, *kinds: str, places: Container[str] | None = None) -> Delivery:
    chosen = np.array(
        [a.kind in kinds and (places is None or a.place in places) for a in engine.groups.accounts]
    )
    fees_eur = engine.groups.ledger.fees_eur[:, chosen].sum(axis=(0, 1))
    drawn_gw, fed_gw = engine.history.delivered_gw[chosen].sum(axis=0)
    drawn_eur, fed_eur = fees_eur * fleet_scale(engine.scenario.fleet)
    return Delivery(drawn_gw, fed_gw, drawn_eur, fed_eur)


def _driving(engine: Engine, types: pd.DataFrame, bills: Bills) -> Driving:
    fleet, name = engine.scenario.fleet, engine.vehicles.name
    totals = types.drop(columns="type").sum() * fleet_scale(fleet)
    hybrid = np.array([kind.hybrid for kind in fleet.types])
    missing_kwh = types["missing_kwh"].to_numpy() * fleet_scale(fleet)
    bid_kwh = _delivery(engine, name, places={"road"}).drawn_gw.sum() * 1e6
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


def _net_gw(engine: Engine, *kinds: str) -> Floats:
    delivery = _delivery(engine, *kinds)
    return delivery.drawn_gw + delivery.fed_gw


def _hourly(engine: Engine, alone: Clearing) -> pd.DataFrame:
    system, bids, cleared = engine.trading.system, engine.history.bids, engine.history.clearing
    fixed, vehicles = system.fixed_gw(engine.history.hours), _delivery(engine, engine.vehicles.name)
    others = {account.kind for account in engine.groups.accounts} - {engine.vehicles.name}
    answers = system.answers_gw(cleared)
    columns = {
        **{name: fixed.pop(name) for name in ("load_gw", "renewables_gw", "residual_gw")},
        "fleet_gw": engine.history.fleet_gw(),
        "price_eur_per_mwh": cleared.price_eur_per_mwh,
        "charge_gw": vehicles.drawn_gw,
        **{
            f"charge_{place}_gw": _delivery(engine, engine.vehicles.name, places={place}).drawn_gw
            for place in PLACES
        },
        "discharge_gw": 0.0 - vehicles.fed_gw,
        "other_devices_gw": _net_gw(engine, *others),
        **{f"device_{k.name}_gw": _net_gw(engine, k.name) for k in engine.groups.kinds[:-1]},
        "storage_gw": bids.storage_gw,
        "net_export_gw": fixed.pop("net_export_gw") + answers.get("neighbours", 0.0),
        **{f"{name}_gw": gw for name, gw in answers.items()},
        "plants_gw": system.plants_gw(cleared),
        "curtailed_gw": cleared.curtailed_gw,
        "unserved_gw": cleared.unserved_gw,
        "co2_kt": system.co2_kt(cleared),
        **{f"plant_{n}_gw": gw for n, gw in system.generation_gw(cleared).items()},
        **dict(fixed),
        "price_without_fleet_eur_per_mwh": alone.price_eur_per_mwh,
        "curtailed_without_fleet_gw": alone.curtailed_gw,
        "co2_without_fleet_kt": system.co2_kt(alone),
        "synthetic_weather": int(engine.series.synthetic),
    }
    if engine.bids_ahead:
        columns["imbalance_gw"] = engine.history.imbalance_gw.sum(axis=0)
    if engine.temperature_c is not None:
        columns["temperature_c"] = engine.temperature_c.to_numpy()[: engine.history.hours]
    return pd.DataFrame(columns, fixed.index)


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


def _on_strategies(engine: Engine) -> Iterator[str]:
    scenario, strategies = engine.scenario, engine.vehicles.strategies
    counts = np.bincount(engine.vehicles.rows["control"], minlength=len(strategies))
    rules = [(s, n) for s, n in zip(strategies, counts, strict=True) if isinstance(s, RuleStrategy)]
    rules = [(rule, count) for rule, count in rules if count]
    stock = strategies[:1] if counts[0] else []
    in_use = [*stock, *(rule for rule, _ in rules)] if rules else ()
    yield from notes_on(scenario, in_use, has_v2g=engine.vehicles.control.v2g)
    for rule, count in rules:
        yield (
            f"{count:,} of {scenario.fleet.vehicles:,} vehicles follow the rule {rule.name} in "
            f"place of the strategy {scenario.control.strategy}."
        )


def _absent_kinds(engine: Engine) -> Iterator[str]:
    if houses := engine.groups.houses:
        where = houses.placement
        counts = where.roof_kwp.any(), len(where.batteries.houses), len(where.heat_pumps.houses)
        for key, count in zip(SHARES, counts, strict=True):
            if not count and highest_share(engine.scenario, key):
                yield f"No effect, for it gives less than one simulated device: households.{key}."
    for name in sorted(KINDS.keys() - {kind.name for kind in engine.groups.kinds}):
        if (settings := KINDS[name].settings) and getattr(engine.scenario, name) != settings():
            yield f"No effect, for they give less than one simulated device: the keys of [{name}]."


def _held_back(engine: Engine, utilisation: float) -> Iterator[str]:
    has_penalty = engine.vehicles.control.v2g and engine.scenario.grid.fee == "quadratic"
    if has_penalty and utilisation > V2G_UTILISATION:
        yield (
            f"With V2G, the price keeps plans from loading a transformer beyond "
            f"{V2G_UTILISATION:.0%}, as far as they follow it. A run without V2G has no such limit."
        )


def _pools(engine: Engine) -> pd.DataFrame:
    history, names = engine.history, ("demand_gw", "supply_gw", "forecast_eur_per_mwh")
    times = engine.calendar.grid.time_utc[: history.hours * STEPS_PER_HOUR : STEPS_PER_HOUR]
    numbers = np.arange(len(engine.layout.pool_names))
    return _long_table(
        times, "pool", numbers, {name: getattr(history.bids, name) for name in names}
    )


def _groups(engine: Engine) -> pd.DataFrame:
    history, names = engine.history, ("household_kw", "fleet_kw", "fee_ct_per_kwh")
    times = engine.calendar.grid.time_utc[: history.hours * STEPS_PER_HOUR]
    series = dict(zip(names, history.by_group, strict=True))
    utilisation = series["household_kw"] + series["fleet_kw"]
    np.abs(utilisation, out=utilisation)  # In place, for fresh memory is slow.
    utilisation /= engine.groups.ledger.transformers["rating_kva"][history.detailed, None]
    return _long_table(times, "group", history.detailed, series | {"utilisation": utilisation})


def _transformers(engine: Engine) -> pd.DataFrame:
    stats, groups = engine.groups.ledger.transformers, engine.layout.groups
    return pd.DataFrame(
        {
            "group": np.arange(len(groups)),
            "group_name": groups["name"],
            "pool": groups["pool"],
            "pool_name": np.array(engine.layout.pool_names)[groups["pool"]],
            **{name: groups[name] for name in ("vehicles", "households", "transformer_kva")},
            "peak_utilisation": stats["peak_utilisation"],
            "peak_time_utc": engine.calendar.grid.time_utc[stats["peak_step"]],
            "household_peak_utilisation": stats["household_peak_utilisation"],
            "mean_utilisation": stats["utilisation_sum"] / (engine.history.hours * STEPS_PER_HOUR),
            "overloaded_hours": stats["overloaded_steps"] * STEP_HOURS,
            "dimmed_hours": stats["dimmed_steps"] * STEP_HOURS,
            "fleet_peak_kw": stats["fleet_peak_kw"],
        }
    )


def _long_table(
    times: pd.DatetimeIndex, key: str, numbers: Ints, series: dict[str, Floats]
) -> pd.DataFrame:
    """A row for each number and time, from series by number and time."""
    columns = {
        "time_utc": times[:0].append([times] * len(numbers)),
        key: numbers.repeat(len(times)),
        **{name: values.flatten() for name, values in series.items()},
    }
    return pd.DataFrame(columns, copy=False)
