"""CPU time and memory of `powerace-ev flex`, from a CSV file in MiD 2017's layout to its results.

python benchmarks/flex.py [TRIPS ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MID_2017_TRIPS = 400_000
TRIPS_A_DAY = 3
BLOCK_DAYS = 20_000  # Written at a time, since a child starts with this process's peak memory.


def invented_days(first: int, count: int) -> pd.DataFrame:
    random = np.random.default_rng(first)
    shape = (count, TRIPS_A_DAY)
    km = np.minimum(random.lognormal(2.0, 1.0, shape), 150).round(2)
    minutes = np.round(5 + 0.7 * km).astype(int)
    end = 300 + np.cumsum(random.integers(5, 240, shape) + minutes, axis=1)
    purpose = random.integers(1, 8, shape)
    purpose[:, -1] = 8
    table = pd.DataFrame(
        {
            "HP_ID_Reg": np.repeat(10_000_000 + first + np.arange(count), TRIPS_A_DAY),
            "W_ID": np.tile(np.arange(1, TRIPS_A_DAY + 1), count),
            "pkw_fmf": 1,
            "W_GEW": np.repeat(random.uniform(0.1, 3, count).round(4), TRIPS_A_DAY),
            "ST_WOTAG": np.repeat(random.integers(1, 8, count), TRIPS_A_DAY),
            "zweck": purpose.ravel(),
            "wegkm": km.ravel(),
            "W_FOLGETAG": 0,
        }
    )
    clock = np.array([f"{minute // 60}:{minute % 60:02}:00" for minute in range(1440)])
    return table.assign(W_SZ=clock[(end - minutes).ravel()], W_AZ=clock[end.ravel()])


def write_survey(path: Path, trips: int) -> None:
    days = -(-trips // TRIPS_A_DAY)
    for first in range(0, days, BLOCK_DAYS):
        block = invented_days(first, min(BLOCK_DAYS, days - first))
        block.to_csv(path, mode="a" if first else "w", header=not first, index=False)


def measure(survey: Path) -> tuple[float, float]:
    """CPU seconds and peak MB of the command. Windows gives the time on the clock, and NaN."""
    out = ["--out", str(survey.parent / "results"), "--overwrite"]
    arguments = [sys.executable, "-m", "powerace_ev", "flex", str(survey), *out]
    began = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
        if sys.platform == "win32":
            status, seconds, megabytes = process.wait(), time.perf_counter() - began, float("nan")
        else:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = usage.ru_utime + usage.ru_stime
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if status:
        raise SystemExit("The command failed.")
    return seconds, megabytes


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or [7_400, MID_2017_TRIPS, 10 * MID_2017_TRIPS]
    with tempfile.TemporaryDirectory() as folder:
        survey = Path(folder, "survey.csv")
        write_survey(survey, 300)
        measure(survey)  # Compiles.
        for trips in sizes:
            write_survey(survey, trips)
            seconds, megabytes = measure(survey)
            print(f"{trips:>10,} trips {seconds:6.1f} s {megabytes:7,.0f} MB", flush=True)


if __name__ == "__main__":
    main()
