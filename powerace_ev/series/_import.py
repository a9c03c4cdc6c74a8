"""Merge downloads of any source into one hourly series."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError, suggestion
from powerace_ev._progress import track
from powerace_ev._tables import DateOrder, DecimalMark, TableOptions
from powerace_ev.series._capacity import PLAUSIBLE_FACTOR, add_capacity_factor
from powerace_ev.series._file import (
    COLUMNS,
    COMPLETE_COLUMNS,
    LARGEST_CAPACITY_FACTOR,
    TECHNOLOGIES,
    tidy,
)
from powerace_ev.series._headers import area_key
from powerace_ev.series._hours import (
    MAX_GAP_HOURS,
    Hourly,
    counted,
    fill_gaps,
    patch_notes,
    show,
    show_period,
)
from powerace_ev.series._row_times import check_span
from powerace_ev.series._source_file import Piece, Reading, Wishes, read_source_file
from powerace_ev.series._sources import quantity_of

_File = str | os.PathLike[str]


def import_series(
    files: _File | Iterable[_File],
    *,
    timezone: str | None = None,
    area: str | None = None,
    capacity_gw: Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
    max_gap_hours: int = MAX_GAP_HOURS,
    decimal: DecimalMark = "auto",
    date_order: DateOrder = "auto",
) -> pd.DataFrame:
    """Merge downloads into the columns of an hourly series file, over an index in UTC.

    `attrs["sources"]` says what was taken from where, and `attrs["notes"]` what was filled in,
    corrected or left out. The keywords are the options of `powerace-ev series import`.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    capacity_gw, columns = capacity_gw or {}, columns or {}
    _check_arguments(paths, capacity_gw, columns)
    options, wishes = TableOptions(decimal, date_order), Wishes(timezone, area, columns)
    readings = {
        path: _read(path, options, wishes, several=len(paths) > 1)
        for path in track(paths, "Reading files", enabled=len(paths) > 1)
    }
    for role in columns.keys() - {role for each in readings.values() for role in each.asked}:
        raise InputError(
            f"--column {role}: no file has a column {columns[role]!r}. Check the name."
        )
    pieces = [piece for reading in readings.values() for piece in reading.pieces]
    if not pieces:
        raise InputError(
            f"{paths[0]} gives no hourly values. A file of installed capacities goes together "
            "with a file of generation."
        )
    notes = [note for reading in readings.values() for note in reading.notes]
    _note_areas(pieces, notes)
    pieces, false = _without_false_factors(pieces, notes)
    series = _merge(pieces, max_gap_hours, notes)
    capacities = [entry for reading in readings.values() for entry in reading.capacities_mw]
    for technology in TECHNOLOGIES:
        stated = [values for name, values in capacities if name == technology]
        stated = [] if f"{technology}_cf" in false else stated
        _add_factor(series, technology, capacity_gw.get(technology), stated, notes)
    series = tidy(series)
    sources = [line for path, each in readings.items() for line in _taken(path, each, pieces)]
    series.attrs = {"sources": sources, "notes": notes}
    return series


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
    roles = ["time", *COLUMNS, *map(quantity_of, COLUMNS)]
    for role in columns.keys() - set(roles):
        raise InputError(f"--column: {role!r} is unknown. {suggestion(role, roles)}")


def _read(path: Path, options: TableOptions, wishes: Wishes, *, several: bool) -> Reading:
    """Of several files, one that proves another mark or order than the options keeps its own."""
    try:
        return read_source_file(path, options, wishes)
    except InputError as error:
        relaxed = {
            "--decimal": replace(options, decimal="auto"),
            "--date-order": replace(options, date_order="auto"),
        }
        for option, others in relaxed.items():
            if several and f"change {option}" in str(error) and others != options:
                return _read(path, others, wishes, several=several)
        raise


def _taken(path: Path, reading: Reading, used: Sequence[Piece]) -> list[str]:
    lines = [f"{path} ({reading.source})"]
    for piece in (piece for piece in used if piece.path == path):
        hours, steps = piece.hours.means.index, " and ".join(map(str, piece.hours.steps_minutes))
        area = f" in {piece.area}" if piece.area not in piece.header else ""
        lines.append(
            f"  {piece.name} from {piece.header!r}{area}, every {steps} min, "
            f"{show_period(hours[0], hours[-1])}"
        )
    return lines + [f"  capacity of {technology}" for technology, _ in reading.capacities_mw]


def _note_areas(pieces: Sequence[Piece], notes: list[str]) -> None:
    areas = sorted({piece.area for piece in pieces if piece.area})
    if len({area_key(area)[:2] for area in areas}) > 1:
        notes.append(f"The files are of different countries: {', '.join(areas)}. See --area.")


def _without_false_factors(pieces: list[Piece], notes: list[str]) -> tuple[list[Piece], set[str]]:
    """Open Power System Data divides by registers that lag far behind."""
    false: set[str] = set()
    for piece in pieces:
        peak = piece.hours.means.max()
        if piece.name.endswith("_cf") and peak > PLAUSIBLE_FACTOR:
            replaceable = any(other.name == f"{quantity_of(piece.name)}_mw" for other in pieces)
            problem = (
                f"{piece.path}: {piece.header!r} reaches {peak:.2f}, so its capacity is too low."
            )
            if not replaceable and peak > LARGEST_CAPACITY_FACTOR:
                raise InputError(f"{problem} Give the feed-in in MW instead.")
            notes.append(problem + " It is left out, and the MW are kept." * replaceable)
            false |= {piece.name} if replaceable else set()
    return [piece for piece in pieces if piece.name not in false], false


def _merge(pieces: Sequence[Piece], max_gap_hours: int, notes: list[str]) -> pd.DataFrame:
    by_name = {name: own for name in COLUMNS if (own := [p for p in pieces if p.name == name])}
    joined = {name: _join(own, notes) for name, own in by_name.items()}
    files = {name: ", ".join(dict.fromkeys(str(p.path) for p in by_name[name])) for name in joined}
    hours = _common_hours(joined, files)
    series = pd.DataFrame(index=hours)
    for name, values in joined.items():
        start, end = values.index[0], values.index[-1]
        if start < hours[0] or end > hours[-1]:
            outside = int(((values.index < hours[0]) | (values.index > hours[-1])).sum())
            notes.append(f"{name}: left out {counted(outside, 'hour')} beyond the common period.")
        # One reading on either side lets a gap at the period's edge be interpolated.
        first = values.index[values.index <= max(start, hours[0])][-1]
        last = values.index[values.index >= min(end, hours[-1])][0]
        refusal = (
            f"{files[name]}: {name} has a gap of {{gap}}. Gaps of up to {max_gap_hours} hours are "
            f"interpolated. Add a file that covers it, raise --max-gap-hours, or leave the column "
            f"out with --column {name}=none."
        )
        values = values.reindex(pd.date_range(first, last, freq="h"))
        series[name] = fill_gaps(values, name, max_gap_hours, notes, refusal)
        if empty := int(series[name].isna().sum()):
            notes.append(
                f"{name}: empty for {counted(empty, 'hour')}; it covers {show_period(start, end)}."
            )
    return series


def _join(pieces: Sequence[Piece], notes: list[str]) -> Hourly:
    """Pieces may follow each other or overlap. Where they overlap, they must agree."""
    parts = [piece.hours.means for piece in pieces]
    rows = pd.DataFrame(
        {
            "value": pd.concat(parts),
            "piece": np.repeat(range(len(parts)), list(map(len, parts))),
            "patched": np.concatenate([p.hours.means.index.isin(p.hours.patched) for p in pieces]),
        }
    ).sort_values("patched", kind="stable")
    kept = rows[~rows.index.duplicated()].sort_index()
    first = kept.reindex(rows.index)
    name = pieces[0].name
    # Publishers round hours and quarter-hours apart.
    rounding = {"mw": 1.0, "cf": 1e-3}.get(name[-2:], 0.011)
    differs = ~np.isclose(rows["value"], first["value"], rtol=1e-4, atol=rounding)
    if (clash := differs & ~rows["patched"].to_numpy()).any():
        row = int(clash.argmax())
        one, other = (
            f"{side['value'].iloc[row]:g} in {pieces[side['piece'].iloc[row]].path}"
            for side in (first, rows)
        )
        raise InputError(
            f"{name} at {show(rows.index[row])} is {one}, but {other}. Leave out one of the "
            f"files, or choose with --column {name}=FILE:NAME."
        )
    notes.extend(patch_notes(name, pd.DatetimeIndex(kept.index[kept["patched"]])))
    return kept["value"]


def _common_hours(joined: Mapping[str, Hourly], files: Mapping[str, str]) -> pd.DatetimeIndex:
    """The hours that load, wind and sun all cover. Without those, the hours of all the rest."""
    spans = {name: (values.index[0], values.index[-1]) for name, values in joined.items()}
    needed = [span for name, span in spans.items() if name in COMPLETE_COLUMNS]
    starts, ends = zip(*(needed or spans.values()), strict=True)
    start, end = (max(starts), min(ends)) if needed else (min(starts), max(ends))
    if start > end or any(first > end or last < start for first, last in spans.values()):
        covered = {files[name]: show_period(*span) for name, span in spans.items()}
        if len(covered) == 1:
            covered = {name: show_period(*span) for name, span in spans.items()}
        listed = "; ".join(f"{what} covers {period}" for what, period in covered.items())
        raise InputError(f"The series share no hours: {listed}. Give files of the same period.")
    check_span(start, end, next(iter(files.values())))
    return pd.date_range(start, end, freq="h", name="time_utc")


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
