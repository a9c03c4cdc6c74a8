"""Whether a driver plugs in. A stay has a level of the battery below which the driver does.

That level is the energy of the coming trips, and on top a share of the battery that follows from
the driver's habit and from chance.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Records, index, kernel, wide
from powerace_ev._timegrid import SLOTS_PER_DAY
from powerace_ev.mobility._draws import day_km, has_home_charger, sum_km
from powerace_ev.mobility._places import DAY_TYPE_OF_WEEKDAY, HOME, WORK
from powerace_ev.mobility._probabilities import MOST_TRIPS, TripTables
from powerace_ev.mobility._random import (
    ANY_DAY,
    branch,
    normal_scores,
    one_of,
    uniform,
    vehicle_day_key,
)
from powerace_ev.mobility._settings import PlugInSettings
from powerace_ev.mobility._trips import TRIP, TravelDay, day_key

# These are assumed, and the manual's page on drivers lists them.
_PUBLIC_HABIT = 0.5  # A public charger takes more trouble, so drivers wait until they are emptier.
_DAYS_IN_MIND = 7

_HABIT = 1004  # A branch of the vehicle's key.


class Habits(NamedTuple):
    """Each thread needs its own."""

    habit_socs: Floats  # Evenly spaced quantiles over the drivers.
    stay_spread: float
    lowest_soc: float
    chargers: Floats  # By place, the probability that there is one.
    consumption: Floats  # The factor of each day.
    scores: Floats
    day_types: Ints  # By weekday.
    whole_day: Ints  # The slots' steps.
    trips: Records  # Room for a day.


def habits(settings: PlugInSettings, chargers: Floats, consumption: Floats) -> Habits | None:
    """None if drivers do not choose."""
    if not settings.by_choice:
        return None
    scores = normal_scores()
    return Habits(
        habit_socs=settings.habit_soc * np.exp(settings.habit_spread * scores),
        stay_spread=settings.stay_spread,
        lowest_soc=settings.lowest_soc,
        chargers=chargers,
        consumption=consumption,
        scores=scores,
        day_types=np.array(DAY_TYPE_OF_WEEKDAY, np.int64),
        whole_day=np.arange(SLOTS_PER_DAY, dtype=np.int64),
        trips=np.zeros(MOST_TRIPS, TRIP),
    )


@kernel
def wanted_soc(
    own: Habits, day: TravelDay, vehicle: int, number: int, place: int, extra: float
) -> float:
    """The driver plugs in at this place's charger if the coming trips would leave less.

    `extra` is the probability of doing so anyway at home or at work.
    """
    is_private = (place == HOME) | (place == WORK)
    if not is_private and has_home_charger(own.chargers, day.seed, vehicle):
        return own.lowest_soc
    stay_key = branch(branch(day_key(day, vehicle), _HABIT), number)
    if is_private and uniform(stay_key, 2) < extra:
        return np.inf
    own_key = branch(vehicle_day_key(day.seed, vehicle, ANY_DAY), _HABIT)
    soc = one_of(own.habit_socs, own_key, 0)
    soc += own.stay_spread * one_of(own.scores, stay_key, 0)
    return max(soc if is_private else soc * _PUBLIC_HABIT, own.lowest_soc)


@kernel
def _consumption(own: Habits, day: int) -> float:
    return float(own.consumption[index(min(day, len(own.consumption) - 1))])


@kernel
def coming_km(
    own: Habits,
    tables: TripTables,
    day: TravelDay,
    vehicle: int,
    trips: Records,
    number: int,
    count: int,
) -> float:
    """What the driver has in mind after trip `number`, times the factor on the consumption.

    That is the rest of the day. At night, or with no charger at home, it is also the next day with
    any trip. Draws are keyed by day, so those are the very trips that the vehicle will drive.
    """
    km = sum_km(trips, number + 1, count) * _consumption(own, day.number)
    if number < count - 1 and has_home_charger(own.chargers, day.seed, vehicle):
        return km
    for later in range(1, _DAYS_IN_MIND + 1):
        weekday = (day.weekday + later) % 7
        day_type = wide(own.day_types[index(weekday)])
        then = TravelDay(
            day.seed, day.number + later, day_type, own.whole_day, weekday, day.redrawn
        )
        later_km = day_km(tables.drivers, tables, then, vehicle, own.trips)
        if later_km:
            return km + later_km * _consumption(own, then.number)
    return km
