"""What a survey leaves out and the reader assumes, and the settings that it has no use for."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables import LeftOut, Table, is_aside
from powerace_ev._tables._column import listed
from powerace_ev._tables._filters import parse_rule
from powerace_ev._tables._names import words
from powerace_ev.mobility.surveys._cells import ONE_CAR
from powerace_ev.mobility.surveys._formats import Format
from powerace_ev.mobility.surveys._settings import SurveySettings
from powerace_ev.mobility.surveys._stamps import has_stamps
from powerace_ev.mobility.surveys._trips import OVERLAP

_LONGEST_PAUSE_DAYS = 45
_A_VEHICLE = r"veh|\b(car|auto|hh|vin|kfz|pid)|fahrzeug|kennzeichen|plate|pers|house|user|driver"


def logbook_days(
    table: Table, form: Format, rows: pd.DataFrame, left: LeftOut, notes: list[str]
) -> pd.DataFrame:
    """A table with no vehicles is one car's. It stays at home on the dates that have no trip."""
    others = [n for n in form.unused(table) if re.search(_A_VEHICLE, words(n))]
    several = any(table.text(name).nunique() > 1 for name in others)
    # One car's day does not begin anew, with another name or number in an unused column.
    later = rows[left.kept].groupby("day")["start_minute"].diff()
    if min((later < 0).sum(), (later > 0).sum()) > later.count() / 5:
        several |= any(1 < table.text(n).nunique() < len(table) for n in form.unused(table))
    if form.columns["vehicle"] and (several or left.counts().get(OVERLAP, 0) > len(table) / 10):
        raise InputError(
            f"{table.path} has no column 'vehicle', yet seems to hold several. Name it with "
            "--column vehicle=NAME (in a scenario, driving.survey.columns), or set vehicle=none "
            f"if all trips are one car's. The columns are {table.listed_names}."
        )
    dates = np.unique(rows["date"][rows["date"] > 0])
    # A pause counts only beside a day that is used, so that a filter on the time holds for it too.
    used, steps = np.isin(dates, rows["date"][left.kept]), np.diff(dates)
    within = np.maximum.accumulate(used)[:-1] & np.maximum.accumulate(used[::-1])[::-1][1:]
    between = within & (used[:-1] | used[1:])
    if (long := between & (steps > _LONGEST_PAUSE_DAYS)).any():
        after = dt.date.fromordinal(dates[long.argmax()])
        notes.append(
            f"Pauses of over {_LONGEST_PAUSE_DAYS} days, as after {after}, are taken as gaps in "
            "the logbook and not as days at home. Check the dates."
        )
    pauses = np.flatnonzero(between & ~long)
    idle = pd.Index([day for at in pauses for day in range(dates[at] + 1, dates[at + 1])], int)
    return pd.DataFrame(
        {
            "vehicle": ONE_CAR,
            "weekday": (idle - 1) % 7,
            "weight": rows["weight"].mean(),
            "day": -idle,
        }
    )


def assumptions(table: Table, form: Format, settings: SurveySettings) -> list[str]:
    def has(*roles: str) -> bool:
        return any(form.find(table, role) for role in roles)

    def plain_numbers(*roles: str) -> bool:
        names = [name for role in roles for name in form.find(table, role)]
        return any(table.text(name).str.fullmatch(r"[\d.,]+").any() for name in names)

    filtered = {table.find(parse_rule(text).column) for text in settings.filters}
    unused = [] if form.published else [n for n in form.unused(table) if n not in filtered]
    unused = [name for name in unused if not (is_aside(name) or table.missing(name).all())]
    registered = bool(settings.households or settings.vehicles)
    cases = {
        "The file names no vehicle, so all trips count as one car's.": not has("vehicle"),
        "The file has no weekday. Its days are listed as Mondays, and stand for every day.": not (
            has("weekday", "date") or has_stamps(table, form, "start")
        ),
        "W_VM_G only says that a car was used, so each passenger counts as a car and the figures "
        "may be far too high. Add the column pkw_fmf or hvm_imp, which tell the driver.": (
            [name.lower() for name in form.find(table, "driver")] == ["w_vm_g"]
        ),
        f"Columns not used: {listed(unused)}. --column ROLE=NAME takes one.": bool(unused),
    }
    idle_settings = {
        "purposes": settings.purposes and not has("purpose"),
        "monday": settings.monday != "auto" and not plain_numbers("weekday"),
        "time_unit": settings.time_unit != "auto" and not plain_numbers("start", "end"),
        "columns": settings.columns.keys() & {"household_weight", "cars"} and not registered,
    }
    return [note for note, holds in cases.items() if holds] + [
        f"The setting {key} has no effect on this file."
        for key, idle in idle_settings.items()
        if idle
    ]
