"""How fast this checkout is, against another commit.

python benchmarks/against.py COMMIT

Each runs in a process of its own, and they take turns. So whatever else the computer is doing slows
both alike.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import powerace_ev as pe

ROOT = Path(__file__).parents[1]
_STORE = {"name": "hydro", "power_gw": 5, "energy_gwh": 30}
_IN_PYTHON = "a plan in Python"
CASES: dict[str, dict[str, Any]] = {
    "price": {"days": 365},
    "price, 240 vehicles": {"days": 300, "fleet.vehicles": 240},
    "price, 600,000 vehicles": {"days": 12, "fleet.vehicles": 600_000},
    "price with V2G": {"days": 60, "control.v2g": True},
    "look-ahead with V2G": {"days": 20, "control": {"strategy": "look-ahead", "v2g": True}},
    "price with dimming": {"days": 200, "grid.dimming_threshold": 0.3},
    "price with storage": {"days": 200, "market.storage": [_STORE]},
    "last-trip": {"days": 300, "control.strategy": "last-trip"},
    "every-trip": {"days": 300, "control.strategy": "every-trip"},
    "look-ahead": {"days": 120, "control.strategy": "look-ahead"},
    _IN_PYTHON: {"days": 12, "fleet.vehicles": 1200},
}


class HalfPower(pe.Device):
    """The tutorial's plan."""

    def plan(self, window: pe.Window) -> ArrayLike:
        room_kwh = self.vehicle_type.battery_kwh - self.level_kwh
        return np.diff(np.minimum(np.arange(97) * self.step_kwh / 2, room_kwh))


def serve() -> None:
    """Step a day for each line, and print its CPU time. A case's name starts a new model."""
    for line in sys.stdin:
        if name := line.strip():
            kind = HalfPower if name == _IN_PYTHON else pe.Device
            model = pe.Model(overrides=CASES[name], device_class=kind, threads=1)
        began = time.process_time()
        model.step()
        print(time.process_time() - began, flush=True)


def server(source: Path) -> "subprocess.Popen[str]":
    env, pipe = os.environ | {"PYTHONPATH": str(source)}, subprocess.PIPE
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=env)


def seconds(process: "subprocess.Popen[str]", line: str) -> float:
    assert process.stdin
    assert process.stdout
    print(line, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def unpack(commit: str, folder: Path) -> None:
    packed = folder / "source.zip"
    subprocess.run(["git", "archive", "-o", packed, commit, "powerace_ev"], cwd=ROOT, check=True)
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(folder)


def command(source: Path, cache: Path, *options: str) -> tuple[float, float]:
    """The seconds and, where the system tells them, the most MB of `powerace-ev run`."""
    env = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as out:
        arguments = [sys.executable, "-P", "-m", "powerace_ev", "run", "--out", out, *options]
        quiet, began, megabytes = subprocess.DEVNULL, time.perf_counter(), np.nan
        with subprocess.Popen(arguments, env=env, stdout=quiet, stderr=quiet) as process:
            if sys.platform == "win32":
                status = process.wait()
            else:
                _, status, usage = os.wait4(process.pid, 0)
                megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        taken = time.perf_counter() - began
    if status:
        sys.exit("powerace-ev run failed.")
    return taken, megabytes


def compare_commands(old: Path) -> None:
    def in_turn(name: str, caches: list[Path], *options: str, new: tuple[str, ...] = ()) -> None:
        times = [
            (
                command(old, cache / "old", *options)[0],
                command(ROOT, cache / "new", *options, *new)[0],
            )
            for cache in caches
        ]
        then, now = np.median(times, axis=0)
        ratio = statistics.median(after / before for before, after in times)
        print(f"{name:28}{then:>14.1f}{now:>16.1f}{ratio:>16.2f}", flush=True)

    print(f"{'seconds of the command':28}{'then':>14}{'this checkout':>16}{'median ratio':>16}")
    warm, ahead = old / "cache0", "--set=control.strategy=look-ahead"
    in_turn("first run", [old / f"cache{number}" for number in range(3)])
    in_turn("later", [warm] * 11)
    in_turn("later, with --no-report", [warm] * 5, "--no-report")
    in_turn("the plan against the paper", [warm] * 3, ahead, new=("germany-2030-plan",))


def compare_steps(old: Path) -> None:
    if hasattr(os, "sched_setaffinity"):  # Cores differ in how busy their neighbours are.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with server(old) as then, server(ROOT) as now:
        print(f"\n{'vehicle-days/CPU s':28}{'then':>14}{'this checkout':>16}{'ratio':>16}")
        for name, keys in CASES.items():
            lines = [name, *[""] * (keys["days"] - 1)]
            days = [(seconds(then, line), seconds(now, line)) for line in lines][1:]
            before, after = keys.get("fleet.vehicles", 12_000) / np.mean(days, axis=0)
            print(f"{name:28}{before:>14,.0f}{after:>16,.0f}{after / before:>16.2f}", flush=True)


def main(commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        unpack(commit, Path(folder))
        compare_commands(Path(folder))
        compare_steps(Path(folder))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    serve() if sys.argv[1] == "--serve" else main(sys.argv[1])
