"""What the central optimum has to plan: the batteries and trips of a run, and its stores."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, Records
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import STEP_HOURS, STEPS_PER_HOUR
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.devices._vehicles._state import LOGGED_TRIP
from powerace_ev.market._storage import Store

_BLOCKS = 600  # Smaller blocks converge in fewer passes, and each takes a series of memory.
_SLICES = 24  # For the same reason, each store is planned as so many small ones.
_MOST_VEHICLES, _MOST_VEHICLE_DAYS = 500_000, 30_000_000  # Every trip is held in memory.
_HAIR = 1e-6  # Keeps a battery from cycling for nothing.

# A battery behind one charger. `in_kwh` and `out_kwh` are the most that a step changes its level.
# Its load goes to a `row`, and its feed-in to the next, at a `feed_price` for each grid-side MWh.
_PLUG = np.dtype(
    [(f"{name}_kwh", np.float64) for name in ("capacity", "in", "out", "reserve")]
    + [(name, np.float64) for name in ("charge_efficiency", "discharge_efficiency", "feed_price")]
    + [("row", np.int64)]
)
_BATTERY = np.dtype(
    [("first_kwh", np.float64), ("last_kwh", np.float64)]
    + [(name, np.int64) for name in ("plug", "first_trip", "end_trip")]
)
# Its batteries, and the group or store that it is part of.
_BLOCK = np.dtype(
    [("first", np.int64), ("end", np.int64), ("owner", np.int64), ("gw_per_kw", np.float64)]
)


class Problem(NamedTuple):
    """Vehicles come first. Stores are batteries that never drive, and count in GW and GWh."""

    trips: Records  # LOGGED_TRIP, by vehicle and time, in steps from the start of the run.
    plugs: Records
    batteries: Records
    blocks: Records
    order: Ints  # Of the blocks' turns.
    may_feed: NDArray[np.bool_]  # By hour. Before a late trip, a stay can pass the run's end.
    hours: int  # Of the run.
    rows: int  # Of a block's load.
    stores: int


class Schedule(NamedTuple):
    group_kw: Floats  # By group, place, direction and step, without charging on the road.
    totals_kwh: Floats  # By vehicle and direction.
    storage_gw: Floats  # Of all stores, by hour of the run.


def logged_run(model: Model, progress: bool) -> tuple[Records, Records, Floats, Floats]:
    """Run the scenario. Return its trips, its vehicles' batteries, and its groups' flows.

    Those of the vehicles come first, and then those of all other devices.
    """
    engine = internals(model).engine
    vehicles, ledger = engine.vehicles.rows, engine.groups.ledger
    own = np.array([account.kind == engine.vehicles.name for account in engine.groups.accounts])
    if len(vehicles) * model.days > _MOST_VEHICLE_DAYS or len(vehicles) > _MOST_VEHICLES:
        raise InputError(
            f"The optimum holds every trip in memory, and takes up to {_MOST_VEHICLE_DAYS:,} "
            f"vehicle-days and {_MOST_VEHICLES:,} vehicles. Lower fleet.vehicles or days."
        )
    batteries, ways = np.zeros(len(vehicles), _BATTERY), 1 + model.settings.control.v2g
    batteries["first_kwh"], batteries["plug"] = vehicles["level_kwh"], vehicles["battery"]
    log, days, owners, loads, others = engine.vehicles.log_trips(), [], [], [], []
    for _ in track(range(model.days), "Running the scenario", enabled=progress):
        log.counts[:] = 0
        model.step()
        today, owner = (
            engine.calendar.today,
            np.arange(len(vehicles), dtype=np.int32).repeat(log.counts),
        )
        days.append(log.trips[owner, np.arange(len(owner)) - owner.searchsorted(owner)])
        owners.append(owner)
        for key in ("start", "end"):
            days[-1][key] += today.first_step
        loads.append(ledger.flows_kw[:, own, :ways, : today.steps])
        others.append(ledger.flows_kw[:, ~own, :, : today.steps])
    late = max(days[-1]["start"].max(initial=0) - today.first_step, today.steps)
    loads.append(ledger.flows_kw[:, own, :ways, today.steps : late + -late % STEPS_PER_HOUR])
    trips, owner = np.concatenate(days), np.concatenate(owners)
    days.clear()
    counts = np.bincount(owner, minlength=len(vehicles))
    batteries["first_trip"], batteries["end_trip"] = counts.cumsum() - counts, counts.cumsum()
    batteries["last_kwh"] = vehicles["level_kwh"]
    vehicles_kw, others_kw = (np.ascontiguousarray(np.concatenate(e, -1)) for e in (loads, others))
    return trips[np.argsort(owner, kind="stable")], batteries, vehicles_kw, others_kw


def fleet_problem(
    run: Model, trips: Records, batteries: Records, may_feed: NDArray[np.bool_], wears: bool
) -> Problem:
    """`wears` says whether wear is part of the objective."""
    engine, v2g = internals(run).engine, run.settings.control.v2g
    table, places = engine.vehicles.batteries, engine.vehicles.accounts()
    plugs = np.zeros(len(table), _PLUG)
    for name in ("capacity_kwh", "charge_efficiency", "discharge_efficiency"):
        plugs[name] = table[name]
    plugs["in_kwh"], plugs["out_kwh"] = table["step_kwh"], table["step_kwh"] * v2g
    plugs["reserve_kwh"], plugs["row"] = table["reserve_kwh"] * v2g, places * (1 + v2g)
    plugs["feed_price"] = _HAIR + wears * table["wear_eur_per_mwh"] / table["discharge_efficiency"]

    size = max(-(-len(batteries) * (1 + v2g) ** 2 // _BLOCKS), 1)
    groups = enumerate(itertools.pairwise(engine.groups.first_devices[-1]))
    blocks = [
        (start, min(start + size, end), group, engine.gw_per_kw)
        for group, (first, end) in groups
        for start in range(first, end, size)
    ]
    rows, hours = (places.max() + 1) * (1 + v2g), engine.history.hours
    order = np.arange(len(blocks))
    return Problem(
        trips, plugs, batteries, np.array(blocks, _BLOCK), order, may_feed, hours, int(rows), 0
    )


def without_fleet(fleet: Problem) -> Problem:
    empty = {name: getattr(fleet, name)[:0] for name in ("plugs", "batteries", "blocks", "order")}
    return fleet._replace(trips=np.zeros(0, LOGGED_TRIP), rows=1, **empty)


def with_stores(fleet: Problem, stores: Sequence[Store]) -> Problem:
    """They start empty, and end as these have."""
    plugs, blocks = fleet.plugs.tolist(), fleet.blocks.tolist()
    batteries: list[tuple[float, ...]] = []
    for number, store in enumerate(stores):
        step_gwh, way = store.settings.power_gw * STEP_HOURS, math.sqrt(store.settings.efficiency)
        for _ in range(_SLICES):
            first = len(fleet.batteries) + len(batteries)
            batteries.append((0.0, store.level_gwh, len(plugs), 0, 0))
            blocks.append((first, first + 1, number, 1 / _SLICES))
        limits = store.settings.energy_gwh, step_gwh * way, step_gwh / way, 0.0
        plugs.append((*limits, way, way, _HAIR, 0))
    # The stores take their turns in between the vehicles.
    sizes = len(fleet.blocks), *[_SLICES] * len(stores)
    turns = np.concatenate([np.linspace(0, 1, size, endpoint=False) for size in sizes])
    return fleet._replace(
        plugs=np.array(plugs, _PLUG),
        batteries=np.append(fleet.batteries, np.array(batteries, _BATTERY)),
        blocks=np.array(blocks, _BLOCK),
        order=np.argsort(turns, kind="stable"),
        rows=max(fleet.rows, 2 * bool(stores)),
        stores=len(stores),
    )


def schedule_of(problem: Problem, load_kw: Floats, totals_kwh: Floats, run: Schedule) -> Schedule:
    """From the blocks' loads and the batteries' totals, in the shapes of `run`."""
    group_kw, first_store = np.zeros_like(run.group_kw), len(load_kw) - problem.stores * _SLICES
    for block, own_kw in zip(problem.blocks[:first_store], load_kw, strict=False):
        into = group_kw[block["owner"]]
        into += own_kw[: math.prod(into.shape[:2])].reshape(into.shape)
    storage_gw = np.zeros(problem.hours)
    for number, plug in enumerate(problem.plugs[len(problem.plugs) - problem.stores :]):
        slices = load_kw[first_store + number * _SLICES :][:_SLICES, :2]
        drawn_gw, fed_gw = slices.reshape(_SLICES, 2, -1, STEPS_PER_HOUR).mean(axis=(0, 3))
        # A store reaches the same levels without charging and discharging in one hour.
        way = plug["charge_efficiency"]
        change_gwh = (drawn_gw * way + fed_gw / way)[: problem.hours]
        storage_gw += np.where(change_gwh > 0, change_gwh / way, change_gwh * way)
    return Schedule(group_kw, totals_kwh[: len(run.totals_kwh)].copy(), storage_gw)
