"""One vehicle's day, from event to event: departures, arrivals and the nightly plan.

A day is begin_day, then next_window and make_plan in turn, then end_day. A Device with a
plan of its own takes the same steps from Python.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Record, index, kernel, prefetch, wide
from powerace_ev._timegrid import NO_STEP, STEPS_PER_HOUR
from powerace_ev.charging._battery import drive, grid_power_kw
from powerace_ev.charging._places import ROWS_A_TYPE, UNPLUGGED
from powerace_ev.charging._windows import window_after_trip
from powerace_ev.devices._day import Day
from powerace_ev.devices._ledger import Page, column_of, deliver
from powerace_ev.devices._vehicles._at_home import join_meter, leave_meter
from powerace_ev.devices._vehicles._chargers import row_after_trip
from powerace_ev.devices._vehicles._known_trips import list_known_trips, next_departure
from powerace_ev.devices._vehicles._plans import (
    dim_plan,
    follow_plan,
    make_plan,
)
from powerace_ev.devices._vehicles._state import Fleet
from powerace_ev.mobility._draws import first_draw, trips_after
from powerace_ev.strategies._strategy import NEVER

_NOTABLE_KWH = 1e-6  # A plan that just covers a trip may miss it by rounding.
_SHORT_STAY_STEPS = 3 * STEPS_PER_HOUR  # Assumed.


class Cursor(NamedTuple):
    """How far a vehicle is through its day."""

    trips: int
    trips_done: int
    from_yesterday: bool  # Its plan is yesterday's, and so already part of the group's load.
    start: int  # The window to plan in. NO_STEP before the first and after the last.
    end: int
    cancelled: int  # The step at which the plan will be replaced today, or NEVER.


@kernel
def _traits(fleet: Fleet, v: int) -> Record:
    return fleet.traits[index(fleet.vehicles[index(v)]["control"])]


@kernel
def _plans_by_day(fleet: Fleet, v: int) -> bool:
    """Whether it plans after a trip that is not the day's last. Who chose to plug in does."""
    return fleet.habits is not None or not _traits(fleet, v)["after_last_trip_only"]


@kernel
def _charge_on_the_road(
    extras: bool | None, fleet: Fleet, page: Page, v: int, trip: Record, kwh: float
) -> None:
    """What the battery lacks is drawn evenly over the trip, as far as the horizon reaches."""
    if extras is None:
        return
    general = fleet.chargers.batteries[wide(fleet.vehicles[v]["type"]) * ROWS_A_TYPE + UNPLUGGED]
    end = min(wide(trip["end"]), len(page.load_kw))
    start = min(wide(trip["start"]), end - 1)
    road = column_of(page, fleet.chargers.road)
    for step in range(start, end):
        deliver(road, step, grid_power_kw(general, kwh) / (end - start))


@kernel
def drive_trip(vehicle: Record, battery: Record, trip: Record, consumption: float) -> float:
    """Return the energy that the battery could not give."""
    km = trip["distance_km"]
    vehicle["level_kwh"], missing_kwh = drive(battery, vehicle["level_kwh"], km * consumption)
    vehicle["distance_km"] += km
    vehicle["trips"] += 1
    if missing_kwh:
        vehicle["missing_kwh"] += missing_kwh
        vehicle["missing_km"] += missing_kwh / (battery["kwh_per_km"] * consumption)
        vehicle["short_trips"] += missing_kwh > _NOTABLE_KWH
    return missing_kwh


@kernel
def _depart(fleet: Fleet, day: Day, page: Page, v: int, number: int, trips: int) -> None:
    vehicle, trip = fleet.vehicles[index(v)], fleet.trips[index(number)]
    battery, before_kwh = fleet.chargers.batteries[index(vehicle["battery"])], vehicle["level_kwh"]
    missing_kwh = drive_trip(vehicle, battery, trip, fleet.consumption[index(day.number)])
    level_kwh, vehicle["arrival"] = vehicle["level_kwh"], trip["end"]
    if fleet.chargers.road and missing_kwh > _NOTABLE_KWH and not battery["hybrid"]:
        _charge_on_the_road(fleet.extras, fleet, page, v, trip, missing_kwh)
    row, is_last = row_after_trip(fleet, day.travel, v, number, trips), number == trips - 1
    # A stay of no length, and one in which the strategy never plans, is no plug-in.
    stays = is_last or (fleet.trips[number + 1]["start"] > trip["end"] and _plans_by_day(fleet, v))
    vehicle["plug_ins"] += stays and fleet.chargers.batteries[index(row)]["step_kwh"] > 0
    vehicle["battery"] = row
    if fleet.extras is not None and len(fleet.log.counts):
        entry, fleet.log.counts[v] = fleet.log.trips[v, number], trips
        entry["start"], entry["end"], entry["left_kwh"] = trip["start"], trip["end"], level_kwh
        entry["battery"], entry["kwh"] = vehicle["battery"], before_kwh - vehicle["level_kwh"]


@kernel
def begin_day(fleet: Fleet, day: Day, page: Page, v: int, drawn: tuple[np.uint64, int]) -> Cursor:
    leave_meter(fleet.homes, page, v)
    back_at = max(wide(fleet.vehicles[index(v)]["arrival"]), 0)
    trips = trips_after(drawn, fleet.driving, day.travel, back_at, fleet.trips)
    if _traits(fleet, v)["knows_trips"]:
        list_known_trips(fleet.extras, fleet, day, page, v, trips)
    return Cursor(trips, 0, True, NO_STEP, NO_STEP, NEVER)


@kernel
def _steps_after_trip(fleet: Fleet, v: int, was_last: bool) -> int:
    """The length of the window on arrival. Zero is no plan."""
    vehicle, traits = fleet.vehicles[index(v)], _traits(fleet, v)
    if not (was_last or _plans_by_day(fleet, v)):
        return 0
    if traits["uses_table_1"]:
        battery = fleet.chargers.batteries[index(vehicle["battery"])]
        return window_after_trip(fleet.windows, battery, vehicle["level_kwh"])
    return wide(traits["window_steps"])


@kernel
def _routine_after(fleet: Fleet, day: Day, traits: Record, step: int) -> int:
    """The next step of today at which a parked vehicle plans anew, or NEVER."""
    routine, every = wide(day.travel.slot_steps[index(fleet.nightly_slot)]), traits["routine_every"]
    if every:
        routine = step + 1 + (routine - step - 1) % every
    return routine if traits["routine_steps"] and step < routine < day.steps else NEVER


@kernel
def _window_end(fleet: Fleet, v: int, start: int, steps: int, stay: tuple[int, int]) -> int:
    """`stay` has the arrival, and the departure if that is today."""
    traits = _traits(fleet, v)
    if traits["ends_at_departure"]:
        return min(start + steps, next_departure(fleet, v, start))
    is_short = stay[1] - stay[0] < _SHORT_STAY_STEPS
    if fleet.habits is not None and is_short and not traits["knows_trips"]:
        return min(start + steps, stay[1])  # Who plugs in for a short stop wants energy by its end.
    return start + steps


@kernel
def next_window(fleet: Fleet, day: Day, page: Page, v: int, cursor: Cursor) -> Cursor:
    """Charge and drive until a new plan is due."""
    vehicle, traits = fleet.vehicles[index(v)], _traits(fleet, v)
    trips, done, from_yesterday, parked_since, _, _ = cursor
    if page.is_dimmed[0] and not fleet.chargers.batteries[index(vehicle["battery"])]["away"]:
        dim_plan(fleet.extras, fleet, page, v, from_yesterday)
        from_yesterday = False
    if day.number == 0 and parked_since == NO_STEP and traits["plans_at_start"]:
        vehicle["arrival"] = 0
    while True:
        departure = wide(fleet.trips[done]["start"]) if done < trips else NEVER
        arrival = wide(vehicle["arrival"])
        plugged = fleet.chargers.batteries[index(vehicle["battery"])]["step_kwh"] > 0
        # A stay that begins after midnight is tomorrow's, unless one of today's trips ends it.
        latest = day.steps if done == trips else min(departure, fleet.latest_plan)
        if arrival != NO_STEP and arrival < latest:
            vehicle["arrival"] = NO_STEP
            # With no trip done today, it arrives from yesterday's last.
            steps = _steps_after_trip(fleet, v, done == trips or done == 0)
            routine = _routine_after(fleet, day, traits, arrival - 1)
            if routine == arrival:
                steps, routine = (
                    traits["routine_steps"],
                    _routine_after(fleet, day, traits, arrival),
                )
            if steps and plugged:
                cancelled = min(departure, routine)
                end = _window_end(fleet, v, arrival, steps, (arrival, departure))
                return Cursor(trips, done, False, arrival, end, cancelled)
        routine = _routine_after(fleet, day, traits, parked_since)
        routine_due = plugged and arrival == NO_STEP and routine < departure
        if done == trips and not routine_due:
            return Cursor(trips, done, from_yesterday, NO_STEP, NO_STEP, NEVER)
        follow_plan(fleet, page, v, routine if routine_due else departure, from_yesterday, False)
        if routine_due:
            end = _window_end(fleet, v, routine, traits["routine_steps"], (parked_since, departure))
            return Cursor(trips, done, False, routine, end, departure)
        _depart(fleet, day, page, v, done, trips)
        done, from_yesterday = done + 1, False


@kernel
def end_day(fleet: Fleet, day: Day, page: Page, v: int, from_yesterday: bool) -> None:
    follow_plan(fleet, page, v, day.steps, from_yesterday, True)
    vehicle = fleet.vehicles[index(v)]
    vehicle["arrival"] = max(vehicle["arrival"] - day.steps, NO_STEP)
    join_meter(fleet.homes, page, v, day.steps)


@kernel
def run_vehicles(fleet: Fleet, day: Day, page: Page, first: int, end: int) -> None:
    """The day of each of these vehicles, one after the other."""
    following = first_draw(fleet.driving, day.travel, first)
    for v in range(first, end):
        # Drawn one vehicle ahead, for the processor would otherwise stand waiting for it.
        drawn, following = following, first_draw(fleet.driving, day.travel, v + 1)
        prefetch(fleet.plans, v + 1)
        cursor = begin_day(fleet, day, page, v, drawn)
        while True:
            cursor = next_window(fleet, day, page, v, cursor)
            if cursor.start == NO_STEP:
                break
            if cursor.start < cursor.cancelled:
                make_plan(fleet, day, v, cursor.start, cursor.end, cursor.cancelled)
        end_day(fleet, day, page, v, cursor.from_yesterday)
