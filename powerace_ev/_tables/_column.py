"""One column's cells, with what a message about them needs, and the Arrow calls they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from powerace_ev._errors import InputError

Cells: TypeAlias = Any  # an Arrow array; pyarrow ships no types
Mask = npt.NDArray[np.bool_]
Floats = npt.NDArray[np.float64]
Integers = npt.NDArray[np.int64]

# In lower case. The dashes are hyphen, en dash and em dash; "#nv" is German Excel's "#N/A".
_MISSING_SIGNS = ("", "-", "\u2013", "\u2014", ".")
_MISSING_WORDS = ("n/e", "n/a", "na", "nan", "nat", "<na>", "null", "none", "#n/a", "#nv")
MISSING = frozenset(_MISSING_SIGNS + _MISSING_WORDS)
_SHOWN_CHARACTERS = 240  # Meters' portals put whole addresses into a column's name.
_SHOWN_NAMES = 30


@dataclass(frozen=True)
class Column:
    """Trimmed cells. `stored_numbers` marks those that the file holds as numbers, not as text."""

    path: Path
    name: str
    cells: Cells
    lines: Integers
    row_word: str
    stored_numbers: Mask

    def missing(self) -> Mask:
        return to_mask(pc.is_in(pc.ascii_lower(self.cells), pa.array(sorted(MISSING))))

    def quote(self, row: int) -> str:
        return quoted(self.cells[row].as_py())

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.lines[row]}"

    def error(self, row: int, complaint: str) -> InputError:
        """An error that names file, line, column and value, and goes on with `complaint`."""
        return InputError(
            f"{self.path}, {self.place(row)}, column {quoted(self.name)}: "
            f"{self.quote(row)} {complaint}"
        )

    def refuse(self, rows: Mask, complaint: str) -> None:
        """Raise for the first of `rows`, if there is one."""
        if rows.any():
            count = int(rows.sum())
            others = f" This holds for {count:,} cells of the column." if count > 1 else ""
            raise self.error(first(rows), complaint + others)


def quoted(text: str) -> str:
    """`text` as a message shows it: short, on one line, without control characters."""
    half = _SHOWN_CHARACTERS // 2
    return repr(text if len(text) <= _SHOWN_CHARACTERS else f"{text[:half]}...{text[-half:]}")


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:_SHOWN_NAMES])) + ", ..." * (len(names) > _SHOWN_NAMES)


def first(rows: Mask) -> int:
    return int(rows.argmax())


def to_mask(flags: Cells) -> Mask:
    return np.array(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: Cells, pattern: str) -> Mask:
    """Which cells match `pattern` from end to end."""
    return to_mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def may_hold(cells: Cells, characters: str) -> bool:
    """False if no cell has any of `characters`. It scans the raw bytes, which is far quicker."""
    data = cells.buffers()[2].to_pybytes()
    return any(character.encode() in data for character in characters)


def extract(cells: Cells, pattern: str) -> tuple[Mask, dict[str, Cells]]:
    """Which cells match from end to end, and the named groups, empty where they took no part."""
    found = pc.extract_regex(cells, f"^(?:{pattern})$")
    groups = zip(found.type, found.flatten(), strict=True)
    return to_mask(found.is_valid()), {field.name: part.fill_null("") for field, part in groups}


def to_floats(cells: Cells, rows: Mask) -> Floats:
    """The plain numbers in `rows`, correctly rounded, and NaN elsewhere."""
    values = np.full(len(cells), np.nan)
    values[rows] = pc.cast(cells.filter(pa.array(rows)), pa.float64()).to_numpy()
    return values


def filled(cells: Cells) -> Mask:
    return to_mask(pc.not_equal(cells, ""))


def or_zero(digits: Cells) -> Floats:
    """The value of a group from `extract`; zero where it is empty."""
    return np.nan_to_num(to_floats(digits, filled(digits)))
