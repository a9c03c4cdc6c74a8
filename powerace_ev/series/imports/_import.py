"""Merge downloads of any source into one hourly series."""

import datetime as dt
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd

from powerace_ev._errors import InputError, suggestion
from powerace_ev._files._choices import DateOrder, DecimalMark, StampSide
from powerace_ev._runtime._progress import track
from powerace_ev._tables import TableOptions
from powerace_ev._tables._zones import zone_named
from powerace_ev._tables.timeseries._clocks import BERLIN
from powerace_ev._tables.timeseries._series import Reading
from powerace_ev.series._file import (
    COLUMNS,
    LARGEST_CAPACITY_FACTOR,
    TECHNOLOGIES,
    TEMPERATURE,
    tidy,
)
from powerace_ev.series._settings import year_number
from powerace_ev.series.imports._capacity import PLAUSIBLE_FACTOR, add_capacity_factor
from powerace_ev.series.imports._headers import area_key
from powerace_ev.series.imports._hours import (
    MAX_GAP_HOURS,
    Hourly,
    show_period,
)
from powerace_ev.series.imports._merge import merge
from powerace_ev.series.imports._source_file import Found, Piece, Wishes, read_source_file
from powerace_ev.series.imports._sources import ENERGY_CHARTS, quantity_of
from powerace_ev.series.imports._weather import ROLES

_DAY_HOURS = 24
_File = str | os.PathLike[str]


def import_series(
    files: _File | Iterable[_File],
    *,
    timezone: str | None = None,
    area: str | None = None,
    year: int | None = None,
    capacity_gw: Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
    max_gap_hours: int = MAX_GAP_HOURS,
    decimal: DecimalMark = "auto",
    date_order: DateOrder = "auto",
    stamps: StampSide = "auto",
    filters: str | Sequence[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """Merge files of load, generation, prices and weather into one hourly series.

    Files from SMARD, ENTSO-E, Energy-Charts, Open Power System Data, renewables.ninja, the German
    weather service and Open-Meteo are recognised by their content. Plain tables are read too.
    Shorter intervals are averaged to hours. Write the result with `to_csv`, and a scenario can
    name that file as `series.source`. The manual's page "Importing and downloading series" has the
    details.

    Args:
        files: One file or several, in any order. A year such as `"2019"` in place of a file
            stands for the result of `download_year`.
        timezone: The clock of files that state none, such as `"Europe/Berlin"`. With None,
            such a file is refused, unless the clock of its source is known.
        area: The country, control area or price zone to take, such as `"FR"`. None suits a
            file with one area, and takes Germany from SMARD's files.
        year: The calendar year to keep, by the clock of `timezone` or else of Germany. None
            keeps all years.
        capacity_gw: A constant installed capacity in GW for `wind_onshore`, `wind_offshore` or
            `solar`. It turns their generation into capacity factors. None uses only the
            capacities in the files.
        columns: The header to read for a column of the series or for `time`, such as
            `{"load_mw": "Bedarf"}`. The header `"none"` leaves that column out. None tells all
            columns from their headers.
        max_gap_hours: The longest gap to interpolate, in hours.
        decimal: The decimal mark, `"point"` or `"comma"`. `"auto"` tells it from the numbers.
        date_order: `"day-first"` or `"month-first"`. `"auto"` tells it from the dates.
        stamps: Whether a time is the `"start"` or the `"end"` of its interval. `"auto"` follows
            the file, and takes the start if nothing there points to the end.
        filters: Conditions that rows must meet, such as `"Meter=A-1"`. Each acts on the files
            that have its column.
        sheet: The name of a workbook's sheet. None takes the only one that holds a table.

    Returns:
        A row for each hour, over the index `time_utc`. It has those columns of an hourly series
        file that the files give, such as `load_mw`, `solar_cf` and `price_eur_per_mwh`. The
        manual's page "Input files" lists them. `attrs["sources"]` says what was taken from
        where. `attrs["notes"]` says what was filled in, corrected or left out.

    Raises:
        InputError: Also if a file can be read in two ways, if files contradict each other, or
            if a gap is too long. The message names the option that settles it.

    Example:
        ```python
        from pathlib import Path

        import powerace_ev as pe

        Path("load.csv").write_text("time,Load (GW)\\n2030-06-01 10:00,61\\n2030-06-01 11:00,60\\n")
        series = pe.import_series("load.csv", timezone="Europe/Berlin")
        print(series, *series.attrs["notes"], sep="\\n")
        ```
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    capacity_gw, columns = capacity_gw or {}, columns or {}
    _check_arguments(paths, capacity_gw, columns)
    if stamps not in get_args(StampSide):
        raise InputError(f"--stamps is start, end or auto, not {stamps!r}.")
    zone = BERLIN if timezone is None else zone_named(timezone)
    paths = list(map(_file_or_year, paths))
    filters = [filters] if isinstance(filters, str) else filters
    options = TableOptions(decimal, date_order, sheet)
    wishes = Wishes(Reading(timezone, stamps), area, columns, filters, several=len(paths) > 1)
    readings = {
        path: _read(path, options, wishes)
        for path in track(paths, "Reading files", enabled=len(paths) > 1)
    }
    answered = {entry for each in readings.values() for entry in each.asked}
    for text in set(filters) - answered:
        raise InputError(f"--filter {text!r}: no file has that column. Check the name.")
    for role in columns.keys() - answered:
        raise InputError(
            f"--column {role}: no file has a column {columns[role]!r}. Check the name."
        )
    pieces = [piece for reading in readings.values() for piece in reading.pieces]
    if not pieces:
        raise InputError(
            readings[paths[0]].lack
            or f"{paths[0]} gives no hourly values. A file of installed capacities goes together "
            "with a file of generation."
        )
    notes = [note for reading in readings.values() for note in reading.notes]
    _note_areas(pieces, area, notes)
    notes += [
        f"{path}: the capacities are those of {each.area}, but the generation is that of {made}. "
        "The capacity factors hold only if the two are the same area. See --area."
        for path, each in readings.items()
        for made in {p.area for p in pieces if p.name.removesuffix("_mw") in TECHNOLOGIES} - {""}
        if each.capacities_mw and each.area and area_key(made) != area_key(each.area)
    ]
    if year is not None:
        pieces = _in_year(pieces, year, zone)
    false = _false_factors(pieces, notes)
    pieces = [piece for piece in pieces if piece.name not in false]
    series = merge(pieces, max_gap_hours, notes)
    capacities = [entry for reading in readings.values() for entry in reading.capacities_mw]
    for technology in TECHNOLOGIES:
        stated = [values for name, values in capacities if name == technology]
        stated = [] if f"{technology}_cf" in false else stated
        _add_factor(series, technology, capacity_gw.get(technology), stated, notes)
    charts = {path for path, each in readings.items() if each.source == ENERGY_CHARTS}
    if "solar_cf" in series and any(p.name == "solar_mw" and p.path in charts for p in pieces):
        notes.append(
            "solar_cf: the public net generation of Energy-Charts leaves out what owners use "
            "themselves, a fifth of German solar power in 2024. Its total net generation does not."
        )
    series = tidy(series)
    if TEMPERATURE not in series or any(p.name == TEMPERATURE and not p.incidental for p in pieces):
        pieces = [piece for piece in pieces if not piece.incidental]
    sources = [line for path, each in readings.items() for line in _taken(path, each, pieces)]
    series.attrs = {"sources": sources, "notes": notes}
    # A downloaded year that only gains a temperature keeps its credit and its warnings.
    if len(bases := {piece.path for piece in pieces if piece.name != TEMPERATURE}) == 1:
        series.attrs["comments"] = readings[bases.pop()].comments
    return series


def _file_or_year(path: Path) -> Path:
    if (year := year_number(str(path))) is None or path.exists():
        return path
    from powerace_ev.series._download import cached_year

    return cached_year(year)


def _check_arguments(
    paths: Sequence[Path], capacity_gw: Mapping[str, float], columns: Mapping[str, str]
) -> None:
    if not paths:
        raise InputError("Name at least one file to import.")
    for technology, gigawatts in capacity_gw.items():
        if technology not in TECHNOLOGIES:
            hint = suggestion(technology, TECHNOLOGIES)
            raise InputError(f"--capacity-gw: {technology!r} is unknown. {hint}")
        if not 0 < gigawatts < math.inf:
            raise InputError(f"--capacity-gw: {technology} should be above 0, not {gigawatts}.")
    if columns.get("time", "?").lower() in ("none", ""):
        raise InputError("--column time: a series needs its time. Name the column that has it.")
    roles = ["time", *COLUMNS, *map(quantity_of, COLUMNS), *ROLES[2:]]
    for role in columns.keys() - set(roles):
        raise InputError(f"--column: {role!r} is unknown. {suggestion(role, roles)}")


def _read(path: Path, options: TableOptions, wishes: Wishes) -> Found:
    """Of several files, one that proves another mark or order than the options keeps its own."""
    try:
        return read_source_file(path, options, wishes)
    except InputError as error:
        relaxed = {
            "--decimal": replace(options, decimal="auto"),
            "--date-order": replace(options, date_order="auto"),
        }
        for option, others in relaxed.items():
            if wishes.several and f"change {option}" in str(error) and others != options:
                found = _read(path, others, wishes)
                found.notes.append(f"{path}: {option} is not used, for the file shows otherwise.")
                return found
        raise


def _taken(path: Path, reading: Found, used: Sequence[Piece]) -> list[str]:
    lines = [f"{path} ({reading.source})"]
    for piece in (piece for piece in used if piece.path == path):
        hours, steps = piece.hours.means.index, " and ".join(map(str, piece.hours.steps_minutes))
        area = f" in {piece.area}" if piece.area not in piece.header else ""
        lines.append(
            f"  {piece.name} from {piece.header!r}{area}, every {steps} min, "
            f"{show_period(hours[0], hours[-1])}"
        )
    return lines + [f"  capacity of {technology}" for technology, _ in reading.capacities_mw]


def _note_areas(pieces: Sequence[Piece], wanted: str | None, notes: list[str]) -> None:
    for path in dict.fromkeys(piece.path for piece in pieces if wanted and not piece.area):
        notes.append(f"{path}: --area {wanted} is not used, for the file names no area. Check it.")
    areas = sorted({piece.area for piece in pieces if piece.area})
    if len({area_key(area)[:2] for area in areas}) > 1:
        notes.append(f"The files are of different countries: {', '.join(areas)}. See --area.")


def _in_year(pieces: Sequence[Piece], year: int, timezone: dt.tzinfo) -> list[Piece]:
    kept = []
    for piece in pieces:
        means = piece.hours.means
        means = means[pd.DatetimeIndex(means.index).tz_convert(timezone).year == year]
        if len(means):
            kept.append(replace(piece, hours=piece.hours._replace(means=means)))
    for path in {piece.path for piece in pieces} - {piece.path for piece in kept}:
        raise InputError(f"{path} has no values in {year}. Leave it out, or change --year.")
    return kept


def _false_factors(pieces: Sequence[Piece], notes: list[str]) -> set[str]:
    """The profiles of Open Power System Data rest on registers that lag behind, or end early."""
    false = set()
    for technology in TECHNOLOGIES:
        factors, feed_in = (
            [piece for piece in pieces if piece.name == f"{technology}_{kind}"]
            for kind in ("cf", "mw")
        )
        if not factors:
            continue
        highest = max(factors, key=lambda piece: piece.hours.means.max())
        peak = highest.hours.means.max()
        if peak > PLAUSIBLE_FACTOR:
            problem = f"reaches {peak:.2f}, so its capacity is too low"
        elif _hours_in(factors) < _hours_in(feed_in) - _DAY_HOURS:
            problem = "covers fewer hours than the feed-in"
        else:
            continue
        note = f"{highest.path}: {highest.header!r} {problem}."
        if feed_in:
            false.add(highest.name)
            note += " It is left out, and the MW are kept."
        elif peak > LARGEST_CAPACITY_FACTOR:
            raise InputError(f"{note} Give the feed-in in MW instead.")
        notes.append(note)
    return false


def _hours_in(pieces: Sequence[Piece]) -> int:
    return pd.concat([piece.hours.means for piece in pieces]).index.nunique() if pieces else 0


def _add_factor(
    series: pd.DataFrame,
    technology: str,
    option_gw: float | None,
    stated: Sequence[Hourly],
    notes: list[str],
) -> None:
    if option_gw is not None:
        if f"{technology}_mw" not in series:
            raise InputError(f"--capacity-gw: no file gives {technology} in MW. Leave it out.")
        constant = pd.Series(option_gw * 1000, series.index, dtype=float)
        if not add_capacity_factor(series, technology, constant, notes):
            raise InputError(f"{notes[-1].replace(' is left out', '')} Correct --capacity-gw.")
    elif stated and f"{technology}_mw" in series and f"{technology}_cf" not in series:
        capacity_mw = pd.concat(stated).groupby(level=0).last()
        add_capacity_factor(series, technology, capacity_mw, notes)
