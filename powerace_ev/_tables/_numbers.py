"""Numbers with either decimal mark, decided from a whole column."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powerace_ev._tables._column import (
    Cells,
    Column,
    Floats,
    Mask,
    first,
    matches,
    may_hold,
    to_floats,
)
from powerace_ev._tables._options import TableOptions

_MINUS = "\u2212\u2013"
_GROUPING = " '\u2019\u00a0\u2009\u202f"
_SAMPLE_CELLS = 200
_ONE_POINT_GROUP = r"[-+]?[1-9]\d{0,2}\.\d{3}"


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:[{_GROUPING}]\d{{3}})+)"
    return rf"[-+{_MINUS}]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_POINT, _COMMA = _pattern(".", ","), _pattern(",", ".")


class _Fits(NamedTuple):
    """The text cells that are a number under each decimal mark."""

    point: Mask
    comma: Mask

    @classmethod
    def of(cls, column: Column) -> "_Fits":
        text = ~column.stored_numbers
        return cls(
            text & matches(column.cells, _POINT),
            text & matches(column.cells, _COMMA),
        )

    def proofs(self) -> dict[str, Mask]:
        """For each mark that some cell needs, the cells that need it."""
        only = {"point": self.point & ~self.comma, "comma": self.comma & ~self.point}
        return {mark: rows for mark, rows in only.items() if rows.any()}


def marks_shown(column: Column) -> set[str]:
    """The decimal marks that a column proves. One with any text in it proves nothing."""
    fits = _Fits.of(column)
    numeric = fits.point | fits.comma | column.stored_numbers | column.missing()
    return set(fits.proofs()) if numeric.all() else set()


def to_numbers(
    column: Column,
    options: TableOptions,
    *,
    comma_separated: bool,
    marks_in_file: Callable[[], set[str]],
    lenient: bool,
) -> Floats:
    """The column's values, NaN where a cell is missing or, if `lenient`, is no number."""
    present = ~column.missing()
    values = _plain(column, present) if options.decimal != "comma" else None
    if values is None:
        values = _uniform(column, present, options.decimal)
    if values is None:
        fits = _Fits.of(column)
        mark: str = options.decimal
        if mark == "auto":
            mark = _decide(column, fits, options, comma_separated, marks_in_file)
        fitting, other = (fits.point, fits.comma) if mark == "point" else (fits.comma, fits.point)
        column.refuse(
            other & ~fitting,
            f"is not a number with a decimal {mark}. "
            f"Correct the cell, or change {options.decimal_option}.",
        )
        stored = column.stored_numbers & present
        values = to_floats(_respell(column.cells, mark), fitting)
        values[stored] = to_floats(column.cells, stored)[stored]
    junk = present & ~np.isfinite(values)
    if not lenient:
        column.refuse(
            junk, "is not a finite number. Write digits and any leading minus, without a unit."
        )
    values[junk] = np.nan
    return values


def _plain(column: Column, present: Mask) -> Floats | None:
    """The quick way, for a column that Arrow can read as it is and that leaves no doubt."""
    if matches(column.cells[:_SAMPLE_CELLS], ".*,.*").any():
        return None  # Arrow is slow to fail on every cell
    try:
        values = to_floats(column.cells, present)
    except pa.ArrowInvalid:
        return None
    pointed = column.cells.filter(
        pc.and_(pc.match_substring(column.cells, "."), pa.array(present & ~column.stored_numbers))
    )
    # One cell that cannot hold a thousands point settles it, and there is usually one early on.
    if len(pointed) and all(
        matches(part, _ONE_POINT_GROUP).all() for part in (pointed[:_SAMPLE_CELLS], pointed)
    ):
        return None
    return values


def _uniform(column: Column, present: Mask, decimal: str) -> Floats | None:
    """The next quickest: the first cells prove a mark, and all the others fit it."""
    if column.stored_numbers.any():
        return None
    sample = column.cells.filter(pa.array(present))[:_SAMPLE_CELLS]
    marks = list(_Fits(matches(sample, _POINT), matches(sample, _COMMA)).proofs())
    if len(marks) != 1 or decimal not in ("auto", marks[0]):
        return None
    if not matches(column.cells, _POINT if marks == ["point"] else _COMMA)[present].all():
        return None
    return to_floats(_respell(column.cells, marks[0]), present)


def _decide(
    column: Column,
    fits: _Fits,
    options: TableOptions,
    comma_separated: bool,
    marks_in_file: Callable[[], set[str]],
) -> str:
    proofs = fits.proofs()
    if len(proofs) == 2:
        rare, usual = sorted(proofs, key=lambda mark: (proofs[mark].sum(), -first(proofs[mark])))
        example = first(proofs[usual])
        raise column.error(
            first(proofs[rare]),
            f"needs a decimal {rare}, but {column.quote(example)} in {column.place(example)} "
            f"needs a decimal {usual}. Write the whole column one way.",
        )
    if proofs:
        return next(iter(proofs))
    doubtful = fits.point & matches(column.cells, r".*[.,].*")
    if not doubtful.any():
        return "point"
    marks = marks_in_file()
    if comma_separated and (doubtful & matches(column.cells, r".*\..*")).any():
        marks = marks | {"point"}
    if len(marks) == 1:
        return next(iter(marks))
    row = first(doubtful)
    point, comma = (_respell(column.cells[row : row + 1], mark)[0] for mark in ("point", "comma"))
    raise column.error(
        row,
        f"is {point} with a decimal point and {comma} with a decimal comma, and the file does not "
        f"show which it uses. Set {options.decimal_option} to point or comma.",
    )


def _respell(cells: Cells, mark: str) -> Cells:
    """Numbers as Arrow reads them: no grouping, a decimal point, a plain minus."""
    thousands = "," if mark == "point" else "."
    if may_hold(cells, thousands):
        cells = pc.replace_substring(cells, thousands, "")
    if mark == "comma":
        cells = pc.replace_substring(cells, ",", ".")
    if may_hold(cells, _GROUPING + _MINUS):
        cells = pc.replace_substring_regex(cells, f"[{_GROUPING}]", "")
        cells = pc.replace_substring_regex(cells, f"[{_MINUS}]", "-")
    return cells
