"""Whole German years from Energy-Charts, kept in the user's cache."""

import datetime as dt
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import platformdirs

from powerace_ev._errors import InputError
from powerace_ev._files._folders import why_not_writable
from powerace_ev._files._output import write_file
from powerace_ev._runtime._progress import tell
from powerace_ev._tables.timeseries._means import power_steps
from powerace_ev.series._file import COMPLETE_COLUMNS, hourly_file_text, read_hourly_file
from powerace_ev.series.imports._capacity import add_capacity_factor
from powerace_ev.series.imports._hours import (
    MAX_GAP_HOURS,
    Hourly,
    fill_gaps,
    hourly_means,
    patch_notes,
)

CREDIT = (
    "Data: Energy-Charts.info (Fraunhofer ISE); prices: Bundesnetzagentur | SMARD.de. "
    "Licence: CC BY 4.0. Averaged to hours by powerace-ev."
)
FIRST_YEAR = 2015
_ZONE = "Europe/Berlin"
_POWER_NAMES = {
    "load_mw": "Load",
    "wind_onshore_mw": "Wind onshore",
    "wind_offshore_mw": "Wind offshore",
    "solar_mw": "Solar",
    "hydro_mw": "Hydro Run-of-River",
    "biomass_mw": "Biomass",
    "net_export_mw": "Cross border electricity trading",
}
# DC is the modules' peak power, in which solar targets are stated.
_CAPACITY_NAMES = {
    "wind_onshore": "Wind onshore",
    "wind_offshore": "Wind offshore",
    "solar": "Solar DC",
}
_ALL_SOLAR = "solar_cf includes the solar power that owners use themselves; solar_mw does not."
_PUBLIC_SOLAR = (
    "The solar factors of this download leave out what owners use themselves, but the capacity "
    "does not. So they are too low, by a fifth in 2024 and by less in earlier years. To correct "
    "them, run: powerace-ev series download {year} --overwrite"
)
_NOTES_KEPT = 60  # The table reader looks for the header in the first hundred lines.


def download_year(
    year: int, *, overwrite: bool = False, max_gap_hours: int = MAX_GAP_HOURS
) -> pd.DataFrame:
    """Get a German calendar year of hourly load, generation and prices from Energy-Charts.

    The year is kept in your cache, so only the first call needs the network. The environment
    variable `POWERACE_EV_CACHE` chooses another folder for it.

    Args:
        year: From 2015 to the last year that has ended.
        overwrite: Whether to download the year again if it is in the cache.
        max_gap_hours: The longest gap to interpolate, in hours. It acts only on a new download.

    Returns:
        A row for each hour, over the index `time_utc`. The columns are those of an hourly series
        file, which the manual's page "Input files" lists. `attrs["credit"]` is the credit that
        the data's licence asks for. `attrs["path"]` is the cached file, and `attrs["notes"]`
        has any warnings.

    Raises:
        InputError: Also if the service cannot be reached, or if load, wind or sun has a gap
            that is longer than `max_gap_hours`.
    """
    path = cached_year(year, overwrite=overwrite, max_gap_hours=max_gap_hours)
    try:
        series = read_hourly_file(path)
    except InputError as error:
        raise InputError(
            f"{error} To download it anew: powerace-ev series download {year} --overwrite"
        ) from None
    series.attrs = {"credit": CREDIT, "path": str(path), "notes": download_notes(series)}
    return series


def _cache_folder() -> Path:
    folder = os.environ.get("POWERACE_EV_CACHE") or platformdirs.user_cache_dir(
        "powerace-ev", appauthor=False
    )
    return Path(folder).expanduser().absolute()


def cached_years() -> list[int]:
    """Those that need no download."""
    return sorted(int(path.stem[3:]) for path in _cache_folder().glob(f"de_{'[0-9]' * 4}.csv"))


def cached_year(year: int, *, overwrite: bool = False, max_gap_hours: int = MAX_GAP_HOURS) -> Path:
    """The year's hourly series file. Only a year that is not yet there needs the network."""
    check_year(year)
    # Later releases must find these files: keep the name and the format.
    path = _cache_folder() / f"de_{year}.csv"
    if overwrite or not os.path.isfile(path):  # noqa: PTH113 (Path.is_file may raise)
        if cause := why_not_writable(path.parent):
            raise InputError(
                f"Cannot write to {path.parent}: {cause}. Set POWERACE_EV_CACHE to another folder."
            )
        notes: list[str] = []
        series = _download(year, max_gap_hours, notes)
        for line in (*notes, CREDIT):
            tell(line)
        if len(notes) > _NOTES_KEPT:
            notes[_NOTES_KEPT:] = [f"And {len(notes) - _NOTES_KEPT} more notes."]
        comments = (f"Germany {year}. Downloaded on {dt.date.today()}.", CREDIT, *notes)
        head = "".join(f"# {line}\n" for line in comments)
        write_file(path, head + hourly_file_text(series), overwrite=True)
    return path


def download_notes(series: pd.DataFrame) -> list[str]:
    """What a run has to say of a series whose comment lines show that it was downloaded."""
    comments = "\n".join(series.attrs.get("comments", ()))
    year = re.search(r"Germany (\d{4})\. Downloaded", comments)
    too_low = "solar_cf" in series and _ALL_SOLAR not in comments
    return [_PUBLIC_SOLAR.format(year=year[1])] if year and too_low else []


def check_year(year: int) -> None:
    last = pd.Timestamp.now(_ZONE).year - 1
    if not isinstance(year, Integral) or not FIRST_YEAR <= year <= last:
        raise InputError(
            f"{year!r} is not a year that can be downloaded. Give a whole number from "
            f"{FIRST_YEAR} to {last}, or import files with 'powerace-ev series import'."
        )


def _download(year: int, max_gap_hours: int, notes: list[str]) -> pd.DataFrame:
    # Imported here, so that a cached year does not wait for the HTTP library.
    from powerace_ev.series._energy_charts import ALTERNATIVES, fetch

    if sys.stderr and sys.stderr.isatty():
        tell(f"Downloading {year} from Energy-Charts. It is kept for later runs.")
    hours = pd.date_range(f"{year}", f"{year + 1}", freq="h", tz=_ZONE, inclusive="left")
    series = pd.DataFrame(index=hours.tz_convert("UTC").rename("time_utc"))

    def add(series: pd.DataFrame, name: str, readings: Hourly) -> None:
        minutes = pd.DatetimeIndex(readings.index).as_unit("s").astype(np.int64).to_numpy() // 60
        means, patched, _ = hourly_means(
            minutes, power_steps(minutes), np.asarray(readings, np.float64)
        )
        notes.extend(patch_notes(name, patched))
        refusal = (
            f"Energy-Charts has no {name} for {{gap}}. To interpolate that, run 'powerace-ev "
            f"series download {year}' with --max-gap-hours. {ALTERNATIVES}"
        )
        needed = name in COMPLETE_COLUMNS
        values = means.reindex(series.index)
        values = fill_gaps(values, name, max_gap_hours, notes, refusal if needed else None)
        if values.notna().any():
            series[name] = values.clip(lower=0) if needed else values

    whole_year = {"country": "de", "start": f"{year}-01-01", "end": f"{year}-12-31"}
    with _expecting("public_power", ALTERNATIVES):
        power = fetch("public_power", **whole_year)
        if power is None:
            raise InputError(f"Energy-Charts has no data for {year}. {ALTERNATIVES}")
        by_name = _by_name(power)
        for name, theirs in _POWER_NAMES.items():
            sign = -1 if name == "net_export_mw" else 1  # Their positive is import.
            add(series, name, sign * _readings(power, by_name.get(theirs)))
    with _expecting("price", ALTERNATIVES):
        replies = [fetch("price", **query) or {} for query in _price_queries(year)]
        add(
            series, "price_eur_per_mwh", _in_order(pd.concat([_prices(reply) for reply in replies]))
        )
    generated, said = series.copy(), _ALL_SOLAR
    try:
        with _expecting("total_power", ALTERNATIVES):
            total = fetch("total_power", **whole_year) or {}
            add(generated, "solar_mw", _readings(total, _by_name(total).get("Solar")))
    except InputError:
        said = _PUBLIC_SOLAR.format(year=year)
    notes.insert(0, said)
    with _expecting("installed_power", ALTERNATIVES):
        query = {"country": "de", "time_step": "monthly", "installation_decommission": "false"}
        installed = fetch("installed_power", **query) or {}
        for technology, theirs in _CAPACITY_NAMES.items():
            add_capacity_factor(generated, technology, _capacity_mw(installed, theirs), notes)
    return generated.assign(solar_mw=series["solar_mw"])


@contextmanager
def _expecting(endpoint: str, alternatives: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise InputError(
            f"The reply of Energy-Charts to /{endpoint} is not in the form that this release "
            f"knows ({str(error)[:100]!r}). {alternatives}"
        ) from None


def _price_queries(year: int) -> list[dict[str, str]]:
    """Austria left the German bidding zone on 1 October 2018."""
    start, end = f"{year}-01-01", f"{year}-12-31"
    zones = (("DE-AT-LU", start, min(end, "2018-09-30")), ("DE-LU", max(start, "2018-10-01"), end))
    return [{"bzn": bzn, "start": start, "end": end} for bzn, start, end in zones if start <= end]


def _by_name(reply: dict[str, Any]) -> dict[str, Any]:
    return {kind["name"]: kind["data"] for kind in reply.get("production_types") or [] if kind}


def _values(data: Any, index: pd.DatetimeIndex) -> Hourly:
    values = pd.Series(np.nan if not data else np.array(data, dtype=float), index, dtype=float)
    return _in_order(values[np.isfinite(values) & index.notna()])


def _in_order(readings: Hourly) -> Hourly:
    return readings[~readings.index.duplicated()].sort_index()


def _readings(reply: dict[str, Any], data: Any) -> Hourly:
    seconds = np.array(reply.get("unix_seconds") or [], dtype=float)
    return _values(data, pd.DatetimeIndex(pd.to_datetime(seconds, unit="s", utc=True)))


def _prices(reply: dict[str, Any]) -> Hourly:
    if reply.get("price") and str(reply.get("unit")).replace(" ", "").upper() != "EUR/MWH":
        raise ValueError(f"prices in {reply.get('unit')}")
    return _readings(reply, reply.get("price"))


def _capacity_mw(reply: dict[str, Any], name: str) -> Hourly:
    """The service gives GW at the end of each month."""
    months = pd.DatetimeIndex(pd.to_datetime(reply.get("time") or [], format="%m.%Y"))
    ends = (months + pd.offsets.MonthBegin()).tz_localize(_ZONE).tz_convert("UTC")
    return _values(_by_name(reply).get(name), ends) * 1000
