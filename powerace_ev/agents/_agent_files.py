"""Finding a user's classes of agent in Python files."""

import hashlib
import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from powerace_ev._errors import InputError
from powerace_ev._files._text import read_text
from powerace_ev._runtime._start_up import import_as_usual

AgentSources: TypeAlias = Iterable[str | Path | type] | str | Path


def each_once(sources: AgentSources) -> list[str | Path | type]:
    return list(dict.fromkeys([sources] if isinstance(sources, str | Path | type) else sources))


def classes_in(sources: AgentSources, bases: tuple[type, ...]) -> dict[str, type]:
    """The subclasses of any of `bases`, by name."""
    found: dict[str, type] = {}
    for source in each_once(sources):
        kinds = [source] if isinstance(source, type) else _defined_in(Path(source))
        agents = [kind for kind in kinds if issubclass(kind, bases)]
        if not agents:
            raise InputError(f"{source} has no subclass of Pool, Group, Device, Rule or Storage.")
        for kind in agents:
            if found.setdefault(kind.__name__, kind) is not kind:
                raise InputError(f"{source}: there are two agents named {kind.__name__}.")
    return found


def _defined_in(path: Path) -> list[type]:
    """Run the file, under a name that cannot hide an installed module."""
    import_as_usual()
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
