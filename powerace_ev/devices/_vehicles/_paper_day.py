"""The day of the paper's vehicles: `price` without V2G, on their own charger at every stop.

It gives the very bits of `run_vehicles`, sooner. A vehicle's plans lie one behind the other in
time, so none reads a price that an earlier one has moved. They are all made first, and then entered
on the page in one loop.
"""

from powerace_ev._jit import Record, index, kernel, prefetch, wide
from powerace_ev._timegrid import NO_STEP, STEP_HOURS
from powerace_ev.charging._battery import grid_power_kw
from powerace_ev.charging._plan import add_cheapest_steps
from powerace_ev.charging._windows import window_after_trip
from powerace_ev.devices._day import Day
from powerace_ev.devices._ledger import Page, column_of, deliver, expect, itemise
from powerace_ev.devices._vehicles._day import drive_trip
from powerace_ev.devices._vehicles._plans import follow_plan
from powerace_ev.devices._vehicles._state import Fleet
from powerace_ev.mobility._draws import first_draw, trips_after
from powerace_ev.strategies._strategy import NEVER


@kernel
def _plan_and_drive(
    fleet: Fleet, day: Day, page: Page, vehicle: Record, trips: int, night: int
) -> tuple[int, int]:
    """Fill `fleet.moves`. Return where the plan begins that is in force at midnight, and its end.

    The vehicle has the level from before that plan.
    """
    battery, ranks = fleet.chargers.batteries[index(vehicle["battery"])], page.prices.ranks
    arrival, consumption = wide(vehicle["arrival"]), fleet.consumption[index(day.number)]
    last_plan = moves = 0
    for done in range(trips + 1):
        trip, is_last, level_kwh = fleet.trips[index(done)], done == trips, vehicle["level_kwh"]
        departure, last_plan = NEVER if is_last else wide(trip["start"]), moves
        if arrival < (day.steps if is_last else min(departure, fleet.latest_plan)):
            if arrival != NO_STEP and arrival != night:
                window = arrival, arrival + window_after_trip(fleet.windows, battery, level_kwh)
                until = min(departure, night if arrival < night else NEVER)
                moves, level_kwh = add_cheapest_steps(
                    battery, level_kwh, ranks, window, until, fleet.moves, moves
                )
            if arrival <= night < departure:
                last_plan, vehicle["level_kwh"] = moves, level_kwh
                window = night, night + fleet.windows.nightly_steps
                moves, level_kwh = add_cheapest_steps(
                    battery, level_kwh, ranks, window, departure, fleet.moves, moves
                )
        if not is_last:
            vehicle["level_kwh"], arrival = level_kwh, wide(trip["end"])
            drive_trip(vehicle, battery, trip, consumption)
            stays = done == trips - 1 or fleet.trips[index(done + 1)]["start"] > arrival
            vehicle["plug_ins"] += stays
    vehicle["arrival"] = max(arrival - day.steps, NO_STEP)
    return last_plan, moves


@kernel
def _enter(fleet: Fleet, page: Page, v: int, midnight: int, last_plan: int, moves: int) -> None:
    """As `follow_plan`, for the moves of all the day's plans."""
    vehicle, plan, column = fleet.vehicles[index(v)], fleet.plans[index(v)], column_of(page, 0)
    battery = fleet.chargers.batteries[index(vehicle["battery"])]
    level_kwh, charged_kwh = vehicle["level_kwh"], vehicle["charged_kwh"]
    kept, items, kw_per_kwh = (
        wide(vehicle["moves"]),
        page.item_count[0],
        grid_power_kw(battery, 1.0),
    )
    for i in range(moves):
        step, kwh = wide(fleet.moves[index(i)]["step"]), fleet.moves[index(i)]["kwh"]
        power_kw, is_kept = kwh * kw_per_kwh, (i >= last_plan) & (step >= midnight)
        if is_kept:
            page.kept_kw[index(step)] += power_kw
            move, kept = plan[index(kept)], kept + 1
            move["step"], move["kwh"], move["away"] = step - midnight, kwh, False
        else:
            deliver(column, step, power_kw)
            itemise(page.items[index(items)], v, column, step, power_kw)
            items, charged_kwh = items + 1, charged_kwh + power_kw * STEP_HOURS
            level_kwh += kwh * (i >= last_plan)
        expect(page, step, power_kw)
    vehicle["moves"], vehicle["charged_kwh"], page.item_count[0] = kept, charged_kwh, items
    vehicle["level_kwh"] = min(level_kwh, battery["capacity_kwh"])  # Rounding.


@kernel
def run_paper_vehicles(fleet: Fleet, day: Day, page: Page, first: int, end: int) -> None:
    night = wide(day.travel.slot_steps[index(fleet.nightly_slot)])
    night = NEVER if night == NO_STEP else night
    following = first_draw(fleet.driving, day.travel, first)
    for v in range(first, end):
        drawn, following = following, first_draw(fleet.driving, day.travel, v + 1)
        prefetch(fleet.plans, v + 1)
        vehicle = fleet.vehicles[index(v)]
        back_at = max(wide(vehicle["arrival"]), 0)
        trips = trips_after(drawn, fleet.driving, day.travel, back_at, fleet.trips)
        replaced = min(night, wide(fleet.trips[0]["start"]) if trips else NEVER)
        is_kept = replaced == NEVER
        follow_plan(fleet, page, v, day.steps if is_kept else replaced, True, is_kept)
        last_plan, moves = _plan_and_drive(fleet, day, page, vehicle, trips, night)
        _enter(fleet, page, v, day.steps, last_plan, moves)
