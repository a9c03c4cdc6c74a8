"""The rows' times as written: each stamp and, if the file gives it, its interval's length."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from powerace_ev._tables._clock import CLOCK_RANGE, parse_clock, tidy
from powerace_ev._tables._column import Cells, Floats, extract, may_hold, to_mask
from powerace_ev._tables._dates import (
    DAY,
    Instants,
    Stamps,
    dates_of,
    halves,
    microseconds,
    parse_stamps,
)
from powerace_ev._tables._table import Table
from powerace_ev._tables.timeseries._columns import TimeColumns
from powerace_ev._timegrid import DAY_MINUTES

MINUTE = np.timedelta64(1, "m")


class Written(NamedTuple):
    """`minutes` are the lengths, if the file gives them. `late` is whether a day ends on 24:00."""

    stamps: Stamps
    minutes: Floats | None
    late: bool = False


def read_stamps(table: Table, columns: TimeColumns) -> Written:
    start, end = halves(_unmarked(table.column(columns.date).cells))
    if end is None and columns.end_date:
        end = _unmarked(table.column(columns.end_date).cells)
    stamps, ends = _parsed(table, columns.date, start, end)
    wall, late = stamps.wall, pc.any(pc.match_substring(start, " 24:00")).as_py()
    end_s = np.full(len(wall), np.nan)
    if columns.clock:
        start_s, end_s = _clock_seconds(table, columns.clock)
        # A date's own time and offset are an exporter's habit.
        wall, late = (
            dates_of(wall + 120 * MINUTE) + microseconds(start_s),
            (start_s == 86_400).any(),
        )
        stamps = Stamps(wall, np.full(len(wall), np.nan))
    if columns.end_clock:
        end_s = _clock_seconds(table, columns.end_clock)[0]
    minutes = (dates_of(wall if ends is None else ends.wall) + microseconds(end_s) - wall) / MINUTE
    if ends and not (columns.clock or columns.end_clock):
        minutes = (ends.wall - wall) / MINUTE - np.nan_to_num(ends.offset_s - stamps.offset_s) / 60
    # An end at midnight may have the start's date. Autumn's clock goes back by less than this.
    whole_day = (minutes == 0) & (wall == dates_of(wall)) & (minutes > 0).any()
    minutes += DAY_MINUTES * ((minutes < -1320) | whole_day)
    minutes = np.round(minutes)
    minutes += (minutes % 5 == 4) & (minutes > 4)  # 00:00 to 00:14 includes the last minute.
    # An end that all rows share is that of the export, and one at the start gives no length.
    given = (minutes > 0).any()
    if given and 2 * len(pd.unique(wall + microseconds(minutes * 60))) > len(pd.unique(wall)):
        return Written(stamps, minutes)
    moved = _midnight_last(wall)
    return Written(stamps._replace(wall=moved), None, bool(late) or moved is not wall)


def _unmarked(cells: Cells) -> Cells:
    """Without the marks of autumn's repeated hour. They differ in meaning, so the order decides."""
    if may_hold(cells, "D*"):
        cells = pc.replace_substring_regex(cells, r" *( DST|\*)$", "")
    return pc.replace_substring_regex(cells, "2[AB]:", "2:") if may_hold(cells, "B") else cells


def _parsed(
    table: Table, name: str, start: Cells, end: Cells | None
) -> tuple[Stamps, Stamps | None]:
    """Both as one column, which has one order of day and month. Most ends are the next start."""
    column, count = table.column(name), len(table)
    own = np.arange(0)
    if end is not None:
        own = np.flatnonzero(np.append(~to_mask(pc.equal(end[:-1], start[1:])), True))
        start = pa.concat_arrays([start, end.take(own)])
    both = replace(column, cells=start, lines=np.append(column.lines, column.lines[own]))
    wall, offset_s, letters = parse_stamps(both, table.options, lambda: table.date_orders)
    following = np.arange(1, count + 1)
    following[own] = count + np.arange(len(own))
    ends = None if end is None else Stamps(wall[following], offset_s[following])
    return Stamps(wall[:count], offset_s[:count], letters), ends


def _clock_seconds(table: Table, name: str) -> tuple[Floats, Floats]:
    """Of `13:00`, and of `13:00 - 13:15` or `13-14` with its end."""
    codes = pc.dictionary_encode(_unmarked(table.column(name).cells))
    ranged, parts = extract(tidy(codes.dictionary), CLOCK_RANGE)
    start, end = (
        parse_clock(pc.replace_substring_regex(half, r"^(\d\d?)$", r"\1:00"))
        for half in parts.values()
    )
    rows = codes.indices.to_numpy()
    return np.where(ranged, start, parse_clock(codes.dictionary))[rows], end[rows]


def turns(times: Instants) -> int:
    """How many steps run against the direction of most."""
    steps = np.diff(times).astype(np.int64)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def _midnight_last(wall: Instants) -> Instants:
    """Some files give 00:00 the date of the day that it ends. The order of the rows shows it."""
    midnight = wall == dates_of(wall)
    moved, pairs = np.where(midnight, wall + DAY, wall), np.flatnonzero(np.diff(midnight))
    near = [(abs(np.diff(each)[pairs]) <= 60 * MINUTE).sum() for each in (wall, moved)]
    one_way = turns(moved) <= (len(moved) - 1) / 20
    return moved if one_way and near[1] > 2 * near[0] else wall
