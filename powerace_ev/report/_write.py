"""What the commands `report` and `explain` write: a page, and its figures as files."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import get_args

from powerace_ev._errors import InputError
from powerace_ev._files._output import read_summary, readable
from powerace_ev.report import _run_page, _sweep_page, _vehicle_page
from powerace_ev.report._destination import Destination
from powerace_ev.report._page import Picture
from powerace_ev.report._style import Format, figure_bytes
from powerace_ev.results._result import load_result
from powerace_ev.studies.explanation._explanation import Explanation
from powerace_ev.studies.sweeps._result import load_sweep


def write_report(
    folders: Sequence[Path], out: Path, *, figures: Iterable[str], overwrite: bool
) -> Path:
    """Report on runs or on one sweep. Returns the path of the page."""
    wanted, names = _formats(figures), _names(folders)
    summaries = [read_summary(folder) for folder in folders]
    of_sweep = any(summary.get("kind") == "sweep" for summary in summaries)
    if of_sweep and len(folders) > 1:
        raise InputError("A sweep has a report of its own. Give it alone, or its runs' folders.")
    home = folders[0] if len(folders) == 1 else None
    target = Destination(out, "report", figures=bool(wanted), overwrite=overwrite, home=home)
    if of_sweep:
        sweep = load_sweep(folders[0])
        shown = _sweep_page.pictures(sweep)
        html = _sweep_page.page_of(sweep, shown)
    else:
        results = {name: load_result(folder) for name, folder in zip(names, folders, strict=True)}
        drawn = _run_page.pictures(results)
        html = _run_page.page_of(results, drawn)
        shown = {each.name: each.picture for each in drawn}
    synthetic = any(summary.get("synthetic_weather") for summary in summaries)
    about = {"runs": names, "synthetic_weather": synthetic}
    target.write(html, about, _figure_files(shown, wanted))
    return target.page


def write_explanation(
    find: Callable[[], Explanation], out: Path, *, figures: Iterable[str], overwrite: bool
) -> tuple[Explanation, Path]:
    """`find` takes long, so it is called once `out` is checked. Also returns the page's path."""
    wanted = _formats(figures)
    target = Destination(out, "explain", figures=bool(wanted), overwrite=overwrite)
    found = find()
    shown = _vehicle_page.pictures(found)
    files = {"steps.csv": found.steps.reset_index(), "trips.csv": found.trips}
    html = _vehicle_page.page_of(found, shown)
    target.write(html, found.summary, files | _figure_files(shown, wanted))
    return found, target.page


def _formats(wanted: Iterable[str]) -> list[Format]:
    """The formats that `--figures` names, one at a time or with commas."""
    names = {name.strip(" .").lower() for item in wanted for name in item.split(",")}
    if unknown := names - set(get_args(Format)):
        raise InputError(f"--figures takes png, svg or pdf, not {min(unknown)!r}.")
    return [known for known in get_args(Format) if known in names]


def _figure_files(shown: Mapping[str, Picture], wanted: Iterable[Format]) -> dict[str, bytes]:
    return {
        f"{name}.{ending}": figure_bytes(picture.figure, ending)
        for ending in wanted
        for name, picture in shown.items()
    }


def _names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many parents as it takes to tell them all apart."""
    paths = [Path(os.path.abspath(folder)) for folder in folders]  # noqa: PTH100
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"{path} is given twice. Give each folder once.")
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return [readable(Path(*path.parts[-depth:]).as_posix()) for path in paths]
