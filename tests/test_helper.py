"""The second process of a command."""

import os
import subprocess
import sys

import psutil
import pytest

import powerace_ev as pe
from powerace_ev._runtime import _helper
from powerace_ev.report._run_page import run_page
from tests.depth import slow


@pytest.fixture
def started(monkeypatch):
    monkeypatch.setattr(_helper, "cores", lambda: 2)
    with _helper.helper() as helper:
        yield helper


def test_it_answers_the_last_call_whatever_the_others_print(started):
    started.send("builtins:print", "noise")
    started.send("math:hypot", 3, 4)
    assert started.answer() == 5


@pytest.mark.parametrize("call", [("math:sqrt", -1), ("os:_exit", 1), ("nowhere:f",)])
def test_after_a_failure_there_is_no_answer_and_no_wait(started, call):
    started.send(*call)
    started.send("builtins:len", bytes(10**7))
    assert started.answer() is None


def test_it_does_not_outlive_its_command(started):
    started.send("os:getpid")
    number = started.answer()
    assert number != os.getpid()
    started.send("time:sleep", 600)
    started.stop()
    assert not psutil.pid_exists(number) or sys.platform == "win32"  # There, a launcher is killed.


def test_one_core_gets_none(monkeypatch):
    monkeypatch.setattr(_helper, "cores", lambda: 1)
    with _helper.helper() as helper:
        helper.send("os:getpid")
        assert helper.answer() is None


@slow
def test_its_page_is_the_one_that_the_command_would_draw(tmp_path):
    program = (
        "import sys, powerace_ev._runtime._helper as h; h.cores = lambda: 2\n"
        "from powerace_ev.cli import main\n"
        "try: main()\n"
        "finally: print('matplotlib' in sys.modules)"
    )
    keys = {"days": 3, "fleet.vehicles": 120}
    options = [f"--set={key}={value}" for key, value in keys.items()]
    command = [sys.executable, "-c", program, "run", "--out", tmp_path / "own", *options]
    assert subprocess.check_output(command, text=True).split()[-1] == "False"
    page = (tmp_path / "own" / "report.html").read_bytes().decode()
    is_same = page == run_page({"own": pe.run(overrides=keys, progress=False)})
    assert is_same


def test_what_python_prints_as_it_starts_is_no_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Using\\nproxy', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(_helper, "cores", lambda: 2)
    with _helper.helper() as helper:
        helper.send("math:hypot", 3, 4)
        assert helper.answer() == 5


def test_what_cannot_be_sent_gets_no_answer(started):
    started.send("builtins:id", (each for each in ()))
    assert started.answer() is None
