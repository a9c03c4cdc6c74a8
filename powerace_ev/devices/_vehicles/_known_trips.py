"""The trips that a vehicle plans with, if its strategy knows any."""

from powerace_ev._jit import index, kernel, wide
from powerace_ev._timegrid import SLOTS_PER_DAY
from powerace_ev.devices._day import Day
from powerace_ev.devices._ledger import Page
from powerace_ev.devices._vehicles._chargers import row_counted_on
from powerace_ev.devices._vehicles._state import Fleet
from powerace_ev.mobility._coming import coming_day, is_unannounced
from powerace_ev.mobility._draws import draw_trips
from powerace_ev.mobility._trips import TravelDay
from powerace_ev.strategies._strategy import NEVER


@kernel
def _last_step_in_reach(fleet: Fleet, day: Day, page: Page, count: int) -> int:
    """Of the plans that a vehicle with so many trips can make today."""
    horizon = len(page.load_kw)
    if page.is_dimmed[0]:  # They may be put off.
        return horizon
    last_plan = max(day.steps, wide(fleet.trips[index(count - 1)]["start"]) if count else 0) - 1
    return last_plan + max(horizon - fleet.latest_plan, SLOTS_PER_DAY)


@kernel
def list_known_trips(
    extras: bool | None, fleet: Fleet, day: Day, page: Page, v: int, count: int
) -> None:
    """Fill `fleet.ahead.legs` from today's `count` trips and those of the coming days.

    Draws are keyed by day, so these are the very trips that the vehicle will drive.
    """
    if extras is None:
        return
    vehicle, legs, today = fleet.vehicles[v], fleet.ahead.legs, day.travel
    kwh_per_km = fleet.chargers.batteries[vehicle["battery"]]["kwh_per_km"]
    # Unpinned, so that it is of one type with the coming days.
    travel = TravelDay(
        today.seed, today.number, today.day_type, today.slot_steps, today.weekday, today.redrawn
    )
    trips, day_start, back_at, known = fleet.trips, 0, wide(vehicle["arrival"]), 0
    reach = _last_step_in_reach(fleet, day, page, count)
    for later in range(len(day.coming.starts) + 1):
        if later:
            day_start = day.coming.starts[index(later - 1)]
            if day_start > reach:
                break
            travel, trips = coming_day(day.coming, today, later - 1), fleet.later_trips
            count = draw_trips(fleet.driving, travel, v, max(back_at - day_start, 0), trips)
        consumption = fleet.consumption[index(travel.number)]
        for i in range(count):
            back_at = day_start + trips[i]["end"]
            if not is_unannounced(travel, v, i, fleet.unannounced):
                leg = legs[index(known)]
                leg["start"], leg["end"] = day_start + trips[i]["start"], back_at
                leg["kwh"] = trips[i]["distance_km"] * consumption * kwh_per_km
                leg["battery"] = row_counted_on(fleet, travel, v, trips, i, count)
                known += 1
    legs[known]["start"] = NEVER


@kernel
def next_departure(fleet: Fleet, v: int, step: int) -> int:
    """The first trip from this step on that the vehicle knows of, or NEVER."""
    if not fleet.traits[fleet.vehicles[v]["control"]]["knows_trips"]:
        return NEVER
    leg = 0
    while fleet.ahead.legs[leg]["start"] < step:
        leg += 1
    return wide(fleet.ahead.legs[leg]["start"])


@kernel
def is_away_at(fleet: Fleet, v: int, now: int, step: int) -> bool:
    """Whether it expects to be away from home in a later step, as far as it knows its trips."""
    row = wide(fleet.vehicles[v]["battery"])
    if fleet.traits[fleet.vehicles[v]["control"]]["knows_trips"]:
        for leg in fleet.ahead.legs:
            if leg["start"] > step:
                break
            row = leg["battery"] if leg["start"] >= now else row
    return bool(fleet.chargers.batteries[row]["away"])
