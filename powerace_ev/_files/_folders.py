"""Trying folders and moving files, in ways that hold on Windows too."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable
from pathlib import Path

DRAFT_PREFIX = ".unfinished-"
_RENAME_WAITS_S = (0.05, 0.2, 0.5, 1.0)


def draft_in(folder: Path) -> Path:
    """A new name for something that is not yet whole."""
    return folder / f"{DRAFT_PREFIX}{uuid.uuid4().hex[:8]}"


def why_not_writable(folder: Path) -> str:
    """Empty if the folder is there or can be made, and takes new files. It leaves no trace.

    It has to try: on Windows `os.access` passes every folder, and `tempfile` never gives up.
    """
    path = folder.absolute()
    nearest = next(filter(os.path.lexists, (path, *path.parents)), None)
    if nearest is None:
        return "its drive is not there"
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir may raise)
        return f"{nearest} is a file, not a folder"
    trial, names = draft_in(nearest), path.relative_to(nearest).parts
    try:
        trial.joinpath(*(name for name in names if name != "..")).mkdir(parents=True)
    except OSError as error:
        return (error.strerror or str(error)).rstrip(".")
    finally:
        shutil.rmtree(trial, ignore_errors=True)
    return ""


def move(source: Path, target: Path) -> None:
    """Rename, in place of any file there. On Windows, virus scanners and sync tools hold a new file
    for a moment, so a refusal counts only if it lasts."""
    for wait_s in _RENAME_WAITS_S:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(wait_s)
        else:
            return
    source.replace(target)


def exchange(folder: Path, leaving: Iterable[str], coming: Iterable[Path] = ()) -> None:
    """Remove the files `leaving` from a folder, then move those `coming` into it, each in order.

    A failure, such as a file that is open in Excel, puts everything back.
    """
    aside = folder / f".replaced-{uuid.uuid4().hex[:8]}"
    aside.mkdir()
    moves = [(folder / name, aside / name) for name in leaving]
    moves += [(path, folder / path.name) for path in coming]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))  # Before the move, for Ctrl+C may come just after it.
            move(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if os.path.lexists(target) and not os.path.lexists(source):
                move(target, source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
