import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev.series.synthetic import _weather as weather
from powerace_ev.series.synthetic._load import day_kind
from powerace_ev.series.synthetic._solar import sun_position
from powerace_ev.series.synthetic._year import (
    draw_year,
    read_parameters,
    shipped_parameters,
    synthetic_year,
)

SCRIPT = Path(__file__).parents[2] / "experiments" / "fit_synthetic_year.py"
COLUMNS = ["load_mw", "wind_onshore_cf", "wind_offshore_cf", "solar_cf"]
# Lowest and highest of the measured years 2015-2024.
RANGES = {
    "onshore_mean": (0.17, 0.23),
    "offshore_mean": (0.32, 0.44),
    "solar_mean": (0.087, 0.107),
    "onshore_highest": (0.71, 0.82),
    "solar_highest": (0.57, 0.69),
    "onshore_with_offshore": (0.57, 0.69),
    "onshore_24_h_later": (0.51, 0.64),
    "residual_deviation_gw": (14.4, 17.0),
    "residual_24_h_later": (0.54, 0.63),
    "residual_change_gw": (3.6, 4.1),
    "residual_hours_below_zero": (770, 1130),
    "residual_lowest_gw": (-46, -18),
    "residual_highest_gw": (59, 65),
    "surplus_twh": (4.0, 9.8),
}


def statistics(year):
    load, onshore, offshore, solar = year[COLUMNS].to_numpy().T
    feed_in = 37.8 * onshore + 25 * offshore + 63 * solar
    residual_gw = (502.1 * load / load.mean() - 239 * feed_in / feed_in.mean() - 86.2) / 8.76
    return {
        "onshore_mean": onshore.mean(),
        "offshore_mean": offshore.mean(),
        "solar_mean": solar.mean(),
        "onshore_highest": onshore.max(),
        "solar_highest": solar.max(),
        "onshore_with_offshore": np.corrcoef(onshore, offshore)[0, 1],
        "onshore_24_h_later": np.corrcoef(onshore[24:], onshore[:-24])[0, 1],
        "residual_deviation_gw": residual_gw.std(),
        "residual_24_h_later": np.corrcoef(residual_gw[24:], residual_gw[:-24])[0, 1],
        "residual_change_gw": np.diff(residual_gw).std(),
        "residual_hours_below_zero": np.sum(residual_gw < 0),
        "residual_lowest_gw": residual_gw.min(),
        "residual_highest_gw": residual_gw.max(),
        "surplus_twh": -residual_gw[residual_gw < 0].sum() / 1000,
    }


def local(year):
    return year.tz_convert("Europe/Berlin")


@pytest.fixture(scope="module")
def years():
    return [synthetic_year(number) for number in range(1, 51)]


@pytest.fixture(scope="module")
def figures(years):
    return pd.DataFrame(map(statistics, years), index=range(1, len(years) + 1))


@pytest.fixture(scope="module")
def measured(outside):
    paths = sorted((outside / "years").glob("*.csv"))
    return [pd.read_csv(path, index_col="time_utc", parse_dates=True)[COLUMNS] for path in paths]


@pytest.mark.parametrize("number", [0, 1, 2**70])
def test_a_year_is_the_local_year_2030(number):
    year = synthetic_year(number)
    assert list(year.columns) == [*COLUMNS, "temperature_c"]
    assert (year.dtypes == np.float64).all()
    assert (year.index.name, str(year.index.tz)) == ("time_utc", "UTC")
    assert year.index.equals(pd.date_range("2029-12-31 23:00Z", periods=8760, freq="h"))
    assert np.isfinite(year.to_numpy()).all()


def test_a_negative_number_is_refused():
    with pytest.raises(InputError, match="no synthetic year -1"):
        synthetic_year(-1)


def test_a_number_always_gives_the_same_year(years):
    spoilt = synthetic_year(1)
    spoilt.iloc[:] = 0.0
    pd.testing.assert_frame_equal(synthetic_year(1), years[0], check_exact=True)


def test_year_one_stays_as_published(years):
    """Results cite `synthetic:N`, so neither a new numpy nor a refit may change it unnoticed."""
    published = [63894.34008, 0.047488255773, 0.11477790712, 0.52370133262, 17.0282485617]
    assert years[0].iloc[4355].tolist() == pytest.approx(published, rel=1e-9)


@pytest.mark.parametrize(
    ("number", "released"),
    [
        (0, [241221614.53350863, 1011.4873989162576, 1757.3062954589861, 384.55358885667016]),
        (7, [243398268.55968615, 944.9201616268313, 1787.4169501250515, 428.0500754076618]),
    ],
)
def test_the_temperature_leaves_the_other_columns_as_released(number, released):
    weighted = synthetic_year(number)[COLUMNS].to_numpy() * np.arange(1, 8761)[:, None]
    assert weighted.mean(axis=0) == pytest.approx(released, rel=1e-12)


def air_figures(year):
    """With anomalies from each month's mean, which the fit does not use."""
    days = local(year).resample("D")
    mean, swing = days.mean(), days["temperature_c"].max() - days["temperature_c"].min()
    anomaly = mean - mean.groupby(mean.index.month).transform("mean")
    air = anomaly["temperature_c"]
    winter, summer = mean.index.month.isin([12, 1, 2]), mean.index.month.isin([6, 7, 8])
    by_hour = year["temperature_c"].groupby(year.index.hour).mean()
    return {
        "mean_c": year["temperature_c"].mean(),
        "winter_c": mean["temperature_c"][winter].mean(),
        "summer_c": mean["temperature_c"][summer].mean(),
        "warmest_hour_utc": by_hour.idxmax(),
        "winter_swing_k": swing[winter].mean(),
        "summer_swing_k": swing[summer].mean(),
        "hourly_change_k": year["temperature_c"].diff().std(),
        "anomaly_k": air.std(),
        "next_day": air.autocorr(),
        "winter_with_wind": air[winter].corr(anomaly["wind_onshore_cf"]),
        "summer_with_sun": air[summer].corr(anomaly["solar_cf"]),
        "swing_with_sun": swing[summer].corr(anomaly["solar_cf"]),
    }


# The mean of 2019 and 2021 at the German weather service's stations, and the tolerance.
AIR = {
    "mean_c": (9.64, 0.3),
    "winter_c": (2.1, 0.6),
    "summer_c": (18.4, 1.2),
    "warmest_hour_utc": (14, 0.6),
    "winter_swing_k": (4.3, 0.7),
    "summer_swing_k": (9.0, 0.7),
    "hourly_change_k": (0.77, 0.05),
    "anomaly_k": (2.95, 0.4),
    "next_day": (0.79, 0.1),
    "winter_with_wind": (0.45, 0.12),
    "summer_with_sun": (0.46, 0.15),
    "swing_with_sun": (0.85, 0.1),
}


def test_the_temperature_behaves_like_the_measured_one(years):
    found = pd.DataFrame(map(air_figures, years[:30])).median().to_dict()
    assert found == {name: pytest.approx(value, abs=by) for name, (value, by) in AIR.items()}


def test_the_figures_of_the_measured_temperature(outside):
    figures = []
    for number in (2019, 2021):
        year = pd.read_csv(outside / f"years/de_{number}.csv", index_col=0, parse_dates=True)
        path = outside / f"weather/dwd_eight_stations_{number}.csv"
        air = pd.read_csv(path, sep=";", decimal=",", encoding="cp1252")["AVERAGE"].dropna()
        figures.append(air_figures(year[1:].assign(temperature_c=air.to_numpy())))
    found = pd.DataFrame(figures).mean().to_dict()
    assert found == {name: pytest.approx(value, abs=by / 5) for name, (value, by) in AIR.items()}


def test_numbers_have_unrelated_weather(years):
    changes = [year["wind_offshore_cf"].diff(24).dropna() for year in years[:10]]
    assert np.abs(np.corrcoef(changes) - np.eye(10)).max() < 0.2


@pytest.mark.parametrize("first", [1, 11, 21, 31, 41])
@pytest.mark.parametrize("name", RANGES)
def test_the_median_of_ten_years_is_in_the_measured_range(figures, name, first):
    lowest, highest = RANGES[name]
    assert lowest <= figures.loc[first : first + 9, name].median() <= highest


@pytest.mark.parametrize("name", RANGES)
def test_years_differ_about_as_much_as_the_ranges_imply(figures, name):
    lowest, highest = RANGES[name]
    # Ten normal draws span 3.08 standard deviations on average.
    assert 0.5 < figures[name].std() / ((highest - lowest) / 3.08) < 2


@pytest.mark.parametrize("count", [10, 50])
def test_years_differ_about_as_much_as_measured_ones(figures, measured, count):
    ratio = figures.head(count).std() / pd.DataFrame(map(statistics, measured)).std()
    assert ratio.between(1 / 2, 2).all(), ratio


@pytest.mark.parametrize(
    ("column", "keys", "tolerance"),
    [
        ("load_mw", ["day_of_week", "hour"], 0.02),
        ("load_mw", ["month", "hour"], 0.03),
        ("wind_onshore_cf", ["month"], 0.15),
        ("wind_offshore_cf", ["month"], 0.15),
        ("solar_cf", ["month", "hour"], 0.12),
    ],
)
def test_mean_profiles_match_measured_ones(years, measured, column, keys, tolerance):
    def profile(some_years):
        values = local(pd.concat(some_years))[column]
        return values.groupby([getattr(values.index, key) for key in keys]).mean() / values.mean()

    assert np.sqrt(((profile(years) - profile(measured)) ** 2).mean(skipna=False)) < tolerance


def test_capacity_factors_are_bounded_without_a_plateau(years):
    for year in years:
        for column in COLUMNS[1:]:
            running = year.loc[year[column] != 0, column]
            assert running.between(0, 1).all()
            assert running.is_unique
            assert (running > 0.99 * running.max()).mean() < 0.01


def test_the_sun_shines_only_by_day(years):
    solar = local(years[0])["solar_cf"]
    for day, first, last in [("2030-06-21", 5, 21), ("2030-12-21", 8, 16)]:
        lit = solar[day].index[solar[day] > 0].hour
        assert list(lit) == list(range(first, last + 1))
    assert (solar.between_time("22:00", "03:00") == 0).all()


def test_the_sun_stands_where_the_almanac_has_it():
    def elevation_deg(time):
        # The middle of the hour, at 50.5 degrees north and 10.5 east.
        return np.degrees(np.arcsin(sun_position(pd.DatetimeIndex([time])).up[0, 4]))

    assert elevation_deg("2030-06-21 11:00Z") == pytest.approx(90 - 50.5 + 23.44, abs=0.3)
    assert elevation_deg("2030-12-21 11:00Z") == pytest.approx(90 - 50.5 - 23.44, abs=0.3)


@pytest.mark.parametrize("day", ["2030-03-27", "2030-04-03", "2030-10-23", "2030-10-30"])
def test_the_morning_rise_follows_the_local_clock(years, day):
    rise = local(years[0]).loc[day, "load_mw"].diff()
    morning = rise.between_time("03:00", "11:00").clip(lower=0)
    assert np.average(morning.index.hour, weights=morning) == pytest.approx(6.5, abs=0.45)


def test_weekends_and_holidays_lower_the_load(years):
    daily = local(sum(years) / len(years))["load_mw"].resample("D").mean()
    assert daily["2030-09-11"] > 1.1 * daily["2030-09-14"] > 1.15 * daily["2030-09-15"]
    for holiday in pd.DatetimeIndex(["2030-04-22", "2030-10-03", "2030-12-25"], tz=daily.index.tz):
        assert daily[holiday] < 0.85 * daily[holiday - pd.DateOffset(days=14)]


@pytest.mark.parametrize(
    ("month", "day", "kind"),
    [
        (1, 1, "christmas_day_off"),
        (1, 7, "workday"),
        (4, 19, "holiday"),
        (4, 20, "saturday"),
        (5, 30, "holiday"),
        (5, 31, "bridge"),
        (6, 20, "regional_holiday"),
        (12, 27, "christmas_workday"),
    ],
)
def test_kinds_of_day(month, day, kind):
    assert day_kind(date(2030, month, day)) == kind


def test_noise_has_the_autocorrelation_that_the_fit_assumes():
    noise = weather.smooth_noise(np.random.default_rng(0).standard_normal(2**19), 4.0)
    lags = np.array([0, 1, 4, 12])
    found = [np.mean(noise * np.roll(noise, lag)) for lag in lags]
    assert found == pytest.approx(weather.autocorrelation(lags, 4.0), abs=0.02)


def test_parameters_as_the_first_releases_script_fits_them_give_a_year(years):
    fitted = {key: value for key, value in shipped_parameters().items() if key != "temperature"}
    pd.testing.assert_frame_equal(draw_year(1, fitted), years[0])


def test_the_script_reproduces_the_shipped_parameters(outside, tmp_path, years):
    out = tmp_path / "fitted.json"
    command = [sys.executable, "-W", "error", SCRIPT, outside / "years", "--out", out]
    run = subprocess.run([*command, "--compare", "2"], capture_output=True, text=True, check=True)
    assert "Surplus, TWh" in run.stdout
    assert "without 2021" in run.stdout
    fitted = read_parameters(out)
    assert fitted.keys() == shipped_parameters().keys()
    # By their effect: a parameter that hardly matters may end elsewhere on another machine.
    year = draw_year(1, fitted)
    pd.testing.assert_frame_equal(year[COLUMNS], years[0][COLUMNS], rtol=2e-3, atol=2e-3)
    assert (year - years[0])["temperature_c"].abs().max() < 0.05
