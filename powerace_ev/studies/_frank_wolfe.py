"""Least squares over every vehicle's own feasible plans, by the Frank-Wolfe method in blocks.

A block of vehicles finds its cheapest plans at the current gradient, and moves towards them as
far as lowers the objective. Its load is thus always a mixture of feasible plans, and so feasible.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Records, kernel, wide
from powerace_ev._timegrid import STEP_HOURS, STEPS_PER_HOUR
from powerace_ev.charging._offers import OFFER, Book, add_offer, open_book, shift_level, take

# The part of a stay that lies in one hour.
_PIECE = np.dtype(
    [("start", np.int64), ("end", np.int64), ("place", np.int64), ("efficiency", np.float64)]
)


class Problem(NamedTuple):
    trips: Records  # LOGGED_TRIP, by vehicle and time, in steps from the start of the run.
    first_trip: Ints  # By vehicle, and one more.
    first_battery: Ints  # Each vehicle's row of `batteries` before its first trip.
    first_level_kwh: Floats
    last_level_kwh: Floats
    batteries: Records
    places: Ints  # For each of those rows, its place in the ledger.
    first_vehicle: Ints  # By block, and one more.
    gw_per_kw: float


class Room(NamedTuple):
    offers: Records
    pieces: Records
    taken_kwh: Floats  # By piece.
    cheapest_kw: Floats  # By place and step, for one block.
    direction_gw: Floats  # By hour.


def room_for(places: int, steps: int) -> Room:
    offers, pieces = np.zeros(steps + 1, OFFER), np.zeros(steps, _PIECE)
    cheapest_kw, direction_gw = np.zeros((places, steps)), np.zeros(steps // STEPS_PER_HOUR)
    return Room(offers, pieces, np.zeros(steps), cheapest_kw, direction_gw)


@kernel
def _offer_stay(
    problem: Problem, stay: tuple[int, int, int], price: Floats, room: Room, book: Book, pieces: int
) -> tuple[Book, int]:
    """A stay is its start, its end, and its row of `batteries`."""
    start, end, battery = stay[0], min(stay[1], len(room.pieces)), problem.batteries[stay[2]]
    while start < end and battery["step_kwh"]:
        hour, piece = start // STEPS_PER_HOUR, room.pieces[pieces]
        until, efficiency = min((hour + 1) * STEPS_PER_HOUR, end), battery["charge_efficiency"]
        piece["start"], piece["end"], piece["efficiency"] = start, until, efficiency
        piece["place"], room.taken_kwh[pieces] = problem.places[stay[2]], 0.0
        kwh, cost = (until - start) * battery["step_kwh"], price[hour] / efficiency
        book = add_offer(room.offers, book, battery["capacity_kwh"], cost, kwh, pieces)
        start, pieces = until, pieces + 1
    return book, pieces


@kernel
def _add_cheapest_plan(problem: Problem, v: int, price: Floats, room: Room) -> None:
    """Add to `room.cheapest_kw` the vehicle's cheapest way to drive its trips and end as it did."""
    book, pieces = open_book(problem.first_level_kwh[v]), wide(0)
    now, row = wide(0), wide(problem.first_battery[v])
    for trip in problem.trips[problem.first_trip[v] : problem.first_trip[v + 1]]:
        stay = now, wide(trip["start"]), row
        book, pieces = _offer_stay(problem, stay, price, room, book, pieces)
        book = shift_level(
            take(room.offers, book, trip["kwh"], np.inf, room.taken_kwh), -trip["kwh"]
        )
        now, row = wide(trip["end"]), wide(trip["battery"])
    stay = now, len(room.pieces), row
    book, pieces = _offer_stay(problem, stay, price, room, book, pieces)
    take(room.offers, book, problem.last_level_kwh[v], np.inf, room.taken_kwh)
    for i in range(pieces):
        if room.taken_kwh[i]:
            piece = room.pieces[i]
            hours = (piece["end"] - piece["start"]) * STEP_HOURS
            for step in range(piece["start"], piece["end"]):
                power_kw = room.taken_kwh[i] / (piece["efficiency"] * hours)
                room.cheapest_kw[piece["place"], step] += power_kw


@kernel
def one_pass(
    problem: Problem, load_kw: Floats, residual_gw: Floats, room: Room, least: float, most: float
) -> float:
    """Move each block by a share between `least` and `most`, keeping `residual_gw` up to date.

    Return the sum of the blocks' gaps. If nothing moves, that is the duality gap: the objective is
    convex, so it cannot fall by more.
    """
    gap = 0.0
    for block in range(len(load_kw)):
        room.cheapest_kw[:] = 0.0
        for v in range(problem.first_vehicle[block], problem.first_vehicle[block + 1]):
            _add_cheapest_plan(problem, v, residual_gw, room)
        slope, length = 0.0, 0.0
        for hour in range(len(residual_gw)):
            change_kw = 0.0
            for place in range(len(room.cheapest_kw)):
                for step in range(hour * STEPS_PER_HOUR, (hour + 1) * STEPS_PER_HOUR):
                    change_kw += room.cheapest_kw[place, step] - load_kw[block, place, step]
            change_gw = room.direction_gw[hour] = change_kw * problem.gw_per_kw / STEPS_PER_HOUR
            slope, length = slope + residual_gw[hour] * change_gw, length + change_gw**2
        gap -= 2 * slope
        share = min(max(-slope / length if length else 0.0, least), most)
        for hour in range(len(residual_gw)):
            residual_gw[hour] += share * room.direction_gw[hour]
        for place in range(len(room.cheapest_kw)):
            now_kw, cheapest_kw = load_kw[block, place], room.cheapest_kw[place]
            for step in range(len(now_kw)):
                now_kw[step] += share * (cheapest_kw[step] - now_kw[step])
    return gap
