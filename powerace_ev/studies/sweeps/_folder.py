"""A sweep's folder. Each run is in runs/, under a name that ends in its fingerprint, so a run is
done exactly if such a folder is whole. The summary is there only while the sweep is complete."""

import contextlib
import json
import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from powerace_ev._errors import InputError
from powerace_ev._files._folders import DRAFT_PREFIX, exchange
from powerace_ev._files._output import (
    PAGE,
    SUMMARY,
    check_folder,
    earlier_results,
    earlier_summary,
    read_summary,
    result_folder,
    write_csv,
    write_file,
    write_results,
)
from powerace_ev._version import __version__
from powerace_ev.results._result import load_result
from powerace_ev.scenario._dotted import dotted_values
from powerace_ev.scenario._load import load_scenario
from powerace_ev.studies.sweeps._plan import FINGERPRINT_DIGITS, PlannedRun
from powerace_ev.studies.sweeps._result import BANDS, Sweep
from powerace_ev.studies.sweeps._task import Outcome, outcome_of
from powerace_ev.studies.sweeps._vary import label_text

_TABLES = ("summary.csv", "means.csv", "spells.csv", BANDS)
_NAME = re.compile(rf"[a-z0-9_-]*_([0-9a-f]{{{FINGERPRINT_DIGITS}}})")
_DRAFTS = f"{DRAFT_PREFIX}*"  # What a killed sweep leaves.
_LONGEST_WORDS = 48  # Windows allows 260 characters for a whole path.


class SweepFolder:
    def __init__(self, folder: Path, page: Callable[[Sweep], str] | None) -> None:
        self._folder, self._page = folder, page
        self._runs = folder / "runs"
        self._ledger = self._runs / "inputs.json"  # Serves only to say what has changed.
        self._names: dict[str, str] = {}
        self._to_clear: tuple[list[Path], dict[str, Any]] | None = None

    def check(self, *, overwrite: bool) -> None:
        names = (*_TABLES, *[PAGE] * bool(self._page and not self._has_own_report()))
        if earlier_summary(self._folder).get("kind") == "sweep":
            overwrite = True  # `begin` refuses if any of its runs would be lost.
        check_folder(self._folder, names, overwrite=overwrite)
        check_folder(self._runs, (), overwrite=False)

    def begin(self, runs: Sequence[PlannedRun], *, overwrite: bool) -> dict[str, dict[str, Any]]:
        """Compare `runs` with what is here. Returns the summaries of those done, by fingerprint."""
        found = {
            match[1]: path
            for path in sorted(self._runs.glob("*"))
            if (match := _NAME.fullmatch(path.name)) and (path / SUMMARY).is_file()
        }
        for run in runs:
            name = found[run.fingerprint].name if run.fingerprint in found else _name(run)
            self._names.setdefault(run.fingerprint, name)
        stale = [path for fingerprint, path in found.items() if fingerprint not in self._names]
        inputs = _inputs(runs)
        if not overwrite and (lost := stale or self._listed_but_unplanned()):
            raise InputError(
                f"{self._folder} holds {len(lost)} earlier run{'s' * (len(lost) > 1)} that this "
                f"sweep does not have: {self._change(lost[0], runs, inputs)}. Choose another "
                "--out, or add --overwrite to remove what no longer fits."
            )
        self._to_clear = stale, inputs
        done = {each: _whole_summary(found[each]) for each in self._names if each in found}
        return {fingerprint: summary for fingerprint, summary in done.items() if summary}

    def _clear(self) -> None:
        """Earlier results stay until there is something to put in their place."""
        if not self._to_clear:
            return
        (stale, inputs), self._to_clear = self._to_clear, None
        with _writing(self._folder):
            _remove_results(self._folder, *[PAGE] * self._has_own_report())
            for path in stale:
                _remove_results(path)
                with contextlib.suppress(OSError):  # It holds files of the user's.
                    path.rmdir()
            for draft in self._runs.glob(_DRAFTS):
                shutil.rmtree(draft, ignore_errors=True)
        write_file(self._ledger, json.dumps(inputs, indent=2), overwrite=True)

    def _has_own_report(self) -> bool:
        """One that `powerace-ev report` added later, and that would go out of date."""
        report = self._folder / PAGE
        if not (report.is_file() and earlier_summary(self._folder).get("kind") == "sweep"):
            return False
        with report.open("rb") as file:
            return b'"generator" content="powerace-ev' in file.read(1000)

    def place(self, run: PlannedRun) -> str:
        return f"{self._runs.name}/{self._names[run.fingerprint]}"

    def save(self, run: PlannedRun, outcome: Outcome) -> None:
        folder = self._folder / self.place(run)
        with _writing(folder):
            for name in (SUMMARY, *outcome.files):  # What is left of a damaged run.
                (folder / name).unlink(missing_ok=True)
        write_results(folder, outcome.summary, outcome.files, overwrite=False)
        self._clear()  # Only now: it fails if Excel has the earlier summary.csv open.

    def saved(self, run: PlannedRun, summary: dict[str, Any]) -> Outcome | None:
        """That of a run which is done, or None if its files turn out to be damaged."""
        try:
            hourly = load_result(self._folder / self.place(run)).hourly
            weather = run.weather() if run.weather else None
            return outcome_of(summary, hourly, run.scenario.series, weather)
        except (InputError, KeyError):
            return None

    def finish(self, sweep: Sweep, bands: Path) -> Path:
        """Returns where the file of the bands is now, if there is one."""
        tables = {"summary.csv": sweep.runs, "spells.csv": sweep.spells}
        if "seed" in sweep.summary["varied"]:
            tables["means.csv"] = sweep.means
        page = self._page and self._page(sweep)  # Slow, so it comes before anything is removed.
        self._clear()
        with result_folder(self._folder, sweep.summary, overwrite=False) as draft:
            for name, table in tables.items():
                write_csv(table, draft / name)
            if page:
                (draft / PAGE).write_bytes(page.encode())
            if bands.exists():
                shutil.copyfile(bands, draft / BANDS)
        return self._folder.absolute() / BANDS

    def _listed_but_unplanned(self) -> list[Path]:
        """Runs whose folders are gone, so that the summary is all that is left of them."""
        try:
            runs = earlier_summary(self._folder)["runs"]
            listed = [run["folder"] for run in runs if run["folder"]]
            return [self._folder / f for f in listed if f[-FINGERPRINT_DIGITS:] not in self._names]
        except (KeyError, TypeError):  # There is no summary, or a damaged one that is written anew.
            return []

    def _change(self, lost: Path, runs: Sequence[PlannedRun], inputs: Mapping[str, Any]) -> str:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            before = json.loads(self._ledger.read_text("utf-8"))
            if before["version"] != __version__:
                return f"they were made by release {before['version']}, and this is {__version__}"
            for path, sha256 in before["files"].items():
                if inputs["files"].get(path, sha256) != sha256:
                    return f"{path} has changed"
            if before["agents"] != inputs["agents"]:
                return "they had other --agents"
            old = dotted_values(load_scenario(lost / "scenario.toml"))
            if changes := min((_differences(old, run) for run in runs), key=len):
                return "; ".join(changes[:3])
        return "their settings or input files were different"


def _name(run: PlannedRun) -> str:
    """Lower-case ASCII with no dot, so that no system refuses it or takes two names for one."""
    texts = (label_text(label).replace("\\", "/") for label in run.labels.values())
    stems = (PurePosixPath(text).stem if "/" in text else text for text in texts)
    words = "_".join(re.sub(r"[^a-z0-9]+", "-", stem.lower()).strip("-") for stem in stems)
    return f"{words[:_LONGEST_WORDS]}_{run.fingerprint}"


def _inputs(runs: Sequence[PlannedRun]) -> dict[str, Any]:
    files = {str(f.path): f.sha256 for run in runs for f in (*run.files.values(), *run.agents)}
    agents = list(dict.fromkeys(str(file.path) for run in runs for file in run.agents))
    return {"version": __version__, "files": files, "agents": agents}


def _whole_summary(folder: Path) -> dict[str, Any]:
    """A run's summary, or nothing if a part of the run is missing."""
    with contextlib.suppress(InputError, OSError, KeyError, TypeError):
        summary = read_summary(folder)
        if all((folder / name).stat().st_size for name in summary["files"]):
            return summary
    return {}


def _remove_results(folder: Path, *also: str) -> None:
    """Only the files that the summary lists. It goes last, so that a kill can be made up for."""
    if names := dict.fromkeys([*also, *reversed(earlier_results(folder))]):
        exchange(folder, names)


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot replace {error.filename or folder}: {error.strerror or error}. Close any "
            "program that has it open."
        ) from None


def _differences(old: Mapping[str, str], run: PlannedRun) -> list[str]:
    new = dotted_values(run.scenario)
    return [
        f"{key} was {old.get(key, 'absent')}, not {new.get(key, 'absent')}"
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]
