"""Checks on what a user's subclass returns, before compiled code trusts it."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats

_Agent = TypeVar("_Agent")


def as_numbers(values: Any, source: str) -> Floats:
    try:
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{source} should give numbers, not {values!r}.") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{source} gave None, NaN or an infinite value.")
    return numbers


def as_series(values: Any, length: int, source: str) -> Floats:
    """One number, or `length` of them, as an array of that length."""
    numbers = as_numbers(values, source)
    if numbers.shape not in ((), (length,)):
        raise InputError(f"{source} should give {length} values, not the shape {numbers.shape}.")
    return np.full(length, numbers)


def turns(
    agents: Iterable[_Agent], first: int, is_stock: Callable[[_Agent], bool]
) -> Iterator[range | _Agent]:
    """The agents in order, with each stretch of stock ones as the range of their numbers."""
    for stock, stretch in itertools.groupby(agents, is_stock):
        members = list(stretch)
        if stock:
            yield range(first, first + len(members))
        else:
            yield from members
        first += len(members)
