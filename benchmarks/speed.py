"""Vehicle-days for each CPU second, and the time and memory of the whole command.

python benchmarks/speed.py
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from typing import Any

import powerace_ev as pe

REPEATS = 3  # The best counts, because other work on the computer only ever adds time.


class PythonDevice(pe.Device):
    """Any subclass is stepped from Python."""


def rate(overrides: dict[str, Any], device_class: type[pe.Device] = pe.Device) -> float:
    """Vehicle-days for each CPU second of `model.step()`: trips, plans, fees, bids and market."""
    pe.Model(overrides=overrides, device_class=device_class).step()  # Compiles, or loads the cache.
    best = 0.0
    for _ in range(REPEATS):
        model = pe.Model(overrides=overrides, device_class=device_class)
        began = time.process_time()
        model.run_model()
        best = max(best, model.settings.fleet.vehicles * model.days / (time.process_time() - began))
        model.release()
    return best


def command(cache: str) -> str:
    """Time and peak memory of `powerace-ev run` in a process of its own."""
    with tempfile.TemporaryDirectory() as out:
        arguments = [sys.executable, "-m", "powerace_ev", "run", "--out", out]
        env, quiet = os.environ | {"NUMBA_CACHE_DIR": cache}, subprocess.DEVNULL
        began = time.perf_counter()
        with subprocess.Popen(arguments, env=env, stdout=quiet, stderr=quiet) as process:
            memory = ""
            if sys.platform == "win32":
                status = process.wait()
            else:
                _, status, usage = os.wait4(process.pid, 0)
                memory = f", {usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
    if status:
        sys.exit("powerace-ev run failed.")
    return f"{time.perf_counter() - began:.1f} s{memory}"


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as cache:
        print(f"powerace-ev run, first time: {command(cache)}")
        print(f"powerace-ev run, later:      {command(cache)}")
    rates = {
        "price": rate({}),
        "price with V2G": rate({"control.v2g": True}),
        "price with V2G, no wear": rate(
            {"control.v2g": True, "control.wear_ct_per_kwh": 0, "days": 30}
        ),
        "last-trip": rate({"control.strategy": "last-trip"}),
        "price, stepped from Python": rate({"days": 5}, PythonDevice),
    }
    print(f"\n{'':30}{'vehicle-days/CPU s':>20}{'against price':>16}")
    for name, value in rates.items():
        print(f"{name:30}{value:>20,.0f}{value / rates['price']:>16.3g}")


if __name__ == "__main__":
    main()
