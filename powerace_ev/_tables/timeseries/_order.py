"""Put the rows of a time series in order, with each instant once and no two series mixed."""

import re

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Floats, Integers, first, listed, quoted
from powerace_ev._tables._dates import DAY, Instants, swap_day_and_month
from powerace_ev._tables._left_out import LeftOut
from powerace_ev._tables._names import is_aside, words
from powerace_ev._tables._table import Table
from powerace_ev._tables.timeseries._columns import TimeColumns, series_kinds
from powerace_ev._tables.timeseries._stamps import turns

_LIMIT_YEARS = 100
_LABEL = r"\b(id|nr|no|number|code|mpan|ean|kanal|channel|register)\b|nummer|(meter|zae?hler)$"
_NO_LABEL = r"stat(us|e)|qualit|flag|valid|day|tag\b|jour|month|monat|season|nature|type de"


def is_shuffled(times: Instants) -> bool:
    return turns(times) > len(times) / 10


def in_order(
    table: Table,
    columns: TimeColumns,
    utc: Instants,
    wall: Instants,
    values: Floats,
    left: LeftOut,
    notes: list[str],
    *,
    meter: bool,
) -> Integers:
    """The rows to use, earliest first, each instant once."""
    labels = _labels(table, columns)
    if pd.Index(utc[left.kept]).has_duplicates:
        frame = pd.DataFrame(values).assign(time=utc)
        frame = frame.assign(**{f"_{n}": table.text(n) for n in labels})[left.kept]
        copies = frame.duplicated().reindex(range(len(utc)), fill_value=False)
        left.drop(copies, "a copy of an earlier row")
        times = pd.Series(utc).where(left.kept)
        twice = (times.duplicated(keep=False) & times.notna()).to_numpy()
        if twice.any():
            pair = np.flatnonzero(times == times[first(twice)])[:2]
            differing = [name for name in labels if table.text(name)[pair].nunique() > 1]
            if differing or not meter or twice.mean() > 0.1:
                raise _repeated(table, pair, wall, differing)
            left.drop(twice, "a time that comes twice with different values")
    if not len(rows := np.flatnonzero(left.kept)):
        raise InputError(" ".join([f"{table.path} has no usable row.", *left.sentences()]))
    for name in labels:
        if len(kinds := table.text(name)[rows].unique()) > 1:
            notes.append(
                f"Rows with {listed(kinds.tolist()[:5])} in column {quoted(name)} are joined into "
                f'one series. To choose among them, set --filter "{name}={kinds[0]}".'
            )
    if against := turns(utc[rows]):
        # Sorting would hide dates whose day and month a spreadsheet has swapped.
        if 2 * turns(swap_day_and_month(wall[rows])) < min(against, turns(wall[rows])):
            row = rows[first(np.diff(wall[rows]) < -DAY) + 1]
            raise InputError(
                f"{table.where(row)}: the row is out of order, as if day and month were swapped "
                "wherever the day is 12 or less. Use the file as it was before a spreadsheet "
                "saved it, or check --date-order."
            )
        notes.append("The rows are not in the order of time, and are sorted.")
    rows = rows[np.argsort(utc[rows], kind="stable")]
    check_span(pd.Timestamp(utc[rows[0]]), pd.Timestamp(utc[rows[-1]]), table.where(rows[-1]))
    return rows


def _labels(table: Table, columns: TimeColumns) -> list[str]:
    """The columns that may tell meters, directions or areas apart."""
    return [
        name
        for name, kind in series_kinds(table).items()
        if name not in columns
        and not re.search(_NO_LABEL, words(name))
        and (not is_aside(name) or words(name) == "id")
        and (kind == "text" or re.search(_LABEL, words(name)))
        and table.text(name).nunique() <= max(len(table) / 2, 2)
    ]


def _repeated(table: Table, pair: Integers, wall: Instants, labels: list[str]) -> InputError:
    mend = (
        "Check --timezone and --stamps. If a column numbers the periods of each day, name it as "
        "the time's column. If one tells such rows apart, choose with --filter COLUMN=VALUE."
    )
    if labels:
        kinds = table.text(labels[0]).unique().tolist()
        mend = (
            f"Column {quoted(labels[0])} has {listed(kinds)}. Choose one, like --filter "
            f'"{labels[0]}={kinds[0]}".'
        )
    return InputError(
        f"{table.where(pair[1])}: {pd.Timestamp(wall[pair[1]]):%Y-%m-%d %H:%M} comes twice. It is "
        f"already in {table.row_word} {table.lines[pair[0]]}, with other values. {mend}"
    )


def check_span(first: pd.Timestamp, last: pd.Timestamp, where: str) -> None:
    if last.year - first.year > _LIMIT_YEARS:
        raise InputError(
            f"{where}: the series runs from {first.year} to {last.year}, beyond the limit of "
            f"{_LIMIT_YEARS} years. Check the dates."
        )
