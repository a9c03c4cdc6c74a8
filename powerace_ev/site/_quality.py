"""Quality of service: how often a car is full when it leaves (section 4.2)."""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, kernel
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import DAY_MINUTES, STEP_MINUTES, clock_slot
from powerace_ev.site._settings import MOST_CARS, BuildingSettings

_Z = 1.959964  # Of the normal distribution, for 95 %.
_DAYS_AT_ONCE = 128
_SLOW_CARS = 300


class Quality(NamedTuple):
    """A share of nights in percent, and its 95 % confidence interval."""

    percent: float
    low_percent: float
    high_percent: float


def night_minutes(settings: BuildingSettings) -> tuple[int, int]:
    """The minute of the day at which the first car may arrive, and those until the last leaves."""
    first = clock_slot(settings.arrival) * STEP_MINUTES - round(settings.spread_h * 30)
    return first % DAY_MINUTES, round((settings.parking_h + settings.spread_h) * 60)


def steady(spare_kw: float, settings: BuildingSettings) -> Floats:
    """One night with the same free power in every minute."""
    return np.full((1, night_minutes(settings)[1]), spare_kw)


def quality(free_kw: Floats, cars: int, settings: BuildingSettings) -> Quality:
    """Simulate `settings.days` nights, spread evenly over the rows of `free_kw`."""
    spread_km = settings.distance_spread_km
    spread_km = 2 * settings.distance_km if spread_km is None else spread_km
    kw_minutes_per_km = settings.kwh_per_100km / 100 / settings.efficiency * 60
    nights = np.arange(settings.days) * len(free_kw) // settings.days
    full, owed_km = np.zeros(settings.days), 0.0
    batches = range(0, settings.days, _DAYS_AT_ONCE)
    for first in track(batches, f"{cars:,} cars", enabled=cars >= _SLOW_CARS):
        days = min(_DAYS_AT_ONCE, settings.days - first)
        # Drawn car by car, so that one more car leaves the nights of the others as they were.
        draws = np.random.default_rng([settings.seed, first]).random((cars, days, 3))
        arrival, departure, distance = np.ascontiguousarray(draws.T)
        arrival = np.round(arrival * settings.spread_h * 60)
        departure = np.round((settings.parking_h + departure * settings.spread_h) * 60)
        distance_km = settings.distance_km + (distance - 0.5) * spread_km
        owed_km = pass_on_negatives(distance_km.reshape(-1), owed_km)
        need = distance_km * kw_minutes_per_km
        for day in range(days):
            night_kw = free_kw[nights[first + day]]
            share_night(night_kw, settings.charger_kw, arrival[day], departure[day], need[day])
        full[first : first + days] = (need <= 1e-9).mean(axis=1)
    return _with_interval(full, cars)


@kernel
def pass_on_negatives(distance_km: Floats, owed_km: float) -> float:
    """A negative distance becomes zero and comes off the next, which keeps the mean (4.2.4)."""
    for car in range(len(distance_km)):
        distance = distance_km[car] + owed_km
        distance_km[car], owed_km = max(distance, 0.0), min(distance, 0.0)
    return owed_km


@kernel
def share_night(
    free_kw: Floats, charger_kw: float, arrival: Floats, departure: Floats, need: Floats
) -> None:
    """Table 4.6: each minute, those who still `need` kW minutes share the free power equally."""
    for minute in range(len(free_kw)):
        charging = 0
        for car in range(len(need)):
            charging += (arrival[car] <= minute) & (minute < departure[car]) & (need[car] > 0)
        if charging:
            share_kw = min(free_kw[minute] / charging, charger_kw)
            for car in range(len(need)):
                need[car] -= share_kw * ((arrival[car] <= minute) & (minute < departure[car]))


def _with_interval(full: Floats, cars: int) -> Quality:
    """Wilson's interval. Cars of one night share their luck, so the nights' scatter sets its n."""
    share, days = float(full.mean()), len(full)
    variance = float(full.var(ddof=1)) / days if days > 1 else 0.0
    n = min(share * (1 - share) / variance, days * cars) if variance > 1e-20 else days
    middle = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    half = _Z * math.sqrt(share * (1 - share) / n + (_Z / (2 * n)) ** 2) / (1 + _Z**2 / n)
    low, high = max(middle - half, 0), min(middle + half, 1)
    return Quality(100 * share, 100 * min(low, share), 100 * max(high, share))


class QualityCurve:
    """Quality against the number of cars. Each number is simulated once."""

    def __init__(self, free_kw: Floats, settings: BuildingSettings) -> None:
        self._free_kw, self._settings = free_kw, settings
        self.points: dict[int, Quality] = {}

    def at(self, cars: int) -> Quality:
        if cars not in self.points:
            self.points[cars] = quality(self._free_kw, cars, self._settings)
        return self.points[cars]

    def most_cars(self) -> int:
        """The most that get the wanted quality, up to `MOST_CARS`."""
        enough, too_many = 0, MOST_CARS + 1
        while too_many - enough > 1:
            cars = min(max(2 * enough, 1), (enough + too_many) // 2)
            if self.at(cars).percent >= self._settings.quality_percent:
                enough = cars
            else:
                too_many = cars
        return enough
