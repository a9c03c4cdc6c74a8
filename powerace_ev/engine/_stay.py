"""Which charger a vehicle finds after a trip, as a row of the table of batteries."""

from powerace_ev._jit import Records, kernel, wide
from powerace_ev.charging._places import ROWS_A_TYPE, UNPLUGGED
from powerace_ev.engine._state import Fleet
from powerace_ev.mobility._places import HOME
from powerace_ev.mobility._trips import TravelDay, charger_draw, trip_place


@kernel
def _row(fleet: Fleet, v: int, place: int, draw: float) -> int:
    column = place if draw < fleet.rules.charger_probabilities[place] else UNPLUGGED
    return wide(fleet.vehicles[v]["type"]) * ROWS_A_TYPE + column


@kernel
def row_after_trip(
    fleet: Fleet, day: TravelDay, v: int, trips: Records, number: int, count: int
) -> int:
    if not fleet.rules.places_differ:
        return wide(fleet.vehicles[v]["type"]) * ROWS_A_TYPE + HOME
    place = trip_place(fleet.driving, day, v, trips, number, count)
    return _row(fleet, v, place, charger_draw(day.seed, v, day.number, number, place))


@kernel
def park_at_home(fleet: Fleet, seed: int) -> None:
    for v in range(len(fleet.vehicles)):
        fleet.vehicles[v]["battery"] = _row(fleet, v, HOME, charger_draw(seed, v, 0, 0, HOME))
