"""Putting a scenario together from a preset, a file and single overrides."""

import contextlib
import copy
import itertools
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from powerace_ev._errors import InputError, suggestion
from powerace_ev._files._text import read_text
from powerace_ev._overrides import merged, override
from powerace_ev._settings import FileText, checked
from powerace_ev.datasets._paths import preset_paths
from powerace_ev.market._settings import MarketSettings
from powerace_ev.market._timeline import refuse_replaced
from powerace_ev.scenario._blank import BLANK, require_complete, starter_toml
from powerace_ev.scenario._scenario import Scenario

DEFAULT_PRESET = "germany-2030"
ScenarioLike: TypeAlias = Scenario | str | Path


def load_scenario(
    scenario: ScenarioLike = DEFAULT_PRESET, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Put a scenario together, and check it.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`.
        overrides: Dotted keys and the values that replace the scenario's, as with `--set`. An
            entry of a list goes by its name, as in `fleet.types.bev.battery_kwh`, or by its
            position from 1. None changes nothing.

    Returns:
        The scenario, with a value for every key.

    Example:
        ```python
        import powerace_ev as pe

        scenario = pe.load_scenario("germany-2030", {"fleet.types.bev.battery_kwh": 60})
        print(scenario.fleet.types[-1].battery_kwh, scenario.control.strategy)
        ```
    """
    if not isinstance(scenario, ScenarioLike) or not isinstance(overrides or {}, Mapping):
        raise InputError(
            "Give a preset's name, a TOML file or a Scenario, and then a dictionary of keys to "
            "change: ('germany-2030', {'days': 3}), or overrides={'days': 3} alone. In the "
            "parameters of mesa.batch_run, put each in a list."
        )
    if isinstance(scenario, Scenario):
        values, origin, preset = scenario.model_dump(mode="json"), "scenario", ""
        if "vehicles" not in scenario.fleet.model_fields_set:  # It goes on following the pools.
            del values["fleet"]["vehicles"]
    else:
        (values, preset), origin = _read(scenario), str(scenario)
    as_read = copy.deepcopy(values.get("market"))
    if overrides:
        override(values, overrides, Scenario().model_dump(mode="json"))
    origin += " with the keys set" * bool(overrides)
    if preset == BLANK:
        require_complete(values, origin)
    loaded = checked(Scenario, values, origin)
    if loaded.market.timeline:
        of_preset = [_read(preset)[0].get("market")] if preset else []
        _refuse_idle_changes([*of_preset, as_read, values.get("market")])
    return loaded


def _refuse_idle_changes(markets: list[Any]) -> None:
    """`markets` are the section's values after the preset, the file and the keys."""
    for pair in itertools.pairwise(markets):
        with contextlib.suppress(ValidationError):  # A later key has mended what was wrong.
            refuse_replaced(*(MarketSettings.model_validate(each or {}) for each in pair))


def blank_toml(overrides: Mapping[str, Any]) -> str:
    """A file that starts from the preset `blank`."""
    values, _ = _read(BLANK)
    override(values, overrides, Scenario().model_dump(mode="json"))
    return starter_toml(values, overrides)


def _read(source: str | Path) -> tuple[dict[str, Any], str]:
    """The values, and the name of the preset that they start from."""
    presets = preset_paths()
    if isinstance(source, str) and source in presets:
        return _read_file(presets[source])[0], source
    path = Path(source)
    if not path.exists() and not path.suffix:
        raise InputError(f"{source} is no file and no preset. {suggestion(str(source), presets)}")
    return _read_file(path)


def _read_file(path: Path) -> tuple[dict[str, Any], str]:
    text = read_text(path)
    try:
        values: dict[str, Any] = _locate(tomllib.loads(text), path.absolute().parent)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text, error)}") from None
    if "preset" not in values:
        return values, ""
    preset, presets = str(values.pop("preset")), preset_paths()
    if preset not in presets:
        raise InputError(f"{path}: there is no preset {preset!r}. {suggestion(preset, presets)}")
    return merged(_read_file(presets[preset])[0], values), preset


def _toml_hint(text: str, error: Exception) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    if "twice" in str(error):
        return " Put its keys with the others of that table, such as `market.availability = 1`."
    if "\\" in line:
        return " In double quotes a backslash starts an escape: use / in paths, or single quotes."
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        return ' Use straight quotes ("), not curly ones.'
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write numbers with a decimal point and no thousands mark."
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return " Write true and false in lower case."
    return " Text needs quotes." if re.search(r"=\s*[A-Za-z./]", line) else ""


def _locate(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _locate(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_locate(item, folder) for item in value]
    if isinstance(value, str):
        value = FileText(value)
        value.folder = folder
    return value
