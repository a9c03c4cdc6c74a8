"""Random numbers that are a function of their key, so that no draw depends on another's turn."""

from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, index, kernel, wide

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_GUIDE_SIZE, _SCORES = 1024, 4096
_GUIDE_SHIFT = 43  # Leaves the ten highest bits of a whole draw.
WHOLE_DRAWS = 2**53  # As many as a float holds exactly.
BELOW_ONE = 1 - 1 / WHOLE_DRAWS  # The highest draw.
ANY_DAY = -1  # Keys what a vehicle keeps from day to day.


@kernel
def _scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def branch(key: np.uint64, number: int) -> np.uint64:
    """The `number`-th key below `key`."""
    return _scramble(np.uint64(key) + (np.uint64(number) + np.uint64(1)) * _GOLDEN)


@kernel
def vehicle_day_key(seed: int, vehicle: int, day: int) -> np.uint64:
    return branch(branch(branch(np.uint64(0), seed), vehicle), day)


@kernel
def whole_draw(key: np.uint64, number: int) -> int:
    """The `number`-th draw under `key`, from 0 up to WHOLE_DRAWS."""
    return wide(branch(key, number) >> np.uint64(11))


@kernel
def uniform(key: np.uint64, number: int) -> float:
    """The same draw, scaled to [0, 1)."""
    return whole_draw(key, number) / WHOLE_DRAWS


def normal_scores() -> Floats:
    """Evenly spaced quantiles of the standard normal distribution."""
    from scipy.special import ndtri

    return np.asarray(ndtri((np.arange(_SCORES) + 0.5) / _SCORES))


@kernel
def one_of(values: Floats, key: np.uint64, number: int) -> float:
    """From quantiles, this takes a fraction of the time of an exact draw."""
    return float(values[index(int(uniform(key, number) * len(values)))])


class Distributions(NamedTuple):
    """Discrete distributions, one a row."""

    edges: Floats  # Class k takes the draws from edges[k] up to edges[k + 1].
    whole_edges: Ints  # The same for whole draws, which are faster to look up.
    guide: Ints  # Where to start looking, so that a draw rarely takes a second comparison.


def distributions(weights: Floats, guide_type: type = np.int32) -> Distributions:
    """Prepare rows of weights, of any sum, for `pick`. A narrow guide stays in the cache."""
    with np.errstate(over="ignore"):
        cumulative = np.cumsum(weights, axis=1)
    if not (np.isfinite(cumulative[:, -1]) & (cumulative[:, -1] > 0)).all():
        raise InputError("The weights of the trips or days are all zero, or too large to add up.")
    edges = np.pad(cumulative / cumulative[:, -1:], ((0, 0), (1, 0)))
    draws = np.arange(_GUIDE_SIZE) / _GUIDE_SIZE
    guide = [np.searchsorted(row, draws, side="right") - 1 for row in edges]
    edges = np.ascontiguousarray(edges)
    whole_edges = np.ceil(edges * WHOLE_DRAWS).astype(np.int64)
    return Distributions(edges, whole_edges, np.array(guide, guide_type))


@kernel
def pick_whole(table: Distributions, row: int, draw: int) -> int:
    """The class that a whole draw falls in."""
    found = wide(table.guide[index(row), index(draw >> _GUIDE_SHIFT)])
    while draw >= table.whole_edges[index(row), index(found + 1)]:
        found += 1
    return found


@kernel
def pick(table: Distributions, row: int, draw: float) -> int:
    """The class that a draw from [0, 1) falls in."""
    return pick_whole(table, row, int(draw * WHOLE_DRAWS))
