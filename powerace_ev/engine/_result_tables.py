"""The tables of a result, from what a run has kept."""

from collections.abc import Container

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints
from powerace_ev._timegrid import STEP_HOURS, STEPS_PER_HOUR
from powerace_ev.charging._places import charger_probabilities
from powerace_ev.devices._meters import metered
from powerace_ev.devices._vehicles._vehicles import PLACES
from powerace_ev.engine._bills import Costs
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._settlement import Delivery
from powerace_ev.market._clearing import Clearing
from powerace_ev.mobility._coming import takes_part
from powerace_ev.mobility._sample import driver_traits
from powerace_ev.scenario._fleet import fleet_scale


def delivery_of(engine: Engine, *kinds: str, places: Container[str] | None = None) -> Delivery:
    """Of these kinds of device, at these places or else at all."""
    chosen = np.array(
        [a.kind in kinds and (places is None or a.place in places) for a in engine.groups.accounts]
    )
    fees_eur = engine.groups.ledger.fees_eur[:, chosen].sum(axis=(0, 1))
    drawn_gw, fed_gw = engine.history.delivered_gw[chosen].sum(axis=0)
    drawn_eur, fed_eur = fees_eur * fleet_scale(engine.scenario.fleet)
    return Delivery(drawn_gw, fed_gw, drawn_eur, fed_eur)


def _net_gw(engine: Engine, *kinds: str) -> Floats:
    delivery = delivery_of(engine, *kinds)
    return delivery.drawn_gw + delivery.fed_gw


def hourly_table(engine: Engine, alone: Clearing) -> pd.DataFrame:
    system, bids, cleared = engine.trading.system, engine.history.bids, engine.history.clearing
    fixed, vehicles = (
        system.fixed_gw(engine.history.hours),
        delivery_of(engine, engine.vehicles.name),
    )
    others = {account.kind for account in engine.groups.accounts} - {engine.vehicles.name}
    answers = system.answers_gw(cleared)
    columns = {
        **{name: fixed.pop(name) for name in ("load_gw", "renewables_gw", "residual_gw")},
        "fleet_gw": engine.history.fleet_gw(),
        "price_eur_per_mwh": cleared.price_eur_per_mwh,
        "charge_gw": vehicles.drawn_gw,
        **{
            f"charge_{place}_gw": delivery_of(engine, engine.vehicles.name, places={place}).drawn_gw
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


def pool_table(engine: Engine) -> pd.DataFrame:
    history, names = engine.history, ("demand_gw", "supply_gw", "forecast_eur_per_mwh")
    times = engine.calendar.grid.time_utc[: history.hours * STEPS_PER_HOUR : STEPS_PER_HOUR]
    numbers = np.arange(len(engine.layout.pool_names))
    return _long_table(
        times, "pool", numbers, {name: getattr(history.bids, name) for name in names}
    )


def group_table(engine: Engine) -> pd.DataFrame:
    history, names = engine.history, ("household_kw", "fleet_kw", "fee_ct_per_kwh")
    times = engine.calendar.grid.time_utc[: history.hours * STEPS_PER_HOUR]
    series = dict(zip(names, history.by_group, strict=True))
    utilisation = series["household_kw"] + series["fleet_kw"]
    np.abs(utilisation, out=utilisation)  # In place, for fresh memory is slow.
    utilisation /= engine.groups.ledger.transformers["rating_kva"][history.detailed, None]
    return _long_table(times, "group", history.detailed, series | {"utilisation": utilisation})


def transformer_table(engine: Engine) -> pd.DataFrame:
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


def vehicle_table(engine: Engine, costs: Costs) -> pd.DataFrame:
    """A row for each vehicle of the detailed groups, with its totals. They are not scaled up."""
    scenario, groups, control = engine.scenario, engine.groups, engine.scenario.control
    numbers = metered(groups.meters)
    rows, names = engine.vehicles.rows[numbers], [kind.name for kind in scenario.fleet.types]
    chargers = charger_probabilities(control.places)
    return pd.DataFrame(
        {
            "vehicle": numbers,
            "group": groups.first_devices[-1].searchsorted(numbers, side="right") - 1,
            "type": pd.array(np.array(names)[rows["type"]], "str"),
            "takes_part": takes_part(scenario.seed, numbers, control.participation),
            **driver_traits(engine.vehicles.driving.drivers, chargers, scenario.seed, numbers),
            "distance_km": rows["distance_km"],
            **{name: rows[name].astype(np.int64) for name in ("trips", "short_trips", "plug_ins")},
            **{name: rows[name] for name in ("charged_kwh", "discharged_kwh", "missing_kwh")},
            "cost_eur": costs.bill_eur,
            "missing_energy_eur": rows["missing_kwh"] * control.missing_energy_ct_per_kwh / 100,
            "whole_cost_eur": costs.whole_eur,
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
