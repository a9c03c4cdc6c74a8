"""One run on a worker. All it reads comes with the task, and all it writes goes back."""

import dataclasses
import gc
import json
import tempfile
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import SUMMARY
from powerace_ev._settings import checked
from powerace_ev._version import __version__
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._balance import read_source, weather_given
from powerace_ev.series._file import TEMPERATURE
from powerace_ev.series._settings import SeriesSettings
from powerace_ev.series._weather_year import Weather
from powerace_ev.studies.sweeps._bands import Profile, profile_of
from powerace_ev.studies.sweeps._plan import WEATHER_FILE, Input, PlannedRun
from powerace_ev.studies.sweeps._spells import spells_of


@dataclass(frozen=True)
class Parcel:
    """A file on its way. Its path is text, for the worker may run another operating system."""

    path: str
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Task:
    scenario: Scenario = field(repr=False)
    files: dict[str, Parcel]
    agents: tuple[Parcel, ...]
    wants_files: bool
    version: str
    weather: Weather | None = field(repr=False)


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    error: str = ""
    bad_input: bool = False
    spells: dict[str, Any] = field(default_factory=dict, repr=False)
    profile: Profile | None = field(default=None, repr=False)


def outcome_of(
    summary: dict[str, Any], hourly: pd.DataFrame, series: SeriesSettings, weather: Weather | None
) -> Outcome:
    """The same from a run that has just ended and from one that was saved."""
    with weather_given(series, weather):
        temperature_c = read_source(series).get(TEMPERATURE)
    spells = spells_of(hourly, temperature_c, weather.years_later if weather else 0)
    return Outcome(summary, spells=spells, profile=profile_of(hourly))


def pack(run: PlannedRun, *, wants_files: bool) -> Task:
    def parcel(file: Input) -> Parcel:
        return Parcel(str(file.path), file.path.name, file.read())

    files = {key: parcel(file) for key, file in run.files.items() if key != WEATHER_FILE}
    agents, weather = tuple(map(parcel, run.agents)), run.weather() if run.weather else None
    return Task(run.scenario, files, agents, wants_files, __version__, weather)


def perform(task: Task) -> Outcome:
    originals: dict[Path, str] = {}  # The user's path for each copy.
    try:
        with tempfile.TemporaryDirectory(prefix="powerace-ev-", ignore_cleanup_errors=True) as name:
            return _perform(task, Path(name).resolve(), originals)
    except InputError as error:
        return Outcome(error=_restored(str(error), originals), bad_input=True)
    except (Exception, SystemExit) as error:
        return Outcome(error=_restored(_described(error, originals), originals))
    finally:
        gc.collect()  # A model and its agents refer to each other.


def _perform(task: Task, scratch: Path, originals: dict[Path, str]) -> Outcome:
    from powerace_ev.agents._run import run

    if task.version != __version__:
        raise InputError(
            f"A worker has powerace-ev {__version__}, and this computer {task.version}. Install "
            "the same release on all."
        )

    def unpack(parcel: Parcel) -> Path:
        copy = scratch / str(len(originals)) / parcel.name
        copy.parent.mkdir()
        copy.write_bytes(parcel.content)
        originals[copy] = parcel.path
        return copy

    values, as_set = task.scenario.model_dump(mode="json"), {}
    for key, parcel in task.files.items():
        copy = unpack(parcel)
        as_set[copy] = _exchange(values, key, str(copy))
    agents = [unpack(parcel) for parcel in task.agents]
    scenario = checked(Scenario, values, "scenario")
    with weather_given(scenario.series, task.weather):
        result = run(scenario, agents=agents, threads=1, progress=False)
    summary = _restored(result.summary, originals | as_set)
    outcome = outcome_of(summary, result.hourly, scenario.series, task.weather)
    if not task.wants_files:
        return outcome
    out = scratch / "out"
    dataclasses.replace(result, scenario=task.scenario, summary=summary).save(out)
    files = {path.name: path.read_bytes() for path in out.iterdir()}
    return dataclasses.replace(outcome, summary=json.loads(files.pop(SUMMARY)), files=files)


def _exchange(values: dict[str, Any], key: str, new: str) -> str:
    """Set a dotted key, and return what it held. Its last part is a name, and may hold dots."""
    while key not in values:
        table, _, key = key.partition(".")
        values = values[table]
    old, values[key] = values[key], new
    return str(old)


def _restored(value: Any, originals: Mapping[Path, str]) -> Any:
    if isinstance(value, dict):
        return {key: _restored(item, originals) for key, item in value.items()}
    if isinstance(value, list):
        return [_restored(item, originals) for item in value]
    if isinstance(value, str):
        for copy, original in originals.items():
            value = value.replace(str(copy), original).replace(copy.as_posix(), original)
    return value


def _described(error: BaseException, originals: Mapping[Path, str]) -> str:
    """The error and its place: in the user's own code, if it passed through that."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = ([each for each in frames if Path(each.filename) in originals] or frames)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


def warm_up(topic: str, strategies: list[str]) -> None:
    """Fill this computer's cache of compiled code, and say so under `topic` if it was empty."""
    from distributed import get_worker

    from powerace_ev._jit import announcing_compilation
    from powerace_ev.agents._run import run

    with announcing_compilation(lambda notice: get_worker().log_event(topic, notice)):
        for strategy in strategies:
            keys = {"days": 1, "fleet.vehicles": 24, "control.strategy": strategy}
            run(overrides=keys, progress=False)
