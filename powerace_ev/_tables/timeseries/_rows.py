"""Which rows of a time series count. Each that does not is named."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Floats, Mask, first, listed, matches, quoted
from powerace_ev._tables._dates import Instants, dates_of
from powerace_ev._tables._filters import parse_rule, passes
from powerace_ev._tables._left_out import LeftOut
from powerace_ev._tables._margins import TOTAL
from powerace_ev._tables._names import words
from powerace_ev._tables._table import Table
from powerace_ev._tables.timeseries import _clocks as clocks
from powerace_ev._tables.timeseries._columns import LENGTH, TimeColumns, series_kinds
from powerace_ev._tables.timeseries._stamps import MINUTE

_HOUR = dt.timedelta(hours=1)
_UNDIVIDED = "a date with no time of day, as a day's total has"


def filtered(table: Table, filters: Sequence[str], notes: list[str]) -> Table:
    left = table.left_out()
    for rule in map(parse_rule, filters):
        left.drop(~passes(table, rule, notes), f"filter {rule.text}")
    if not left.kept.any():
        raise InputError(f"{table.path}: no row meets all of {listed(filters)}. Check --filter.")
    return table.without(left, notes)


def drop_totals(
    table: Table, columns: TimeColumns, wall: Instants, values: Floats, left: LeftOut
) -> None:
    """The few rows that a label, a duration or a bare date marks as the sum of a longer time."""
    for name, kind in series_kinds(table).items():
        marked = np.zeros(len(table), bool)
        if kind == "text":
            marked = table.text(name).str.lower().str.match(TOTAL).to_numpy(bool)
        elif kind == "number" and re.search(LENGTH, words(name)):
            spans = pd.Series(table.numbers(name, lenient=True))
            if (spans == spans.median()).mean() > 0.9 and spans.median() > 0:
                marked = (spans > 20 * spans.median()).to_numpy()
        left.drop(marked & (marked.mean() < 0.1), f"a total, by column {quoted(name)}")
    # Spreadsheets write midnight as a bare date. A total is far larger, or doubles the time.
    bare = wall == dates_of(wall)
    if len(columns.stamp) == 1 and not (columns.end_date or columns.end_clock):
        midnights, cells = wall[bare], table.column(columns.date).cells.filter(bare)
        timed = matches(cells, r".*:.*|\d{10,}")
        bare[bare] = ~timed
        if bare.any():
            most = np.fmax.reduce(abs(values[left.kept & ~bare]), initial=0)
            large = ((abs(values) > 3 * most) & (most > 0)).any(axis=1)
            left.drop(bare & (large | np.isin(wall, midnights[timed])), _UNDIVIDED)


def drop_timeless(
    table: Table, columns: TimeColumns, timeless: Mask, values: Floats, left: LeftOut
) -> None:
    if not timeless.any():
        return
    left.drop(timeless & np.isnan(values).all(axis=1), "no time and no values")
    totals = [table.text(name).str.lower().str.match(TOTAL) for name in table.unique_names]
    sums = np.isclose(values, np.nansum(values[~timeless], axis=0), 1e-3).any(axis=1)
    left.drop(timeless & (np.any(totals, axis=0) | (sums & table.missing(columns.date))), "a total")
    if len(columns.stamp) > 1 and timeless.mean() < 0.1:
        undivided = table.missing(columns.stamp[1]) & ~table.missing(columns.date)
        left.drop(timeless & undivided, _UNDIVIDED)
    if (lost := timeless & left.kept).any():
        cells = " ".join(table.text(name)[first(lost)] for name in columns.stamp)
        raise InputError(
            f"{table.where(first(lost))}: {quoted(cells)} in {listed(columns.stamp)} gives no "
            "time. Write it like 2024-01-31 13:00."
        )
    if not left.kept.any():
        raise InputError(f"{table.path} has no row with a time. Check {listed(columns.stamp)}.")


def drop_skipped(
    table: Table,
    columns: TimeColumns,
    zone: dt.tzinfo,
    utc: Instants,
    wall: Instants,
    values: Floats,
    left: LeftOut,
) -> None:
    """Some files fill spring's skipped hour with nothing, with zeros or with a row nearby."""
    skipped, filler = np.isnat(utc) & left.kept, np.zeros(len(utc), bool)
    plain = np.nan_to_num(values)
    for row in np.flatnonzero(skipped)[:10_000]:
        near = np.flatnonzero((abs(wall - wall[row]) <= 60 * MINUTE) & ~skipped)
        copied = (plain[near] == plain[row]).all(axis=1)
        # Among equal values, such as the sun's at night, a real row would look the same.
        stands_out = (copied.any() or not plain[row].any()) and not (copied.all() and len(near) > 1)
        filler[row] = stands_out or np.isnan(values[row]).all()
    winter = f"Etc/GMT{-(zone.utcoffset(dt.datetime(2024, 1, 15)) or dt.timedelta()) / _HOUR:+g}"
    table.refuse(
        columns.date,
        skipped & ~filler,
        f"does not exist in {zone}: the clocks skip it in spring. If the stamps end their "
        f"intervals, set --stamps end. If they ignore summer time, set --timezone to {winter}. "
        "If the row is a mere filler, pass over it with --filter COLUMN!=VALUE.",
    )
    left.drop(skipped, f"a filler in the hour that {zone} skips in spring")


def lengths(
    table: Table,
    columns: TimeColumns,
    utc: Instants,
    minutes: Floats,
    zone: dt.tzinfo,
    offset_s: Floats,
    left: LeftOut,
) -> Floats:
    """The lengths that the file gives, with the rows left out that sum up others."""
    usual = pd.Series(minutes[left.kept & (minutes > 0)]).mode().min()
    odd = np.flatnonzero((minutes != usual) & left.kept)
    around = (clocks.offsets_s(utc[odd] + shift * MINUTE, zone) for shift in (-61, 61))
    # The clock is no measure of the hours in which it changes.
    stated = abs(np.roll(offset_s, 1) - np.roll(offset_s, -1))[odd] > 0
    changing = ((next(around) != next(around)) | stated) & ((minutes[odd] - usual) % 60 == 0)
    minutes = np.nan_to_num(minutes, nan=usual)
    minutes[odd[changing & (minutes[odd] <= 120)]] = usual
    table.refuse(columns.date, left.kept & ~(minutes > 0), "has no end that lies after it.")
    if not (minutes[left.kept] <= 60).any():
        raise too_coarse(table.where(first(left.kept)), minutes[left.kept].min())
    left.drop(minutes > 60, "longer than an hour, as a day's total is")
    for length in np.unique(minutes[left.kept])[1:]:
        shorter = np.sort(utc[left.kept & (minutes < length)])
        inside = np.searchsorted(shorter, [utc, utc + (int(length) - 1) * MINUTE])
        left.drop((minutes == length) & (inside[1] > inside[0]), "the sum of shorter rows")
    return minutes


def too_coarse(where: str, minutes: float) -> InputError:
    return InputError(
        f"{where}: the rows are at least {minutes / 60:g} hours apart. A row is needed every hour "
        "or more often: export the data again, by the hour or the quarter-hour."
    )
