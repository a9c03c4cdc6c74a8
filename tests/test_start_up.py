"""A command imports no more than it needs, and a user's code finds all as usual."""

import subprocess
import sys

SMALL = ["--no-report", "--set=days=1", "--set=fleet.vehicles=24"]
COMMAND = "from powerace_ev.cli import main\ntry: main()\nfinally: "


def last_line(program, *arguments):
    command = [sys.executable, "-c", f"import gc, sys\n{program}", *arguments]
    return subprocess.check_output(command, text=True).splitlines()[-1]


def test_a_run_imports_no_library_that_it_does_not_use(tmp_path):
    unused = {"networkx", "matplotlib", "distributed", "scipy.stats", "scipy.spatial"}
    ending = f"print({unused} & set(sys.modules), gc.get_threshold()[0] < 100_000)"
    assert last_line(COMMAND + ending, "run", "--out", tmp_path, *SMALL) == "set() True"


def test_a_file_of_agents_has_all_of_mesa_and_numpy(tmp_path):
    (tmp_path / "own.py").write_text(
        "from mesa.datacollection import DataCollector\n"
        "from mesa.discrete_space import Network\n"
        "from numpy.testing import *\n"
        "import mesa, powerace_ev as pe, sys\n"
        "class Own(pe.Pool):\n"
        "    def step(self):\n"
        "        assert_equal(mesa.DataCollector, DataCollector)\n"
        "        sys.found = type(self.model.datacollector).__mro__[1].__name__, mesa.__version__\n"
        "        super().step()\n"
    )
    options = "--out", tmp_path / "out", "--agents", tmp_path / "own.py", *SMALL
    options += ("--set=agents=[{name='Own'}]",)
    assert last_line(COMMAND + "print(sys.found[0])", "run", *options) == "DataCollector"


def test_a_program_keeps_its_own_settings():
    program = (
        "before = gc.get_threshold(), gc.get_freeze_count()\n"
        "import powerace_ev as pe\n"
        "pe.run(overrides={'days': 1, 'fleet.vehicles': 24}, progress=False)\n"
        "ours = [each for each in sys.meta_path if 'powerace_ev._' in repr(each)]\n"
        "print(before == (gc.get_threshold(), gc.get_freeze_count()), ours)"
    )
    assert last_line(program) == "True []"


def test_the_first_model_of_a_command_is_freed():
    program = (
        "import weakref, powerace_ev as pe\n"
        "from powerace_ev._runtime._start_up import start_lightly\n"
        "start_lightly()\n"
        "model = weakref.ref(pe.Model(overrides={'fleet.vehicles': 24}))\n"
        "gc.collect()\n"
        "print(gc.get_freeze_count() > 10_000, model())"
    )
    assert last_line(program) == "True None"
