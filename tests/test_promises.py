"""The public names that were released keep working."""

import dataclasses
import inspect
import os
import re
import typing
from pathlib import Path

import typer

import powerace_ev as pe
from powerace_ev import report
from powerace_ev._settings import section_of
from powerace_ev.cli import _commands
from powerace_ev.datasets._paths import preset_paths
from powerace_ev.flexibility._flex import analyse
from powerace_ev.flexibility._result import flex_tables
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.network._check import check_files
from powerace_ev.results._result import run_files
from powerace_ev.site import _building, _sessions
from powerace_ev.site._files import csv_files
from powerace_ev.site._settings import BuildingSettings
from powerace_ev.studies._hosting_result import hosting_files

HERE = Path(__file__).parent
STORED = HERE / "stored" / "format-1"


def of_function(name, function):
    yield name
    for place, (argument, about) in enumerate(inspect.signature(function).parameters.items()):
        position = f"{place}:" if about.kind is about.POSITIONAL_OR_KEYWORD else ""
        if argument != "self" and not argument.startswith("_"):
            yield f"{name}({position}{argument})"


def of_class(name, kind):
    """Only what this package defines: Mesa's and pydantic's own names are theirs to change."""
    yield name
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    source = inspect.getsource(kind)
    assigned = re.findall(r"self\.([a-z]\w*)(?::[^=\n]+)? = ", source)
    yield from (f"{name}.{each}" for each in (*fields, *assigned) if not each.startswith("_"))
    written = {key: value for key, value in vars(kind).items() if key in source}
    for member, value in written.items():
        if not member.startswith(("_", "model_")) or (member == "__init__" and not fields):
            is_method = inspect.isfunction(value)
            yield from of_function(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]


def of_command(name, command):
    yield name
    flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
    yield from (f"{name} {flag}" for flag in flags if flag[0] == "-")
    for below, each in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {below}", each)


def of_settings(name, section):
    for key, field in section.model_fields.items():
        yield name + key
        if typing.get_origin(field.annotation) is typing.Literal:
            yield from (f"{name}{key} = {word}" for word in typing.get_args(field.annotation))
        if below := section_of(field.annotation):
            yield from of_settings(f"{name}{key}.", below)


def of_results():
    """Scripts read these files, columns and keys."""
    data = HERE.parent / "data"
    run = pe.run(STORED / "result" / "scenario.toml")
    day = pe.explain(run, 0, 1)
    yield from of_class("explain plan", type(day.plans[0]))
    parts = {"summary": day.summary, "steps": day.steps, "trips": day.trips}
    parts["plan steps"] = day.plans[0].steps
    yield from (f"explain {name} {key}" for name, part in parts.items() for key in part)
    sweep = pe.load_sweep(STORED / "sweep")
    yield from (
        f"sweep means.csv {key}" for key in sweep.means if key not in sweep.summary["varied"]
    )
    flex, workings = analyse(data / "trips.csv", None, {})
    log, building = pe.sessions(data / "charging_log.csv"), pe.building(apartments=1, days=2)
    street = pe.run("street-rural", {"days": 1})
    network = pe.check_network(data / "network.json")
    hosting = pe.hosting(overrides={"days": 1}, device="roofs", placements=1)
    for result, files in (
        (hosting, hosting_files(hosting)),
        (run, run_files(run)),
        (street, run_files(street)),
        (flex, flex_tables(flex, workings, sessions=True, per_vehicle=True)),
        (log, csv_files(log, _sessions.TABLES)),
        (building, csv_files(building, _building.TABLES)),
        (network, check_files(network)),
    ):
        kind = result.summary["kind"]
        yield from (f"{kind} summary.json {key}" for key in result.summary)
        for name, content in files.items():
            yield from (f"{kind} {name} {column}" for column in getattr(content, "columns", ()))


def surface():
    for module in (pe, report):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if callable(value):
                yield from (of_class if inspect.isclass(value) else of_function)(full, value)
            else:
                yield full
    yield from of_command("powerace-ev", typer.main.get_command(_commands))
    yield from of_settings("scenario key ", pe.Scenario)
    yield from of_settings("flex key ", FlexSettings)
    yield from of_settings("building key ", BuildingSettings)
    yield from of_results()
    yield from (f"preset {name}" for name in preset_paths())


def test_the_public_surface_only_grows_and_only_on_purpose():
    """With POWERACE_EV_WRITE_DOCS=1 this adds new names to the list. It never removes one."""
    path, now = HERE / "public_surface.txt", set(surface())
    promised = set(path.read_text("utf-8").splitlines())
    if os.environ.get("POWERACE_EV_WRITE_DOCS"):
        promised |= now
        path.write_bytes("".join(f"{line}\n" for line in sorted(promised)).encode())
    assert promised - now == set(), "These were released, and must keep working."
    assert now - promised == set(), "These are new. Make them private, or add them to the list."
