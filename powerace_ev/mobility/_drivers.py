"""Drivers who differ: a table of drivers, from which each vehicle draws one for the whole run."""

from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Records, kernel
from powerace_ev._timegrid import SLOTS_PER_DAY, STEPS_PER_HOUR
from powerace_ev.mobility._destinations import destination_shares
from powerace_ev.mobility._places import DAY_TYPE_OF_WEEKDAY, WORK
from powerace_ev.mobility._random import (
    ANY_DAY,
    Distributions,
    distributions,
    uniform,
    vehicle_day_key,
)
from powerace_ev.mobility._settings import DrivingSettings
from powerace_ev.mobility._table_files import DAY_TYPES

DRIVERS = 4096  # The table's rows, in the order of their mileage.
MOST_TOURS = 30  # A day, besides the one to work.
_OWN_ROW = 1003  # A branch of the vehicle's key.
_BLUR = np.array([1, 2, 3, 2, 1]) / 9  # How departures scatter around a commuter's usual slot.
_DAYS_A_WEEK = np.bincount(DAY_TYPE_OF_WEEKDAY)
_WEEKS_A_YEAR = 365 / 7

# These are assumed, and the manual's page on drivers lists them.
_WORK_BY_DAY_TYPE = np.array([1.0, 1.0, 0.92, 0.15, 0.06])  # Relative to each other.
_LEAVES_FOR_WORK_HOURS = 4, 14
_FULL_TIME_HOURS, _PART_TIME_HOURS = (8.0, 10.0), (4.5, 6.5)
_PART_TIME_SHARE, _PART_TIME_FROM_HOUR = 0.15, 10  # Besides, all who leave later work part time.
_LONGEST_COMMUTE_KM = 150.0
_TOURS_AFTER_WORK = 0.3  # Relative to the mean number of tours after a day's first.

DRIVER = np.dtype(
    [
        ("commute_km", np.float64),  # One way. Zero for a driver who does not commute.
        ("scale", np.float64),  # On the tables' distances, for all other trips.
        ("leaves", np.int32),  # The usual slot of departure for work.
        ("away", np.int32),  # The usual steps from then until the drive back.
    ]
)


class Drivers(NamedTuple):
    table: Records  # DRIVER
    longest_km: float  # One way.
    commutes: Floats  # By day type, the probability that a commuter drives to work.
    goes_out: Floats  # By driver and day type, that a day without work has any tour.
    more_tours: Distributions  # After the first. Two rows a day type: without work, and with it.
    starts: Distributions  # Of the trips that are no commute, in the same rows.


@kernel
def driver_row(seed: int, vehicle: int) -> int:
    return int(uniform(vehicle_day_key(seed, vehicle, ANY_DAY), _OWN_ROW) * DRIVERS)


def ranks() -> Floats:
    """Of each row, between 0 and 1."""
    return (np.arange(DRIVERS) + 0.5) / DRIVERS


def poisson_weights(mean: float, count: int) -> Floats:
    """The probabilities of 0 up to, but without, `count`."""
    return np.cumprod([np.exp(-mean), *(mean / np.arange(1, count))])


def drivers(
    settings: DrivingSettings, travel_share: Floats, starts: Floats, trips_km: Floats
) -> Drivers:
    """The fleet keeps the tables' share of cars that travel, and their number of trips.

    The arrays are by day type: `starts` has each slot's weight, and `trips_km` equally likely
    distances.
    """
    own, table = settings.drivers, np.zeros(DRIVERS, DRIVER)
    commutes = _WORK_BY_DAY_TYPE * own.commute_days_a_week / (_WORK_BY_DAY_TYPE @ _DAYS_A_WEEK)
    _require_room_for_commuters(settings, travel_share, commutes)
    annual_km, is_commuter = _mileages(own.annual_km, own.mileage_spread), _commuters(settings)
    share, trips_a_year = own.commute_mileage_share, 2 * own.commute_days_a_week * _WEEKS_A_YEAR
    shares = share + 0.7 * min(share, 1 - share) * (2 * _evenly(2) - 1)
    longest_km = min(_LONGEST_COMMUTE_KM, _longest_km(settings))
    table["commute_km"] = np.minimum(shares * annual_km / trips_a_year, longest_km) * is_commuter
    table["leaves"] = _usual_departures(starts)
    table["away"] = _steps_away(settings, table)

    other_km, works = (
        annual_km - table["commute_km"] * trips_a_year,
        np.outer(is_commuter, commutes),
    )
    goes_out = _going_out(np.sqrt(other_km / other_km.mean()), works, travel_share)
    free = (1 - works) * goes_out
    on_free_days, after_work = _further_tours(settings, free, works)
    trips = 2 * (free * (1 + on_free_days) + works * after_work) * _DAYS_A_WEEK * _WEEKS_A_YEAR
    table["scale"] = _scales(settings, other_km, trips, trips_km)

    by_day = _other_starts(starts, table, works, after_work, 2 * free * (1 + on_free_days))
    counts = [
        poisson_weights(mean, MOST_TOURS) for mean in np.ravel([on_free_days, after_work], "F")
    ]
    return Drivers(
        table=table,
        longest_km=_longest_km(settings),
        commutes=commutes,
        goes_out=goes_out,
        more_tours=distributions(np.array(counts), np.int8),
        starts=distributions(by_day.reshape(-1, SLOTS_PER_DAY), np.int8),
    )


def _longest_km(settings: DrivingSettings) -> float:
    """One way. The car comes back on the same day, so the limit holds for the whole tour."""
    return settings.longest_trip_km / 2


def _evenly(prime: int) -> Floats:
    """A value from [0, 1) for each row. They are evenly spread, and unrelated for two primes."""
    return np.asarray(np.arange(1, DRIVERS + 1) * np.sqrt(prime) % 1)


def _mileages(mean_km: float, spread: float) -> Floats:
    """The quantiles of a gamma distribution."""
    from scipy.special import gammaincinv

    values = gammaincinv(1 / spread**2, ranks()) if spread > 1e-3 else np.ones(DRIVERS)
    return np.asarray(values * mean_km / values.mean())


def _commuters(settings: DrivingSettings) -> Floats:
    """1 for each commuter. Those who drive more are more likely to be one."""
    share = settings.commuter_share
    likelihood = share + 1.6 * min(share, 1 - share) * (ranks() - 0.5)
    return np.diff(np.round(np.cumsum(likelihood)), prepend=0.0)


def _usual_departures(starts: Floats) -> Floats:
    hour = np.arange(SLOTS_PER_DAY) / STEPS_PER_HOUR
    weights = starts[1] * destination_shares(commuter=True)[1, :, WORK] + 1e-12
    weights *= (hour >= _LEAVES_FOR_WORK_HOURS[0]) & (hour < _LEAVES_FOR_WORK_HOURS[1])
    return np.asarray(np.searchsorted(np.cumsum(weights) / weights.sum(), _evenly(3)), float)


def _steps_away(settings: DrivingSettings, table: Records) -> Floats:
    part_time = table["leaves"] >= _PART_TIME_FROM_HOUR * STEPS_PER_HOUR
    part_time |= _evenly(7) < _PART_TIME_SHARE
    least, most = np.where(part_time[:, np.newaxis], _PART_TIME_HOURS, _FULL_TIME_HOURS).T
    minutes = settings.minutes_per_km * table["commute_km"] + settings.minutes_per_trip
    hours = least + (most - least) * _evenly(5) + minutes / 60
    return np.asarray(np.minimum(np.round(hours * STEPS_PER_HOUR), SLOTS_PER_DAY))


def _other_starts(
    starts: Floats, table: Records, works: Floats, after_work: Floats, free_trips: Floats
) -> Floats:
    """After work, trips start as in the table. Other days take what workdays leave of it."""
    starts = starts / starts.sum(axis=1, keepdims=True) + 1e-12
    leaves, returns = (
        np.eye(SLOTS_PER_DAY)[np.minimum(slots, SLOTS_PER_DAY - 1)].T @ works
        for slots in (table["leaves"], table["leaves"] + table["away"])
    )
    still_to_come = np.cumsum(starts[:, ::-1], axis=1)[:, ::-1]
    evenings = 2 * after_work[:, np.newaxis] * starts * np.cumsum(returns.T / still_to_come, axis=1)
    taken = np.array([np.convolve(row, _BLUR, "same") for row in (leaves + returns).T]) + evenings
    total = (taken.sum(axis=1) + free_trips.sum(axis=0))[:, np.newaxis]
    left = np.maximum(total * starts - taken, 0.1 * starts * free_trips.sum(axis=0)[:, np.newaxis])
    return np.stack([left + 1e-9 * starts, starts], axis=1)


def _require_room_for_commuters(
    settings: DrivingSettings, travel: Floats, commutes: Floats
) -> None:
    to_work = settings.commuter_share * commutes
    if (to_work > travel).any():
        day = int((to_work - travel).argmax())
        raise InputError(
            f"These shares cannot hold together: with driving.commuter_share at "
            f"{settings.commuter_share:g} and driving.drivers.commute_days_a_week at "
            f"{settings.drivers.commute_days_a_week:g}, {to_work[day]:.1%} of the cars drive to "
            f"work on the day type {DAY_TYPES[day]}, but only {travel[day]:.1%} drive at all. "
            "Lower one of the two, or give higher shares in driving.travel_file."
        )
    if settings.trips_per_travel_day < 2:
        raise InputError(
            f"driving.trips_per_travel_day is {settings.trips_per_travel_day:g}, but an individual "
            "driver who leaves home also drives back. Give 2 or more."
        )


def _going_out(appetite: Floats, works: Floats, travel_share: Floats) -> Floats:
    """Those with more to drive do so on more days. Bisection finds each day type's rate."""
    low, high = np.full((2, len(travel_share)), [[-20.0], [20.0]])
    for _ in range(30):
        middle = (low + high) / 2
        goes_out = -np.expm1(-np.outer(appetite, np.exp(middle)))
        too_many = (works + (1 - works) * goes_out).mean(axis=0) > travel_share
        low, high = np.where(too_many, low, middle), np.where(too_many, middle, high)
    return np.asarray(goes_out)


def _further_tours(settings: DrivingSettings, free: Floats, works: Floats) -> tuple[Floats, Floats]:
    """Their mean number after a day's first, by day type: without work, and with it."""
    mean = settings.trips_per_travel_day / 2 - 1
    free_days, workdays = free.sum(axis=0) + 1e-9, works.sum(axis=0) + 1e-9
    on_free_days = mean * np.minimum(1 + (1 - _TOURS_AFTER_WORK) * workdays / free_days, 2.5)
    return on_free_days, np.maximum(mean + (mean - on_free_days) * free_days / workdays, 0)


def _scales(settings: DrivingSettings, other_km: Floats, trips: Floats, trips_km: Floats) -> Floats:
    """The factors that give each driver's mileage, though no tour passes `longest_trip_km`."""
    tried = np.geomspace(1e-4, 1e3, 281)
    capped_km = np.minimum(tried[:, None, None] * trips_km, _longest_km(settings)).mean(axis=2)
    reached_km = trips @ capped_km.T
    lacking = np.maximum(other_km - reached_km[:, -1], 0).mean() / settings.drivers.annual_km
    if lacking > 0.01:
        raise InputError(
            f"These settings cannot hold together: the drivers' trips fall {lacking:.0%} short of "
            "driving.drivers.annual_km. Lower that or driving.drivers.mileage_spread, or raise "
            "driving.trips_per_travel_day or driving.longest_trip_km."
        )
    below = np.clip((reached_km < other_km[:, None]).sum(axis=1) - 1, 0, len(tried) - 2)
    low_km, high_km = (reached_km[np.arange(DRIVERS), below + i] for i in (0, 1))
    part = np.clip((other_km - low_km) / np.maximum(high_km - low_km, 1e-12), 0, 1)
    return np.asarray(tried[below] + part * np.diff(tried)[below])
