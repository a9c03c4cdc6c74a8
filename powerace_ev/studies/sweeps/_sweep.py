"""Many runs: the product of some keys' values, on Dask."""

import dataclasses
import hashlib
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from powerace_ev._errors import InputError
from powerace_ev._files._output import stamp
from powerace_ev._runtime._progress import tell, track
from powerace_ev.results._summary import flat_figures
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike
from powerace_ev.series._balance import scales_to_an_energy
from powerace_ev.studies.sweeps._bands import Bands
from powerace_ev.studies.sweeps._folder import SweepFolder
from powerace_ev.studies.sweeps._plan import AgentPaths, PlannedRun, plan
from powerace_ev.studies.sweeps._result import BANDS, Sweep
from powerace_ev.studies.sweeps._task import Outcome
from powerace_ev.studies.sweeps._vary import YEAR_KEYS, Vary, axes_of, describe

_BYTES_A_WORKER = 10**9  # About twice what a run of the paper's size takes.


def sweep(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    vary: Vary,
    agents: AgentPaths = (),
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Sweep:
    """Run every combination of some keys' values, in parallel.

    The settings of all runs are checked before the first one starts. A run that then fails does not
    stop the others, and raises no error. The result lists it under `failed`.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`.
        overrides: Dotted keys and their new values, for all runs. None changes nothing.
        vary: Dotted keys and the values to try, such as `{"seed": [1, 2, 3]}`. To change several
            keys together, give a name of your choice with named cases:
            `{"control": {"paper": {}, "no fee": {"grid.fee": "none"}}}`. A case takes precedence
            over `overrides`. A sweep can have up to 50,000 runs.
        agents: The Python files that define the classes which the scenarios name.
        out: A folder in which each run is saved as it finishes. Runs that are already there are not
            repeated. None saves nothing.
        workers: The number of processes on this computer. None starts one for each core, but at
            most one for each GB of memory.
        scheduler: The address of a Dask scheduler, to use in place of `workers`. None works on this
            computer.
        overwrite: Whether to remove earlier runs in `out` that are no part of this sweep. Without
            it, they are an error.
        progress: Whether to show notices and progress bars on standard error.

    Returns:
        The figures of all runs, with their means over the seeds.

    Example:
        ```python
        import powerace_ev as pe

        small = {"fleet.vehicles": 24, "days": 1}
        found = pe.sweep(overrides=small, vary={"seed": [1, 2]}, workers=1)
        print(found.runs[["seed", "fleet_peak_gw"]])
        ```
    """
    folder = None if out is None else SweepFolder(Path(out), page=None)
    return sweep_into(
        folder,
        scenario,
        vary,
        overrides or {},
        agents=agents,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
        progress=progress,
    )


def sweep_into(
    folder: SweepFolder | None,
    scenario: ScenarioLike,
    vary: Vary,
    overrides: Mapping[str, Any],
    *,
    agents: AgentPaths,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: bool = True,
) -> Sweep:
    say = tell if progress else lambda _: None
    _check_workers(workers, scheduler)
    axes = axes_of(vary, overrides)
    if folder:
        folder.check(overwrite=overwrite)
    runs = plan(scenario, axes, overrides, agents)
    done = folder.begin(runs, overwrite=overwrite) if folder else {}
    distinct, outcomes = {run.fingerprint: run for run in runs}, dict[str, Outcome]()
    with tempfile.TemporaryFile() as spool:  # Even a killed sweep does not leave it behind.
        bands = Bands(runs, spool)

        def keep(run: PlannedRun, outcome: Outcome) -> None:
            if outcome.profile:
                with _temporary_space():
                    bands.keep(run, outcome.profile)
            outcomes[run.fingerprint] = dataclasses.replace(outcome, files={}, profile=None)

        for name in track(done, "Reading", enabled=progress and bool(done)):
            if folder and (saved := folder.saved(distinct[name], done[name])):
                keep(distinct[name], saved)
        if outcomes:
            say(f"{len(outcomes)} of {len(distinct)} runs were done before.")
        missing = [run for name, run in distinct.items() if name not in outcomes]
        with closing(_work(missing, workers, scheduler, say, wants_files=bool(folder))) as work:
            for run, outcome in track(work, "Running", total=len(missing), enabled=progress):
                if outcome.error:
                    say(f"Failed with {describe(run.labels)}. The other runs go on.")
                elif folder:
                    folder.save(run, outcome)
                outcome.files.clear()
                keep(run, outcome)
        return _finished(_summary(runs, outcomes, folder), bands, folder)


def _finished(summary: dict[str, Any], bands: Bands, folder: SweepFolder | None) -> Sweep:
    with tempfile.TemporaryDirectory(prefix="powerace-ev-", ignore_cleanup_errors=True) as scratch:
        path = Path(scratch, BANDS)
        with _temporary_space():
            summary["notes"] += bands.write(path)
        if path.exists():
            with path.open("rb") as file:
                summary["bands_sha256"] = hashlib.file_digest(file, "sha256").hexdigest()
        if folder:
            return Sweep(summary, folder.finish(Sweep(summary, path), path))
        return Sweep(summary, path.read_bytes() if path.exists() else b"")


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot keep the runs' hours in {tempfile.gettempdir()}: {error.strerror or error}. "
            "Make room there, or point TMPDIR at another folder."
        ) from None


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"--workers should be a whole number of at least 1, not {workers!r}.")
    if scheduler is not None:
        from powerace_ev.studies.sweeps._cluster import check_address

        if workers is not None:
            raise InputError("A scheduler brings its own workers. Give --workers or --scheduler.")
        check_address(scheduler)


def _work(
    runs: Sequence[PlannedRun],
    workers: int | None,
    scheduler: str | None,
    say: Callable[[str], None],
    *,
    wants_files: bool,
) -> Generator[tuple[PlannedRun, Outcome], None, None]:
    if not runs:
        return
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    from powerace_ev.studies.sweeps._cluster import local_cluster, remote_cluster
    from powerace_ev.studies.sweeps._dispatch import Dispatcher

    count = min(workers or max(min(CPU_COUNT, MEMORY_LIMIT // _BYTES_A_WORKER), 1), len(runs))
    with remote_cluster(scheduler) if scheduler else local_cluster(count) as cluster:
        yield from Dispatcher(cluster, say, wants_files=wants_files).outcomes(runs)


def _summary(
    runs: Sequence[PlannedRun], outcomes: Mapping[str, Outcome], folder: SweepFolder | None
) -> dict[str, Any]:
    """In the order of the plan, so that it does not depend on which run finished first."""
    ordered = [outcomes[run.fingerprint] for run in runs]
    return {
        **stamp("sweep"),
        "synthetic_weather": any(each.summary.get("synthetic_weather") for each in ordered),
        "varied": list(runs[0].labels),
        "runs_failed": sum(bool(each.error) for each in ordered),
        "warnings": [*_without_temperature(runs, ordered), *_notes(runs, ordered, "warnings")],
        "notes": [*_on_levelled_years(runs), *_notes(runs, ordered, "notes")],
        "runs": [
            {
                "values": run.labels,
                "folder": folder.place(run) if folder and not outcome.error else None,
                "error": outcome.error or None,
                "bad_input": outcome.bad_input,
                "figures": flat_figures(outcome.summary),
                "spells": outcome.spells,
            }
            for run, outcome in zip(runs, ordered, strict=True)
        ],
    }


def _without_temperature(runs: Sequence[PlannedRun], outcomes: Sequence[Outcome]) -> Iterator[str]:
    has_none: dict[str, bool] = {}
    for run, outcome in zip(runs, outcomes, strict=True):
        year = describe({key: label for key, label in run.labels.items() if key in YEAR_KEYS})
        if run.scenario.driving.temperature.affects_consumption and year:
            for celsius in outcome.spells.get("mean_temperature_c", ())[:1]:
                has_none[year] = celsius is None
    if len(set(has_none.values())) > 1:
        years = "; ".join(year for year, lacks in has_none.items() if lacks)
        yield (
            "Only some of the years have a temperature of their own. These run on a seasonal "
            f"curve, so their consumption knows no cold spell: {years}."
        )


def _on_levelled_years(runs: Sequence[PlannedRun]) -> Iterator[str]:
    alone = [run.scenario.series for run in runs if not run.weather]
    if len({series.source for series in alone if scales_to_an_energy(series)}) > 1:
        yield (
            "Each series.source is scaled to the same energy of wind and sun, so the spread leaves "
            "out that some years are windier. The years of a series.weather_file keep that."
        )


def _notes(runs: Sequence[PlannedRun], outcomes: Sequence[Outcome], key: str) -> list[str]:
    """Those of all runs first. Any other names its run, and stands for all that differ from it
    only in their numbers."""
    alike: dict[str, list[tuple[PlannedRun, str]]] = {}
    for run, outcome in zip(runs, outcomes, strict=True):
        for note in outcome.summary.get(key, ()):
            alike.setdefault(re.sub(r"[0-9][0-9,.]*", "", note), []).append((run, note))
    done = sum(not outcome.error for outcome in outcomes)
    of_all, of_some = [], []
    for noted in alike.values():
        counts = Counter(note for _, note in noted)
        of_all += [note for note, count in counts.items() if count == done]
        if rest := [(run, note) for run, note in noted if counts[note] != done]:
            (run, note), more = rest[0], len(rest) - 1
            others = f" ({more:,} more like this.)" * bool(more)
            of_some.append(f"With {describe(run.labels)}: {note}{others}")
    return of_all + of_some
