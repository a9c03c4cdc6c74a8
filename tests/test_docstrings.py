"""Every public name is explained in full.

Ruff checks the sections of a docstring against the code. It takes all that stands in a module
with a leading underscore to be private, so it would not notice that a section is missing.
"""

import ast
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path
from types import FunctionType

import pytest

import powerace_ev as pe
from powerace_ev import report
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.site._settings import BuildingSettings
from tests.test_promises import of_class

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (pe, report)
    for name in module.__all__
    if callable(value := getattr(module, name))
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
SURFACE = {name: set(of_class(name, kind)) for name, kind in CLASSES.items()}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES} | {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in vars(kind).items()
    if inspect.isfunction(value) and f"{name}.{member}" in SURFACE[name]
}
EXAMPLES = {
    name: textwrap.dedent(code)
    for name, value in (CLASSES | FUNCTIONS).items()
    for code in re.findall(r"```python\n(.*?)```", inspect.cleandoc(value.__doc__ or ""), re.S)
}


def entries(docstring, section):
    found = re.search(rf"^{section}:\n((?:    .*\n?)+)", inspect.cleandoc(docstring or ""), re.M)
    return re.findall(r"^    \**(\w+): \S", found[1], re.M) if found else []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_its_parameters_and_its_result(name):
    function = FUNCTIONS[name]
    signature, docstring = inspect.signature(function), function.__doc__
    if name.endswith(".__init__"):
        docstring = CLASSES[name.removesuffix(".__init__")].__doc__
        if not entries(docstring, "Args"):
            assert "The model makes" in docstring  # So no user calls this.
            return
    assert docstring
    wanted = [each for each in signature.parameters if each != "self" and each[0] != "_"]
    assert entries(docstring, "Args") == wanted
    assert ("Returns:" in docstring) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", sorted(CLASSES.keys() - {"powerace_ev.Scenario"}))
def test_a_class_explains_its_attributes(name):
    """Those of a scenario are its keys, which have a reference of their own."""
    kind = CLASSES[name]
    members = {each[len(name) + 1 :] for each in SURFACE[name] if "(" not in each} - {""}
    described = {"__init__"} | {
        member
        for member, value in vars(kind).items()
        if isinstance(value, FunctionType | property | cached_property) and value.__doc__
    }
    assert kind.__doc__
    assert members - described - set(entries(kind.__doc__, "Attributes")) == set()


@pytest.mark.parametrize(
    ("function", "settings"), [(pe.flex, FlexSettings), (pe.building, BuildingSettings)]
)
def test_the_defaults_of_keywords_are_those_of_their_settings(function, settings):
    stated = dict(re.findall(r'- `(\w+)` \(([\d.]+|"\w+"|True|False)\)', function.__doc__))
    assert stated
    for name, value in stated.items():
        assert ast.literal_eval(value) == settings.model_fields[name].default, name


def test_the_api_reference_lists_every_public_name():
    page = Path(__file__).parents[1] / "docs" / "reference" / "api.md"
    listed = re.findall(r"^::: (.*)", page.read_text("utf-8"), re.M)
    assert sorted(listed) == sorted([*PUBLIC, "powerace_ev.report.PALETTE"])


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_prints(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(EXAMPLES[name], {"__name__": "__main__"})
    assert capsys.readouterr().out
