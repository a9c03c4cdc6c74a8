"""A table of text cells, converted one column at a time."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from powerace_ev._errors import InputError, suggestion
from powerace_ev._tables._clock import DAY_S, BareUnit, bare_seconds, parse_clock, parse_duration
from powerace_ev._tables._column import Column, Floats, Mask, first, listed, quoted
from powerace_ev._tables._dates import Stamps, microseconds, orders_shown, parse_stamps
from powerace_ev._tables._layout import Grid
from powerace_ev._tables._left_out import LeftOut
from powerace_ev._tables._names import name_key
from powerace_ev._tables._numbers import marks_shown, to_numbers
from powerace_ev._tables._options import TableOptions
from powerace_ev._tables._stated_zones import zone_in_header
from powerace_ev._tables._zones import place, zone_named


def _keep_rows(grid: Grid, rows: Mask) -> Grid:
    keep = pa.array(rows)
    return replace(
        grid,
        columns=[cells.filter(keep) for cells in grid.columns],
        lines=grid.lines[rows],
        stored_numbers={position: mask[rows] for position, mask in grid.stored_numbers.items()},
    )


def _spelling(name: str) -> str:
    """Unlike `name_key`, this tells "P+" from "P-"."""
    return re.sub(r"[\s_()\[\]]", "", name.casefold())


class Table:
    """The rows of one file.

    A missing cell (empty, `-`, `N/A`, ...) converts to NaN or NaT. Any other cell that does not
    convert raises an InputError, or with `lenient` becomes NaN or NaT too, for the caller to count.
    Doubt about a whole column always raises.

    `lines` holds each row's line in the file, or its row or record where `row_word` says so.
    `preamble` holds the lines above the header. A column also goes by its number: `column 3`.
    """

    def __init__(self, path: Path, grid: Grid, options: TableOptions) -> None:
        self.path = path
        self.names = tuple(grid.names)
        self.lines = grid.lines
        self.row_word = grid.row_word
        self.header_line = grid.header_line
        self.preamble = tuple(grid.preamble)
        self.grid = grid
        self.options = options
        self._positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self._positions.setdefault(name_key(name), []).append(position)
        self._last: dict[int, Column] = {}
        self._numbered = {f"column_{place + 1}": place for place in range(len(self.names))}

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> str | None:
        """The file's spelling of the first of `names` that it has, as `name_key` compares them."""
        for name in names:
            if name_key(name) in self._positions:
                return self.names[self._position(name)]
            if name_key(name) in self._numbered:
                return self.unique_names[self._position(name)]
        return None

    @cached_property
    def unique_names(self) -> list[str]:
        """The names of the columns that have cells. One that heads several gives way to numbers."""
        plain = list(map(_spelling, self.names))
        names = self.names[: len(self.grid.columns)]
        return [n if plain.count(plain[i]) == 1 else f"column {i + 1}" for i, n in enumerate(names)]

    def label(self, name: str) -> str:
        """What the header and the unit line say of a column."""
        return f"{self.names[self._position(name)]} {self.unit(name)}".strip()

    def unit(self, name: str) -> str:
        """The column's cell in the unit line below the header, or an empty string."""
        position = self._position(name)
        return self.grid.units[position] if position < len(self.grid.units) else ""

    def select(self, rows: npt.ArrayLike) -> "Table":
        """The rows where the mask is true, with their line numbers."""
        return Table(self.path, _keep_rows(self.grid, np.asarray(rows, dtype=bool)), self.options)

    def only(self, positions: list[int]) -> "Table":
        """The table with all other columns empty and unnamed, so that each keeps its number."""
        empty = pa.nulls(len(self), pa.string())
        columns = [cells if i in positions else empty for i, cells in enumerate(self.grid.columns)]
        names = [n if i in positions else f"column {i + 1}" for i, n in enumerate(self.names)]
        return Table(self.path, replace(self.grid, columns=columns, names=names), self.options)

    def with_text(self, name: str, text: "pd.Series[str]") -> "Table":
        """The table with one column respelt."""
        columns = list(self.grid.columns)
        columns[self._position(name)] = pa.array(text, pa.string())
        return Table(self.path, replace(self.grid, columns=columns), self.options)

    def left_out(self) -> LeftOut:
        """A new tally over these rows."""
        return LeftOut(self.lines, self.row_word)

    def without(self, left: LeftOut, notes: list[str]) -> "Table":
        """The rows that a tally has kept. The others are named in `notes`."""
        notes += left.sentences()
        return self if left.kept.all() else self.select(left.kept)

    def where(self, row: int) -> str:
        """File and line of a row, to begin a message with."""
        return f"{self.path}, {self.row_word} {self.lines[row]}"

    @property
    def at_header(self) -> str:
        """File and line of the header, to begin a message with."""
        line = "" if self.header_line is None else f", {self.row_word} {self.header_line}"
        return f"{self.path}{line}"

    @property
    def listed_names(self) -> str:
        return listed(self.names)

    def rows_note(self, rows: Mask, what: str) -> str:
        """The sentence that these rows have `what`."""
        count, place = int(rows.sum()), f"{self.row_word} {self.lines[first(rows)]}"
        start = f"1 row ({place}) has" if count == 1 else f"{count:,} rows (first: {place}) have"
        return f"{start} {what}."

    def refuse(self, name: str, rows: Mask, complaint: str) -> None:
        """Raise `file, line, column: 'value' <complaint>` for the first of `rows`, if any."""
        if rows.any():
            self.column(name).refuse(rows, complaint)

    def missing(self, name: str) -> Mask:
        return self.column(name).missing()

    def text(self, name: str) -> "pd.Series[str]":
        """The cells as written, without padding."""
        return pd.Series(self.column(name).cells.to_pandas(), dtype="str", name=name)

    def numbers(self, name: str, *, lenient: bool = False) -> Floats:
        return to_numbers(
            self.column(name),
            self.options,
            comma_separated=self.grid.delimiter == ",",
            marks_in_file=lambda: self.decimal_marks,
            lenient=lenient,
        )

    def stamps(self, name: str) -> Stamps:
        """Each cell's own clock time and offset; NaT where it is no date."""
        return parse_stamps(self.column(name), self.options, lambda: self.date_orders)

    def whole_stamps(self, name: str) -> Stamps:
        """As `stamps`, but a cell that is no date is refused."""
        stamps = self.stamps(name)
        junk = np.isnat(stamps.wall) & ~self.missing(name)
        self.refuse(name, junk, "is not a date and time. Write it like 2024-01-31 13:00.")
        return stamps

    def times(self, name: str, timezone: str, *, lenient: bool = False) -> pd.DatetimeIndex:
        """Instants in UTC. `timezone` is the clock of cells that state none."""
        wall, offset_s, letters = self.stamps(name) if lenient else self.whole_stamps(name)
        zone = zone_named(timezone)
        local = place(wall, zone_in_header(letters, zone) or zone)[0]
        utc = np.where(np.isnan(offset_s), local, wall - microseconds(offset_s))
        if not lenient:
            skipped = np.isnat(utc) & ~np.isnat(wall)
            self.refuse(name, skipped, f"does not exist in {zone}. Check the time zone.")
        return pd.DatetimeIndex(utc, tz="UTC")

    def clock_seconds(
        self, name: str, *, bare: BareUnit | None = None, lenient: bool = False
    ) -> Floats:
        """Seconds since midnight, up to 24:00. `bare` says what a plain number means."""
        column = self.column(name)
        seconds = self._with_bare(name, parse_clock(column.cells), bare)
        seconds[(seconds < 0) | (seconds > DAY_S)] = np.nan
        if not lenient:
            junk = np.isnan(seconds) & ~column.missing()
            column.refuse(junk, "is not a time of day. Write it like 07:30.")
        return seconds

    def duration_seconds(
        self, name: str, *, bare: BareUnit | None = None, lenient: bool = False
    ) -> Floats:
        """Seconds from `H:MM` or `H:MM:SS` of any length. `bare` says what a plain number means."""
        column = self.column(name)
        seconds = self._with_bare(name, parse_duration(column.cells), bare)
        if not lenient:
            junk = np.isnan(seconds) & ~column.missing()
            column.refuse(junk, "is not a duration. Write it as H:MM:SS, like 26:05:00.")
        return seconds

    def _with_bare(self, name: str, seconds: Floats, unit: BareUnit | None) -> Floats:
        if unit is None:
            return seconds
        plain = bare_seconds(self.numbers(name, lenient=True), unit)
        return np.where(np.isnan(seconds), plain, seconds)

    def _position(self, name: str) -> int:
        positions = self._positions.get(name_key(name))
        if not positions:
            if name_key(name) in self._numbered:
                return self._numbered[name_key(name)]
            hint = suggestion(name_key(name), self._positions)
            raise InputError(f"{self.at_header}: there is no column {quoted(name)}. {hint}")
        # Names such as "P+" and "P-" share a key, but are not the same name.
        exact = [p for p in positions if self.names[p].casefold() == name.casefold()]
        spellings = {_spelling(self.names[p]) for p in positions}
        if len(exact) == 1 and len(spellings) == len(positions):
            return exact[0]
        if len(positions) > 1:
            raise InputError(
                f"{self.at_header}: columns {positions[0] + 1} and {positions[1] + 1} are both "
                f"named {quoted(name)}. Rename one, or call it 'column {positions[0] + 1}'."
            )
        return positions[0]

    def column(self, name: str) -> Column:
        position = self._position(name)
        if position >= len(self.grid.columns):
            raise InputError(
                f"{self.at_header}: the header names "
                f"{len(self.names)} columns, but the rows have {len(self.grid.columns)} cells, "
                f"which leaves none for {quoted(name)}. Make the header match the rows."
            )
        return self.column_at(position)

    def column_at(self, position: int) -> Column:
        """The last one is kept, since a reader asks for a column several times in a row."""
        if position not in self._last:
            self._last = {position: self._trimmed(position)}
        return self._last[position]

    def _trimmed(self, position: int) -> Column:
        cells = pc.cast(self.grid.columns[position], pa.string())
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        return Column(
            self.path,
            self.names[position],
            pc.utf8_trim_whitespace(cells.fill_null("")),
            self.lines,
            self.row_word,
            self.grid.stored_numbers.get(position, np.zeros(len(self), dtype=bool)),
        )

    @cached_property
    def decimal_marks(self) -> set[str]:
        columns = map(self.column_at, range(len(self.grid.columns)))
        return {mark for column in columns for mark in marks_shown(column)}

    @cached_property
    def date_orders(self) -> set[str]:
        columns = map(self.column_at, range(len(self.grid.columns)))
        return {order for column in columns for order in orders_shown(column)}
