"""What was released keeps working: its public names, and what users stored with it."""

import dataclasses
import inspect
import os
import re
import shutil
import typing
from pathlib import Path

import numpy as np
import pytest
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
    assigned = re.findall(r"self\.([a-z]\w*)(?::[^=\n]+)? = ", inspect.getsource(kind))
    yield from (f"{name}.{each}" for each in (*fields, *assigned) if not each.startswith("_"))
    written = {key: value for key, value in vars(kind).items() if key in inspect.getsource(kind)}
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


def test_a_result_folder_of_format_1_opens_whole(cli):
    result = pe.load_result(STORED / "result")
    assert (result.scenario.fleet.vehicles, result.scenario.control.v2g) == (24, True)
    sizes = [
        len(table) for table in (result.hourly, result.pools, result.groups, result.transformers)
    ]
    assert sizes == [72, 15 * 72, 288, 24]
    assert result.hourly["fleet_gw"].sum() / 1000 == pytest.approx(result.summary["fleet_twh"])
    assert "Surplus used" in str(result)
    assert cli("report", STORED / "result").code == 0
    assert cli("run", STORED / "result" / "scenario.toml", "--no-report").code == 0


def test_a_checkpoint_of_format_1_resumes(cli):
    """It was saved after the second day of the stored run."""
    Path("cut").mkdir()
    shutil.copy(STORED / "checkpoint.zip", "cut")
    done = cli("run", "--resume", "--no-report", "--out", "cut")
    assert (done.code, "Resuming after day 2 of 3" in done.err) == (0, True)
    resumed, whole = pe.load_result("cut"), pe.load_result(STORED / "result")
    np.testing.assert_allclose(resumed.hourly[list(whole.hourly)], whole.hourly, atol=1e-6)


def test_a_cached_year_of_format_1_opens_without_a_network(monkeypatch):
    """The file is that of a download, with invented values, and cut off after a day."""
    monkeypatch.setenv("POWERACE_EV_CACHE", str(STORED / "cache"))
    monkeypatch.setenv("POWERACE_EV_ENERGY_CHARTS_URL", "none")
    year = pe.download_year(2019)
    assert (year.shape, year["load_mw"].iloc[-1], year["solar_cf"].max()) == (
        (24, 11),
        42_300,
        0.25,
    )
    assert pe.run(overrides={"series.source": 2019, "fleet.vehicles": 24}).summary["hours"] == 24


def test_a_run_of_format_1_says_what_has_been_corrected(cli):
    result = pe.load_result(STORED / "result")
    assert result.scenario.control.feedback == "paper"
    assert "Warning: Release 0.1.0 made this run" in str(result)
    assert "Warning: Release 0.1.0 made these runs" in str(pe.load_sweep(STORED / "sweep"))
    assert cli("run", "--set", "days=3", "--no-report", "--out", "new").code == 0
    assert cli("report", STORED / "result", "new", "--out", "both.html").code == 0
    assert "The system costs" not in Path("both.html").read_text("utf-8")  # Only one has that.
    assert "with grid.load_by_place=true unless" in str(result)

    changed = dataclasses.replace(result, hourly=result.hourly.assign(fleet_gw=1.0))
    with pytest.raises(pe.InputError, match=r"corrected since: the grid fee now depends on the"):
        pe.explain(changed, 0, 1)


def test_the_command_that_began_a_run_of_format_1_resumes_it_twice(tmp_path):
    """Since then the default tiers, the feedback with V2G and a preset have changed."""
    path = Path(shutil.copy(STORED / "checkpoint.zip", tmp_path))
    today = {"grid.tiers.high_ct_per_kwh": 10.37, "grid.load_by_place": True}
    wanted = pe.load_scenario(STORED / "result" / "scenario.toml", today)
    first, second = (pe.run(wanted, checkpoint=path, checkpoint_minutes=0) for _ in range(2))
    assert first.scenario == pe.load_result(STORED / "result").scenario
    assert "ran the first 2 of these days" in first.summary["warnings"][-1]
    assert second.summary == first.summary
    with pytest.raises(pe.InputError, match=r"another control\.feedback"):
        pe.run(wanted, {"control.feedback": "settled"}, checkpoint=path)


def test_v2g_that_nobody_could_use_keeps_the_losses_and_the_reserve_that_it_had(tmp_path):
    path = Path(shutil.copytree(STORED / "result", tmp_path / "old")) / "scenario.toml"
    text = path.read_text("utf-8").replace('= "price"', '= "look-ahead"')
    path.write_text(text.replace("v2g_reserve = 0.3", "v2g_reserve = 1.0"), "utf-8")
    assert pe.load_scenario(path).control.charge_efficiency == "auto"
    control = pe.load_result(path.parent).scenario.control
    assert (control.charge_efficiency, control.driver_reserve) == (0.9, 1)


def test_tiers_of_format_1_stay_unscaled(tmp_path):
    path = Path(shutil.copytree(STORED / "result", tmp_path / "old")) / "scenario.toml"
    text = path.read_text("utf-8").replace('fee = "quadratic"', 'fee = "three-tier"')
    path.write_text(text.replace("revenue_neutral = false", "revenue_neutral = true"), "utf-8")
    assert pe.load_scenario(path).grid.revenue_neutral
    assert not pe.load_result(path.parent).scenario.grid.revenue_neutral
