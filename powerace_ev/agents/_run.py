"""A whole run in one call."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from powerace_ev._errors import InputError
from powerace_ev._jit import announcing_compilation
from powerace_ev._runtime._progress import tell, track
from powerace_ev._version import __version__
from powerace_ev.agents import _checkpoint
from powerace_ev.agents._agent_files import AgentSources
from powerace_ev.agents._classes import has_state_in_python
from powerace_ev.agents._model import Model
from powerace_ev.results._result import Result
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike, load_scenario


def run(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    agents: AgentSources = (),
    threads: int | None = None,
    checkpoint: str | Path | None = None,
    resume: bool = True,
    checkpoint_minutes: float = 2.0,
    progress: bool = True,
) -> Result:
    """Run a scenario to its end.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`.
        overrides: Dotted keys and the values that replace the scenario's, such as
            `{"fleet.vehicles": 1200}`. None changes nothing.
        agents: Your own classes that the scenario's `agents` name, or the Python files that define
            them.
        threads: The number of threads, from 1 to 1024. It changes no result. With None, a large
            fleet uses every core.
        checkpoint: The file in which the run saves its state from time to time. The file stays
            after the run, so delete it once you have saved the result. With None, no state is
            saved. Nor is any if agents of your own are stepped from Python.
        resume: Whether to go on from `checkpoint` if that file exists. Otherwise the run starts
            anew, and replaces the file.
        checkpoint_minutes: The least time between two checkpoints, in minutes. With 0, the state
            is saved after every simulated day.
        progress: Whether to write notices to standard error. If that is a terminal, it also shows
            a progress bar.

    Returns:
        The result of the whole run.

    Raises:
        InputError: The input is bad, the run would not fit into memory, or the checkpoint is of a
            run with other settings or input files.

    Example:
        ```python
        import powerace_ev as pe

        result = pe.run("germany-2030", {"days": 2, "fleet.vehicles": 24})
        print(result.summary["fleet_peak_gw"])
        ```
    """
    if not checkpoint_minutes >= 0:
        raise InputError(
            f"Checkpoints need 0 or more minutes between them, not {checkpoint_minutes}."
        )
    say = tell if progress else lambda _: None
    with announcing_compilation(say):
        settings = load_scenario(scenario, overrides)
        path = Path(checkpoint) if checkpoint else None
        if path and resume and path.exists():
            settings = _checkpoint.scenario_to_resume(settings, path)
        model = Model(settings, agents=agents, threads=threads)
        inputs = _checkpoint.fingerprints(model) if path else {}
        if path and resume and path.exists():
            if (release := _checkpoint.restore(model, inputs, path)) != __version__:
                say(f"The days so far were run by release {release}, not {__version__}.")
            say(f"Resuming after day {model.day} of {model.days}.")
        due = time.monotonic() + 60 * checkpoint_minutes
        for _ in track(range(model.day, model.days), "Simulating days", enabled=progress):
            model.step()
            if path and time.monotonic() >= due:
                path = _save(model, inputs, path, say)
                due = time.monotonic() + 60 * checkpoint_minutes
        return model.result()


def _save(
    model: Model, inputs: dict[str, str], path: Path, say: Callable[[str], None]
) -> Path | None:
    """A run that cannot save goes on. Return where to save next, if there is any point."""
    if any(map(has_state_in_python, model.agent_types)):
        say("This run saves no checkpoints, because your own agents keep their state in Python.")
        return None
    try:
        _checkpoint.save(model, inputs, path)
    except OSError as error:
        say(f"Could not save {path} after day {model.day}: {error.strerror or error}. Going on.")
    return path
