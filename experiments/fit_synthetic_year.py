"""Fit the model behind `synthetic:N` to measured German years, and compare the two.

Each part is fitted to the hourly data that it describes. The statistics printed at the end are
not targets of the fit, so they are a check on it.
"""

import argparse
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import ndtri

from powerace_ev.datasets._paths import table_path
from powerace_ev.series import _synthetic as model
from powerace_ev.series import _synthetic_weather as weather
from powerace_ev.series._solar import Floats, clear_sky_cf, sun_position
from powerace_ev.series._synthetic_load import calendar, load_terms

COLUMNS = ["load_mw", "wind_onshore_cf", "wind_offshore_cf", "solar_cf"]
TIME_CONSTANTS_H = [2.0, 10.0, 50.0, 400.0]
LAGS_H = np.array([1, 2, 3, 6, 12, 18, 24, 36, 48, 72, 120, 168, 240, 360, 504, 720, 1080])
# Under a lower sun, output over clear-sky output says little about clouds.
DAYLIGHT_CF = 0.05


def read_years(folder: Path) -> dict[str, pd.DataFrame]:
    return {
        path.stem: pd.read_csv(path, index_col="time_utc", parse_dates=True)[COLUMNS]
        for path in sorted(folder.glob("*.csv"))
    }


def regress(terms: Floats, target: Floats) -> Floats:
    return np.asarray(np.linalg.solve(terms.T @ terms, terms.T @ target))


def fit_load(time: pd.DatetimeIndex, relative: Floats, mean_mw: float) -> model.Load:
    """Search the rest levels and their clock times; the weights follow by regression."""
    days = calendar(time)
    free = ("bridge", "regional", "christmas", "saturday", "holiday")

    def rest(x: Floats) -> dict[str, float]:
        return {"workday": 0.0, "sunday": 1.0, **dict(zip(free, x[2:].tolist(), strict=True))}

    def misfit(x: Floats) -> Floats:
        terms = load_terms(days, rest(x), (x[0], x[1]))
        return terms @ regress(terms, relative) - relative

    x = least_squares(misfit, [5.5, 14.5, 0.4, 0.6, 0.8, 0.7, 1.1], x_scale="jac").x
    weights = regress(load_terms(days, rest(x), (x[0], x[1])), relative).tolist()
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
    return np.concatenate(series), float(np.sqrt(3) * factors.std())


def fit_clear_sky(time: pd.DatetimeIndex, solar_cf: Floats) -> dict[str, float]:
    """The upper envelope of solar output, as its 99 % expectile."""
    sun = sun_position(time[solar_cf > 0])

    def misfit(x: Floats) -> Floats:
        excess = solar_cf[solar_cf > 0] - clear_sky_cf(sun, *x)
        return excess * np.sqrt(np.where(excess > 0, 0.99, 0.01))

    x = least_squares(misfit, [0.8, 0.3, 0.1]).x
    return {"beam_cf": x[0], "tilt_rad": x[1], "optical_depth": x[2]}


def fit_source(
    values: Floats, terms: Floats, season: Floats, half_width: float, highest: float
) -> tuple[model.Source, Floats]:
    """One source and its anomaly in each hour. Hours that are NaN are left out."""
    known = ~np.isnan(values)
    terms, season = terms[known], season[known]
    score = ndtri((pd.Series(values[known]).rank().to_numpy() - 0.5) / known.sum())
    mean = regress(terms, score)
    deviation = score - terms @ mean
    spread = regress(season, np.abs(deviation))
    spread *= (deviation / (season @ spread)).std()
    anomaly = np.full(len(values), np.nan)
    anomaly[known] = deviation / (season @ spread)

    # Match quantiles of the model's own scores, which the seasons make a little non-normal.
    noise = ndtri(weather.uniform_draws(np.random.PCG64(0), 20 * len(score))).reshape(20, -1)
    shares = np.linspace(0.0005, 0.9995, 1000)
    scores = np.quantile(terms @ mean + (season @ spread) * noise, shares)
    target = np.quantile(values[known], shares)
    ceiling = highest / (1 + half_width)
    curve = least_squares(
        lambda x: weather.saturating_curve(scores, x.tolist()) - target,
        [0.8, -1.0, 1.0, 0.01, 0.0],
        bounds=([0, -np.inf, 0, 0, -4], [ceiling, np.inf, np.inf, np.inf, 4]),
    ).x
    source = model.Source(
        mean=mean.tolist(),
        spread=spread.tolist(),
        curve=curve.tolist(),
        fleet_half_width=half_width,
    )
    return source, anomaly


def fit_weather(anomalies: Floats) -> model.Weather:
    """Weights that match how much the anomalies change, alone and together, over each lag."""
    measured = np.array(
        [pd.DataFrame(anomalies[lag:] - anomalies[:-lag]).cov().to_numpy() / 2 for lag in LAGS_H]
        + [pd.DataFrame(anomalies).cov().to_numpy()]
    )
    size = np.sqrt(np.diagonal(measured, axis1=1, axis2=2))
    importance = 1 / (size[:, :, None] * size[:, None, :])
    # The variance itself and the hourly change matter most: they set the extremes and the ramps.
    importance[[0, -1]] *= 5

    def unpack(x: Floats) -> tuple[Floats, Floats, Floats]:
        rows = x.reshape(-1, 8)
        return np.exp(rows[:, 0]), rows[:, 1:5], rows[:, 5:]

    def misfit(x: Floats) -> Floats:
        modelled = np.zeros_like(measured)
        for time_constant_h, shared, own in zip(*unpack(x), strict=True):
            covariance = np.outer(shared, shared) + np.diag(np.append(0, own) ** 2)
            change = np.append(1 - weather.autocorrelation(LAGS_H * 1.0, time_constant_h), 1)
            modelled += change[:, None, None] * covariance
        return np.asarray((modelled - measured) * importance).ravel()

    start = np.ravel([[np.log(h), 0.4, 0.3, 0, 0, 0.3, 0.4, 0.4] for h in TIME_CONSTANTS_H])
    time_constants_h, shared, own = unpack(least_squares(misfit, start, ftol=1e-12).x)
    return model.Weather(
        time_constants_h=time_constants_h.tolist(), shared=shared.tolist(), own=abs(own).tolist()
    )


def fit(years: list[pd.DataFrame]) -> model.Parameters:
    hours = pd.concat(years)
    time = pd.DatetimeIndex(hours.index)
    season, wind = weather.season_terms(time), weather.wind_terms(time)

    cf, half_width = split_fleet_factor(years, "wind_onshore_cf")
    onshore, onshore_anomaly = fit_source(cf, wind, season, half_width, highest=1)
    cf, half_width = split_fleet_factor(years, "wind_offshore_cf")
    offshore, offshore_anomaly = fit_source(cf, wind, season, half_width, highest=1)
    cf, half_width = split_fleet_factor(years, "solar_cf")
    clear_sky = fit_clear_sky(time, cf)
    clear_cf = clear_sky_cf(sun_position(time), **clear_sky)
    clearness = cf / np.where(clear_cf > DAYLIGHT_CF, clear_cf, np.nan)
    sky = weather.sky_terms(time, clear_cf)
    solar, sky_anomaly = fit_source(clearness, sky, season, half_width, highest=1 / clear_cf.max())

    relative = np.concatenate([year["load_mw"] / year["load_mw"].mean() for year in years])
    load = fit_load(time, relative, float(hours["load_mw"].mean()))
    error = relative * load["mean_mw"] / model.usual_load_mw(time, load) - 1
    anomalies = [onshore_anomaly, offshore_anomaly, sky_anomaly, error / error.std()]
    return model.Parameters(
        load=load,
        load_spread=float(error.std()),
        wind_onshore=onshore,
        wind_offshore=offshore,
        solar=solar,
        clear_sky=clear_sky,
        weather=fit_weather(np.column_stack(anomalies)),
    )


def statistics(year: pd.DataFrame) -> dict[str, float]:
    """Figures of a year, with the residual load of the scenario `germany-2030`."""
    load, onshore, offshore, solar = (year[column] for column in COLUMNS)
    feed_in = 37.8 * onshore + 25 * offshore + 63 * solar
    residual_gw = (502.1 * load / load.mean() - 239 * feed_in / feed_in.mean() - 86.2) / 8.76
    return {
        "Onshore, mean": onshore.mean(),
        "Offshore, mean": offshore.mean(),
        "Solar, mean": solar.mean(),
        "Onshore, highest": onshore.max(),
        "Solar, highest": solar.max(),
        "Onshore with offshore": onshore.corr(offshore),
        "Onshore 24 h later": onshore.autocorr(24),
        "Residual, s.d., GW": residual_gw.std(),
        "Residual 24 h later": residual_gw.autocorr(24),
        "Residual, s.d. of hourly change, GW": residual_gw.diff().std(),
        "Residual, hours below zero": (residual_gw < 0).sum(),
        "Residual, lowest, GW": residual_gw.min(),
        "Residual, highest, GW": residual_gw.max(),
        "Surplus, TWh": -residual_gw.clip(upper=0).sum() / 1000,
    }


def comparison(measured: list[pd.DataFrame], synthetic: list[pd.DataFrame]) -> pd.DataFrame:
    sides = {"measured": measured, f"synthetic 1-{len(synthetic)}": synthetic}
    summaries = {
        name: pd.DataFrame(map(statistics, years)).agg(["min", "median", "max", "std"]).T
        for name, years in sides.items()
    }
    return pd.concat(summaries, axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="hourly series files, one a year")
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

    # Rounded, so that the optimiser's last digits stay out of the file.
    parameters = json.loads(json.dumps(fit(years)), parse_float=lambda x: round(float(x), 4) + 0)
    arguments.out.write_text(json.dumps(parameters, indent=2) + "\n", encoding="utf-8")
    synthetic = [model.draw_year(number + 1, parameters) for number in range(arguments.compare)]
    print(comparison(years, synthetic).to_string(float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
