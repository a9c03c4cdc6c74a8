"""Find the air temperature in a download, and the clock of Open-Meteo's files."""

import csv
import datetime as dt
import re
from collections.abc import Mapping

import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables import Table, name_key
from powerace_ev._tables._column import listed
from powerace_ev._tables._layout import OFFSET_KEY
from powerace_ev.series._degrees import SCALES, degrees_in, names_temperature
from powerace_ev.series.imports import _ninja
from powerace_ev.series.imports._headers import UNIT_COLUMNS, Choice, Meaning
from powerace_ev.series.imports._sources import DWD

ROLES = ("temperature", "temperature_c", "temperature_f", "temperature_k")


def choose_temperature(table: Table, source: str, chosen: Mapping[str, str]) -> Choice | None:
    """`chosen` has the entries of --column for `ROLES`. Their °F or K overrules the file."""
    if chosen:
        headers = list(filter(None, chosen.values()))
    else:
        headers = [n for n in table.unique_names if names_temperature(table.column(n).name)]
        if source == _ninja.NINJA and not headers:
            headers = _ninja.national_temperature(table)
    if not headers:
        return None
    if len(headers) > 1:
        raise InputError(
            f"{table.at_header}: each of {listed(headers)} may be the temperature. Choose one "
            "with --column temperature=NAME."
        )
    header = headers[0]
    said = [table.column(header).name, table.unit(header)]
    if column := table.find(*UNIT_COLUMNS):
        said += table.text(column).unique().tolist()
    if source == _ninja.NINJA:
        said += _ninja.temperature_units(table)
    wished = degrees_in(*filter(chosen.get, chosen))
    units = wished - {"°C"} or degrees_in(*said) or wished
    if len(units) > 1:
        both = " and ".join(unit for unit in SCALES if unit in units)
        raise InputError(f"{table.at_header}: {header!r} is said to be in {both}. Correct one.")
    return Choice(header, Meaning("temperature", next(iter(units), "°C" * (source == DWD))))


def stations(table: Table, source: str, header: str) -> dict[str, Table]:
    """The rows of each of DWD's stations, without its code for missing. Other files name none."""
    if source != DWD:
        return {"": table}
    table = table.with_text(header, table.text(header).mask(table.numbers(header) == -999, ""))
    ids = table.text("STATIONS_ID").str.lstrip("0")
    return {station: table.select(ids == station) for station in ids.unique()}


def open_meteo_zone(table: Table) -> dt.tzinfo:
    """The service keeps the offset of the day of the download, whatever zone it names."""
    rows = list(csv.reader(table.preamble, delimiter=table.grid.delimiter or " "))
    keys = [list(map(name_key, row)) for row in rows]
    above = next((i for i, row in enumerate(keys) if OFFSET_KEY in row), len(rows))
    # A row for each place follows the names. The current weather may come after them.
    end = next((i for i in range(above, len(rows)) if "time" in keys[i]), len(rows))
    places = (dict(zip(keys[above], row, strict=False)) for row in rows[above + 1 : end])
    cells = (place.get(OFFSET_KEY, "").strip() for place in places)
    offsets = {re.sub(r"[.,' ](?=\d{3}$)|[.,]0\d?$", "", cell) for cell in cells}
    known = {str(seconds) for seconds in range(-12 * 3600, 14 * 3600 + 1, 900)}
    if len(offsets) != 1 or not offsets <= known:
        raise InputError(
            f"{table.path}: the lines above the header give no single {OFFSET_KEY}. Download the "
            "file from Open-Meteo again, in the time zone GMT and with hourly values alone."
        )
    return dt.timezone(dt.timedelta(seconds=int(offsets.pop())))


def with_unix_times_spelt(table: Table) -> Table:
    """Open-Meteo's archive begins in 1940, long before a number's size shows it to be a time."""
    if not (name := table.find("time")) or not table.text(name).str.fullmatch(r"-?\d{1,10}").all():
        return table
    times = pd.Series(table.numbers(name).astype("datetime64[s]"))
    return table.with_text(name, times.dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
