"""The rows below a header that are no data: blank ones, a footer, and those that lack cells."""

import re

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Mask, filled, first, listed, matches, may_hold, quoted
from powerace_ev._tables._layout import is_comment, is_value
from powerace_ev._tables._table import Table
from powerace_ev._tables._written import kinds_of

TOTAL = r"\W*(grand |sub|tages|day |daily )?(totals?|sum|summe|gesamt|gesamtsumme|somme|totaal)\W*$"
_LONGEST_FOOTER = 30
_A_DATE = r"\d([-./])\w\w?\w?\1\d\d(\d\d)?\b|\d:\d\d"


def data_rows(table: Table, notes: list[str] | None) -> Table:
    """Without `notes`, only blank rows and comments are passed over."""
    leading = table.column_at(0).cells
    blank = matches(leading, r"((#|//).*)?") if may_hold(leading, "#/") else ~filled(leading)
    blank[blank] = [not text or is_comment(text) for text in leading.filter(blank).to_pylist()]
    for position in range(1, len(table.grid.columns)):
        if blank.any():
            blank &= matches(table.column_at(position).cells, "")
    table = table.select(~blank) if blank.any() else table
    if notes is not None and len(table):
        if titles := [line for line in table.preamble if not re.match(r"\W*(#|//|sep=)", line)]:
            notes.append(
                f"The lines above the header are passed over, from {quoted(titles[0])} on."
            )
        table = _without_footer(table, notes)
    if table.grid.ragged:
        _check_ragged(table, notes)
    return table


def _later_headers(table: Table) -> Mask:
    """Where files were joined. Other names would mean other units, or another order."""
    name = table.names[0]
    marked = (name, f"\ufeff{name}", f'\ufeff"{name}"')  # Each file may have a byte-order mark.
    found = table.text(table.unique_names[0]).isin(marked).to_numpy(bool, copy=True)
    if found.any():
        later = table.select(found)
        cells = np.array([later.text(name) for name in table.unique_names]).T
        same = (cells == table.names[: cells.shape[1]]) | (cells == "")
        same[:, 0] = True
        for row in np.flatnonzero(~same.all(axis=1))[:100]:
            if all(cells[row]) and not any(map(is_value, cells[row])):
                raise InputError(
                    f"{later.where(row)}: another table begins here, with the columns "
                    f"{listed(cells[row].tolist())}. Save each table as a file of its own."
                )
        found[found] = same.all(axis=1)
        units = (table.text(name) == table.unit(name) for name in table.unique_names)
        found |= np.roll(found, 1) & np.all(list(units), axis=0)
    return found


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell))


def _without_footer(table: Table, notes: list[str]) -> Table:
    """Last rows that begin with words as no other row does, and so are no data cut off."""
    left = table.left_out()
    left.drop(_later_headers(table), "the header again")
    end = table.select(np.arange(len(table)) >= len(table) - 4 * _LONGEST_FOOTER)
    columns = (end.column_at(i).cells.to_pylist() for i in range(len(table.grid.columns)))
    rows = list(zip(*columns, strict=True))
    data, stop = rows[: max(len(rows) // 2, len(rows) - _LONGEST_FOOTER, 1)], len(rows)
    usual = min(sum(map(bool, row)) for row in data)
    for row in rows[: len(data) - 1 : -1]:
        at, cell = next(((at, cell) for at, cell in enumerate(row) if cell), (0, ""))
        shapes = {_shape(other[at]) for other in data}
        alien = "a" in _shape(cell) and not any(s.startswith(_shape(cell)) for s in shapes)
        dated = all(shape.count("9") >= 3 for shape in shapes)
        stamped = any(re.search(r"\d:\d\d", other) for other in row[at + 1 :])
        pairs = [(row[i], other[i]) for i in range(at + 1, len(row)) if row[i] for other in data]
        total = re.match(TOTAL, cell.lower())
        lone = total and sum(other[at] == cell for other in rows) == 1
        if not lone and any(_shape(a) == _shape(b) and re.search(_A_DATE, a) for a, b in pairs):
            break  # It has a date where the others have, whatever it is called.
        stamped |= any(a == b and a.isalpha() for a, b in pairs)  # Or their weekday.
        sparse = 2 * sum(map(bool, row)) <= usual or end.lines[stop - 1] in table.grid.ragged
        # A word may stand for a date, unless it is the beginning of one that was cut off.
        if not (total or (alien and ((dated and cell.count(":") < 2) or (sparse and not stamped)))):
            break
        stop -= 1
    if stop < len(rows):
        text = " ".join(filter(None, rows[stop]))
        left.drop(table.lines >= end.lines[stop], f"the footer {quoted(text)}")
    return table.without(left, notes)


def _check_ragged(table: Table, notes: list[str] | None) -> None:
    """A short row may have lost a cell anywhere. So it passes only if no number can have moved."""
    ragged, width = np.isin(table.lines, list(table.grid.ragged)), len(table.grid.columns)
    if not ragged.any():
        return
    found = np.array([table.grid.ragged[line] for line in table.lines[ragged].tolist()])
    fine: Mask = np.zeros(len(found), bool)
    if notes is not None and not ragged.all():
        short, kinds = table.select(ragged), kinds_of(table.select(~ragged), "^$")
        needed = [i for i, kind in enumerate(kinds.values()) if kind not in ("text", "empty")]
        numbers = [short.missing(name) for name, kind in kinds.items() if kind == "number"]
        complete = (found > max(needed, default=width)) & (found < width)
        fine = complete | (np.all(numbers, axis=0) & bool(numbers) & (found < width))
        if ragged[-1]:  # Or the file is cut off.
            fine[-1] &= table.grid.ends_whole and (complete[-1] or found[-1] in found[:-1])
        notes.append(table.rows_note(ragged, "fewer cells than the others. The rest are empty"))
    if not fine.all():
        row = first(~fine)
        mend = "Fetch the file again if it is cut off, or else complete the row."
        if found[row] >= width:
            mend = f"Put quotes around any cell that contains {table.grid.delimiter!r}."
        raise InputError(
            f"{table.where(np.flatnonzero(ragged)[row])}: the row has {found[row]} "
            f"cell{'s' * int(found[row] != 1)}, but the table has {width}. {mend}"
        )
