"""What the known surveys call their columns, and what their codes mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from powerace_ev._errors import InputError, suggestion
from powerace_ev._tables import Table, name_key
from powerace_ev._tables._units import KILOMETRES, units_in
from powerace_ev._timegrid import STEP_MINUTES, clock_slot
from powerace_ev.mobility._places import PLACES, Place
from powerace_ev.mobility.surveys._settings import SurveySettings

_TELLING_COLUMNS = 3  # As many of a survey's names in a header are no coincidence.


@dataclass(frozen=True)
class Format:
    title: str
    columns: Mapping[str, str]  # By role. `a|b` is the first that the file has; `a+b` is both.
    purposes: Mapping[str, Place]
    published: bool = True  # Then a cell that makes no sense is a code for a missing value.
    km_per_unit: float = 1.0
    time_unit: Literal["hhmm", "seconds", "minutes", "hours"] | None = None
    monday: int | None = None
    day_start_minute: int = 0

    def find(self, table: Table, role: str) -> list[str]:
        """The columns that play a role in the table; none if it lacks them."""
        written = self.columns.get(role, "")
        for choice in filter(None, [written, *written.split("|")]):
            if "+" not in choice and "|" not in choice and (whole := table.find(choice)):
                return [whole]
            if choice in table.names:
                return [choice]
            parts = [table.find(part) for part in choice.split("+")]
            if "|" not in choice and all(parts):
                return list(filter(None, parts))
        return []

    def unused(self, table: Table) -> list[str]:
        used = {name for role in self.columns for name in self.find(table, role)}
        return [name for name in table.unique_names if name not in used]

    def require(self, table: Table, role: str) -> list[str]:
        if found := self.find(table, role):
            return found
        if self.columns.get(role) == "" and role in ("start", "end", "distance"):
            raise InputError(
                f"{table.path}: the role {role} is needed, and cannot be switched off."
            )
        wanted = self.columns.get(role, "").split("|")[0] or role
        hint = suggestion(name_key(wanted), map(name_key, table.names[:300]))
        raise InputError(
            f"{table.path} has no column {wanted!r}, read as {self.title}. {hint} Name the right "
            f"one with --column {role}=NAME (in a scenario, driving.survey.columns)."
        )


def _places(**codes: str) -> dict[str, Place]:
    return {code: place for place in PLACES for code in codes.get(place, "").split()}


# Table A4 of Wulff et al. (2021). The other surveys' purposes are grouped to match it.
_MID_PURPOSES = _places(
    home="8 9", work="1 2", school="3 11 12", shopping="4 5", leisure="6 7", other="10"
)
FORMATS = {
    "own": Format(
        "a trip table",
        {role: role for role in ("vehicle", "weekday", "date", "start", "end", "purpose", "weight")}
        | {"distance": "distance_km", "household_weight": "weight"}
        | {"household": "household", "cars": "cars"},
        _places(
            home="home",
            work="work workplace business",
            school="school education",
            shopping="shopping errands",
            leisure="leisure escort",
            other="other",
        ),
        published=False,
    ),
    "mid2017": Format(
        "MiD 2017",
        {
            "vehicle": "HP_ID_Reg|HP_ID|HP_ID_Lok|H_ID_Reg+P_ID|H_ID+P_ID",
            "household": "H_ID_Reg|H_ID|H_ID_Lok",
            "weekday": "ST_WOTAG",
            "start": "W_SZ",
            "end": "W_AZ",
            "start_hour": "W_SZS",
            "start_minute": "W_SZM",
            "end_hour": "W_AZS",
            "end_minute": "W_AZM",
            "next_day": "W_FOLGETAG",
            "distance": "wegkm",
            "purpose": "zweck",
            "weight": "W_GEW",
            "driver": "pkw_fmf|hvm_imp|W_VM_G",
            "intermodal": "weg_intermod",
            "household_weight": "H_GEW",
        },
        _MID_PURPOSES,
        time_unit="seconds",
        monday=1,
    ),
    "mid2008": Format(
        "MiD 2008",
        {
            "vehicle": "pid",
            "household": "hhid",
            "weekday": "stichtag",
            "start": "st_time",
            "end": "en_time",
            "start_hour": "st_std",
            "start_minute": "st_min",
            "end_hour": "en_std",
            "end_minute": "en_min",
            "next_day": "en_dat",
            "distance": "wegkm_k",
            "purpose": "w04",
            "weight": "w_gew",
            "driver": "pkw_f",
            "household_weight": "hh_gew",
        },
        # Here 11 is accompanying adults, and school and day care have codes of their own.
        _MID_PURPOSES | _places(leisure="11", school="31 32"),
        time_unit="seconds",
        monday=1,
    ),
    "nhts": Format(
        "NHTS",
        {
            "vehicle": "VEHID",
            "household": "HOUSEID",
            "weekday": "TRAVDAY",
            "start": "STRTTIME",
            "end": "ENDTIME",
            "distance": "TRPMILES",
            "purpose": "WHYTRP1S",  # Unlike WHYTO, it has the same codes in 2017 and 2022.
            "weight": "WTTRDFIN",
            "driver": "DRVR_FLG",
            "own_car": "TRPHHVEH",
            "household_weight": "WTHHFIN",
            "cars": "HHVEHCNT",
        },
        _places(home="1", work="10", school="20", shopping="30 40", leisure="50 70 80", other="97"),
        km_per_unit=KILOMETRES["miles"],
        time_unit="hhmm",
        monday=2,
        day_start_minute=240,
    ),
}


def format_of(table: Table, settings: SurveySettings) -> Format:
    """The table's format, with what the settings say otherwise."""
    found = FORMATS[settings.format] if settings.format != "auto" else _recognise(table)
    columns = dict(found.columns)
    named = {
        r: "" if n.lower() == "none" and not table.find(n) else n
        for r, n in settings.columns.items()
    }
    for role in ("start", "end"):
        if role in settings.columns:
            columns[f"{role}_hour"] = columns[f"{role}_minute"] = ""
    if "date" in settings.columns:
        columns["weekday"] = ""
    found = replace(found, columns=columns | named)
    for role, name in named.items():
        if name and role not in ("household_weight", "cars"):
            found.require(table, role)
    if unit := _distance_unit(table, found, settings.distance_unit):
        found = replace(found, km_per_unit=KILOMETRES[unit])
    if settings.time_unit != "auto":
        found = replace(found, time_unit=settings.time_unit)
    if settings.monday != "auto":
        found = replace(found, monday=settings.monday)
    if settings.day_starts != "auto":
        found = replace(found, day_start_minute=clock_slot(settings.day_starts) * STEP_MINUTES)
    return found


def _distance_unit(table: Table, form: Format, chosen: str) -> str | None:
    """The unit that the header, the unit line or the settings state."""
    stated = {
        unit: label
        for name in form.find(table, "distance")[:1]
        for label in (name, table.unit(name))
        # Surveys run the words of a name together, as in TRPMILES and wegkm.
        for unit in units_in(re.sub(r"(?i)(km|miles)(?![a-z])|(?<![a-z])(km)", r" \1\2 ", label))
        if unit in KILOMETRES
    }
    if chosen in stated or (chosen != "auto" and not stated):
        return chosen
    if chosen == "auto" and len(stated) < 2:
        return next(iter(stated), None)
    said = " and ".join(f"{label!r} says {unit}" for unit, label in stated.items())
    option = "--distance-unit (in a scenario, driving.survey.distance_unit)"
    mend = f"Say which holds with {option}."
    if chosen != "auto":
        mend = f"Yet {option} is {chosen}. Change that, or rename the column and its unit."
    raise InputError(f"{table.path}: the unit of distance is in doubt, as {said}. {mend}")


def _recognise(table: Table) -> Format:
    def matches(candidate: Format) -> int:
        return sum(bool(candidate.find(table, role)) for role in candidate.columns)

    best = max(FORMATS.values(), key=matches)
    return best if matches(best) >= _TELLING_COLUMNS else FORMATS["own"]
