"""How long ten years of quarter-hours take to import, against another commit.

python benchmarks/imports.py COMMIT

The two take turns, each time in a new process, and the least CPU time of each counts.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from against import ROOT, unpack

ROUNDS = 9
_SMARD_TYPES = "Biomasse Wasserkraft Wind_Offshore Wind_Onshore Photovoltaik Sonstige_Erneuerbare "
_SMARD_TYPES += "Kernenergie Braunkohle Steinkohle Erdgas Pumpspeicher Sonstige_Konventionelle"
_IMPORT = """
import sys, time
from powerace_ev import import_series
began = time.process_time()
series = import_series(sys.argv[1], timezone="Europe/Berlin")
print(time.process_time() - began, series.to_numpy().sum())
"""


def write_files(folder: Path) -> dict[str, Path]:
    times = pd.date_range("2015", "2025", freq="15min", tz="Europe/Berlin")
    values = np.random.default_rng(1).integers(4000, 40_000, (len(times) - 1, 12)) / 4
    local = times.tz_localize(None).strftime("%d.%m.%Y %H:%M")
    utc = times.tz_convert(None).strftime("%d.%m.%Y %H:%M")
    names = [f"{name.replace('_', ' ')} [MWh] Originalauflösungen" for name in _SMARD_TYPES.split()]
    load = {"Actual Total Load [MW] - BZN|DE-LU": values[:, 0]}
    tables = {
        "SMARD's generation": {"Datum von": local[:-1], "Datum bis": local[1:]}
        | dict(zip(names, values.T, strict=True)),
        "ENTSO-E's load": {"Time (UTC)": utc[:-1] + " - " + utc[1:]} | load,
        "a plain table": {"time": times[:-1], "load_mw": values[:, 0], "solar_mw": values[:, 1]},
    }
    paths = {name: folder / f"{number}.csv" for number, name in enumerate(tables)}
    for name, columns in tables.items():
        sep, decimal = (";", ",") if "SMARD" in name else (",", ".")
        pd.DataFrame(columns).to_csv(paths[name], index=False, sep=sep, decimal=decimal)
    return paths


def measure(source: Path, file: Path) -> list[float]:
    """The CPU time, and the sum of all values."""
    env = os.environ | {"PYTHONPATH": str(source)}
    command = [sys.executable, "-c", _IMPORT, str(file)]
    printed = subprocess.check_output(command, env=env, cwd=source, text=True)
    return list(map(float, printed.split()))


def main(commit: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack(commit, folder)
        print(f"{'CPU s':22}{commit:>10}{'this checkout':>16}{'ratio':>8}")
        for title, file in write_files(folder).items():
            runs = np.array([[measure(s, file) for s in (folder, ROOT)] for _ in range(ROUNDS)])
            np.testing.assert_allclose(runs[:, 0, 1], runs[:, 1, 1], rtol=1e-9)
            then, now = runs[:, :, 0].min(axis=0)
            print(f"{title:22}{then:>10.2f}{now:>16.2f}{now / then:>8.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
