"""A survey's file of trips, and the rules by which rows are left out."""

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints, kernel
from powerace_ev._tables import LeftOut, Table
from powerace_ev._tables._column import Mask
from powerace_ev._timegrid import DAY_MINUTES
from powerace_ev.mobility.surveys import _cells as cells
from powerace_ev.mobility.surveys._formats import Format
from powerace_ev.mobility.surveys._stamps import has_stamps, stamped_times

OVERLAP = "the car is still on another trip"
_LONGEST_KM = 2000  # MiD's codes for a missing distance lie above it.
_LONGEST_HOURS = 18  # Beyond it, start and end are more likely swapped.
_FASTEST_KMH = 250
_ROUNDING_MINUTES = 5  # People report times to about this.


def read_rows(table: Table, form: Format, left: LeftOut) -> pd.DataFrame:
    """All rows in plain units. Those that are no car's own trip are left out.

    `idle` marks a row that stands for a day at home: it has no times and no distance.
    """
    for role, reason in (("driver", "not as a car's driver"), ("own_car", "not a household's car")):
        if form.columns.get(role):
            left.drop(~cells.is_one(table, form.require(table, role)[0]), reason)
    rows = pd.DataFrame({"vehicle": cells.vehicle_names(table, form)})
    left.drop(rows["vehicle"] == "", "no vehicle")
    if has_stamps(table, form, "start"):
        rows = rows.join(stamped_times(table, form))
    else:
        rows["weekday"], rows["date"] = cells.weekdays(table, form)
        rows["start_minute"], rows["end_minute"] = _minutes(table, form)
    distance = table.numbers(form.require(table, "distance")[0], lenient=form.published)
    rows["distance_km"] = distance * form.km_per_unit
    weight = form.find(table, "weight")
    rows["weight"] = table.numbers(weight[0], lenient=form.published) if weight else 1.0
    timeless = rows["start_minute"].isna() & rows["end_minute"].isna()
    rows["idle"] = timeless & (np.nan_to_num(distance) == 0) & (not form.published)
    return rows


def _minutes(table: Table, form: Format) -> tuple[Floats, Floats]:
    """Start and end, counted from the midnight with which the survey day's date begins."""
    start, end = (cells.clock_minutes(table, form, role) for role in ("start", "end"))
    tomorrow = start < form.day_start_minute
    if flag := form.find(table, "next_day"):  # It marks the arrival.
        tomorrow |= cells.is_one(table, flag[0]) & (end >= start) & (end < DAY_MINUTES)
    end = np.where(end < start, end + DAY_MINUTES, end)
    return start + tomorrow * DAY_MINUTES, end + tomorrow * DAY_MINUTES


def drop_faulty(rows: pd.DataFrame, table: Table, form: Format, left: LeftOut) -> None:
    trip, km = ~rows["idle"], rows["distance_km"]
    minutes = rows["end_minute"] - rows["start_minute"]
    if flag := form.find(table, "intermodal"):
        left.drop(cells.is_one(table, flag[0]), "partly by other means of transport")
    left.drop((rows["weekday"] == cells.UNKNOWN) | (rows["date"] == cells.UNKNOWN), "no weekday")
    left.drop(~(rows["weight"] > 0), "no weight above zero")
    left.drop(trip & minutes.isna(), "no start or end time")
    left.drop(trip & ~km.between(0, _LONGEST_KM), f"no distance from 0 to {_LONGEST_KM:,} km")
    left.drop(minutes < 0, "ends before it starts")
    left.drop(minutes > _LONGEST_HOURS * 60, f"longer than {_LONGEST_HOURS} hours")
    too_fast = km > _FASTEST_KMH * (minutes + _ROUNDING_MINUTES) / 60
    left.drop(too_fast, f"faster than {_FASTEST_KMH} km/h")


@kernel
def _mark_overlaps(day: Ints, start: Floats, end: Floats, overlaps: Mask) -> None:
    back_at = closes_at = 0.0
    for i in range(len(day)):
        if i == 0 or day[i] != day[i - 1]:
            back_at, closes_at = start[i], start[i] + DAY_MINUTES
        overlaps[i] = not (back_at <= start[i] < closes_at and end[i] <= closes_at)
        if not overlaps[i]:
            back_at = end[i]


def in_order(rows: pd.DataFrame, left: LeftOut) -> pd.DataFrame:
    """The trips that are kept, by `day` and time. Of two that overlap, the first is kept."""
    trips = rows[left.kept & ~rows["idle"]]
    trips = trips.iloc[np.lexsort((trips["end_minute"], trips["start_minute"], trips["day"]))]
    day, start, end, km = (
        trips[name].to_numpy(copy=True)
        for name in ("day", "start_minute", "end_minute", "distance_km")
    )
    overlaps, repeats = np.zeros((2, len(trips)), bool)
    _mark_overlaps(day, start, end, overlaps)
    repeats[1:] = (np.diff(day) == 0) & (np.diff(start) == 0) & (np.diff(end) == 0)
    repeats[1:] &= overlaps[1:] | (np.diff(km) == 0)
    for hit, reason in (
        (repeats, "the same car and times as another row"),
        (overlaps, OVERLAP),
    ):
        marked = np.zeros(len(rows), bool)
        marked[trips.index[hit]] = True
        left.drop(marked, reason)
    return trips[~(overlaps | repeats)]
