"""Writing results: a folder appears whole or not at all, and nothing of the user's is lost."""

import json
import math
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._folders import draft_in, exchange, move, why_not_writable
from powerace_ev._version import __version__

FORMAT_VERSION = 1
SUMMARY = "summary.json"
PAGE = "report.html"
# A table goes by its name's ending. A function gives text once the files before it are written.
Files: TypeAlias = Mapping[str, pd.DataFrame | str | bytes | Callable[[], str]]


def stamp(kind: str) -> dict[str, Any]:
    """How every summary begins."""
    return {"format_version": FORMAT_VERSION, "kind": kind, "powerace_ev_version": __version__}


def check_folder(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Refuse a folder that could not take the files `names`. Call this before long work."""
    if cause := why_not_writable(folder):
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another --out.")
    earlier = earlier_results(folder)
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds results. Choose another --out, or add --overwrite to "
            "replace them."
        )
    for name in (*names, SUMMARY):
        if name not in earlier and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is in the way, and is not part of earlier results. Move it, or "
                "choose another --out."
            )


def earlier_summary(folder: Path) -> dict[str, Any]:
    """Empty if the folder has none that this release can read."""
    try:
        return read_summary(folder)
    except InputError:
        return {}


def earlier_results(folder: Path) -> list[str]:
    """The files that the folder's summary lists as its own, the summary first."""
    try:
        listed = earlier_summary(folder)["files"]
        present = {path.name for path in folder.iterdir() if path.is_file()}
        return [SUMMARY, *sorted(present.intersection(listed) - {SUMMARY})]
    except (KeyError, TypeError):
        return []


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a result folder, once it is clear that this release can read the folder."""
    path = folder / SUMMARY
    if os.path.isfile(folder):  # noqa: PTH113 (Path.is_file may raise)
        raise InputError(f"{folder} is a file. Give the folder of the results.")
    try:
        summary: dict[str, Any] = json.loads(path.read_text("utf-8-sig"))
        newer = summary["format_version"] > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} holds no finished results: it has no {SUMMARY}.") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or was not written by powerace-ev.") from None
    if newer:
        raise InputError(f"{folder} was written by a later release. Upgrade powerace-ev.")
    return summary


def write_results(
    folder: Path, summary: Mapping[str, Any], files: Files, *, overwrite: bool
) -> None:
    """Write the files and the summary, all or none. Other files in the folder stay."""
    with result_folder(folder, summary, overwrite=overwrite) as draft:
        for name, content in files.items():
            if not isinstance(content, pd.DataFrame):
                (draft / name).write_bytes(_as_bytes(content() if callable(content) else content))
            elif name.endswith(".parquet"):
                _write_parquet(content, draft / name)
            else:
                write_csv(content, draft / name)


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    labels = list(frame.select_dtypes("category"))  # Numbers have too few repeats to look for.
    with path.open("wb") as file:  # Arrow itself takes only paths that are UTF-8.
        frame.to_parquet(file, index=False, use_dictionary=labels)


@contextmanager
def result_folder(folder: Path, summary: Mapping[str, Any], *, overwrite: bool) -> Iterator[Path]:
    """Yield a draft folder to fill. On success its files and the summary move to `folder`."""
    check_folder(folder, (), overwrite=overwrite)
    existed = folder.is_dir()
    draft = draft_in(folder if existed else folder.parent)
    try:
        draft.mkdir(parents=True)
        yield draft
        names = sorted(path.name for path in draft.iterdir())
        whole = {"format_version": FORMAT_VERSION, **summary, "files": names}
        text = json.dumps(json_ready(whole), indent=2, allow_nan=False)
        (draft / SUMMARY).write_bytes(f"{text}\n".encode())
        check_folder(folder, names, overwrite=overwrite)
        if existed:  # The summary leaves first and arrives last: no mixture looks finished.
            exchange(folder, earlier_results(folder), [draft / name for name in (*names, SUMMARY)])
        else:
            move(draft, folder)
    except OSError as error:
        raise InputError(
            f"Cannot write results to {folder}: {error.strerror or error}. Check that the disk has "
            "room and that no other program has the files open."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_file(path: Path, content: str | bytes, *, overwrite: bool) -> None:
    """Write one file, whole or not at all."""
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists. Choose another --out, or add --overwrite to replace it.")
    draft = draft_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(_as_bytes(content))
            move(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def readable(name: str) -> str:
    """A file's name as text. Without a UTF-8 locale, Python holds its umlauts as stray bytes."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def json_ready(value: Any) -> Any:
    """Plain Python values, with None for a figure that is undefined."""
    if isinstance(value, Mapping):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # Adding zero turns -0.0 into 0.0.
    return value


def csv_text(frame: pd.DataFrame) -> str:
    """A table without its index as CSV: exact numbers, ISO 8601 times, and text that stays text."""
    columns = {_inert(name): _csv_column(frame[name]) for name in frame.columns}
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = csv_text(frame)
    # Excel reads UTF-8 only with the mark; plain ASCII is safer for scripts without it.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _csv_column(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return _iso_times(column)
    if column.dtype == np.float64:
        return column.astype(object)  # Python prints the same digits sooner than NumPy.
    return column if pd.api.types.is_numeric_dtype(column) else column.map(_inert)


def _iso_times(times: "pd.Series[Any]") -> "pd.Series[Any]":
    """To the second. `strftime` would take longer than all the rest of a table."""
    clock = times.dt.tz_localize(None)
    offsets = clock - times.dt.tz_convert(None)
    is_utc, firsts = str(times.dt.tz) == "UTC", offsets.notna() & ~offsets.duplicated()
    endings = {
        offset: "Z" if is_utc else time.isoformat(timespec="seconds")[19:]
        for offset, time in zip(offsets[firsts], times[firsts], strict=True)
    }
    text = pd.Series(np.datetime_as_string(clock.to_numpy(), "s"), times.index, dtype=object)
    stamps: pd.Series[Any] = text + offsets.map(endings).astype(object)
    return stamps.where(times.notna())


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
