"""From a survey, or from the probability tables, to flexibility."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready, stamp
from powerace_ev._jit import Floats
from powerace_ev._settings import checked
from powerace_ev._timegrid import DAY_MINUTES, SLOTS_PER_DAY, STEP_MINUTES, TimeGrid
from powerace_ev.flexibility import _frames
from powerace_ev.flexibility import _profiles as row
from powerace_ev.flexibility._aggregate import litres
from powerace_ev.flexibility._cycle import cycles, within_period
from powerace_ev.flexibility._drawn import calendar
from powerace_ev.flexibility._periods import (
    A_MONDAY,
    Selection,
    Timeline,
    select,
    timeline,
)
from powerace_ev.flexibility._prices import Prices, hourly_prices
from powerace_ev.flexibility._pypsa import solvable_bounds
from powerace_ev.flexibility._result import Flexibility, Workings
from powerace_ev.flexibility._savings import compare
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.flexibility._year import year, year_hours
from powerace_ev.mobility._diaries import diaries
from powerace_ev.mobility._places import WEEKDAYS
from powerace_ev.mobility._probabilities import (
    MOST_TRIPS,
    TripTables,
    individual_notes,
    trip_tables,
)
from powerace_ev.mobility._sample import trips_in_steps
from powerace_ev.mobility._settings import (
    DriverSettings,
    DrivingSettings,
    PlugInSettings,
    TemperatureSettings,
)
from powerace_ev.mobility.surveys._survey import (
    Survey,
    first_trips,
    read_survey,
    survey_of,
    weights_by_weekday,
)

_NOTABLE_FUEL_SHARE = 0.01
_FILTERS = "max_fuel_l", "min_daily_km", "only_rechargeable", "only_within_range"


def flex(
    survey: Survey | str | Path | None = None,
    *,
    prices: "str | Path | Prices | None" = None,
    **settings: Any,
) -> Flexibility:
    """The flexibility of a survey's vehicles or, without one, of trips from the built-in tables.

    With hourly `prices` in EUR/MWh, also what smart charging saves, and what aggregates claim.
    """
    return analyse(survey, prices, settings)[0]


def analyse(
    survey: Survey | str | Path | None,
    prices: "str | Path | Prices | None",
    settings: Mapping[str, Any],
) -> tuple[Flexibility, Workings]:
    """`flex`, with the workings that a command needs to write the files itself."""
    given = checked(FlexSettings, settings, "Settings")
    reading = _unused(given, prices)
    hourly = None if prices is None else hourly_prices(prices, given, reading)
    has_survey = survey is not None or bool(given.driving.survey.file)
    if given.period != "year":  # These need days that follow each other.
        driving = given.driving.model_copy(update={"plug_in": PlugInSettings()})
        given = given.model_copy(update={"driving": driving, "public_near_home": False})
    elif not has_survey and (filters := [k for k in _FILTERS if getattr(given, k) != _default(k)]):
        reading += [
            f"The setting {key} is not used: in a year, it needs a survey." for key in filters
        ]
        given = given.model_copy(update={key: _default(key) for key in filters})
    survey, days = _survey(survey, given), calendar(year_hours(given), given)
    names = survey.days["vehicle"]
    fleet = cycles(survey.trips, pd.factorize(names.mask(names == ""))[0], DAY_MINUTES, given)
    chosen = select(survey, fleet, float(days.factors.mean()), given)
    reading += days.notes
    if given.period == "year" or hourly is not None:
        tables = _tables(survey, chosen, given, has_survey)
    if given.period == "year":
        line = year(tables, days, given)
        reading += _on_the_year(tables, given)
    else:
        line = timeline(survey, fleet, chosen, given)
    profiles = _frames.profiles(line, given)
    summary = _summary(survey, chosen, line, profiles, given)
    notes = dict.fromkeys([*survey.notes, *reading, *_notes(chosen, line, profiles, given)])
    savings = dispatch = None
    if hourly is not None:
        priced = calendar(pd.DatetimeIndex(hourly.index), given)
        savings, dispatch = compare(tables, priced, hourly, given)
        summary |= savings.to_dict()  # type: ignore[arg-type]
        notes[
            f"Savings are those of {given.priced_vehicles:,} vehicles that draw their days from "
            f"these, over {len(hourly):,} hours of prices, with clocks in {given.timezone}."
        ] = None
    summary |= {"notes": list(notes), "settings": given.model_dump()}
    workings = Workings(given, line, fleet, chosen)
    return Flexibility(profiles, json_ready(summary), savings, dispatch, workings), workings


def _tables(
    survey: Survey, chosen: Selection, settings: FlexSettings, has_survey: bool
) -> TripTables:
    """What vehicles draw from as they drive through a calendar."""
    driving = settings.driving
    is_direct = settings.period == "year" or driving.drivers.individual
    if is_direct and not (has_survey or any(chosen.removed.values())):
        return trip_tables(driving)
    kept = diaries(dataclasses.replace(survey, days=chosen.days), MOST_TRIPS, driving.drivers)
    return trip_tables(DrivingSettings())._replace(diaries=kept)


def _on_the_year(tables: TripTables, settings: FlexSettings) -> list[str]:
    driving = settings.driving
    notes = [f"{settings.table_vehicles:,} vehicles each drive through the whole year."]
    if tables.diaries is not None:
        notes += individual_notes(driving, tables.diaries)
    elif driving.drivers.individual:
        notes.append(
            f"Each driver keeps a mileage, of {driving.drivers.annual_km:,.0f} km on average. "
            "driving.drivers.individual=false gives the tables' own distances."
        )
    if driving.plug_in.by_choice:
        notes.append(
            "Drivers plug in by choice, so far less capacity is connected than there are chargers. "
            "With driving.plug_in.by_choice=false they always do."
        )
    return notes


def _default(key: str) -> Any:
    return FlexSettings.model_fields[key].default


def _unused(settings: FlexSettings, prices: "str | Path | Prices | None") -> list[str]:
    """A note for each setting that was given, and that nothing here depends on."""
    file, is_year = isinstance(prices, str | Path), settings.period == "year"
    read = file or bool(settings.driving.survey.file or settings.weather_file)
    follows = settings.driving.temperature.affects_consumption
    needs = {
        "stamps": ("a file of prices", file),
        "decimal": ("a file", read),
        "date_order": ("a file", read),
        "priced_vehicles": ("prices", prices is not None),
        "year": ("the period year", is_year or follows),
        "weather_file": ("driving.temperature.affects_consumption", follows),
        "quantile": ("bounds=quantile", settings.bounds == "quantile"),
        "public_near_home": ("the period year", is_year),
        "weather_year": ("weather_file", bool(settings.weather_file)),
        "timezone": ("prices or the period year", is_year or prices is not None),
    }
    unused = {
        key: what
        for key, (what, met) in needs.items()
        if not met and getattr(settings, key) != _default(key)
    }
    driving = settings.driving
    if not is_year and driving.plug_in != PlugInSettings():
        unused["driving.plug_in"] = "the period year"
    for section, switch, plain in (
        ("drivers", "individual", DriverSettings()),
        ("plug_in", "by_choice", PlugInSettings()),
        ("temperature", "affects_consumption", TemperatureSettings()),
    ):
        if (own := getattr(driving, section)) != plain and not getattr(own, switch):
            unused.setdefault(f"driving.{section}", f"driving.{section}.{switch}")
    return [f"The setting {key} is not used: it needs {what}." for key, what in unused.items()]


def _survey(survey: Survey | str | Path | None, settings: FlexSettings) -> Survey:
    named = settings.driving.survey
    if survey is None:
        return survey_of(named) if named.file else _from_tables(settings)
    if named.file:
        raise InputError("There are two surveys. Leave out driving.survey.")
    return survey if isinstance(survey, Survey) else read_survey(survey)


def _from_tables(settings: FlexSettings) -> Survey:
    """A week of the simulator's own trips, as if surveyed."""
    grid, numbers = TimeGrid(A_MONDAY.tz_localize("UTC"), 7 * 24, "UTC"), settings.table_vehicles
    tables = trip_tables(settings.driving)
    drawn = trips_in_steps(tables, grid, settings.seed, np.arange(numbers), 7, places=True)
    trips = drawn[["distance_km", "place"]].assign(
        vehicle_day=drawn["vehicle"] * 7 + drawn["day"],
        start_minute=(drawn["start"] - drawn["day"] * SLOTS_PER_DAY) * float(STEP_MINUTES),
        end_minute=(drawn["end"] - drawn["day"] * SLOTS_PER_DAY) * float(STEP_MINUTES),
    )
    trips = within_period(trips, DAY_MINUTES)
    days = pd.DataFrame(
        {
            "vehicle": pd.Series(np.repeat(np.arange(numbers), 7)).astype("str"),
            "weekday": pd.Categorical(WEEKDAYS * numbers, WEEKDAYS),
            "weight": 1.0,
        }
    )
    notes = [
        f"No survey is given: {numbers:,} vehicles draw their trips from the probability tables."
    ]
    removed = {"no room in the day": len(drawn) - len(trips)} if len(trips) < len(drawn) else {}
    notes += [f"{count:,} trips left out: {reason}." for reason, count in removed.items()]
    return Survey(days, trips, len(drawn), removed, tuple(notes))


def _mean_day(chosen: Selection, line: Timeline, settings: FlexSettings) -> Floats:
    """The average vehicle's day as one step, by row."""
    if settings.period != "year":
        return np.asarray(np.average(chosen.totals, 1, chosen.days["weight"]))
    mean = line.rows.mean(axis=1) * settings.steps_per_day
    mean[row.PLUGGED] /= settings.steps_per_day
    return np.asarray(mean)


def _summary(
    survey: Survey,
    chosen: Selection,
    line: Timeline,
    profiles: pd.DataFrame,
    settings: FlexSettings,
) -> dict[str, Any]:
    weights = chosen.days["weight"].to_numpy() / chosen.days["weight"].sum()
    mean, drives = _mean_day(chosen, line, settings), np.diff(first_trips(survey)) > 0
    return {
        **stamp("flex"),
        "trips_read": survey.trips_read,
        "trips_used": len(survey.trips),
        "rows_removed": survey.removed,
        "vehicle_days": (survey.days["vehicle"] != "").sum(),
        "vehicle_days_driven": drives.sum(),
        "vehicle_days_removed": chosen.removed,
        "at_home_percent": 100 * weights[~drives].sum(),
        "distance_km_per_day": mean[row.DISTANCE],
        "drain_kwh_per_day": mean[row.DRAIN],
        "grid_kwh_per_day": mean[row.GRID_CHARGE],
        "fuel_l_per_day": profiles["fuel_l"].mean() * settings.steps_per_day
        if settings.period == "year"
        else litres(mean[row.MISSING], chosen.factor, settings),
        "plugged_percent": 100 * mean[row.PLUGGED],
        "peak_uncontrolled_kw": profiles["uncontrolled_kwh"].max() * 60 / settings.step_minutes,
        "steps_with_crossed_bounds": profiles["bounds_cross"].sum(),
    }


def _notes(
    chosen: Selection, line: Timeline, profiles: pd.DataFrame, settings: FlexSettings
) -> list[str]:
    notes = [f"Vehicle-days removed by {name}: {n:,}." for name, n in chosen.removed.items()]
    notes += weights_by_weekday(chosen.days)[1]
    drain, missing = _mean_day(chosen, line, settings)[[row.DRAIN, row.MISSING]]
    if missing > _NOTABLE_FUEL_SHARE * (drain + missing):
        notes.append(
            f"{missing / (drain + missing):.1%} of the distance is beyond what the battery and the "
            "chargers give. It counts as fuel, not as drain."
        )
    units, ignored = "vehicle-days", chosen.totals[row.NO_ORBIT].sum()
    if settings.period == "year":
        units, ignored = "vehicles", line.rows[row.NO_ORBIT, 0] * settings.table_vehicles
    if ignored:
        notes.append(
            f"{units.capitalize()} that always plug in, as the threshold gives them no cycle: "
            f"{ignored:,.0f}."
        )
    if chosen.factor != 1 and settings.period == "year":
        notes.append(f"Over the year, consumption is {chosen.factor:.3f} times kwh_per_100km.")
    elif chosen.factor != 1:
        notes.append(
            f"All figures use the year's mean factor on the consumption, {chosen.factor:.3f}."
        )
    if crossed := profiles["bounds_cross"].sum():
        first = profiles[profiles["bounds_cross"]].iloc[0]
        notes.append(
            f"The quantile bounds cross in {crossed:,} of {len(profiles):,} steps, first at "
            f"{first['time']} ({first['weekday']}). There they meet in the middle; see the column "
            "bounds_cross."
        )
    if settings.bounds == "quantile" and 0 < (share := line.without_a_say) < 1:
        notes.append(
            f"The quantile bounds leave out the {share:.2%} of {units} whose chargers cannot "
            "make up for their trips."
        )
    if percent := solvable_bounds(line.rows, profiles, settings)[2]:
        notes.append(
            "No charging keeps one battery within these bounds. So that the PyPSA network has a "
            f"solution, its bounds are moved {percent}% of the way towards empty and full."
        )
    return notes
