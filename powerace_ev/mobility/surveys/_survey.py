"""A travel survey as weighted vehicle-days, each with its trips."""

import functools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints
from powerace_ev._settings import checked
from powerace_ev._tables import LeftOut, Table
from powerace_ev._tables._filters import lookalikes, passes
from powerace_ev.mobility._places import HOME, OTHER, PLACES, WEEKDAYS
from powerace_ev.mobility.surveys import _cells as cells
from powerace_ev.mobility.surveys._assumed import assumptions, logbook_days
from powerace_ev.mobility.surveys._fleet import Register, open_table
from powerace_ev.mobility.surveys._formats import Format, format_of
from powerace_ev.mobility.surveys._settings import SurveySettings
from powerace_ev.mobility.surveys._trips import drop_faulty, in_order, read_rows


@dataclass(frozen=True, repr=False, eq=False)
class Survey:
    """A travel survey, as `read_survey` returns it.

    A vehicle-day is one vehicle on one day, with all its trips or with none.

    Attributes:
        days: A row for each vehicle-day, with `vehicle`, `weekday` (`Mon` to `Sun`) and
            `weight`. A row whose `vehicle` is empty stands for all cars that stay at home on
            that weekday.
        trips: A row for each trip that is used. `vehicle_day` is its row in `days`.
            `start_minute` and `end_minute` count from the midnight with which that day begins,
            so they can exceed 1,440. `distance_km` is its length and `place` its destination.
        trips_read: The number of rows in the file of trips.
        removed: For each reason, the number of those rows that were left out.
        notes: Sentences that say what was left out and what was assumed.
    """

    days: pd.DataFrame
    trips: pd.DataFrame
    trips_read: int
    removed: dict[str, int]
    notes: tuple[str, ...]
    _day_start_minute: int = 0

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def day_start_minute(survey: Survey) -> int:
    """When the survey's days begin. Earlier times of day belong to the next morning."""
    return survey._day_start_minute  # noqa: SLF001


def first_trips(survey: Survey) -> Ints:
    """The trips of day d are the rows from entry d up to entry d + 1."""
    return np.searchsorted(survey.trips["vehicle_day"], np.arange(len(survey.days) + 1))


def read_survey(file: str | Path, **settings: Any) -> Survey:
    """Read a travel survey, for use in `flex`.

    The German MiD of 2008 and 2017 and the American NHTS of 2017 and 2022 are recognised by
    their headers. A table of your own has a row for each trip, as in the example. Rows that
    cannot be used are left out, so read the result's `notes`.

    Args:
        file: The file of trips, as CSV, a workbook or a Stata file.
        **settings: How to read the survey. These are the usual ones:

            - `households`, `vehicles`: the survey's other files. They give weights, and the
              cars that stayed at home.
            - `at_home_share`: the share of cars that do not move on a day, from 0 to below 1.
            - `filters`: conditions that rows must meet, such as `["HHSTATE=CA,NY"]`.
            - `columns`: your names for the columns, such as `{"distance": "KM"}`.
            - `purposes`: the place for each of your codes, such as `{"7": "work"}`.
            - `distance_unit`: `"km"`, `"miles"` or `"m"`.

            The manual's page "Scenario keys" lists them all, under `driving.survey`.

    Returns:
        The vehicle-days with their weights, and their trips.

    Example:
        ```python
        from pathlib import Path

        import powerace_ev as pe

        Path("trips.csv").write_text(
            "vehicle,weekday,start,end,distance_km,purpose\\n"
            "1,Mon,07:30,08:00,20,work\\n"
            "1,Mon,17:00,17:40,20,home\\n"
        )
        survey = pe.read_survey("trips.csv", at_home_share=0.35)
        print(survey.days, survey.trips, sep="\\n")
        ```
    """
    given = checked(SurveySettings, {"file": file, **settings}, "Survey")
    if not given.file:
        raise InputError("The survey's path is empty. Name its file of trips.")
    return _read(given)


def survey_of(settings: SurveySettings) -> Survey:
    """The survey, read only once as long as its files stay as they are. Do not change it."""
    files = filter(os.path.isfile, (settings.file, settings.households, settings.vehicles))
    versions = tuple((status.st_mtime_ns, status.st_size) for status in map(os.stat, files))
    return _remembered(settings.model_dump_json(), versions)


@functools.lru_cache(maxsize=1)
def _remembered(settings: str, _versions: object) -> Survey:
    return _read(SurveySettings.model_validate_json(settings, strict=False))


def weights_by_weekday(days: pd.DataFrame) -> tuple[Floats, list[str]]:
    """Each day's weight, a row a weekday, and a note if others stand in for a missing weekday."""
    weekday, weight = days["weekday"].cat.codes.to_numpy(), days["weight"].to_numpy()
    rows, lacking = [], []
    for day, name in enumerate(WEEKDAYS):
        choices = (weekday == day, (weekday >= 5) == (day >= 5), weekday >= 0)
        rows.append(next(weight * choice for choice in choices if weight[choice].any()))
        if not weight[choices[0]].any():
            lacking.append(name)
    note = (
        f"There is no vehicle-day for {', '.join(lacking)}. Other workdays stand in for a "
        "workday and the weekend's other day for that day, or else all days."
    )
    return np.array(rows), [note] if lacking else []


def _read(settings: SurveySettings) -> Survey:
    said: list[str] = []
    table = open_table(settings.file, settings, said)
    form = format_of(table, settings)
    if cells.in_minutes(table, form):
        form = replace(form, time_unit="minutes")
        said.append("The times of day can only be minutes since midnight, and are read so.")
    left = table.left_out()
    rows = read_rows(table, form, left)
    register = Register(settings, form)
    if settings.households:
        rows["household"] = cells.identifiers(table, form.require(table, "household"), form)
    register.admit(rows, left)
    slot = (pd.factorize(rows["vehicle"])[0] * 8 + rows["weekday"] + 1) * 1_000_000
    rows["day"] = pd.factorize(slot + rows["date"] + 1)[0]
    drove = (
        rows[left.kept & ~rows["idle"]] if settings.households or settings.vehicles else rows[:0]
    )
    for rule in register.rules:
        passed = passes(table, rule, said, coded=form.published)
        left.drop(~(passed | (rows["idle"] & table.missing(rule.column))), f"filter {rule.text}")
    drop_faulty(rows, table, form, left)
    if not form.published:
        dated = bool(form.find(table, "weekday")) or (rows["date"] > 0).any()
        cells.refuse_merged_days(table, form, rows["day"], left.kept, dated=bool(dated))
    rows["place"] = cells.UNKNOWN
    if form.find(table, "purpose"):
        rows["place"] = cells.places(table, form, settings.purposes, left.kept, said)
    trips = in_order(rows, left)
    if trips.empty:
        raise InputError(" ".join([f"{table.path} has no usable trip.", *left.sentences()]))
    idle = rows[left.kept & rows["idle"] & ~rows["day"].isin(trips["day"])]
    left.drop(rows["idle"] & rows["day"].isin(trips["day"]), "no start or end time")

    by_day = trips.groupby("day")
    days = by_day[["vehicle", "weekday"]].first().assign(weight=by_day["weight"].mean())
    if not form.find(table, "vehicle"):
        idle = pd.concat([idle, logbook_days(table, form, rows, left, said)], join="inner")
    at_home, home_note = _at_home(days, idle.drop_duplicates("day"), drove, register, settings)
    days = pd.concat([days, at_home[list(days)]], ignore_index=True)
    days["weekday"] = pd.Categorical.from_codes(days["weekday"].astype(int), pd.Index(WEEKDAYS))
    trips = trips.assign(vehicle_day=by_day.ngroup()).reset_index(drop=True)
    place_notes = _settle_places(trips, settings.nights_at_home)
    notes = (
        *_reading_notes(table, form, left, register, len(trips)),
        *said,
        *assumptions(table, form, settings),
        *lookalikes(rows["vehicle"], "Vehicles"),
        home_note,
        *place_notes,
        *weights_by_weekday(days)[1],
    )
    trips = trips[["vehicle_day", "start_minute", "end_minute", "distance_km", "place"]]
    return Survey(
        days, trips, len(table), left.counts(), tuple(dict.fromkeys(notes)), form.day_start_minute
    )


def _reading_notes(
    table: Table, form: Format, left: LeftOut, register: Register, used: int
) -> list[str]:
    weights = "There is no column of weights, so all vehicle-days count alike."
    if register.gives_weights:
        weights = "A vehicle-day has its household's weight."
    elif form.find(table, "weight"):
        weights = "A vehicle-day has the mean of its trips' weights."
    return [
        f"{table.path.name}, read as {form.title}: {len(table):,} rows, {used:,} trips used.",
        *left.sentences(),
        *register.notes,
        weights,
    ]


def _at_home(
    days: pd.DataFrame,
    idle: pd.DataFrame,
    drove: pd.DataFrame,
    register: Register,
    settings: SurveySettings,
) -> tuple[pd.DataFrame, str]:
    """The vehicle-days without a trip, and a note on where they come from."""
    found: pd.DataFrame | float | None
    if settings.at_home_share != "auto":
        found, source = settings.at_home_share, "as set"
    elif len(idle):
        found, source = idle, "from the days without trips"
    else:
        found = register.at_home(drove)
        if found is not None:
            _refuse_several_days(drove, settings.file)
        source = f"from the {'vehicle' if settings.vehicles else 'household'} file"
        if isinstance(found, pd.DataFrame):
            # Drivers who lost all their trips must not raise the share of those at home.
            all_drivers = drove.groupby("day")["weight"].first().sum()
            found = found.assign(weight=found["weight"] * days["weight"].sum() / all_drivers)
        else:
            source += ", unweighted"
    if found is None:
        return days[:0], (
            "No car stays at home, so figures are per car that drove and overstate a fleet's. "
            "Give the survey's vehicle file, or the share of cars that stay at home."
        )
    if not isinstance(found, pd.DataFrame):
        weights = days.groupby("weekday")["weight"].sum() * (found / (1 - found))
        found = weights[weights > 0].reset_index().assign(vehicle="")
    share = found["weight"].sum() / (found["weight"].sum() + days["weight"].sum())
    return found, f"{share:.1%} of cars stay at home on a day, {source}."


def _refuse_several_days(drove: pd.DataFrame, file: str) -> None:
    """A list of cars does not tell on which days each was observed and did not move."""
    known = drove[(drove["weekday"] != cells.UNKNOWN) & (drove["date"] != cells.UNKNOWN)]
    vehicles = known.drop_duplicates("day")["vehicle"]
    if len(again := vehicles[vehicles.duplicated()]):
        raise InputError(
            f"{file}: vehicle {again.iloc[0]!r} drives on several days, so a file of vehicles or "
            "households does not tell on how many days cars stay at home. Add a row without times "
            "and distance for each such day, or give their share with --at-home-share (in a "
            "scenario, driving.survey.at_home_share)."
        )


def _settle_places(trips: pd.DataFrame, nights_at_home: bool) -> list[str]:
    """Give each trip a place by name, and say what that took."""
    place, day = trips["place"].to_numpy(copy=True), trips["vehicle_day"].to_numpy()
    first = np.flatnonzero(np.diff(day, prepend=-1))
    last = np.append(first[1:], len(day)) - 1
    notes = []
    if unknown := int((place == cells.UNKNOWN).sum()):
        place[last[place[last] == cells.UNKNOWN]] = HOME
        place[place == cells.UNKNOWN] = OTHER
        notes.append(
            f"Trips with no known purpose: {unknown:,}. They end at 'other', a day's last at home."
        )
    away = last[(place[last] != HOME) & (place[first] != HOME)]
    if nights_at_home and len(away):
        place[away] = HOME
        notes.append(
            f"Vehicle-days that end elsewhere, and are taken to end at home: {len(away):,}."
        )
    trips["place"] = pd.Categorical.from_codes(place, pd.Index(PLACES))
    return notes
