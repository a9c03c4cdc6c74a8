"""The files that a scenario reads."""

from collections.abc import Iterator
from pathlib import Path

from powerace_ev._settings import Settings, names_files
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._balance import source_file


def input_files(scenario: Scenario) -> dict[str, Path]:
    """Each dotted key that names a file, with that file. A year is downloaded if need be."""
    series = source_file(scenario.series)
    return ({"series.source": series} if series else {}) | dict(_files(scenario, ""))


def _files(settings: Settings, prefix: str) -> Iterator[tuple[str, Path]]:
    for name, field in type(settings).model_fields.items():
        key, value = prefix + name, getattr(settings, name)
        if isinstance(value, Settings):
            yield from _files(value, f"{key}.")
        elif names_files(field) and isinstance(value, dict):
            yield from ((f"{key}.{entry}", Path(path)) for entry, path in value.items() if path)
        elif names_files(field) and value:
            yield key, Path(value)
