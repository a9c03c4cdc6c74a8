"""Join the pieces of all files over the hours that they share."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables.timeseries._order import check_span
from powerace_ev._tables.timeseries._series import show
from powerace_ev.series._file import COLUMNS, COMPLETE_COLUMNS
from powerace_ev.series.imports._hours import (
    Hourly,
    counted,
    fill_gaps,
    patch_notes,
    show_period,
)
from powerace_ev.series.imports._source_file import Piece


def merge(pieces: Sequence[Piece], max_gap_hours: int, notes: list[str]) -> pd.DataFrame:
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
            f"interpolated. Add a file that covers it, raise --max-gap-hours, take one --year, or "
            f"leave the column out with --column {name}=none."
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
