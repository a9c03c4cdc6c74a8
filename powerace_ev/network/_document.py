"""The tables of a pandapower JSON file, as plain data. No class that the file names is loaded."""

import json
import math
from pathlib import Path
from typing import Any

from powerace_ev._errors import InputError
from powerace_ev._files._text import MEGABYTE, read_text

_SAVE = "Save the network with pandapower.to_json, in version 2 or later and without encryption."
_TINY, _LARGEST = 1e-12, 1e12  # Far beyond real use. They keep products and squares finite.


class Row:
    """One element. Reading a cell checks it, and an error names the file and the element."""

    def __init__(self, path: Path, table: str, number: int, cells: dict[str, Any]):
        self.path, self.table, self.index, self.cells = path, table, number, cells
        name = self.get("name")
        self.name = "" if name is None else str(name).encode(errors="replace").decode()

    def __str__(self) -> str:
        return f"{self.table} {self.index}" + f" ({self.name[:60]!r})" * bool(self.name)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, {self}: {cause}")

    def get(self, column: str) -> Any:
        """A cell, or None if it is absent or empty."""
        value = _plain(self.cells.get(column))
        return None if isinstance(value, float) and math.isnan(value) else value

    def number(
        self, column: str, default: float | None = None, *, above: float = -_LARGEST
    ) -> float:
        """The default is for a file without the column. pandapower fails on an empty cell too."""
        value = self.get(column) if column in self.cells else default
        if value is not None and type(value) in (int, float) and above + _TINY < value < _LARGEST:
            return float(value)
        wanted = "a number" + f" above {above:g}" * (above > -_LARGEST)
        raise self._wrong(column, wanted)

    def optional(self, column: str, default: float = 0.0) -> float:
        return default if self.get(column) is None else self.number(column)

    def flag(self, column: str, default: bool | None = None) -> bool:
        value = self.get(column) if column in self.cells else default
        if value not in (True, False):
            raise self._wrong(column, "true or false")
        return bool(value)

    def word(self, column: str, known: tuple[str | None, ...]) -> str | None:
        value: str | None = self.get(column)
        if value not in known:
            raise self._wrong(column, " or ".join(repr(each) for each in known if each))
        return value

    def target(self, column: str, rows: "dict[int, Row]", what: str = "bus") -> int:
        number = self.number(column)
        if number not in rows:
            raise self.fault(
                f"its {column} is {number:.12g}, and there is no such {what}. Correct it."
            )
        return int(number)

    def _wrong(self, column: str, wanted: str) -> InputError:
        value = self.get(column)
        found = "is missing" if value is None else f"is {str(value)[:40]!r}"
        return self.fault(f"{column} {found}. Set it to {wanted}.")


class Document:
    def __init__(self, path: Path):
        self.path = path
        text = read_text(path, limit_bytes=200 * MEGABYTE)
        content = self._parsed(text, "the file")
        if isinstance(content, dict) and "_object" in content:
            content = self._parsed(content["_object"], "the network")
        if not (isinstance(content, dict) and _is_table(content.get("bus"))):
            raise InputError(f"{path} holds no pandapower network with a table of buses. {_SAVE}")
        self.entries: dict[str, Any] = content
        self.settings = Row(path, "network", 0, content)

    def table_names(self) -> list[str]:
        return [name for name, entry in self.entries.items() if _is_table(entry)]

    def rows(self, name: str) -> dict[int, Row]:
        """A table's elements by their numbers."""
        if name not in self.entries:
            return {}
        try:
            entry = self.entries[name]
            table = self._parsed(entry["_object"], f"the table {name}")
            if entry.get("orient", "split") == "columns":
                index = list(next(iter(table.values()), ()))
                cells = [{key: column[at] for key, column in table.items()} for at in index]
            else:
                index = table["index"]
                cells = [dict(zip(table["columns"], row, strict=True)) for row in table["data"]]
            pairs = list(zip((int(str(at).removesuffix(".0")) for at in index), cells, strict=True))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(f"{self.path}: the table {name} is damaged. {_SAVE}") from None
        rows: dict[int, Row] = {}
        for number, each in pairs:
            row = Row(self.path, name, number, each)
            if rows.setdefault(number, row) is not row or abs(number) >= _LARGEST:
                raise row.fault("its index is used twice, or is too large. Number the table anew.")
        return rows

    def in_service(self, name: str) -> list[Row]:
        return [row for row in self.rows(name).values() if row.flag("in_service", True)]

    def _parsed(self, value: Any, what: str) -> Any:
        try:
            return json.loads(value) if isinstance(value, str) else value
        except (ValueError, RecursionError) as error:
            cause = error if isinstance(error, json.JSONDecodeError) else "it is too deep or long"
            raise InputError(f"{self.path}: {what} is not valid JSON ({cause}). {_SAVE}") from None


def _is_table(entry: Any) -> bool:
    return isinstance(entry, dict) and str(entry.get("_class")).endswith("DataFrame")


def _plain(value: Any) -> Any:
    """pandapower wraps a number of numpy's in an object."""
    if isinstance(value, dict) and value.get("_module") == "numpy":
        try:
            return json.loads(str(value.get("_object")).lower().replace("nan", "NaN"))
        except (ValueError, RecursionError):
            return value
    return value
