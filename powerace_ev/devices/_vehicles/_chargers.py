"""Which charger a vehicle finds after a trip, as a row of the table of batteries."""

from powerace_ev._jit import Records, kernel, wide
from powerace_ev.charging._places import ROWS_A_TYPE, UNPLUGGED
from powerace_ev.devices._vehicles._state import Chargers, Fleet
from powerace_ev.mobility._places import HOME
from powerace_ev.mobility._trips import TravelDay, charger_draw, trip_place


@kernel
def _row(chargers: Chargers, vehicle_type: int, place: int, draw: float) -> int:
    column = place if draw < chargers.probabilities[place] else UNPLUGGED
    return vehicle_type * ROWS_A_TYPE + column


@kernel
def row_after_trip(
    fleet: Fleet, day: TravelDay, v: int, trips: Records, number: int, count: int
) -> int:
    vehicle_type = wide(fleet.vehicles[v]["type"])
    if not fleet.chargers.places_differ:
        return vehicle_type * ROWS_A_TYPE + HOME
    place = trip_place(fleet.driving, day, v, trips, number, count)
    draw = charger_draw(day.seed, v, day.number, number, place)
    return _row(fleet.chargers, vehicle_type, place, draw)


@kernel
def park_at_home(vehicles: Records, chargers: Chargers, seed: int) -> None:
    for v in range(len(vehicles)):
        draw = charger_draw(seed, v, 0, 0, HOME)
        vehicles[v]["battery"] = _row(chargers, wide(vehicles[v]["type"]), HOME, draw)
