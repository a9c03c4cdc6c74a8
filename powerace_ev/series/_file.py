"""Read, check and write an hourly series file."""

import difflib
import re
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._choices import DateOrder, DecimalMark
from powerace_ev._files._output import csv_text
from powerace_ev._files._text import MEGABYTE
from powerace_ev._tables import Table, TableOptions, name_key, read_table
from powerace_ev._tables._stated_zones import stated_offset_s, zone_in_header
from powerace_ev._tables._units import check_unit_line
from powerace_ev.series._degrees import celsius, check_mean, degrees_in, names_temperature

_TIME = "time_utc"
TEMPERATURE = "temperature_c"
TECHNOLOGIES = ("wind_onshore", "wind_offshore", "solar")
COLUMNS = (
    "load_mw",
    *(f"{technology}_{kind}" for kind in ("cf", "mw") for technology in TECHNOLOGIES),
    "net_export_mw",
    "hydro_mw",
    "biomass_mw",
    "price_eur_per_mwh",
    TEMPERATURE,
)
COMPLETE_COLUMNS = COLUMNS[:7]  # Load, wind and sun: a run needs them in every hour.
WEATHER_COLUMNS = (*COMPLETE_COLUMNS[1:], TEMPERATURE)
LIMIT_BYTES = 200 * MEGABYTE
# Feed-in over a capacity register that lags behind exceeds 1 a little; percent does by far.
LARGEST_CAPACITY_FACTOR = 1.5
_UNIT_SUFFIX = re.compile(r"_?([kmgt]wh?|cf|percent|pct|%)$|_(eur|€|usd|ct).*")
_CONVERT = "convert the file with 'powerace-ev series import'."
CONVERT_DEGREES = (
    "If so, convert it to °C, or name it temperature_{letter} and pass the file through "
    "'powerace-ev series import'."
)
_HOUR = np.timedelta64(1, "h")


def read_hourly_file(
    path: Path,
    *,
    decimal: DecimalMark = "auto",
    date_order: DateOrder = "auto",
    weather: bool = False,
) -> pd.DataFrame:
    """The known columns of the file, as floats over an unbroken hourly index in UTC.

    `load_mw` is complete, and so is each technology's `_cf` column or, without one, its `_mw`
    column. A technology may be absent altogether. The other columns may hold NaN.

    Of a file of `weather`, only wind, sun and temperature are read. It may lack hours and values.
    """
    options = TableOptions(
        decimal=decimal,
        date_order=date_order,
        decimal_option="series.decimal",
        date_order_option="series.date_order",
    )
    table = read_table(path, options, limit_bytes=LIMIT_BYTES)
    present = [name for name in (WEATHER_COLUMNS if weather else COLUMNS) if table.find(name)]
    if table.find(_TIME):  # Without it, this is a download, and the next message fits better.
        _refuse_near_misses(table)
    needed = _needed_columns(table, needs_load=not weather)
    if not present:
        raise InputError(
            f"{table.at_header}: the header has none of {', '.join(WEATHER_COLUMNS)}. It has "
            f"{table.listed_names}. Name another weather file, or rename the columns."
        )
    index = _hours(table, has_gaps=weather)
    columns = {name: _values(table, name, name in needed, has_gaps=weather) for name in present}
    series = pd.DataFrame(columns, index=index)
    series.attrs["comments"] = table.preamble
    if TEMPERATURE not in series:
        series.attrs["unused_temperature"] = next(filter(names_temperature, table.names), "")
    return series


def tidy(series: pd.DataFrame) -> pd.DataFrame:
    """The columns in the file's order, without the noise of floating-point means."""
    return series[[name for name in COLUMNS if name in series]].round(8) + 0.0


def hourly_file_text(series: pd.DataFrame) -> str:
    return csv_text(tidy(series).reset_index())


def _refuse_near_misses(table: Table) -> None:
    """A misspelt optional column would otherwise drop out of the results unnoticed.

    A run that needs a temperature says when it has none, so names like that one pass.
    """
    known = [name for name in (_TIME, *COLUMNS) if name != TEMPERATURE]
    absent = [name for name in known if not table.find(name)]
    for written in table.names:
        key = name_key(written)
        if key in known:
            continue
        stem = _UNIT_SUFFIX.sub("", key)
        stems = {name: _UNIT_SUFFIX.sub("", name) for name in known}
        nearest = difflib.get_close_matches(stem, set(stems.values()), n=1, cutoff=0.8)
        alike = [name for name in known if stems[name] in nearest]
        meant = difflib.get_close_matches(key, alike, n=1, cutoff=0)
        meant = meant or difflib.get_close_matches(key, known, n=1, cutoff=0.8)
        if meant and meant[0] in absent:
            raise InputError(
                f"{table.at_header}: column {written!r} is unknown. Did you mean '{meant[0]}'? "
                "Rename it to that, with its values in that unit, or else to something unlike it."
            )


def _needed_columns(table: Table, *, needs_load: bool) -> set[str]:
    lacking = [name for name in (_TIME, "load_mw")[: 1 + needs_load] if not table.find(name)]
    if lacking:
        raise InputError(
            f"{table.at_header}: the header lacks {' and '.join(lacking)}. It has "
            f"{table.listed_names}. Add or rename the columns, or convert a download with "
            "'powerace-ev series import'."
        )
    choices = [*[("load_mw",)] * needs_load, *((f"{t}_cf", f"{t}_mw") for t in TECHNOLOGIES)]
    return {next((name for name in names if table.find(name)), names[0]) for names in choices}


def _hours(table: Table, *, has_gaps: bool) -> pd.DatetimeIndex:
    stated = table.unit(_TIME)
    if abs(stated_offset_s(stated)) > 0 or zone_in_header(stated, None):
        raise InputError(
            f"{table.at_header}: the unit line gives {stated!r} for '{_TIME}'. Correct it or, if "
            f"these are local times, {_CONVERT}"
        )
    times = table.times(_TIME, "UTC")
    table.refuse(_TIME, np.asarray(times.isna()), "gives no time. Fill it in.")
    steps = np.diff(times.tz_convert(None).to_numpy(), prepend=times[0].to_datetime64() - _HOUR)
    # Duplicates and disorder come first, because each also looks like a gap.
    for wrong, complaint in (
        (times.duplicated(), "comes twice"),
        (steps < 0 * _HOUR, "is out of order"),
        ((steps != _HOUR) & (not has_gaps), "is {minutes:,g} minutes after the row above"),
        (times != times.floor("h"), "is not on the full hour in UTC"),
    ):
        complaint = complaint.format(minutes=60 * steps[wrong.argmax()] / _HOUR)
        mend = f"Give one row for each hour of UTC, earliest first, or {_CONVERT}"
        table.refuse(_TIME, np.asarray(wrong), f"{complaint}. {mend}")
    if has_gaps:
        return times.rename(_TIME)
    return pd.date_range(times[0], periods=len(times), freq="h", name=_TIME)


def _values(table: Table, name: str, needed: bool, *, has_gaps: bool) -> npt.NDArray[np.float64]:
    check_unit_line(table, name)
    values = table.numbers(name)
    if needed:
        lacking = np.isnan(values) & (not has_gaps)
        table.refuse(name, lacking, "gives no value, but every hour needs one. Fill it in.")
        table.refuse(name, values < 0, "is negative. Load and generation are zero or more.")
    if name == TEMPERATURE:
        if degrees_in(table.unit(name)) - {"°C"}:
            raise InputError(
                f"{table.at_header}: the unit line gives {table.unit(name)!r} for '{name}'. "
                "Convert the values to °C, and correct the unit line."
            )
        values = celsius(table, name, values, "°C", CONVERT_DEGREES)
        check_mean(pd.Series(values), f"{table.at_header}: {name}", CONVERT_DEGREES)
    if name.endswith("_cf"):
        table.refuse(
            name,
            values > LARGEST_CAPACITY_FACTOR,
            "is too large for a capacity factor, which runs from 0 to 1. "
            f"Divide percent by 100; name a column of megawatts '{name.removesuffix('cf')}mw'.",
        )
    return values
