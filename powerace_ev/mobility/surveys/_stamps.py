"""Trips whose start is a date and a time in one cell."""

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables import Table
from powerace_ev._tables._stated_zones import stated_offset_s
from powerace_ev._timegrid import DAY_MINUTES
from powerace_ev.mobility.surveys import _cells as cells
from powerace_ev.mobility.surveys._formats import Format

# A spreadsheet gives a bare time the date of its day zero.
_STAMP = r"\D*(?:19[1-9]\d|2\d\d\d|\d\d?)[-./ ].*\d[Tt_, ]+\d\d?:\d\d"
_DAY_NUMBER = r"[345]\d{4}[.,]\d+$"  # A spreadsheet's stamp that has lost its format.
_NIGHT_ENDS = pd.Timedelta(hours=6)  # Until then, a diary may count a trip to the day before.
_MINUTE = pd.Timedelta(minutes=1)


def has_stamps(table: Table, form: Format, role: str) -> bool:
    names = [] if form.published else form.find(table, role)
    pattern = _STAMP if form.time_unit else f"{_STAMP}|{_DAY_NUMBER}"
    return bool(names) and bool(table.text(names[0]).str.match(f"(?:{pattern})").any())


def stamped_times(table: Table, form: Format) -> pd.DataFrame:
    """Each row's `weekday`, a number for its `date`, its `start_minute` and `end_minute`."""
    dated, start = _wall_clock(table, form.require(table, "start")[0])
    day = _survey_days(table, form, dated.where(start.isna(), start), start)
    start_minute = ((start - day) / _MINUTE).to_numpy()
    if has_stamps(table, form, "end"):
        end = _wall_clock(table, form.require(table, "end")[0])[1]
        end_minute = ((end - day) / _MINUTE).to_numpy()
    else:
        minutes = (cells.clock_minutes(table, form, "end") - start_minute) % DAY_MINUTES
        end_minute = start_minute + minutes
    return pd.DataFrame(
        {
            "weekday": day.dt.day_of_week.fillna(cells.UNKNOWN).astype(np.int64),
            "date": cells.ordinals(day),
            "start_minute": start_minute,
            "end_minute": end_minute,
        }
    )


def _wall_clock(table: Table, name: str) -> tuple["pd.Series[pd.Timestamp]", ...]:
    """The stamps by the clock they are written in: all, and those that have a time of day."""
    text = table.text(name)
    timed = text.str.contains(rf"\d[:h]\d\d|(?i:[ap]m)|^{_DAY_NUMBER}")
    wall, offset_s, _ = table.whole_stamps(name)
    if stated_offset_s(name, table.unit(name)) == 0 or (offset_s[timed] == 0).all():
        raise InputError(
            f"{table.path}: column {name!r} is in UTC, but trips need the drivers' own clock. "
            "Write local times, like 2024-01-31 07:30."
        )
    stamps = pd.Series(wall)
    # A workbook's midnight looks like a plain date.
    return stamps, stamps.where(timed | table.path.suffix.lower().startswith(".xls"))


def _survey_days(
    table: Table, form: Format, dated: "pd.Series[pd.Timestamp]", start: "pd.Series[pd.Timestamp]"
) -> "pd.Series[pd.Timestamp]":
    """The date of each row's vehicle-day. A column of dates or weekdays has to agree with it."""
    name = form.require(table, "start")[0]
    calendar = dated.dt.normalize()
    day = (start - form.day_start_minute * _MINUTE).dt.normalize().fillna(calendar)
    if stated := form.find(table, "date") or form.find(table, "weekday"):
        weekday = cells.weekdays(table, form)[0]
        if form.find(table, "date"):
            given = pd.Series(table.times(stated[0], "UTC").tz_convert(None))
        else:
            lag = ((calendar.dt.day_of_week - weekday) % 7).where(weekday != cells.UNKNOWN)
            given = calendar - pd.to_timedelta(lag, unit="D")
        last_night = (start - _NIGHT_ENDS).dt.normalize() == given
        table.refuse(
            name,
            (given.notna() & calendar.notna() & (given != calendar) & ~last_night).to_numpy(),
            f"is not on the day in column {stated[0]!r}. Correct one of the two.",
        )
        day = given.where(last_night | day.isna(), day)
    distance = table.numbers(form.require(table, "distance")[0])
    table.refuse(
        name,
        day.isna().to_numpy() & (np.nan_to_num(distance) == 0),
        "gives no date for this day at home. Write its date here, without a time.",
    )
    return day
