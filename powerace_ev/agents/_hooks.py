"""Checks on what a user's subclass returns, before compiled code trusts it."""

from collections.abc import Iterator, Mapping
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
    return numbers if numbers.ndim else np.full(length, numbers)


def turns(numbers: range, own: Mapping[int, _Agent]) -> Iterator[range | _Agent]:
    """In the order of their numbers: the `own` agents, and between them ranges of stock ones."""
    first = numbers.start
    for number in [*sorted(own), numbers.stop]:
        if first < number:
            yield range(first, number)
        if number in own:
            yield own[number]
        first = number + 1
