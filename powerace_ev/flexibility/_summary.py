"""The summary of a flexibility analysis: its figures, and the notes on how they came about."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._files._output import stamp
from powerace_ev._jit import Floats
from powerace_ev.flexibility import _profiles as row
from powerace_ev.flexibility._aggregate import litres
from powerace_ev.flexibility._periods import Selection, Timeline
from powerace_ev.flexibility._prices import Prices
from powerace_ev.flexibility._pypsa import solvable_bounds
from powerace_ev.flexibility._settings import FlexSettings, default_of
from powerace_ev.mobility._probabilities import TripTables, individual_notes
from powerace_ev.mobility._settings import DriverSettings, PlugInSettings, TemperatureSettings
from powerace_ev.mobility.surveys._survey import Survey, first_trips, weights_by_weekday

_NOTABLE_FUEL_SHARE = 0.01


def summary_of(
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


def _mean_day(chosen: Selection, line: Timeline, settings: FlexSettings) -> Floats:
    """The average vehicle's day as one step, by row."""
    if settings.period != "year":
        return np.asarray(np.average(chosen.totals, 1, chosen.days["weight"]))
    mean = line.rows.mean(axis=1) * settings.steps_per_day
    mean[row.PLUGGED] /= settings.steps_per_day
    return np.asarray(mean)


def profile_notes(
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


def year_notes(tables: TripTables, settings: FlexSettings) -> list[str]:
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


def unused_notes(settings: FlexSettings, prices: "str | Path | Prices | None") -> list[str]:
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
        if not met and getattr(settings, key) != default_of(key)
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
