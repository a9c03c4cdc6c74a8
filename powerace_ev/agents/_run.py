"""A whole run in one call."""

from collections.abc import Mapping
from typing import Any

from powerace_ev._jit import announcing_compilation
from powerace_ev._progress import tell, track
from powerace_ev.agents._cast import AgentSources
from powerace_ev.agents._model import Model
from powerace_ev.results._result import Result
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike


def run(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    agents: AgentSources = (),
    progress: bool = True,
) -> Result:
    """Run a scenario to its end. `scenario` and `overrides` are as for `load_scenario`.

    `agents` are the Python files, or the classes, that the scenario's `agents` name. With
    `progress`, standard error gets a bar if it is a terminal, and a notice of any compiling.
    """
    with announcing_compilation(tell if progress else lambda _: None):
        model = Model(scenario, overrides, agents=agents)
        try:
            for _ in track(range(model.days), "Simulating days", enabled=progress):
                model.step()
            return model.result()
        finally:
            model.release()
