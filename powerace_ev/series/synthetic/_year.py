"""The series `synthetic:N`: a random German year of load, wind, sun and temperature.

The manual describes the model, and `experiments/fit_synthetic_year.py` fits it.
"""

import functools
import json
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.datasets._paths import table_path
from powerace_ev.series.synthetic import _air as air
from powerace_ev.series.synthetic import _weather as weather
from powerace_ev.series.synthetic._load import ZONE, calendar, load_terms
from powerace_ev.series.synthetic._solar import clear_sky_cf, sun_position

YEAR = 2030
PARAMETER_FILE = "synthetic_year.json"


class Load(TypedDict):
    mean_mw: float
    rest: dict[str, float]
    held_from_h: float
    held_until_h: float
    weights: list[float]


class Source(TypedDict):
    """Wind or sun: the mean and spread of its score, and the curve from score to yield."""

    mean: list[float]
    spread: list[float]
    curve: list[float]
    fleet_half_width: float


class Weather(TypedDict):
    time_constants_h: list[float]
    shared: list[list[float]]
    own: list[list[float]]


class Parameters(TypedDict):
    load: Load
    load_spread: float
    wind_onshore: Source
    wind_offshore: Source
    solar: Source
    clear_sky: dict[str, float]
    weather: Weather
    temperature: air.Temperature


class Usual(NamedTuple):
    """What follows from the time alone."""

    load_mw: Floats
    season: Floats
    wind: Floats
    clear_cf: Floats
    sky: Floats


def synthetic_year(number: int) -> pd.DataFrame:
    """The local calendar year 2030, hour by hour, with the weather that belongs to `number`.

    The index `time_utc` holds the starts of the hours. The columns are `load_mw`,
    `wind_onshore_cf`, `wind_offshore_cf`, `solar_cf` and `temperature_c`.
    """
    if number < 0:
        raise InputError(f"There is no synthetic year {number}. Use a number from 0 upwards.")
    return _drawn(number).copy()


@functools.lru_cache(maxsize=4)  # Drawing a year takes longer than a short run.
def _drawn(number: int) -> pd.DataFrame:
    return draw_year(number, shipped_parameters())


def shipped_parameters() -> Parameters:
    return read_parameters(table_path(PARAMETER_FILE))


def temperature_file(path: Path) -> Path:
    """It stands apart, because the fitting script of release 0.1.0 writes only the other file."""
    return path.with_stem(f"{path.stem}_temperature")


def read_parameters(path: Path) -> Parameters:
    parameters: Parameters = json.loads(path.read_text(encoding="utf-8"))
    parameters["temperature"] = json.loads(temperature_file(path).read_text(encoding="utf-8"))
    return parameters


def draw_year(number: int, parameters: Parameters) -> pd.DataFrame:
    local = pd.date_range(str(YEAR), str(YEAR + 1), freq="h", tz=ZONE, inclusive="left")
    time = local.tz_convert("UTC").rename("time_utc")
    bits = np.random.PCG64(number)
    fleet = weather.uniform_draws(bits, 3)
    onshore, offshore, sky, load = weather.anomalies(bits, **parameters["weather"])[:, : len(time)]
    usual = usual_parts(time, parameters)
    load_mw, season, wind, clear_cf, sky_terms = usual
    columns = {
        "load_mw": load_mw * (1 + parameters["load_spread"] * load),
        "wind_onshore_cf": _yield(parameters["wind_onshore"], wind, season, onshore, fleet[0]),
        "wind_offshore_cf": _yield(parameters["wind_offshore"], wind, season, offshore, fleet[1]),
        "solar_cf": clear_cf * _yield(parameters["solar"], sky_terms, sky_terms, sky, fleet[2]),
    }
    year = pd.DataFrame(columns, index=time)
    temperature = parameters.get("temperature") or shipped_parameters()["temperature"]
    # Drawn last, so that the other columns do not depend on it.
    own = air.own_anomaly(bits, temperature)[: len(time)]
    return year.assign(
        temperature_c=usual_temperature_c(time, temperature)
        + _weighted_sum(linked_terms(year, usual, parameters), temperature["linked"])
        + _weighted_sum(season, temperature["spread"]) * own
    )


def usual_parts(time_utc: pd.DatetimeIndex, parameters: Parameters) -> Usual:
    clear_cf = clear_sky_cf(sun_position(time_utc), **parameters["clear_sky"])
    return Usual(
        usual_load_mw(time_utc, parameters["load"]),
        weather.season_terms(time_utc),
        weather.wind_terms(time_utc),
        clear_cf,
        weather.sky_terms(time_utc, clear_cf),
    )


def usual_temperature_c(time_utc: pd.DatetimeIndex, temperature: air.Temperature) -> Floats:
    return _weighted_sum(air.usual_terms(time_utc), temperature["usual"])


def linked_terms(year: pd.DataFrame, usual: Usual, parameters: Parameters) -> Floats:
    """What a year's wind, sun and load say of its temperature. The year may be a measured one."""
    wind_cf = _mean_yield(parameters["wind_onshore"], usual.wind, usual.season)
    solar_cf = usual.clear_cf * _mean_yield(parameters["solar"], usual.sky, usual.sky)
    # A whole year's level of load is the economy's, and not the weather's.
    load = year["load_mw"].to_numpy() / usual.load_mw
    return air.linked_terms(
        pd.DatetimeIndex(year.index),
        year["wind_onshore_cf"].to_numpy() - wind_cf,
        year["solar_cf"].to_numpy() - solar_cf,
        load / load.mean() - 1,
    )


def usual_load_mw(time_utc: pd.DatetimeIndex, load: Load) -> Floats:
    held_h = (load["held_from_h"], load["held_until_h"])
    terms = load_terms(calendar(time_utc), load["rest"], held_h)
    return load["mean_mw"] * np.exp(_weighted_sum(terms, load["weights"]))


def _yield(
    source: Source, terms: Floats, spread_terms: Floats, anomaly: Floats, draw: float
) -> Floats:
    spread = _weighted_sum(spread_terms, source["spread"])
    score = _weighted_sum(terms, source["mean"]) + spread * anomaly
    factor = weather.fleet_factor(draw, source["fleet_half_width"])
    return factor * weather.saturating_curve(score, source["curve"])


def _mean_yield(source: Source, terms: Floats, spread_terms: Floats) -> Floats:
    """Over all weather, by Gauss-Hermite quadrature with three points."""
    nodes = np.sqrt(3) * np.array([[-1], [0], [1]])
    low, middle, high = _yield(source, terms, spread_terms, nodes, 0.5)
    return np.asarray((low + 4 * middle + high) / 6)


def _weighted_sum(terms: Floats, weights: list[float]) -> Floats:
    # Not a matrix product, whose last bits depend on the BLAS and its number of threads.
    return np.asarray((terms * weights).sum(axis=1))
