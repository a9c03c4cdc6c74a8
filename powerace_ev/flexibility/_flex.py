"""From a survey, or from the probability tables, to flexibility."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._output import json_ready, stamp
from powerace_ev._settings import checked
from powerace_ev._timegrid import DAY_MINUTES, SLOTS_PER_DAY, STEP_MINUTES, TimeGrid
from powerace_ev.flexibility import _frames
from powerace_ev.flexibility import _profiles as row
from powerace_ev.flexibility._aggregate import can_refill, litres
from powerace_ev.flexibility._cycle import cycles, within_period
from powerace_ev.flexibility._periods import (
    A_MONDAY,
    Selection,
    Timeline,
    mean_factor,
    select,
    timeline,
)
from powerace_ev.flexibility._prices import Prices, hourly_prices
from powerace_ev.flexibility._pypsa import solvable_bounds
from powerace_ev.flexibility._result import Flexibility, Workings
from powerace_ev.flexibility._savings import compare
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._places import WEEKDAYS
from powerace_ev.mobility._probabilities import trip_tables
from powerace_ev.mobility._sample import trips_in_steps
from powerace_ev.mobility.surveys._survey import (
    Survey,
    first_trips,
    read_survey,
    survey_of,
    weights_by_weekday,
)

_NOTABLE_FUEL_SHARE = 0.01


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
    survey = _survey(survey, given)
    names = survey.days["vehicle"]
    fleet = cycles(survey.trips, pd.factorize(names.mask(names == ""))[0], DAY_MINUTES, given)
    chosen = select(survey, fleet, mean_factor(given), given)
    line = timeline(survey, fleet, chosen, given)
    profiles = _frames.profiles(line, given)
    summary = _summary(survey, chosen, profiles, given)
    notes = dict.fromkeys([*survey.notes, *reading, *_notes(chosen, line, profiles, given)])
    savings = dispatch = None
    if hourly is not None:
        savings, dispatch = compare(dataclasses.replace(survey, days=chosen.days), hourly, given)
        summary |= savings.to_dict()  # type: ignore[arg-type]
        notes[
            f"Savings are those of {given.priced_vehicles:,} vehicles that draw their days from "
            f"these, over {len(hourly):,} hours of prices, with clocks in {given.timezone}."
        ] = None
    summary |= {"notes": list(notes), "settings": given.model_dump()}
    workings = Workings(given, line, fleet, chosen.days)
    return Flexibility(profiles, json_ready(summary), savings, dispatch, workings), workings


def _unused(settings: FlexSettings, prices: "str | Path | Prices | None") -> list[str]:
    """A note for each setting that was given, and that nothing here depends on."""
    file, calendar = isinstance(prices, str | Path), settings.period == "year"
    read = file or bool(settings.driving.survey.file)
    needs = {
        "stamps": ("a file of prices", file),
        "decimal": ("a file", read),
        "date_order": ("a file", read),
        "priced_vehicles": ("prices", prices is not None),
        "year": ("the period year", calendar),
        "timezone": ("prices or the period year", calendar or prices is not None),
    }
    return [
        f"The setting {key} is not used: it needs {what}."
        for key, (what, met) in needs.items()
        if not met and getattr(settings, key) != FlexSettings.model_fields[key].default
    ]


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
    notes = [f"No survey is given: {numbers:,} vehicles draw a week from the probability tables."]
    removed = {"no room in the day": len(drawn) - len(trips)} if len(trips) < len(drawn) else {}
    notes += [f"{count:,} trips left out: {reason}." for reason, count in removed.items()]
    return Survey(days, trips, len(drawn), removed, tuple(notes))


def _summary(
    survey: Survey, chosen: Selection, profiles: pd.DataFrame, settings: FlexSettings
) -> dict[str, Any]:
    weights = chosen.days["weight"].to_numpy() / chosen.days["weight"].sum()
    mean, drives = chosen.totals @ weights, np.diff(first_trips(survey)) > 0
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
        "fuel_l_per_day": litres(mean[row.MISSING], mean_factor(settings), settings),
        "plugged_percent": 100 * mean[row.PLUGGED],
        "peak_uncontrolled_kw": profiles["uncontrolled_kwh"].max() * 60 / settings.step_minutes,
        "steps_with_crossed_bounds": profiles["bounds_cross"].sum(),
    }


def _notes(
    chosen: Selection, line: Timeline, profiles: pd.DataFrame, settings: FlexSettings
) -> list[str]:
    notes = [f"Vehicle-days removed by {name}: {n:,}." for name, n in chosen.removed.items()]
    notes += weights_by_weekday(chosen.days)[1]
    drain, missing = chosen.totals[[row.DRAIN, row.MISSING]] @ chosen.days["weight"].to_numpy()
    if missing > _NOTABLE_FUEL_SHARE * (drain + missing):
        notes.append(
            f"{missing / (drain + missing):.1%} of the distance is beyond what the battery and the "
            "day's chargers give. It counts as fuel, not as drain."
        )
    if ignored := int(chosen.totals[row.NO_ORBIT].sum()):
        notes.append(
            f"Vehicle-days that always plug in, as the threshold gives them no cycle: {ignored:,}."
        )
    if (factor := mean_factor(settings)) != 1:
        used = "The summary uses" if settings.period == "year" else "All figures use"
        notes.append(f"{used} the year's mean factor on the consumption, {factor:.3f}.")
    if crossed := profiles["bounds_cross"].sum():
        first = profiles[profiles["bounds_cross"]].iloc[0]
        notes.append(
            f"The quantile bounds cross in {crossed:,} of {len(profiles):,} steps, first at "
            f"{first['time']} ({first['weekday']}). There they meet in the middle; see the column "
            "bounds_cross."
        )
    weights, refills = chosen.days["weight"].to_numpy(), can_refill(chosen.totals)
    if settings.bounds == "quantile" and 0 < (share := weights @ ~refills / weights.sum()) < 1:
        notes.append(
            f"The quantile bounds leave out the {share:.2%} of vehicle-days whose chargers cannot "
            "make up for their trips."
        )
    if percent := solvable_bounds(line.rows, profiles, settings)[2]:
        notes.append(
            "No charging keeps one battery within these bounds. So that the PyPSA network has a "
            f"solution, its bounds are moved {percent}% of the way towards empty and full."
        )
    return notes
