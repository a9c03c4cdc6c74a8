"""One year of a weather file, laid on the hours of the load by date and hour of UTC."""

import functools
import hashlib
import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from powerace_ev._errors import InputError
from powerace_ev._timegrid import WIDEST_OFFSET_HOURS
from powerace_ev.series._file import TECHNOLOGIES, TEMPERATURE, read_hourly_file
from powerace_ev.series._settings import SeriesSettings
from powerace_ev.series.imports._hours import MAX_GAP_HOURS, fill_gaps

_DAY = pd.Timedelta(days=1)


class Weather(NamedTuple):
    """All that a run needs of a weather file."""

    columns: dict[str, NDArray[np.float64]]  # With a value for each hour of the load.
    means: dict[str, float]  # Of wind and sun, over the file's whole years.
    whole_years: str
    comments: tuple[str, ...]
    notes: list[str]
    years_later: int  # From a date of the load to that of its weather.
    unused_temperature: str  # A column that may have been meant as the temperature.


def years_of(hours: pd.DatetimeIndex) -> range:
    """Their calendar years. A local year overlaps those of UTC beside it, which do not count."""
    margin = min(WIDEST_OFFSET_HOURS, len(hours) - 1)
    first = hours[margin].year
    return range(first, max(hours[-1 - margin].year, first) + 1)


class WeatherFile:
    """It is read once, and then serves any number of runs."""

    def __init__(self, settings: SeriesSettings) -> None:
        self._path = Path(settings.weather_file)
        self._table = read_hourly_file(
            self._path, decimal=settings.decimal, date_order=settings.date_order, weather=True
        )
        self._filled = _fill_temperature(self._table)
        self._hours = pd.DatetimeIndex(self._table.index)
        self._years = sorted(set(self._hours.year.unique()) & set(years_of(self._hours)))
        self._known_means: dict[tuple[str, ...], tuple[list[int], dict[str, float]]] = {}

    @functools.cached_property
    def sha256(self) -> str:
        """Of what was read, so that it cannot stand for a later state of the file."""
        digest = hashlib.sha256(repr([list(self._table), self._table.attrs]).encode())
        digest.update(self._hours.tz_convert(None).to_numpy("<M8[s]").tobytes())
        digest.update(self._table.fillna(np.inf).to_numpy("<f8").tobytes())
        return digest.hexdigest()

    def weather(self, hours: pd.DatetimeIndex, settings: SeriesSettings) -> Weather:
        """For a load with these hours. The year that has most of them gets the weather year."""
        zone, needed = settings.timezone, self._needed(settings)
        whole, means = self._whole_years(zone, needed)
        later = self._chosen(settings) - _main_year(hours)
        years = range(years_of(hours).start + later, years_of(hours).stop + later)
        notes = [f"The weather is that of {_listed(years)} in {self._path.name}."]
        names = list(self._table.columns)
        if TEMPERATURE in names:
            cores = (_core(year, zone) for year in years if year in self._years)
            if any(self._table[TEMPERATURE].reindex(core).notna().any() for core in cores):
                needed.append(TEMPERATURE)
            else:
                names.remove(TEMPERATURE)
                notes.append(f"{self._path.name} has no {TEMPERATURE} for {_listed(years)}.")
        for year in years:
            if fault := self._fault(year, zone, needed):
                reason = f"The load reaches into {len(years)} years, so it needs {_listed(years)}. "
                usable = [each for each in self._years if not self._fault(each, zone, needed)]
                raise InputError(
                    f"series.weather_year: {fault}. {reason * (len(years) > 1)}Complete the file, "
                    f"or choose another year. It is whole in: {_listed(usable)}."
                )
        times = self._same_dates(hours, later, notes)
        # What is still missing lies between the New Year of UTC and the local one.
        absent = self._table.reindex(times)[needed].isna().any(axis=1).to_numpy()
        if absent.any():
            notes.append(
                f"{self._path.name} lacks {absent.sum()} h of the run at New Year. The same time "
                "of the nearest day stands in."
            )
            beside = (times + _DAY).where(times < _core(years[0], zone)[0], times - _DAY)
            times = times.where(~absent, beside)
        if filled := TEMPERATURE in names and times.isin(self._filled).sum():
            notes.append(f"{TEMPERATURE}: interpolated {filled:,} h in short gaps.")
        rows, attrs = self._table.reindex(times), self._table.attrs
        columns = {name: rows[name].to_numpy() for name in names}
        return Weather(
            columns,
            means,
            _listed(whole),
            attrs["comments"],
            notes,
            later,
            attrs.get("unused_temperature", ""),
        )

    def _needed(self, settings: SeriesSettings) -> list[str]:
        """The columns of wind and sun that the run reads."""
        needed = []
        for name in TECHNOLOGIES:
            present = [each for each in (f"{name}_cf", f"{name}_mw") if each in self._table]
            if settings.measured_renewables and present == [f"{name}_cf"]:
                raise InputError(
                    f"series.measured_renewables needs {name}_mw in {self._path}, for all wind and "
                    "sun come from there. To use the capacity factors, set the key to false. Then "
                    "also give series.wind_onshore_gw, wind_offshore_gw and solar_gw, and hydro "
                    "and biomass as series.flat_renewables_twh."
                )
            needed += present if settings.measured_renewables else present[:1]
        return needed

    def _chosen(self, settings: SeriesSettings) -> int:
        if settings.weather_year != "auto":
            return settings.weather_year
        if len(self._years) != 1:
            raise InputError(
                f"{self._path} has the years {_listed(self._years)}. Choose one with "
                "series.weather_year."
            )
        return int(self._years[0])

    def _whole_years(self, zone: str, needed: list[str]) -> tuple[list[int], dict[str, float]]:
        """The whole years, and each column's mean over them."""
        if (key := (zone, *needed)) not in self._known_means:
            whole = [year for year in self._years if not self._fault(year, zone, needed)]
            within = self._hours.year.isin(whole) | self._hours.tz_convert(zone).year.isin(whole)
            means = {name: float(self._table[name][within].clip(lower=0).mean()) for name in needed}
            self._known_means[key] = whole, means
        return self._known_means[key]

    def _fault(self, year: int, zone: str, needed: list[str]) -> str:
        """Why the year is not whole. It may do without a 29 February, as climate models do."""
        if year not in self._years:
            return f"{self._path} has no year {year}"
        hours = _core(year, zone)
        rows = self._hours.get_indexer(hours)
        if (rows[is_leap_day := _is_leap_day(hours)] < 0).all():
            hours, rows = hours[~is_leap_day], rows[~is_leap_day]
        gaps = {"row": rows < 0} | {n: np.isnan(self._table[n].to_numpy()[rows]) for n in needed}
        for what, lacking in gaps.items():
            if lacking.any():
                return (
                    f"{year} is only partly in {self._path}. It has no {what} for "
                    f"{lacking.sum():,} h, first at {hours[lacking][0]:%Y-%m-%d %H:%M} UTC"
                )
        return ""

    def _same_dates(
        self, hours: pd.DatetimeIndex, years_later: int, notes: list[str]
    ) -> pd.DatetimeIndex:
        times = hours + pd.DateOffset(years=years_later)  # A 29 February may become the 28th.
        times = times.where(~_is_leap_day(times) | times.isin(self._hours), times - _DAY)
        if (_is_leap_day(hours) & ~_is_leap_day(times)).any():
            notes.append("The weather has no 29 February, so that of the 28th comes twice.")
        passed = self._hours[self._hours.slice_indexer(times.min(), times.max())]
        if _is_leap_day(passed.difference(times)).any():
            notes.append("The load has no 29 February, so the weather of that day is left out.")
        return times


def _main_year(hours: pd.DatetimeIndex) -> int:
    """Of several whole years, the first."""
    counts = pd.Series(hours.year).value_counts().sort_index()
    return int(counts.index[counts >= counts.max() - 2 * 24][0])


def _fill_temperature(table: pd.DataFrame) -> pd.DatetimeIndex:
    """Interpolate its short gaps in place, as in a run's series. Return those hours."""
    if TEMPERATURE not in table:
        return pd.DatetimeIndex([], tz="UTC")
    lacking = table[TEMPERATURE].isna()
    filled = fill_gaps(table[TEMPERATURE].asfreq("h"), TEMPERATURE, MAX_GAP_HOURS, [], None)
    table[TEMPERATURE] = filled
    return pd.DatetimeIndex(table.index[lacking & table[TEMPERATURE].notna()])


def _core(year: int, zone: str) -> pd.DatetimeIndex:
    """The hours that lie in this year both by UTC and by the local clock."""
    hours = pd.date_range(f"{year:04}", f"{year + 1:04}", freq="h", tz="UTC", inclusive="left")
    return hours[hours.tz_convert(zone).year == year]


def _is_leap_day(hours: pd.DatetimeIndex) -> NDArray[np.bool_]:
    return np.asarray((hours.month == 2) & (hours.day == 29))


def _listed(years: Iterable[int]) -> str:
    """Like `1980 to 1984, 1986`."""
    runs = itertools.groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    spans = ([year for _, year in run] for _, run in runs)
    return ", ".join(f"{s[0]}" + f" to {s[-1]}" * (len(s) > 1) for s in spans) or "no year"
