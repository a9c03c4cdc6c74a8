"""A survey's vehicle-days in the form that compiled code draws from."""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, Records, index, kernel, wide
from powerace_ev._timegrid import STEP_MINUTES
from powerace_ev.mobility._drivers import driver_row, ranks
from powerace_ev.mobility._random import (
    BELOW_ONE,
    Distributions,
    distributions,
    pick,
    uniform,
)
from powerace_ev.mobility._settings import DriverSettings
from powerace_ev.mobility.surveys._survey import Survey, first_trips, weights_by_weekday

_CLOSEST_TIE = 0.95  # With more, a driver would repeat nearly the same day.
# `slot` counts on past 95 for a trip that starts after midnight.
_ENTRY = np.dtype(
    [("slot", np.int16), ("steps", np.int16), ("place", np.int16), ("distance_km", np.float64)],
    align=True,
)


class Diaries(NamedTuple):
    by_weekday: Distributions  # Over the positions in `order`.
    order: Ints  # Of the diaries: as in the survey, or for individual drivers by distance.
    leanings: Floats  # By driver, the mean of a normal score that picks the position. Or empty.
    chance: float  # The score's standard deviation between one driver's days.
    mileage_spread: float  # That of the drivers' mileages, which may fall short of the setting.
    first_entry: Ints  # Diary d has the entries from number d up to number d + 1.
    entries: Records


def diaries(survey: Survey, most_trips: int, drivers: DriverSettings) -> Diaries:
    """Times go to the nearest step, and a trip takes at least one. Distances stay exact."""
    first = first_trips(survey)
    if (counts := np.diff(first)).max() > most_trips:
        raise InputError(
            f"The survey's vehicle {survey.days['vehicle'].iloc[counts.argmax()]!r} makes "
            f"{counts.max()} trips in a day, and a simulated day holds {most_trips}. Join its "
            "short trips, or leave it out with a filter."
        )
    trips = survey.trips
    start, end = (np.floor(trips[n] / STEP_MINUTES + 0.5) for n in ("start_minute", "end_minute"))
    entries = np.zeros(len(trips), _ENTRY)
    entries["slot"], entries["steps"] = start, np.maximum(end - start, 1)
    entries["place"], entries["distance_km"] = trips["place"].cat.codes, trips["distance_km"]
    weights = weights_by_weekday(survey.days)[0]
    order, leanings, tie, spread = np.arange(len(survey.days)), np.zeros(0), 0.0, 0.0
    if drivers.individual:
        day_km = np.bincount(trips["vehicle_day"], trips["distance_km"], len(order)).astype(float)
        order = np.argsort(day_km, kind="stable")
        tie, spread, leanings = _ties(weights[:, order], day_km[order], drivers.mileage_spread)
    by_weekday = distributions(weights[:, order])
    return Diaries(by_weekday, order, leanings, math.sqrt(1 - tie**2), spread, first, entries)


def _ties(weights: Floats, day_km: Floats, wanted: float) -> tuple[float, float, Floats]:
    """The correlation of a driver's rank with that of a day's distance, the spread of mileages
    that it gives, and the leanings. This is a Gaussian copula, so the fleet's days stay the
    survey's."""
    from scipy.special import ndtr, ndtri

    cuts, shares = np.linspace(0, 1, 201), weights / weights.sum(axis=1, keepdims=True)
    sums_km = sum(
        np.interp(cuts, np.append(0, row.cumsum()), np.append(0, (row * day_km).cumsum()))
        for row in shares
    )
    scores, ties, spreads = ndtri(ranks()), np.linspace(0, _CLOSEST_TIE, 20), []
    for tie in ties:
        below = ndtr((ndtri(cuts) - tie * scores[8::16, np.newaxis]) / math.sqrt(1 - tie**2))
        mileages = np.diff(below) @ np.diff(sums_km)
        spreads.append(mileages.std() / max(mileages.mean(), 1e-12))
    found = float(np.interp(wanted, spreads, ties))
    return found, min(wanted, max(spreads)), found * scores


@kernel
def _exact_normal(key: np.uint64) -> float:
    """By Box and Muller. A survey's longest days lie far out in the tail."""
    return math.sqrt(-2 * math.log(1 - uniform(key, 0))) * math.cos(2 * math.pi * uniform(key, 1))


@kernel
def pick_diary(diaries: Diaries, seed: int, vehicle: int, weekday: int, key: np.uint64) -> int:
    """By weekday and weight. `key` is that of the vehicle's day."""
    draw = uniform(key, 0)
    if len(diaries.leanings):
        score = diaries.leanings[driver_row(seed, vehicle)]
        score += diaries.chance * _exact_normal(key)
        draw = min(math.erfc(-score / math.sqrt(2)) / 2, BELOW_ONE)
    return wide(diaries.order[index(pick(diaries.by_weekday, weekday, draw))])
