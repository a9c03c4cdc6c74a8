"""The docs' examples run, their links lead somewhere, and their references are complete."""

import os
import re
from pathlib import Path

import pytest

import powerace_ev as pe
from powerace_ev.scenario._document import reference_markdown

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("[ade]*/README.md")]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run_and_print(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out


@pytest.mark.parametrize("code", blocks("toml"))
def test_scenario_examples_load(code, tmp_path):
    (tmp_path / "example.toml").write_text(code, "utf-8")
    assert pe.load_scenario(tmp_path / "example.toml") != pe.Scenario()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_scenario_reference_is_that_of_the_settings():
    """With POWERACE_EV_WRITE_DOCS=1 this writes the page anew."""
    page = ROOT / "docs" / "scenario-reference.md"
    text = (
        "# Scenario reference\n\n"
        "<!-- Generated from the settings: POWERACE_EV_WRITE_DOCS=1 pytest tests/test_docs.py -->\n\n"
        "Every key of a [scenario](scenarios.md). A file may also name the `preset` that it changes.\n\n"
    ) + reference_markdown()
    if os.environ.get("POWERACE_EV_WRITE_DOCS"):
        page.write_bytes(text.encode())
    assert page.read_text("utf-8") == text


def test_every_figure_and_column_is_explained():
    result = pe.run(overrides={"fleet.vehicles": 10, "days": 1})
    tables = (result.pools, result.groups, result.transformers, result.vehicle_types)
    names = {*result.summary, *result.merit_order, *(name for table in tables for name in table)}
    names |= {name for name in result.hourly if not name.startswith("plant_")}
    explained = re.findall(r"`(\w+)`", (ROOT / "docs" / "results.md").read_text("utf-8"))
    assert names <= set(explained)


def test_ci_calls_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
