"""Price-responsive electric vehicles in an electricity market."""

import importlib
from typing import TYPE_CHECKING, Any

from powerace_ev._version import __version__ as __version__

if TYPE_CHECKING:
    from powerace_ev._errors import InputError as InputError
    from powerace_ev.agents._device import Device as Device
    from powerace_ev.agents._device import Window as Window
    from powerace_ev.agents._group import Group as Group
    from powerace_ev.agents._model import Model as Model
    from powerace_ev.agents._pool import Pool as Pool
    from powerace_ev.agents._run import run as run
    from powerace_ev.agents._storage import Storage as Storage
    from powerace_ev.flexibility._flex import flex as flex
    from powerace_ev.flexibility._result import Flexibility as Flexibility
    from powerace_ev.mobility.surveys._survey import Survey as Survey
    from powerace_ev.mobility.surveys._survey import read_survey as read_survey
    from powerace_ev.results._result import Result as Result
    from powerace_ev.results._result import load_result as load_result
    from powerace_ev.scenario._load import load_scenario as load_scenario
    from powerace_ev.scenario._scenario import Scenario as Scenario
    from powerace_ev.scenario._trips import trips as trips
    from powerace_ev.series._download import download_year as download_year
    from powerace_ev.series.imports._import import import_series as import_series
    from powerace_ev.studies._group_stays import group_stays as group_stays
    from powerace_ev.studies._optimum import optimum as optimum
    from powerace_ev.studies.explanation._explain import explain as explain
    from powerace_ev.studies.explanation._explanation import Explanation as Explanation
    from powerace_ev.studies.sweeps._result import Sweep as Sweep
    from powerace_ev.studies.sweeps._sweep import sweep as sweep

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "Device": "agents._device",
    "Explanation": "studies.explanation._explanation",
    "Flexibility": "flexibility._result",
    "Group": "agents._group",
    "InputError": "_errors",
    "Model": "agents._model",
    "Pool": "agents._pool",
    "Result": "results._result",
    "Scenario": "scenario._scenario",
    "Storage": "agents._storage",
    "Survey": "mobility.surveys._survey",
    "Sweep": "studies.sweeps._result",
    "Window": "agents._device",
    "download_year": "series._download",
    "explain": "studies.explanation._explain",
    "flex": "flexibility._flex",
    "group_stays": "studies._group_stays",
    "import_series": "series.imports._import",
    "load_result": "results._result",
    "load_scenario": "scenario._load",
    "optimum": "studies._optimum",
    "read_survey": "mobility.surveys._survey",
    "run": "agents._run",
    "sweep": "studies.sweeps._sweep",
    "trips": "scenario._trips",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
