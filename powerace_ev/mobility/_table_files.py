"""Reading the three probability tables: the paper's, or a user's in the same layout."""

import copy
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._files._text import MEGABYTE
from powerace_ev._jit import Floats
from powerace_ev._tables import Table, TableOptions, read_table
from powerace_ev._tables._slots import amounts, by_slot
from powerace_ev._tables._units import check_unit_line
from powerace_ev.datasets._paths import table_path
from powerace_ev.mobility._settings import DrivingSettings

DAY_TYPES = ("mon", "tue_thu", "fri", "sat", "sun")
_LONGEST_TRIP_KM = 2000
_MOST_CLASSES = 10_000
_ROUNDING = 0.02  # How far printed shares may miss their total.
_Values = TypeVar("_Values")


def read_travel_shares(settings: DrivingSettings) -> Floats:
    """The probability of travel on each day type."""
    return _read(_travel_shares, settings.travel_file, "travel_day_percent.csv", settings)


def read_starts(settings: DrivingSettings) -> Floats:
    """The weight of each slot, a row a day type."""
    return _read(_starts, settings.start_file, "trip_start_percent.csv", settings)


def read_distances(settings: DrivingSettings) -> tuple[Floats, Floats]:
    """The upper ends of the closed classes, and the weight of each class, a row a day type."""
    return _read(_distances, settings.distance_file, "trip_distance_cumulative.csv", settings)


def _read(
    values_of: Callable[[Table], _Values], own: str, shipped: str, settings: DrivingSettings
) -> _Values:
    if not own:
        kept: _Values = _shipped(values_of, shipped)
        return copy.deepcopy(kept)
    options = TableOptions(decimal=settings.decimal, decimal_option="driving.decimal")
    return values_of(read_table(Path(own), options, limit_bytes=10 * MEGABYTE))


@functools.cache  # Reading takes longer than a short run. Only a user's files can change.
def _shipped(values_of: Callable[[Table], Any], name: str) -> Any:
    return values_of(read_table(table_path(name)))


def _travel_shares(table: Table) -> Floats:
    if len(table) != 1:
        raise InputError(f"{table.where(1)}: give the shares in one row, with a column a day type.")
    percent = np.concatenate([amounts(table, name) for name in DAY_TYPES])
    if percent.max() > 100 or 0 < percent.max() <= 1:
        raise InputError(
            f"{table.where(0)}: the highest value is {percent.max():g}. Give percent, like 62.7."
        )
    return percent / 100


def _starts(table: Table) -> Floats:
    weights = by_slot(table, DAY_TYPES)
    for name, total in zip(DAY_TYPES, weights.mean(axis=1) * len(table), strict=True):
        _require_whole(table, name, total, "sums to")
    return weights


def _distances(table: Table) -> tuple[Floats, Floats]:
    if len(table) > _MOST_CLASSES:
        raise InputError(
            f"{table.path} has {len(table):,} classes. The limit is {_MOST_CLASSES:,}."
        )
    check_unit_line(table, "upper_km")
    upper_km = table.numbers("upper_km")
    is_last = np.arange(len(table)) == len(table) - 1
    table.refuse("upper_km", np.isnan(upper_km) & ~is_last, "is empty. Only the last may be.")
    table.refuse("upper_km", np.diff(upper_km, prepend=0) <= 0, "should exceed the one above it.")
    table.refuse("upper_km", upper_km > _LONGEST_TRIP_KM, f"is over {_LONGEST_TRIP_KM} km.")
    weights = []
    for name in DAY_TYPES:
        cumulative = amounts(table, name)
        weights.append(np.diff(cumulative, prepend=0.0))
        table.refuse(name, weights[-1] < 0, "is below the one above it. Shares are cumulative.")
        _require_whole(table, name, cumulative[-1], "ends at")
    return upper_km[~np.isnan(upper_km)], np.array(weights)


def _require_whole(table: Table, name: str, total: float, verb: str) -> None:
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING:
        raise InputError(f"{table.path}: column '{name}' {verb} {total:g}. It should be 1 or 100.")
