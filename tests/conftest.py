import gc
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from powerace_ev.cli import main
from tests.depth import examples

# Derandomised, so that a failure can be repeated; no deadline, because the first call compiles.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=examples(100)
)
settings.load_profile("seeded")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def pytest_configure():
    # For the processes that start from here on, whose idle threads would hold the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # PyPSA brings these along. Users lack them, and pandas then returns other types.
    pd.set_option("compute.use_bottleneck", False, "compute.use_numexpr", False)
    gc.set_threshold(50_000)  # Libraries and compiled code keep millions of objects.


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("there is no Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Root cannot start the sandbox.
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=not is_root
        )
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def outside():
    """The folder of real public data, which is not part of the project."""
    folder = os.environ.get("POWERACE_EV_VALIDATION_DATA")
    if not folder:
        pytest.skip("POWERACE_EV_VALIDATION_DATA does not name a folder of real data")
    return Path(folder).resolve()


@pytest.fixture
def series_file(tmp_path):
    """Write an hourly series with a daily swing, and return its path. Columns can be replaced."""

    def write(start="2019-01-07", hours=96, timezone="Europe/Berlin", name="series.csv", **columns):
        first = pd.Timestamp(start, tz=timezone).tz_convert("UTC")
        times = pd.date_range(first, periods=hours, freq="h")
        hour = np.arange(hours)
        table = {
            "time_utc": times.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "load_mw": 55_000 - 10_000 * np.cos(hour * np.pi / 12),
            "wind_onshore_cf": 0.3 + 0.29 * np.sin(hour / 7),
            "wind_offshore_cf": 0.4 + 0.39 * np.sin(hour / 9),
            "solar_cf": np.maximum(-0.5 * np.cos(hour * np.pi / 12), 0).round(6),
        } | columns
        kept = {key: values for key, values in table.items() if values is not None}
        pd.DataFrame(kept).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder. Gives `code`, `out` and `err`."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return call
