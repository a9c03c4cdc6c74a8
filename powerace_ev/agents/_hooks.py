"""Checks on what a user's subclass returns, before compiled code trusts it."""

from typing import Any

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats


def as_numbers(values: Any, source: str) -> Floats:
    try:
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{source} should give numbers, not {values!r}.") from None
    if np.count_nonzero(np.isfinite(numbers)) < numbers.size:  # Much quicker than all().
        raise InputError(f"{source} gave None, NaN or an infinite value.")
    return numbers


def as_plan(values: Any, source: str) -> Floats:
    """The compiled check of a plan finds NaN too, and much sooner."""
    is_ready = type(values) is np.ndarray and values.dtype == np.float64
    return np.array(values) if is_ready else as_numbers(values, source)


def as_series(values: Any, length: int, source: str) -> Floats:
    """One number, or `length` of them, as an array of that length."""
    numbers = as_numbers(values, source)
    if numbers.shape not in ((), (length,)):
        raise InputError(f"{source} should give {length} values, not the shape {numbers.shape}.")
    return numbers if numbers.ndim else np.full(length, numbers)


def own_attributes(kind: type, base: type) -> dict[str, Any]:
    """What a subclass has beyond its base."""
    return {name: getattr(kind, name) for name in dir(kind) if not hasattr(base, name)}
