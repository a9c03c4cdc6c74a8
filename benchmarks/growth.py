"""How time and memory grow with ten times the vehicles, houses, streets, days and runs.

python benchmarks/growth.py

Each size runs on one thread in a process of its own. Time and memory count from the end of a small
run there, which loads the libraries and the compiled code.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import psutil

import powerace_ev as pe

_HOUSES = {
    "households": {"pv_share": 0.6, "battery_share": 0.3, "heat_pump_share": 0.5},
    "control.strategy": "look-ahead",
}


def _run(preset: str, keys: dict[str, Any]) -> None:
    pe.run(preset, keys, threads=1, progress=False)


def vehicles(count: int) -> None:
    _run("germany-2030", {"fleet.vehicles": count, "days": 60})


def houses(count: int) -> None:
    group = {"count": count // 200, "vehicles": 100, "households": 200, "transformer_kva": 800}
    fleet = {"fleet.pools": [{"groups": [group]}], "fleet.vehicles": count // 2}
    _run("germany-2030", _HOUSES | fleet | {"fleet.represents": 6_000_000, "days": 60})


def streets(count: int) -> None:
    _run("street-suburban", {"fleet.pools.street.groups.street.count": count, "days": 60})


def days(count: int) -> None:
    _run("germany-2030", {"fleet.vehicles": 240_000, "days": count})


def runs(count: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        vary = {"seed": range(count)}
        swept = pe.sweep("germany-2030", {"days": 120}, vary=vary, out=out, workers=1)
        assert swept.failed.empty


# The size that loads everything, and the smaller of the two that are measured.
SIZES: dict[Callable[[int], None], tuple[int, int]] = {
    vehicles: (120, 150_000),
    houses: (200, 8000),
    streets: (1, 3),
    days: (1, 36),
    runs: (1, 5),
}


def _megabytes(process: psutil.Process) -> float:
    with contextlib.suppress(psutil.NoSuchProcess):
        family = [process, *process.children(recursive=True)]
        return float(sum(each.memory_info().rss for each in family)) / 1e6
    return 0.0


def measure(name: str, size: int) -> tuple[float, float]:
    """The seconds, and the most MB that are added."""
    command, pipe = [sys.executable, __file__, name, str(size)], subprocess.PIPE
    with psutil.Popen(command, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        before = float(process.stdout.readline() or "nan")
        most = before
        while process.poll() is None:
            most = max(most, _megabytes(process))
            time.sleep(0.02)
        if process.returncode:
            sys.exit(f"This failed: {' '.join(command)}")
        return float(process.stdout.readline()), most - before


def work(name: str, size: int) -> None:
    (function,) = (each for each in SIZES if each.__name__ == name)
    function(SIZES[function][0])
    print(_megabytes(psutil.Process()), flush=True)
    began = time.perf_counter()
    function(size)
    print(time.perf_counter() - began)


def main() -> None:
    print(f"{'':10}{'from':>8}{'seconds':>16}{'factor':>8}{'MB added':>16}{'factor':>8}")
    for function, (_, size) in SIZES.items():
        (time_1, mb_1), (time_10, mb_10) = (measure(function.__name__, n * size) for n in (1, 10))
        print(
            f"{function.__name__:10}{size:>8,}{time_1:>8.1f}{time_10:>8.1f}{time_10 / time_1:>8.1f}"
            f"{mb_1:>8.0f}{mb_10:>8.0f}{mb_10 / mb_1:>8.1f}",
            flush=True,
        )


if __name__ == "__main__":
    work(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
