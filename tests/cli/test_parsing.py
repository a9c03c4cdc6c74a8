import re
from pathlib import Path

import pytest
import typer

from powerace_ev.cli import _commands
from powerace_ev.cli._parsing import matches, with_home
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.site._settings import BuildingSettings


def test_only_home_and_wildcards_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    for name in ("a1.csv", "b[1].csv"):
        Path(name).touch()
    found = matches(map(Path, ["*.csv", "b[1].*", "a[1].csv", "*.xlsx"]))
    assert list(map(str, found)) == ["a1.csv", "b[1].csv", "b[1].csv", "a[1].csv", "*.xlsx"]
    assert Path(with_home("~/new")) == tmp_path / "new"
    as_typed = ["*.csv", "$HOME", "%HOME%", "~1", ""]
    assert list(map(with_home, as_typed)) == as_typed


@pytest.mark.parametrize(
    ("command", "flag", "hint"),
    [
        ("run", "--days", "--set days=VALUE"),
        ("sweep", "--vehicles=5", "--set fleet.vehicles=VALUE"),
        ("optimum", "--pool-feedback", "--set control.pool_feedback=VALUE"),
        ("flex", "--min-soc", "--set min_soc=VALUE"),
        ("run", "--overwirte", "--overwrite"),
    ],
)
def test_an_unknown_flag_points_to_its_key(cli, command, flag, hint):
    done = cli(command, flag, 14)
    assert (done.code, hint in done.err) == (2, True)


def test_a_name_given_twice_is_refused(cli):
    done = cli("sessions", "log.csv", "--column", "energy=a", "--column", "energy=b")
    assert (done.code, "'energy' twice" in done.err) == (2, True)


@pytest.mark.parametrize(("name", "kind"), [("flex", FlexSettings), ("building", BuildingSettings)])
def test_help_gives_the_true_defaults(name, kind):
    shown = {
        option.name: match[1]
        for option in typer.main.get_command(_commands).commands[name].params
        if (match := re.search(r"\[default: (\S+)\]", option.help or "")) and match[1] != "all"
    }
    assert len(shown) > 5
    assert shown == {key: str(getattr(kind(), key)).removesuffix(".0") for key in shown}
