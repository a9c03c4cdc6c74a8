"""From vehicles to the fleet: filters, weighted means and quantile bounds (Eq. 31 to 40)."""

import numpy as np
from numpy.typing import NDArray

from powerace_ev._jit import Floats, kernel
from powerace_ev.charging._battery import TINY_KWH
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._profiles import (
    DISTANCE,
    DRAIN,
    GRID_OFFER,
    HIGH,
    LOW,
    MISSING,
    OFFER,
    ROWS,
    in_batches,
)
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._random import uniform, vehicle_day_key

# An aggregate has a vehicle's rows, as means, and these two.
QUANTILE_HIGH, QUANTILE_LOW = ROWS, ROWS + 1
_FILTER_DRAW = 2000
_PRUNE_EVERY = 20_000  # Vehicles at the least


def litres(missing_kwh: Floats, factor: float, settings: FlexSettings) -> Floats:
    """Eq. 21: the fuel for the distance that the battery does not cover."""
    return missing_kwh * (settings.litres_per_100km / (settings.kwh_per_100km * factor))


def efficiency_of(profiles: Floats, settings: FlexSettings) -> Floats:
    """That of the chargers in use at each step, or the general one where none is."""
    offer, grid = profiles[OFFER], profiles[GRID_OFFER]
    efficiency = np.full(len(grid), settings.efficiency)
    np.divide(offer, grid, out=efficiency, where=grid > 0)
    return efficiency


@kernel
def _filter_draws(seed: int, draws: Floats) -> None:
    for i in range(len(draws)):
        draws[i] = uniform(vehicle_day_key(seed, i, 0), _FILTER_DRAW)


def failing(days: Floats, factor: float, settings: FlexSettings) -> dict[str, NDArray[np.bool_]]:
    """Eq. 31 to 34: for each filter that is on, the vehicle-days that it removes."""
    demand_kwh = days[DRAIN] + days[MISSING]
    fails = {}
    if settings.max_fuel_l != "off":
        fuel_l = litres(days[MISSING], factor, settings)
        fails["max_fuel_l"] = fuel_l > settings.max_fuel_l + TINY_KWH
    if settings.min_daily_km:
        draws = np.zeros(days.shape[1])
        _filter_draws(settings.seed, draws)
        fails["min_daily_km"] = days[DISTANCE] <= (1 + draws) * settings.min_daily_km
    if settings.only_rechargeable:
        fails["only_rechargeable"] = ~can_refill(days)
    if settings.only_within_range:
        span_kwh = settings.top_kwh - settings.floor_kwh
        fails["only_within_range"] = demand_kwh > span_kwh + TINY_KWH
    return fails


class Tails:
    """For each step, the value that the highest `share` of a weight of 1 reaches, and at least 0.

    It holds only those values that can still be the answer.
    """

    def __init__(self, steps: int, share: float) -> None:
        self._share = share * (1 - 1e-9)  # Rounding in the weights must not decide a tie.
        self._limits = np.zeros(steps)
        self._held: list[list[Floats]] = [[] for _ in range(steps)]
        self._seen = self._pruned_at = 0

    def add(self, values: Floats, weights: Floats) -> None:
        """`values` is by vehicle and step."""
        step, vehicle = np.nonzero((values > self._limits).T)
        pairs = np.array([values[vehicle, step], weights[vehicle]])
        parts = np.split(pairs, np.searchsorted(step, range(1, len(self._held))), axis=1)
        for held, part in zip(self._held, parts, strict=True):
            held.append(part)
        self._seen += len(weights)
        if self._seen > 1.5 * self._pruned_at + _PRUNE_EVERY:
            self.limits()

    def limits(self) -> Floats:
        for step, held in enumerate(self._held):
            pairs = np.concatenate(held, axis=1)
            pairs = pairs[:, np.argsort(-pairs[0])]
            reached = np.searchsorted(np.cumsum(pairs[1]), self._share)
            if reached < pairs.shape[1]:
                self._limits[step] = pairs[0, reached]
            held[:] = [pairs[:, pairs[0] > self._limits[step]]]
        self._pruned_at = self._seen
        return self._limits


def can_refill(totals: Floats) -> NDArray[np.bool_]:
    """Whether the chargers of a period offer what its trips take. `totals` are by row first."""
    return np.asarray(totals[DRAIN] + totals[MISSING] <= totals[OFFER] + TINY_KWH)


def quantile_weights(weights: Floats, refills: NDArray[np.bool_]) -> Floats:
    """A period that cannot refill its battery repeats at a level near zero. A few of those would
    pin the whole fleet there, so they have no say in the quantiles, unless there are no others."""
    kept = weights * refills if (weights * refills).any() else weights
    return np.asarray(kept / kept.sum())


def aggregate(
    fleet: Cycles, weights: Floats, refills: NDArray[np.bool_], settings: FlexSettings
) -> Floats:
    """Eq. 37 to 40: the average vehicle, by row and step."""
    steps, weights = settings.steps_per_day, weights / weights.sum()
    mean, voting = np.zeros((ROWS, steps)), quantile_weights(weights, refills)
    used, needed = Tails(steps, settings.quantile), Tails(steps, settings.quantile)
    for batch, out in in_batches(fleet, np.flatnonzero(weights), steps):
        mean += np.einsum("v,vrs->rs", weights[batch], out)
        votes = voting[batch] > 0
        used.add(fleet.span_kwh - out[votes, HIGH], voting[batch][votes])
        needed.add(out[votes, LOW], voting[batch][votes])
    return np.vstack([mean, fleet.span_kwh - used.limits(), needed.limits()])


def meeting(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Bounds that meet in the middle where they would cross."""
    middle = (low + high) / 2
    return np.minimum(low, middle), np.maximum(high, middle)
