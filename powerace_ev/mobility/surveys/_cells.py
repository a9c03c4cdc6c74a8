"""From a survey's cells to identifiers, weekdays, times, places and filters."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints
from powerace_ev._tables import Table, name_key
from powerace_ev._tables._column import Mask
from powerace_ev._tables._filters import codes, spellings
from powerace_ev._tables._written import kinds_of
from powerace_ev._timegrid import DAY_MINUTES
from powerace_ev.mobility._places import PLACES, Place
from powerace_ev.mobility.surveys._formats import Format

UNKNOWN = -1
ONE_CAR = "the car"

_DAY_NAMES = (
    "mon monday mo montag",
    "tue tuesday tu tues di dienstag",
    "wed wednesday we mi mittwoch",
    "thu thursday th thur thurs do donnerstag",
    "fri friday fr freitag",
    "sat saturday sa samstag",
    "sun sunday su so sonntag",
)
_WEEKDAY_OF = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
_DAY_CODES = (range(7), range(8), range(1, 8))  # By the code of Monday. Sunday may be 0 or 7.
_LATEST_MINUTE = 2 * DAY_MINUTES - 1  # Diaries count on past midnight, as in 25:30.
_PERIOD = re.compile(
    r"(survey|travel|diary|trip|start|departure|report|reporting|calendar|iso|kalender|stich)?_?"
    r"(week|wk|woche|kw|day|weekday|tag|wochentag|date|datum|month|monat|year|jahr|wave|welle)"
    r"_?(no|nr|num|number|nummer|id|index|of_(the_)?(week|month|year|survey))?"
)


def is_one(table: Table, name: str) -> Mask:
    if name.lower() == "hvm_imp":  # MiD's main means of transport. 4 is a driver, 3 a passenger.
        return (codes(table, name) == "4").to_numpy()
    return codes(table, name).str.lower().isin(["1", "true", "yes"]).to_numpy()


def identifiers(table: Table, names: list[str], form: Format) -> "pd.Series[str]":
    """The columns joined by a slash; empty where one is missing."""
    joined, missing = None, np.zeros(len(table), bool)
    for name in names:
        part = codes(table, name)
        table.refuse(
            name,
            part.str.fullmatch(r"\d([.,]\d{1,5})?E\+\d+").to_numpy(bool),
            "is an identifier that a spreadsheet has rounded. Use the file as it was published.",
        )
        missing |= (part == "").to_numpy()
        if form.published:
            missing |= part.str.startswith("-").to_numpy(bool)
        joined = part if joined is None else joined + "/" + part
    assert joined is not None
    return joined.mask(missing, "")


def vehicle_names(table: Table, form: Format) -> "pd.Series[str]":
    """A vehicle's number may count within its household only."""
    if not (form.published or form.find(table, "vehicle")):
        return pd.Series([ONE_CAR] * len(table), dtype="str")
    own = form.require(table, "vehicle")
    within = form.columns["vehicle"].casefold() in ("vehid", "pid")
    household = form.require(table, "household") if within else []
    if not form.published:
        household = form.find(table, "household")
    return identifiers(table, [*household, *own], form)


def ordinals(dates: "pd.DatetimeIndex | pd.Series[pd.Timestamp]") -> Ints:
    """As `date.toordinal`, in which day 1 is a Monday. UNKNOWN where there is no date."""
    days = (np.asarray(dates, "datetime64[D]") - np.datetime64("0000-12-31")) / np.timedelta64(
        1, "D"
    )
    return np.asarray(np.nan_to_num(days, nan=UNKNOWN), np.int64)


def weekdays(table: Table, form: Format) -> tuple[Ints, Ints]:
    """Each row's weekday, from 0 for Monday or UNKNOWN, and a number for its date if it has one."""
    dates = form.find(table, "date")
    number = np.zeros(len(table), np.int64)
    if dates:
        times = table.times(dates[0], "UTC", lenient=form.published)
        # An offset in the cell would move early hours to the day before.
        table.refuse(
            dates[0],
            np.asarray(times.notna() & (times != times.normalize())),
            "is not a plain date. Write it like 2024-01-31.",
        )
        number = ordinals(times.tz_convert(None))
        if not form.find(table, "weekday"):
            return np.nan_to_num(times.day_of_week, nan=UNKNOWN).astype(np.int64), number
    if not (form.published or form.find(table, "weekday")):
        return number, number
    name = form.require(table, "weekday")[0]
    text = codes(table, name).str.lower().str.rstrip(".")
    known = dict(_WEEKDAY_OF)
    if form.monday is not None:
        known |= {str(code): (code - form.monday) % 7 for code in _DAY_CODES[form.monday]}
    days = _look_up(text, known)
    if not form.published:
        table.refuse(
            name,
            (days == UNKNOWN) & (text != "").to_numpy(),
            "is no weekday. Write Mon to Sun, or give Monday's number with --monday "
            "(in a scenario, driving.survey.monday).",
        )
    return days, number


def refuse_merged_days(
    table: Table, form: Format, day: "pd.Series[int]", kept: Mask, *, dated: bool
) -> None:
    """An unused column, such as a diary's week, may tell apart days that would count as one."""
    kinds = {} if dated else kinds_of(table, "^$")  # With no day known, the cells can show one.
    for name in form.unused(table):
        days = kinds and (
            kinds[name] == "date" or table.text(name).str.lower().isin(_WEEKDAY_OF).all()
        )
        if not (days or _PERIOD.fullmatch(name_key(name))):
            continue
        text = codes(table, name).str.replace(r"[T ]\d\d?:\d\d.*", "", regex=True).str.lower()
        text = text.where(kept & (text != ""))
        table.refuse(
            name,
            (text.notna() & (text != text.groupby(day).transform("first"))).to_numpy(),
            "differs from an earlier row of the same vehicle and weekday, so two days would "
            f'count as one. Use --column "date={name}" or "weekday={name}", or else --column '
            f'"vehicle={"+".join([*form.find(table, "vehicle"), name])}" (in a scenario, '
            "driving.survey.columns). If it does not tell days apart, rename it.",
        )


def _look_up(text: "pd.Series[str]", known: Mapping[str, int]) -> Ints:
    rows, distinct = pd.factorize(text)
    return np.array([known.get(code, UNKNOWN) for code in distinct], np.int64)[rows]


def clock_minutes(table: Table, form: Format, role: str) -> Floats:
    """Minutes since midnight of `start` or `end`; NaN where they are missing."""
    hours, minutes = form.find(table, f"{role}_hour"), form.find(table, f"{role}_minute")
    if hours and minutes:
        hour, minute = (table.numbers(n[0], lenient=form.published) for n in (hours, minutes))
        total = hour * 60 + minute
        latest = DAY_MINUTES if form.published else _LATEST_MINUTE
        valid = (hour >= 0) & (minute >= 0) & (minute < 60) & (total <= latest)
        return np.where(valid, total, np.nan)
    name = form.require(table, role)[0]
    seconds = table.clock_seconds(name, lenient=True)
    # Among clock times, a number of seconds is a code for a missing one.
    if form.time_unit and not (form.time_unit == "seconds" and np.isfinite(seconds).any()):
        seconds = table.clock_seconds(name, bare=form.time_unit, lenient=True)
    if not form.published:
        if (np.isnan(seconds) & ~table.missing(name)).any():
            late = table.duration_seconds(name, bare=form.time_unit, lenient=True)
            fits = (late >= DAY_MINUTES * 60) & (late // 60 <= _LATEST_MINUTE)
            seconds = np.where(fits, late, seconds)
        table.refuse(
            name,
            np.isnan(seconds) & ~table.missing(name),
            "is not a time of day. Write it like 07:30, or say what plain numbers mean with "
            "--time-unit (in a scenario, driving.survey.time_unit).",
        )
    return seconds / 60


def in_minutes(table: Table, form: Format) -> bool:
    """Whether times of day are plain numbers that make sense as minutes, and in no other unit."""
    text = [table.text(n)[~table.missing(n)] for r in ("start", "end") for n in form.find(table, r)]
    if form.time_unit or not text or not pd.concat(text).str.fullmatch(r"\d{1,4}").all():
        return False
    numbers = pd.concat(text).astype(int)
    return bool((numbers % 100 >= 60).mean() > 0.05 and 360 < numbers.max() <= _LATEST_MINUTE)


def places(
    table: Table, form: Format, own: Mapping[str, Place], used: Mask, notes: list[str]
) -> Ints:
    """Where each trip ends, as an index into PLACES, or UNKNOWN."""
    name = form.require(table, "purpose")[0]
    purposes = {**form.purposes, **dict(zip(spellings(tuple(own)), own.values(), strict=True))}
    text = codes(table, name).str.lower()
    unseen = sorted(set(spellings(tuple(own))) - set(text.unique()))
    notes += [f"No row has the purpose {code!r}, whose place is set." for code in unseen]
    found = _look_up(text, {code: PLACES.index(place) for code, place in purposes.items()})
    if not form.published:
        table.refuse(
            name,
            used & (found == UNKNOWN) & (text != "").to_numpy(),
            f"is no known purpose. Write one of {', '.join(PLACES)}, or give its place with "
            "--purpose CODE=PLACE (in a scenario, driving.survey.purposes). To ignore the column, "
            "set --column purpose=none.",
        )
    return found
