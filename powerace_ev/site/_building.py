"""How many cars a building's connection can charge (chapter 4)."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready, stamp, write_results
from powerace_ev._jit import Floats
from powerace_ev._timegrid import DAY_MINUTES
from powerace_ev.site._building_load import h0_nights, measured_nights
from powerace_ev.site._files import csv_files
from powerace_ev.site._quality import QualityCurve, night_minutes, quality, steady
from powerace_ev.site._settings import MOST_CARS, BuildingSettings, FileSettings, checked_options

TABLES = ("quality", "night", "variations")
# Table 4.3, after DIN 18015-1.
_APARTMENTS = (1, 5, 10, 20, 35, 50, 75, 100)
_PEAK_KW = (14.5, 41.0, 55.0, 72.0, 85.0, 95.0, 103.0, 105.0)
_KW_PER_AMPERE = 3 * 230 / 1000
_CURVE_POINTS = 12


class _Connection(NamedTuple):
    spare_kw: float
    peak_kw: float | None
    free_kw: Floats | None  # By night and minute, if the building's load is known.


@dataclass(frozen=True, repr=False, eq=False)
class BuildingResult:
    """How many cars a building can charge, as `building` returns it.

    The quality of service is the share of cars and nights in which the car is full when it
    leaves. The manual's reference for buildings and charging sites lists the summary's keys.

    Attributes:
        summary: The findings, the `notes` and the `settings`. `most_cars` is the highest
            number of cars that gets the wanted quality. `spare_kw` is the power that is always
            free.
        quality: A row for each number of `cars` that was simulated. It has
            `quality_of_service_percent`, and the 95 % confidence interval from `low_percent` to
            `high_percent`.
        night: A row for each minute from the first possible arrival to the last departure. It
            has the local `time`, and the `mean_free_kw` and `least_free_kw` over all nights.
    """

    summary: dict[str, Any]
    quality: pd.DataFrame
    night: pd.DataFrame

    @cached_property
    def variations(self) -> pd.DataFrame:
        """The quality of service that these drivers would get in buildings of standard sizes.

        Each row has a `variation`, a number of `apartments`, the `electric_percent` of them that
        have a car, and the columns of `quality`. A variation changes one input: the reserve, the
        parking time, the distance or the spread of the times. The table is simulated on first
        use, with up to 365 nights a row.
        """
        return _variations(BuildingSettings(**self.summary["settings"]))

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write `summary.json`, and each table as a CSV file.

        Args:
            folder: Where to write. It is made if it does not exist.
            overwrite: Whether to replace earlier results in the folder. Other files always stay.

        Raises:
            InputError: If the folder already holds results and `overwrite` is off.
        """
        write_results(Path(folder), self.summary, csv_files(self, TABLES), overwrite=overwrite)

    def __repr__(self) -> str:
        return "\n".join(findings(self.summary))


def building(**options: Any) -> BuildingResult:
    """Find how many cars can charge overnight on a building's connection to the grid.

    Each night, every car draws an arrival, a departure and a distance. The cars that are not yet
    full share the free power equally. The answer is the highest number of cars that are full
    often enough when they leave.

    Args:
        **options: The connection and the drivers. Describe the connection in one of three ways:

            - `apartments`: their number, up to 100. The peak load is then a planning value.
            - `fuse_a` and `peak_kw`: the fuse of each of three phases in A, and the building's
              own peak load in kW. A meter's file as `load` can take the place of `peak_kw`.
            - `spare_kw`: the power that is always free, in kW.

            These are the usual other options:

            - `load`: `"h0"` for the German standard profile of households, or a meter's file.
              The cars then get all that the building leaves free at each moment.
            - `cars`: the number of cars to check. The default is one for each apartment, or
              else the most that fit.
            - `quality_percent` (95): how often a car should be full when it leaves.
            - `charger_kw` (3.7): the power of one charger, in kW.
            - `parking_h` (10): the mean parking time, in hours.
            - `distance_km` (40): a car's mean distance on a day.
            - `days` (1825): the number of nights to simulate.

            The manual's reference for buildings and charging sites lists them all, as options
            of the command. Write `--parking-h` as `parking_h`, and `--filter` as a list
            `filters`.

    Returns:
        The answer, and the quality of service for several numbers of cars.

    Example:
        ```python
        import powerace_ev as pe

        result = pe.building(fuse_a=63, peak_kw=35, days=100)
        print(result.summary["most_cars"], result.quality.round(1), sep="\\n")
        ```
    """
    if isinstance(options.get("load"), os.PathLike):
        options["load"] = os.fspath(options["load"])
    settings = checked_options(BuildingSettings, options)
    _check_together(settings)
    notes = _unused(settings)
    connection = _connection(settings, notes)
    free_kw = steady(connection.spare_kw, settings)
    fixed = curve = QualityCurve(free_kw, settings)
    if connection.free_kw is not None:
        free_kw, curve = connection.free_kw, QualityCurve(connection.free_kw, settings)
    most = curve.most_cars()
    cars = settings.cars or settings.apartments or max(most, 1)
    widest = min(max(2 * most, cars, 4), MOST_CARS)
    for count in np.linspace(1, widest, _CURVE_POINTS).round():
        curve.at(int(count))
    chosen, margin = curve.at(cars), round(settings.spread_h * 30)
    parked_kw = free_kw[:, margin : margin + round(settings.parking_h * 60)].mean()
    summary = {
        **stamp("building"),
        "spare_kw": connection.spare_kw,
        "peak_kw": connection.peak_kw,
        "range_km": range_km(connection.spare_kw, settings),
        "cars": cars,
        "quality_of_service_percent": chosen.percent,
        "quality_interval_percent": [chosen.low_percent, chosen.high_percent],
        "most_cars": most,
        "most_cars_on_spare_power": fixed.most_cars(),
        "mean_free_kw": parked_kw,
        "range_on_free_power_km": range_km(float(parked_kw), settings),
        "notes": notes,
        "settings": settings.model_dump(),
    }
    points = [{"cars": count, **_columns(*point)} for count, point in sorted(curve.points.items())]
    return BuildingResult(json_ready(summary), pd.DataFrame(points), _night(free_kw, settings))


def range_km(power_kw: float, settings: BuildingSettings) -> float:
    """Section 4.1.4: what the power adds to all cars together in one parking time."""
    return power_kw * settings.efficiency * settings.parking_h / settings.kwh_per_100km * 100


def expected_peak_kw(apartments: int) -> float:
    """Table 4.3, with straight lines between its columns."""
    return float(np.interp(apartments, _APARTMENTS, _PEAK_KW))


def findings(summary: dict[str, Any]) -> list[str]:
    """The owner's answer first, then what it rests on."""
    settings, most = summary["settings"], summary["most_cars"]
    low, high = summary["quality_interval_percent"]
    wanted = f"full on leaving at least {settings['quality_percent']:g}% of the time"
    answer = f"This building can charge {_cars(most)}{' or more' * (most == MOST_CARS)}, {wanted}."
    if not most:
        answer = f"Not even one car is {wanted}. It needs more power, a stronger charger or time."
    lines = [
        answer,
        f"With {_cars(summary['cars'])} the quality of service is "
        f"{summary['quality_of_service_percent']:.1f}% (95% confidence: {low:.1f} to {high:.1f}).",
        f"The spare power of {summary['spare_kw']:,.1f} kW gives {summary['range_km']:,.0f} km in "
        f"{settings['parking_h']:g} hours, for all cars together.",
    ]
    if settings["load"]:
        lines.append(
            f"Following the building's load frees {summary['mean_free_kw']:,.1f} kW on average, or "
            f"{summary['range_on_free_power_km']:,.0f} km. The spare power alone serves "
            f"{_cars(summary['most_cars_on_spare_power'])}."
        )
    return lines


def _cars(count: int) -> str:
    return "1 car" if count == 1 else f"{count:,} cars"


def _columns(percent: float, low: float, high: float) -> dict[str, float]:
    return {"quality_of_service_percent": percent, "low_percent": low, "high_percent": high}


def _check_together(s: BuildingSettings) -> None:
    h0 = (s.load or "").lower() == "h0"
    measured = s.load is not None and not h0
    ways = sum(value is not None for value in (s.apartments, s.fuse_a, s.spare_kw))
    rules = {
        "Describe the connection in one way: --apartments N, or --fuse-a X with --peak-kw X, or "
        "--spare-kw X.": ways != 1 or (s.peak_kw is not None and s.fuse_a is None),
        "--fuse-a needs the building's own peak load: add --peak-kw X, or --load FILE.": (
            s.fuse_a is not None and s.peak_kw is None and not measured
        ),
        "--load h0 is scaled to the building's peak, which --spare-kw does not give. Use "
        "--apartments, or --fuse-a with --peak-kw.": h0 and s.spare_kw is not None,
        f"The table of peak loads ends at {_APARTMENTS[-1]} apartments. For more, give --fuse-a "
        "with --peak-kw, or --spare-kw.": (s.apartments or 0) > _APARTMENTS[-1],
        "--parking-h and --spread-h add up to more than a day. Lower one of them.": (
            s.parking_h + s.spread_h > 24
        ),
        "--spread-h exceeds --parking-h, so that a car could leave before it arrives. Lower it.": (
            s.spread_h > s.parking_h
        ),
    }
    for message, broken in rules.items():
        if broken:
            raise InputError(message)


def _unused(settings: BuildingSettings) -> list[str]:
    """A note for each option that was given, and that the answer does not depend on."""
    of_file = (
        *FileSettings.model_fields,
        "load_column",
        "load_unit",
        "time_column",
        "stamps",
        "filters",
    )
    needs = dict.fromkeys(of_file if (settings.load or "h0").lower() == "h0" else (), "--load FILE")
    needs |= {} if settings.load else {"arrival": "--load"}
    needs |= {} if settings.apartments else {"reserve_percent": "--apartments"}
    given = settings.model_dump(exclude_defaults=True)
    flags = {
        key: key.replace("_", "-").replace("filters", "filter") for key in needs if key in given
    }
    return [f"--{flags[key]} does not change the answer without {needs[key]}." for key in flags]


def _connection(settings: BuildingSettings, notes: list[str]) -> _Connection:
    peak_kw, load_kw = settings.peak_kw, None
    if settings.apartments:
        peak_kw = expected_peak_kw(settings.apartments)
        notes.append(
            f"A peak of {peak_kw:.1f} kW and a reserve of {settings.reserve_percent:g}% are "
            "planning values (DIN 18015-1). The real fuse and a measured load are more reliable."
        )
    capacity_kw = (peak_kw or 0) * (1 + settings.reserve_percent / 100)
    if (settings.load or "").lower() == "h0":
        load_kw = h0_nights(peak_kw or 0, settings)
        notes.append("H0 is a smooth mean of many homes, here scaled to the building's peak.")
    elif settings.load is not None:
        load_kw, highest_kw = measured_nights(settings, notes)
        peak_kw = max(highest_kw, settings.peak_kw or 0)
        if settings.peak_kw is not None and settings.peak_kw < highest_kw:
            notes.append(
                f"--peak-kw is not used: the file has a higher load, {highest_kw:,.1f} kW."
            )
    if settings.fuse_a:
        capacity_kw = settings.fuse_a * _KW_PER_AMPERE
    elif settings.spare_kw:
        capacity_kw = settings.spare_kw + (peak_kw or 0)
    spare_kw = settings.spare_kw or round(capacity_kw - (peak_kw or 0), 9)
    if spare_kw < 0 or (spare_kw == 0 and load_kw is None):
        raise InputError(
            f"The connection carries {capacity_kw:,.1f} kW and the building's peak is "
            f"{peak_kw:,.1f} kW, so nothing is spare. Check both: --fuse-a is the current of each "
            "of three phases at 230 V."
        )
    # Power that the building feeds in is not counted on.
    free_kw = None if load_kw is None else capacity_kw - np.maximum(load_kw, 0)
    return _Connection(spare_kw, peak_kw, free_kw)


def _night(free_kw: Floats, settings: BuildingSettings) -> pd.DataFrame:
    first, length = night_minutes(settings)
    clock = ["{:02}:{:02}".format(*divmod((first + m) % DAY_MINUTES, 60)) for m in range(length)]
    return pd.DataFrame(
        {"time": clock, "mean_free_kw": free_kw.mean(axis=0), "least_free_kw": free_kw.min(axis=0)}
    )


def _variations(settings: BuildingSettings) -> pd.DataFrame:
    """Standard buildings with one car an apartment, and one change at a time, for a year each."""
    s = settings.model_copy(update={"days": min(settings.days, 365)})
    parking_h = 0.8 * s.parking_h
    spread_h = min(2 * s.spread_h, s.parking_h, 24 - s.parking_h)
    changes: dict[str, dict[str, float]] = {
        "As given": {},
        f"{s.reserve_percent / 2:g}% reserve": {"reserve_percent": s.reserve_percent / 2},
        f"{parking_h:g} h of parking": {
            "parking_h": parking_h,
            "spread_h": min(s.spread_h, parking_h),
        },
        f"{1.25 * s.distance_km:g} km a day": {"distance_km": 1.25 * s.distance_km},
        f"Times spread over {spread_h:g} h": {"spread_h": spread_h},
    }
    rows = []
    for name, change in changes.items():
        varied = s.model_copy(update=change)
        for apartments in (1, 5, *range(10, 101, 10)):
            free_kw = steady(expected_peak_kw(apartments) * varied.reserve_percent / 100, varied)
            for percent in (25, 50, 100):
                cars = -(-apartments * percent // 100)
                rows.append(
                    {"variation": name, "apartments": apartments, "electric_percent": percent}
                    | {"cars": cars, **_columns(*quality(free_kw, cars, varied))}
                )
    return pd.DataFrame(rows)
