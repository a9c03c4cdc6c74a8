"""One vehicle's day, from event to event: departures, arrivals and the nightly plan.

A day is begin_day, then next_window and make_plan in turn, then end_day. A Device with a
plan of its own takes the same steps from Python.
"""

from typing import NamedTuple

from powerace_ev._jit import index, kernel, wide
from powerace_ev._timegrid import NO_STEP, SLOTS_PER_DAY
from powerace_ev.charging._battery import drive, grid_power_kw
from powerace_ev.charging._look_ahead import plan_ahead
from powerace_ev.charging._places import ROWS_A_TYPE, UNPLUGGED, plugs_in
from powerace_ev.charging._plan import (
    dim,
    plan_at_once,
    plan_cheapest_steps,
    saving_eur_per_mwh,
)
from powerace_ev.charging._search import discharge_can_pay, plan_shortest_path
from powerace_ev.charging._windows import window_after_trip
from powerace_ev.engine._books import add_load, carry_out
from powerace_ev.engine._known_trips import NEVER, list_known_trips
from powerace_ev.engine._state import LAST_TRIP, LOOK_AHEAD, PRICE, Day, Fleet, Workspace
from powerace_ev.engine._stay import row_after_trip
from powerace_ev.mobility._trips import draw_trips


class Cursor(NamedTuple):
    """How far a vehicle is through its day."""

    trips: int
    trips_done: int
    from_yesterday: bool  # Its plan is yesterday's, and so already part of the group's load.
    start: int  # The window to plan in. NO_STEP before the first and after the last.
    end: int
    cancelled: int  # The step at which the plan will be replaced today, or NEVER.


@kernel
def follow_plan(fleet: Fleet, work: Workspace, v: int, until: int, in_load: bool) -> None:
    """Carry out the plan before step `until`, and cancel the rest."""
    vehicle, plan = fleet.vehicles[index(v)], fleet.plans[index(v)]
    battery = fleet.batteries[index(vehicle["battery"])]
    for i in range(vehicle["moves"]):
        step, kwh = wide(plan[i]["step"]), plan[i]["kwh"]
        power_kw = grid_power_kw(battery, kwh)
        if step < until:
            carry_out(vehicle, battery, work, step, kwh, power_kw)
            if not in_load:
                add_load(work, fleet.rules, step, power_kw)
        elif in_load:
            add_load(work, fleet.rules, step, -power_kw)
    vehicle["moves"] = 0
    vehicle["level_kwh"] = min(vehicle["level_kwh"], battery["capacity_kwh"])  # Rounding.


@kernel
def _depart(fleet: Fleet, day: Day, work: Workspace, v: int, number: int, trips: int) -> None:
    vehicle, trip = fleet.vehicles[index(v)], work.trips[number]
    battery, before_kwh = fleet.batteries[index(vehicle["battery"])], vehicle["level_kwh"]
    level_kwh, missing_kwh = drive(battery, before_kwh, trip["distance_km"] * day.consumption[0])
    vehicle["level_kwh"], vehicle["arrival"] = level_kwh, trip["end"]
    vehicle["missing_kwh"] += missing_kwh
    vehicle["missing_km"] += missing_kwh / (battery["kwh_per_km"] * day.consumption[0])
    vehicle["distance_km"] += trip["distance_km"]
    # A look-ahead plan counts on the chargers to come, so its driver always plugs in.
    below_soc = fleet.rules.plug_in_below_soc
    if plugs_in(battery, level_kwh, below_soc) or vehicle["strategy"] == LOOK_AHEAD:
        vehicle["battery"] = row_after_trip(fleet, day.travel, v, work.trips, number, trips)
    else:
        vehicle["battery"] = vehicle["type"] * ROWS_A_TYPE + UNPLUGGED
    if len(work.log):
        entry = work.log[work.logged[0]]
        entry["vehicle"], entry["start"], entry["end"] = v, trip["start"], trip["end"]
        entry["battery"], entry["kwh"] = vehicle["battery"], before_kwh - vehicle["level_kwh"]
        work.logged[0] += 1


@kernel
def begin_day(fleet: Fleet, day: Day, work: Workspace, v: int) -> Cursor:
    back_at = max(wide(fleet.vehicles[index(v)]["arrival"]), 0)
    trips = draw_trips(fleet.driving, day.travel, v, back_at, work.trips)
    if fleet.vehicles[index(v)]["strategy"] == LOOK_AHEAD:
        list_known_trips(fleet, day, work, v, trips)
    return Cursor(trips, 0, True, NO_STEP, NO_STEP, NEVER)


@kernel
def _steps_after_trip(fleet: Fleet, v: int, was_last: bool) -> int:
    """The length of the window on arrival. Zero is no plan."""
    rules, vehicle = fleet.rules, fleet.vehicles[index(v)]
    if vehicle["strategy"] == LOOK_AHEAD:
        return rules.outlook.steps
    if vehicle["strategy"] == PRICE:
        battery = fleet.batteries[index(vehicle["battery"])]
        return window_after_trip(rules.windows, battery, vehicle["level_kwh"])
    return 0 if vehicle["strategy"] == LAST_TRIP and not was_last else rules.steps_to_fill


@kernel
def _routine_after(fleet: Fleet, day: Day, v: int, step: int) -> int:
    """The next step of today at which a parked vehicle plans anew, or NEVER.

    That is the nightly one. A short look-ahead also plans whenever half its horizon has passed.
    """
    strategy, routine = fleet.vehicles[index(v)]["strategy"], day.nightly_step
    every = fleet.rules.outlook.steps // 2
    if strategy == LOOK_AHEAD and every < SLOTS_PER_DAY:
        routine = step + 1 + (routine - step - 1) % every
    return routine if strategy <= LOOK_AHEAD and step < routine < day.steps else NEVER


@kernel
def _dim_plan(fleet: Fleet, work: Workspace, v: int, in_load: bool) -> None:
    vehicle, plan = fleet.vehicles[index(v)], fleet.plans[index(v)]
    battery = fleet.batteries[index(vehicle["battery"])]
    for i in range(vehicle["moves"] if in_load else 0):
        add_load(work, fleet.rules, wide(plan[i]["step"]), -grid_power_kw(battery, plan[i]["kwh"]))
    vehicle["moves"] = dim(battery, work.limit_kw, work.ahead.by_step, plan, wide(vehicle["moves"]))


@kernel
def next_window(fleet: Fleet, day: Day, work: Workspace, v: int, cursor: Cursor) -> Cursor:
    """Charge and drive until a new plan is due."""
    vehicle = fleet.vehicles[index(v)]
    trips, done, from_yesterday, parked_since, _, _ = cursor
    if work.is_dimmed[0]:
        _dim_plan(fleet, work, v, from_yesterday)
        from_yesterday = False
    routine_steps = fleet.rules.windows.nightly_steps
    if vehicle["strategy"] == LOOK_AHEAD:
        routine_steps = fleet.rules.outlook.steps
    while True:
        departure = wide(work.trips[done]["start"]) if done < trips else NEVER
        arrival = wide(vehicle["arrival"])
        plugged = fleet.batteries[index(vehicle["battery"])]["step_kwh"] > 0
        # A stay that begins after midnight is tomorrow's, unless one of today's trips ends it.
        latest = day.steps if done == trips else min(departure, day.latest_plan)
        if arrival != NO_STEP and arrival < latest:
            vehicle["arrival"] = NO_STEP
            # With no trip done today, it arrives from yesterday's last.
            steps = _steps_after_trip(fleet, v, done == trips or done == 0)
            if arrival == _routine_after(fleet, day, v, arrival - 1):
                steps = routine_steps
            if steps and plugged:
                cancelled = min(departure, _routine_after(fleet, day, v, arrival))
                return Cursor(trips, done, False, arrival, arrival + steps, cancelled)
        routine = _routine_after(fleet, day, v, parked_since)
        routine_due = plugged and arrival == NO_STEP and routine < departure
        if done == trips and not routine_due:
            return Cursor(trips, done, from_yesterday, NO_STEP, NO_STEP, NEVER)
        follow_plan(fleet, work, v, routine if routine_due else departure, from_yesterday)
        if routine_due:
            return Cursor(trips, done, False, routine, routine + routine_steps, departure)
        _depart(fleet, day, work, v, done, trips)
        done, from_yesterday = done + 1, False


@kernel
def make_plan(fleet: Fleet, work: Workspace, v: int, start: int, end: int, until: int) -> None:
    """The stock plan for the window. Its moves from step `until` on may be left out."""
    vehicle, plan = fleet.vehicles[index(v)], fleet.plans[index(v)]
    battery, level_kwh = fleet.batteries[index(vehicle["battery"])], vehicle["level_kwh"]
    rules, prices, at_once, moves = fleet.rules, work.prices, vehicle["strategy"] > LOOK_AHEAD, 0
    if vehicle["strategy"] == LOOK_AHEAD:
        state = wide(vehicle["battery"]), level_kwh
        moves = plan_ahead(
            fleet.batteries, state, rules.outlook, prices, (start, end), work.ahead, plan
        )
    elif vehicle["strategy"] == PRICE:
        if rules.v2g and discharge_can_pay(battery, prices, start, end):
            moves = plan_shortest_path(battery, level_kwh, prices, (start, end), work.search, plan)
        else:
            moves = plan_cheapest_steps(battery, level_kwh, prices.ranks, (start, end), until, plan)
    if moves and rules.min_saving_eur_per_mwh:
        saving = saving_eur_per_mwh(battery, prices, start, plan[:moves])
        at_once = saving < rules.min_saving_eur_per_mwh
    if at_once:
        moves = plan_at_once(battery, level_kwh, start, plan)
    vehicle["moves"] = moves


@kernel
def end_day(fleet: Fleet, day: Day, work: Workspace, v: int, in_load: bool) -> None:
    """Carry out the plan until midnight, and keep the rest for tomorrow."""
    vehicle, plan = fleet.vehicles[index(v)], fleet.plans[index(v)]
    battery = fleet.batteries[index(vehicle["battery"])]
    kept = 0
    for i in range(vehicle["moves"]):
        step, kwh = wide(plan[i]["step"]), plan[i]["kwh"]
        power_kw = grid_power_kw(battery, kwh)
        if step < day.steps:
            carry_out(vehicle, battery, work, step, kwh, power_kw)
        else:
            work.kept_kw[step] += power_kw
            plan[kept]["step"], plan[kept]["kwh"] = step - day.steps, kwh
            kept += 1
        if not in_load:
            add_load(work, fleet.rules, step, power_kw)
    vehicle["moves"] = kept
    vehicle["level_kwh"] = min(vehicle["level_kwh"], battery["capacity_kwh"])
    vehicle["arrival"] = max(vehicle["arrival"] - day.steps, NO_STEP)


@kernel
def run_vehicles(fleet: Fleet, day: Day, work: Workspace, first: int, end: int) -> None:
    """The day of each of these vehicles, one after the other."""
    for v in range(first, end):
        cursor = begin_day(fleet, day, work, v)
        while True:
            cursor = next_window(fleet, day, work, v, cursor)
            if cursor.start == NO_STEP:
                break
            until = NEVER if fleet.rules.min_saving_eur_per_mwh else cursor.cancelled
            make_plan(fleet, work, v, cursor.start, cursor.end, until)
        end_day(fleet, day, work, v, cursor.from_yesterday)
