"""From a survey, or from the probability tables, to flexibility."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready
from powerace_ev._settings import checked
from powerace_ev._timegrid import DAY_MINUTES, SLOTS_PER_DAY, STEP_MINUTES, TimeGrid
from powerace_ev.flexibility import _frames
from powerace_ev.flexibility._cycle import cycles, within_period
from powerace_ev.flexibility._drawn import calendar
from powerace_ev.flexibility._periods import A_MONDAY, Selection, select, timeline
from powerace_ev.flexibility._prices import Prices, hourly_prices
from powerace_ev.flexibility._result import Flexibility, Workings
from powerace_ev.flexibility._savings import compare
from powerace_ev.flexibility._settings import FlexSettings, default_of
from powerace_ev.flexibility._summary import profile_notes, summary_of, unused_notes, year_notes
from powerace_ev.flexibility._year import year, year_hours
from powerace_ev.mobility._diaries import diaries
from powerace_ev.mobility._places import WEEKDAYS
from powerace_ev.mobility._probabilities import MOST_TRIPS, TripTables, trip_tables
from powerace_ev.mobility._sample import trips_in_steps
from powerace_ev.mobility._settings import DrivingSettings, PlugInSettings
from powerace_ev.mobility.surveys._survey import Survey, read_survey, survey_of

_FILTERS = "max_fuel_l", "min_daily_km", "only_rechargeable", "only_within_range"


def flex(
    survey: Survey | str | Path | None = None,
    *,
    prices: "str | Path | Prices | None" = None,
    **settings: Any,
) -> Flexibility:
    """Work out when a fleet's vehicles drive, when they can charge, and how full they must be.

    The result describes the average vehicle, as an energy-system model needs it. No market is
    simulated. For a day or a week, each vehicle-day of the survey is taken to repeat. For a
    year, vehicles draw their days from the survey and drive through the whole calendar.

    Args:
        survey: A result of `read_survey`, or a file of trips that needs no options. None takes
            the survey named under `driving`, or else draws trips from the built-in tables.
        prices: Electricity prices in EUR/MWh, for a day to two years. Give a file that
            `import_series` reads, or a Series with one value an hour over times with a zone.
            The result then has the savings of smart charging. None leaves them out.
        **settings: The vehicle, its chargers and the period. These are the usual ones:

            - `battery_kwh` (60): the battery's capacity in kWh.
            - `kwh_per_100km` (18): what driving takes from the battery.
            - `charger_kw` (11): the charger's power on the grid side, in kW.
            - `efficiency` (0.9): the share of the grid's energy that reaches the battery.
            - `charge_at` (all places): the places with chargers, such as `["home", "work"]`.
            - `period` (`"week"`): `"day"`, `"week"` or `"year"`.
            - `year` (2030): the calendar year. Giving it makes a year the default period.
            - `step_minutes` (15): 15 or 60.
            - `v2g` (False): whether vehicles may feed into the grid.

            A section is a dictionary, as in `work={"probability": 0.4}`. The manual's page
            "Travel surveys and the flex command" lists all settings.

    Returns:
        The profiles, their summary and the exports.

    Example:
        ```python
        import powerace_ev as pe

        result = pe.flex(charge_at="home", period="day", step_minutes=60, table_vehicles=24)
        print(result.profiles[["time", "drain_kwh", "uncontrolled_kwh", "soc_min_kwh"]])
        ```
    """
    return analyse(survey, prices, settings)[0]


def analyse(
    survey: Survey | str | Path | None,
    prices: "str | Path | Prices | None",
    settings: Mapping[str, Any],
) -> tuple[Flexibility, Workings]:
    """`flex`, with the workings that a command needs to write the files itself."""
    given = checked(FlexSettings, settings, "Settings")
    reading = unused_notes(given, prices)
    hourly = None if prices is None else hourly_prices(prices, given, reading)
    has_survey = survey is not None or bool(given.driving.survey.file)
    if given.period != "year":  # These need days that follow each other.
        driving = given.driving.model_copy(update={"plug_in": PlugInSettings()})
        given = given.model_copy(update={"driving": driving, "public_near_home": False})
    elif not has_survey:
        filters = [key for key in _FILTERS if getattr(given, key) != default_of(key)]
        reading += [
            f"The setting {key} is not used: in a year, it needs a survey." for key in filters
        ]
        given = given.model_copy(update={key: default_of(key) for key in filters})
    survey, days = _survey(survey, given), calendar(year_hours(given), given)
    names = survey.days["vehicle"]
    fleet = cycles(survey.trips, pd.factorize(names.mask(names == ""))[0], DAY_MINUTES, given)
    chosen = select(survey, fleet, float(days.factors.mean()), given)
    reading += days.notes
    if given.period == "year" or hourly is not None:
        tables = _tables(survey, chosen, given, has_survey)
    if given.period == "year":
        line = year(tables, days, given)
        reading += year_notes(tables, given)
    else:
        line = timeline(survey, fleet, chosen, given)
    profiles = _frames.profiles(line, given)
    summary = summary_of(survey, chosen, line, profiles, given)
    notes = dict.fromkeys([*survey.notes, *reading, *profile_notes(chosen, line, profiles, given)])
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
    drawn = trips_in_steps(tables, grid, settings.seed, np.arange(numbers), 7)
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
