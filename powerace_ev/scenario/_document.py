"""A scenario as a commented TOML file, and the reference page, both from the settings classes."""

import inspect
import textwrap
import typing
from collections.abc import Collection, Iterator
from typing import Any

import tomlkit
from pydantic.fields import FieldInfo

from powerace_ev._settings import Settings, section_of
from powerace_ev.scenario._scenario import Scenario


def scenario_toml(scenario: Scenario, heading: str, *, left_open: Collection[str] = ()) -> str:
    """Every key with its value, and with its meaning the first time it appears.

    The dotted keys in `left_open` are written as comments.
    """
    return "\n".join([*_comment(heading), "", *_table(scenario, "", set(), left_open)]) + "\n"


def _table(
    settings: Settings, prefix: str, explained: set[str], left_open: Collection[str]
) -> Iterator[str]:
    fields = type(settings).model_fields
    sections = {name: section_of(field.annotation) for name, field in fields.items()}
    for name, field in fields.items():
        value = getattr(settings, name)
        if not sections[name] or value == ():
            yield from _once(prefix + name, _meaning(field), explained)
            off_anyway = sections[name] and field.default == ()  # Leaves room for a [[table]].
            line = f"[[{prefix}{name}]]" if off_anyway else f"{name} = {_toml(value)}"
            yield f"# {line}" if off_anyway or prefix + name in left_open else line
    for name, section in sections.items():
        if section:
            key, value = prefix + name, getattr(settings, name)
            for entry in value if isinstance(value, tuple) else [value]:
                yield ""
                yield from _once(key, inspect.getdoc(section) or "", explained)
                yield f"[[{key}]]" if isinstance(value, tuple) else f"[{key}]"
                yield from _table(entry, f"{key}.", explained, left_open)


def _once(key: str, text: str, explained: set[str]) -> list[str]:
    lines = [] if key in explained else _comment(text)
    explained.add(key)
    return lines


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text.replace("`", ""), 98)]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table.as_string()
    return str(tomlkit.item(value).as_string())


def _meaning(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split())
    if typing.get_origin(field.annotation) is typing.Literal:
        text += f" One of {', '.join(f'`{word}`' for word in typing.get_args(field.annotation))}."
    return text


def reference_markdown() -> str:
    """A section for each table of a scenario file, with the defaults of `germany-2030`."""
    return "\n".join(_reference(Scenario, [Scenario()], "", is_list=False))


def _reference(
    section: type[Settings], examples: list[Settings], key: str, *, is_list: bool
) -> Iterator[str]:
    title = f"`[[{key}]]`" if is_list else f"`[{key}]`" if key else "Top level"
    # The docstring of the whole scenario is for users of Python.
    about = (inspect.getdoc(section) or "") if key else "The run as a whole."
    yield from (f"## {title}", "", " ".join(about.split()), "")
    yield from ("| Key | Default | Meaning |", "|---|---|---|")
    plain = {n: f for n, f in section.model_fields.items() if not section_of(f.annotation)}
    for name, field in plain.items():
        if field.is_required():
            default = "required"
        elif is_list:
            default = "" if field.default_factory else f"`{_toml(field.default)}`"
        else:
            default = f"`{_toml(getattr(examples[0], name))}`"
        yield f"| `{name}` | {default} | {_meaning(field)} |"
    yield ""
    if is_list and examples:
        yield from ("The preset has:", "", f"| {' | '.join(plain)} |", "|---" * len(plain) + "|")
        for example in examples:
            yield f"| {' | '.join(_toml(getattr(example, name)) for name in plain)} |"
        yield ""
    for name, field in section.model_fields.items():
        if inner := section_of(field.annotation):
            values = [getattr(example, name) for example in examples]
            listed = inner is not field.annotation
            below = [entry for value in values for entry in value] if listed else values
            yield from _reference(inner, below, f"{key}.{name}".lstrip("."), is_list=listed)
