"""Fit the model behind `synthetic:N` to measured German years, and compare the two.

Each part is fitted to the hourly data that it describes. Residual load is never fitted, so its
statistics, printed at the end, check how the parts work together.
"""

import argparse
import json
import os
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
from _year_statistics import COLUMNS, comparison, regress, temperature_statistics
from numpy.polynomial import hermite_e
from scipy.optimize import least_squares, nnls
from scipy.special import factorial, ndtr, ndtri

from powerace_ev._jit import Floats
from powerace_ev.datasets._paths import table_path
from powerace_ev.series._temperature import temperature_of
from powerace_ev.series.imports._import import import_series
from powerace_ev.series.synthetic import _air as air
from powerace_ev.series.synthetic import _weather as weather
from powerace_ev.series.synthetic import _year as model
from powerace_ev.series.synthetic._load import DAY_KINDS, calendar, load_terms
from powerace_ev.series.synthetic._solar import clear_sky_cf, sun_position

TIME_CONSTANTS_H = [2.0, 10.0, 50.0, 400.0]
AIR_TIME_CONSTANTS_H = [2.0, 6.0, 24.0, 72.0]
LAGS_H = np.array([0, 1, 2, 3, 6, 12, 18, 24, 36, 48, 72, 120, 168, 240, 360, 504, 720, 1080])
ORDERS = np.arange(8)
ROUNDS = 3
# Under a lower sun, output over clear-sky output says little about clouds.
DAYLIGHT_CF = 0.05


def read_years(folder: Path) -> dict[str, pd.DataFrame]:
    return {
        path.stem: pd.read_csv(path, index_col="time_utc", parse_dates=True)
        for path in sorted(folder.glob("*.csv"))
    }


def with_temperature(years: list[pd.DataFrame], folder: Path) -> list[pd.DataFrame]:
    """The years that have a temperature, of their own or from the spreadsheets in `folder`."""
    for path in sorted(folder.glob("*.csv")):
        read = import_series(path, timezone="Europe/Berlin", columns={"temperature_c": "AVERAGE"})
        years = [year.combine_first(read.reindex(year.index)) for year in years]
    return [
        year.assign(temperature_c=temperature_of(year)[0])
        for year in years
        if "temperature_c" in year and year["temperature_c"].notna().mean() > 0.5
    ]


def fit_load(time: pd.DatetimeIndex, relative: Floats, mean_mw: float) -> model.Load:
    """Search the rest levels and their clock times; the weights follow by regression."""
    days = calendar(time)
    target = np.log(relative)

    def rest(x: Floats) -> dict[str, float]:
        return dict(zip(DAY_KINDS, [0.0, 1.0, *x[2:].tolist()], strict=True))

    def misfit(x: Floats) -> Floats:
        terms = load_terms(days, rest(x), (x[0], x[1]))
        return terms @ regress(terms, target) - target

    x = least_squares(misfit, [9.5, 14.5, 0.7, 1.1, 0.6, 0.4, 1.0, 1.3], x_scale="jac").x
    weights = regress(load_terms(days, rest(x), (x[0], x[1])), target).tolist()
    return model.Load(
        mean_mw=mean_mw, rest=rest(x), held_from_h=x[0], held_until_h=x[1], weights=weights
    )


def split_fleet_factor(years: list[pd.DataFrame], column: str) -> tuple[Floats, float]:
    """The series without each year's fleet factor, and the half-width of that factor.

    Every year has some hours of full wind or sun, so their level shows the fleet, not the weather.
    """
    top = np.array([year[column].quantile(0.999) for year in years])
    factors = top / top.mean()
    series = [year[column].to_numpy() / f for year, f in zip(years, factors, strict=True)]
    # Not from the variance, which one year with a poorly known capacity would inflate.
    return np.concatenate(series), float(2 * np.abs(factors - np.median(factors)).mean())


def fit_clear_sky(time: pd.DatetimeIndex, solar_cf: Floats) -> dict[str, float]:
    """The upper envelope of solar output, as its 99 % expectile."""
    sun = sun_position(time[solar_cf > 0])

    def misfit(x: Floats) -> Floats:
        excess = solar_cf[solar_cf > 0] - clear_sky_cf(sun, *x)
        return excess * np.sqrt(np.where(excess > 0, 0.99, 0.01))

    x = least_squares(misfit, [0.5, 0.3, 0.2], bounds=(0, np.inf)).x
    return {"beam_cf": x[0], "diffuse_cf": x[1], "optical_depth": x[2]}


def fit_source(
    cf: Floats, half_width: float, envelope_cf: Floats, terms: Floats, spread_terms: Floats
) -> tuple[model.Source, Floats]:
    """One source whose output is a share of `envelope_cf`, and its `hermite_series`."""
    used = envelope_cf > DAYLIGHT_CF
    ranks = pd.Series(cf[used] / envelope_cf[used]).rank().to_numpy()
    score = ndtri((ranks - 0.5) / len(ranks))
    mean = regress(terms[used], score)
    deviation = score - terms[used] @ mean
    spread = regress(spread_terms[used], np.abs(deviation))
    spread *= (deviation / (spread_terms[used] @ spread)).std()
    width = spread_terms @ spread
    ceiling = 1 / (envelope_cf.max() * (1 + half_width))

    # Ranks give dawn the weight of noon. Gauss-Newton steps move the mean to match output itself;
    # order 1 of the series is the derivative of order 0 with respect to the anomaly.
    curve = [0.85, 0.0, 1.5, 0.3, 0.0]
    for step in range(ROUNDS):
        centre = terms @ mean
        curve = fit_curve(cf[used], envelope_cf[used], centre[used], width[used], ceiling, curve)
        series = envelope_cf * hermite_series(centre, width, curve)
        if step < ROUNDS - 1:
            mean = mean + regress(terms * (series[1] / width)[:, None], cf - series[0])
    source = model.Source(
        mean=mean.tolist(), spread=spread.tolist(), curve=curve, fleet_half_width=half_width
    )
    return source, series


def fit_curve(
    cf: Floats, envelope: Floats, centre: Floats, width: Floats, ceiling: float, start: list[float]
) -> list[float]:
    """The curve that gives the model's output the measured quantiles, dense in both tails."""
    # A golden-ratio sequence stands in for random draws: it covers the tails more evenly.
    scores = centre + width * ndtri(np.arange(1, len(cf) + 1) * (np.sqrt(5) - 1) / 2 % 1)
    picks = (ndtr(np.linspace(-3.5, 3.5, 141)) * len(cf)).astype(int)
    target = np.sort(cf)[picks]

    def misfit(x: Floats) -> Floats:
        modelled = np.sort(envelope * weather.saturating_curve(scores, x.tolist()))
        return np.asarray(modelled[picks] - target)

    bounds = ([0, -5, 0, 0, -1], [ceiling, 5, 5, 0.9, 1])
    return list(map(float, least_squares(misfit, start, bounds=bounds).x))


def hermite_series(centre: Floats, width: Floats, curve: list[float]) -> Floats:
    """Each hour's yield as a series of orthonormal polynomials in its anomaly; a row an order."""
    nodes, weights = hermite_e.hermegauss(16)
    basis = hermite_e.hermevander(nodes, ORDERS[-1]) / np.sqrt(factorial(ORDERS))
    values = weather.saturating_curve(centre + width * nodes[:, None], curve)
    return np.asarray((basis.T * weights / weights.sum()) @ values)


def lagged_products(rows: Floats) -> Floats:
    """Mean products of each pair of rows at each of `LAGS_H`, averaged over which one leads."""
    hours = rows.shape[1]
    products = np.array([rows[:, k:] @ rows[:, : hours - k].T / (hours - k) for k in LAGS_H])
    return np.asarray((products + products.transpose(0, 2, 1)) / 2)


def correlations(products: Floats) -> Floats:
    deviations = np.sqrt(np.diag(products[0]))
    return np.asarray(products / np.outer(deviations, deviations))


def fit_weather(observed: Floats, series: Floats) -> model.Weather:
    """Weights that give the four outputs their measured correlations over `LAGS_H`.

    The curves weaken correlation. By Mehler's formula, order k of their `series` keeps the k-th
    power of the anomalies' correlation, so the outputs' follows without a simulation.
    """
    measured = correlations(lagged_products(observed - series[:, 0]))
    kept = {order: lagged_products(series[:, order]) for order in ORDERS[1:]}
    # Ramps rest on the small fall of correlation over a short lag, so errors are relative to it.
    gap = np.sqrt(1 - np.diagonal(measured[1:], axis1=1, axis2=2))
    gap = np.vstack([np.full(4, 0.4), gap])
    importance = (1 + 2 * np.eye(4)) / (gap[:, :, None] * gap[:, None, :])

    def unpack(x: Floats) -> tuple[Floats, Floats, Floats]:
        rows = x.reshape(-1, 8)
        return np.exp(rows[:, 0]), rows[:, 1:5], rows[:, 5:]

    def misfit(x: Floats) -> Floats:
        anomalies = np.zeros_like(measured)
        for time_constant_h, shared, own in zip(*unpack(x), strict=True):
            covariance = np.outer(shared, shared) + np.diag(np.append(0, own))
            memory = weather.autocorrelation(LAGS_H.astype(float), time_constant_h)
            anomalies += memory[:, None, None] * covariance
        outputs = np.sum([kept[k] * correlations(anomalies) ** k for k in kept], axis=0)
        errors = correlations(outputs) - measured
        errors[1:] -= errors[0]
        return np.append(errors * importance, np.diag(anomalies[0]) - 1)

    start = np.ravel([[np.log(h), 0.5, 0.3, 0, 0, 0.1, 0.2, 0.2] for h in TIME_CONSTANTS_H])
    lowest = np.tile([0, 0, -1, -1, -1, 0, 0, 0], len(TIME_CONSTANTS_H))
    best = least_squares(misfit, start, bounds=(lowest, np.inf), ftol=1e-13, xtol=1e-13).x
    time_constants_h, shared, own = unpack(best)
    return model.Weather(
        time_constants_h=time_constants_h.tolist(),
        shared=shared.tolist(),
        own=np.sqrt(own).tolist(),
    )


def temperature_terms(year: pd.DataFrame, parameters: model.Parameters) -> Floats:
    time = pd.DatetimeIndex(year.index)
    linked = model.linked_terms(year, model.usual_parts(time, parameters), parameters)
    return np.column_stack([air.usual_terms(time), linked])


def fit_temperature(years: list[pd.DataFrame], parameters: model.Parameters) -> air.Temperature:
    """A regression, and noise with the spread and the autocorrelation of what that leaves."""
    hours = pd.concat(years)
    time, measured_c = pd.DatetimeIndex(hours.index), hours["temperature_c"].to_numpy()
    terms = np.vstack([temperature_terms(year, parameters) for year in years])
    weights = regress(terms, measured_c)
    rest, season = measured_c - terms @ weights, weather.season_terms(time)
    spread = regress(season, np.abs(rest))
    spread *= (rest / (season @ spread)).std()
    measured = correlations(lagged_products((rest / (season @ spread))[None])).ravel()

    # As in `fit_weather`, errors are relative to the fall of correlation.
    gap = np.append(0.01, np.sqrt(1 - measured[1:]))
    memory = [weather.autocorrelation(LAGS_H.astype(float), h) for h in AIR_TIME_CONSTANTS_H]
    variances = nnls(np.transpose(memory) / gap[:, None], measured / gap)[0]
    count = air.usual_terms(time[:1]).shape[1]
    return air.Temperature(
        usual=weights[:count].tolist(),
        linked=weights[count:].tolist(),
        spread=spread.tolist(),
        time_constants_h=AIR_TIME_CONSTANTS_H,
        own=np.sqrt(variances).tolist(),
    )


def fit(years: list[pd.DataFrame]) -> model.Parameters:
    """All but the temperature, which stays as shipped."""
    hours = pd.concat(years)
    time = pd.DatetimeIndex(hours.index)
    cfs, half_widths = zip(*(split_fleet_factor(years, name) for name in COLUMNS[1:]), strict=True)

    wind = (np.ones(len(time)), weather.wind_terms(time), weather.season_terms(time))
    onshore, onshore_series = fit_source(cfs[0], half_widths[0], *wind)
    offshore, offshore_series = fit_source(cfs[1], half_widths[1], *wind)
    clear_sky = fit_clear_sky(time, cfs[2])
    clear_cf = clear_sky_cf(sun_position(time), **clear_sky)
    sky = weather.sky_terms(time, clear_cf)
    solar, solar_series = fit_source(cfs[2], half_widths[2], clear_cf, sky, sky)

    relative = np.concatenate([year["load_mw"] / year["load_mw"].mean() for year in years])
    load = fit_load(time, relative, float(hours["load_mw"].mean()))
    usual = model.usual_load_mw(time, load) / load["mean_mw"]
    # What varies within a day is mostly the error of the smooth daily shape. It repeats from day
    # to day; drawn as noise, it would make load jagged.
    error = pd.Series(relative / usual - 1).rolling(24, center=True, min_periods=1).mean()
    load_series = np.zeros_like(solar_series)
    load_series[1] = 1
    return model.Parameters(
        load=load,
        load_spread=float(error.std()),
        wind_onshore=onshore,
        wind_offshore=offshore,
        solar=solar,
        clear_sky=clear_sky,
        weather=fit_weather(
            np.array([*cfs, error.to_numpy()]),
            np.array([onshore_series, offshore_series, solar_series, load_series]),
        ),
        temperature=model.shipped_parameters()["temperature"],
    )


def temperature_comparison(
    years: list[pd.DataFrame], parameters: model.Parameters, count: int
) -> pd.DataFrame:
    """Each measured year, and synthetic ones from a fit to all the others, and to all years."""

    def drawn(fitted: model.Parameters) -> pd.DataFrame:
        synthetic = (model.draw_year(number + 1, fitted) for number in range(count))
        figures = pd.DataFrame(map(temperature_statistics, synthetic))
        return figures.quantile([0.05, 0.5, 0.95]).T

    sides = {}
    for year in years:
        name, measured_c = year.index[len(year) // 2].year, year["temperature_c"]
        sides[f"{name}"] = pd.DataFrame({"measured": temperature_statistics(year)})
        if others := [other for other in years if other is not year]:
            held, time = fit_temperature(others, parameters), pd.DatetimeIndex(year.index)
            weights = [*held["usual"], *held["linked"]]
            errors = {
                "Hourly error, curve alone, K": model.usual_temperature_c(time, held),
                "Hourly error, with links, K": temperature_terms(year, parameters) @ weights,
            }
            sides[f"without {name}"] = drawn(parameters | {"temperature": held})
            for label, guess_c in errors.items():
                error = np.sqrt(((guess_c - measured_c) ** 2).mean())
                sides[f"without {name}"].loc[label, 0.5] = error
    return pd.concat(sides | {"all years": drawn(parameters)}, axis=1)


def rounded(parameters: model.Parameters) -> model.Parameters:
    """So that the optimiser's last digits stay out of the file."""
    text = json.dumps(parameters)
    return cast("model.Parameters", json.loads(text, parse_float=lambda x: round(float(x), 4) + 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="hourly series files, one a year")
    parser.add_argument("--weather", type=Path, help="spreadsheets of temperature")
    parser.add_argument("--only-temperature", action="store_true", help="keep the other parts")
    parser.add_argument("--out", type=Path, default=table_path(model.PARAMETER_FILE))
    parser.add_argument("--compare", type=int, default=100, help="synthetic years in the table")
    arguments = parser.parse_args()
    data = os.environ.get("POWERACE_EV_VALIDATION_DATA")
    if not (arguments.folder or data):
        parser.error("name the folder of measured years, or set POWERACE_EV_VALIDATION_DATA")
    folder = arguments.folder or Path(str(data), "years")
    years = list(read_years(folder).values())
    if not years:
        parser.error(f"{folder} holds no CSV file")

    parameters = model.shipped_parameters() if arguments.only_temperature else rounded(fit(years))
    if warm := with_temperature(years, arguments.weather or folder.parent / "weather"):
        parameters = rounded(parameters | {"temperature": fit_temperature(warm, parameters)})
    files = {
        arguments.out: {key: value for key, value in parameters.items() if key != "temperature"},
        model.temperature_file(arguments.out): parameters["temperature"],
    }
    for path, values in files.items():
        path.write_text(json.dumps(values, indent=2) + "\n", encoding="utf-8")
    synthetic = [model.draw_year(number + 1, parameters) for number in range(arguments.compare)]
    print(comparison(years, synthetic).to_string(float_format="{:.4g}".format))
    if warm:
        table = temperature_comparison(warm, parameters, arguments.compare)
        print(table.to_string(float_format="{:.2f}".format, na_rep=""))
    else:
        print("No year has a temperature, so its parameters stay as shipped.")


if __name__ == "__main__":
    main()
