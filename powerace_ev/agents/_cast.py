"""Which class plays each pool, group and device: stock, given in Python, or named in a scenario."""

import hashlib
import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import mesa
import numpy as np

from powerace_ev._errors import InputError, suggestion
from powerace_ev._text import read_text
from powerace_ev.agents._device import Device
from powerace_ev.agents._group import Group
from powerace_ev.agents._pool import Pool
from powerace_ev.scenario._scenario import AgentSettings

_Agent = TypeVar("_Agent")
Choice: TypeAlias = type[_Agent] | Callable[[int], type[_Agent]]
AgentSources: TypeAlias = Iterable[str | Path | type] | str | Path

_BASES = (Pool, Group, Device)
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread evenly between 0 and 1, however few they are.


class Cast:
    def __init__(
        self, entries: Sequence[AgentSettings], sources: AgentSources, chosen: Mapping[type, Any]
    ) -> None:
        classes = _classes(sources)
        named = [(_configured(entry, classes), entry.share) for entry in entries]
        self._chosen = chosen
        self._at_home = [
            (kind, share) for kind, share in named if not getattr(kind, "drives", True)
        ]
        self._named: dict[type, list[tuple[type[Any], float]]] = {
            base: [
                each for each in named if issubclass(each[0], base) and each not in self._at_home
            ]
            for base in _BASES
        }
        for base, shares in self._named.items():
            if sum(share for _, share in shares) > 1 + 1e-9:
                raise InputError(f"agents: the shares of {base.__name__} classes exceed 1.")
        if classes and not entries:
            raise InputError(
                f"The scenario names none of the agents {', '.join(classes)}. Add one under "
                f"[[agents]], or --set \"agents=[{{name='{next(iter(classes))}'}}]\"."
            )
        names = ", ".join(dict.fromkeys(entry.name for entry in entries))
        self.notes = [f"Running scenario.toml again needs --agents for {names}."] if names else []

    @property
    def devices_a_household(self) -> float:
        return sum(share for _, share in self._at_home)

    def has_own(self, base: type) -> bool:
        return self._chosen[base] is not base or bool(self._named[base])

    def class_of(self, base: type[_Agent], number: int) -> type[_Agent]:
        position = (number + 0.5) * _GOLDEN % 1
        for kind, share in self._named[base]:
            if position < share:
                return kind
            position -= share
        choice = self._chosen[base]
        chosen = choice if isinstance(choice, type) else choice(number)
        key = f"{base.__name__.lower()}_class"
        if not (isinstance(chosen, type) and issubclass(chosen, base)):
            raise InputError(f"{key}: {chosen!r} is no subclass of {base.__name__}.")
        if not getattr(chosen, "drives", True):
            raise InputError(f"{key}: {chosen.__name__} does not drive. Name it in `agents`.")
        return chosen

    def household_devices(self, households: Iterable[float]) -> Iterator[list[type[Device]]]:
        """For each group, the classes of its devices that do not drive."""
        reached = np.cumsum([0.0, *households])
        counts = [np.diff(np.round(reached * share)).astype(int) for _, share in self._at_home]
        for group in range(len(reached) - 1):
            kinds = zip(self._at_home, counts, strict=True)
            yield [kind for (kind, _), count in kinds for _ in range(count[group])]


def _classes(sources: AgentSources) -> dict[str, type]:
    found: dict[str, type] = {}
    for source in dict.fromkeys([sources] if isinstance(sources, str | Path) else sources):
        kinds = [source] if isinstance(source, type) else _defined_in(Path(source))
        agents = [kind for kind in kinds if issubclass(kind, _BASES)]
        if not agents:
            raise InputError(f"{source} has no subclass of Pool, Group or Device.")
        for kind in agents:
            if found.setdefault(kind.__name__, kind) is not kind:
                raise InputError(f"{source}: there are two agents named {kind.__name__}.")
    return found


def _defined_in(path: Path) -> list[type]:
    """Run the file, under a name that cannot hide an installed module."""
    text = read_text(path)
    name = f"_powerace_ev_agents_{hashlib.sha256(text.encode()).hexdigest()[:12]}"
    spec = importlib.machinery.ModuleSpec(name, None, origin=str(path))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    module.__file__ = str(path)
    try:
        exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = f", line {frames[-1].lineno}" if frames else ""
        raise InputError(f"{path}{line}: {type(error).__name__}: {error}") from error
    values = vars(module).values()
    return [value for value in values if isinstance(value, type) and value.__module__ == name]


def _configured(entry: AgentSettings, classes: Mapping[str, type]) -> type[Any]:
    if entry.name not in classes:
        mend = suggestion(entry.name, classes) if classes else "Give its file with --agents."
        raise InputError(f"agents: there is no class {entry.name!r}. {mend}")
    kind = classes[entry.name]
    own = {
        name: getattr(kind, name)
        for name in dir(kind)
        if not name.startswith("_") and not any(hasattr(b, name) for b in (*_BASES, mesa.Agent))
    }
    defaults = {name: value for name, value in own.items() if isinstance(value, int | float | str)}
    for name, value in entry.parameters.items():
        key = f"agents.{entry.name}.parameters.{name}"
        if name not in defaults:
            raise InputError(f"{key}: unknown key. {suggestion(name, defaults)}")
        wanted = type(defaults[name])
        if type(value) is not wanted and (wanted, type(value)) != (float, int):
            raise InputError(f"{key}: should be like {defaults[name]!r}, not {value!r}.")
    return type(kind.__name__, (kind,), dict(entry.parameters)) if entry.parameters else kind
