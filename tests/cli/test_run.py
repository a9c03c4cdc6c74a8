import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import powerace_ev as pe

SMALL = ["--set", "fleet.vehicles=48", "--set", "days=2"]
QUICK = ["run", "--no-report"]


def summary(folder):
    def refuse(constant):
        raise AssertionError(constant)

    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=refuse)


def test_init_then_run(cli):
    assert cli("init").code == 0
    assert "# Vehicle-to-grid: vehicles may discharge" in Path("scenario.toml").read_text("utf-8")
    assert cli("init").code == 2
    assert "type: powerace-ev run scenario.toml" in cli(*QUICK, *SMALL, "--out", "preset").err
    done = cli(*QUICK, "scenario.toml", *SMALL)
    assert done.code == 0
    assert "Surplus used" in done.out
    assert done.out.isascii()
    hourly = pd.read_csv("results/run/hourly.csv")
    assert list(hourly)[:6] == [
        "time_utc", "load_gw", "renewables_gw", "residual_gw", "fleet_gw", "price_eur_per_mwh",
    ]  # fmt: skip
    assert hourly["time_utc"][0] == "2029-12-31T23:00:00Z"
    assert summary("results/run")["fleet_twh"] == pytest.approx(hourly["fleet_gw"].sum() / 1000)


def test_the_fleet_of_a_new_file_follows_its_pools_unless_it_was_set(cli):
    cli("init")
    cli("init", "--set", "fleet.vehicles=600", "--out", "set.toml")
    one_pool_less = {"fleet.pools.two_cars_a_household.count": 5}
    sizes = [
        pe.load_scenario(n, one_pool_less).fleet.vehicles for n in ("scenario.toml", "set.toml")
    ]
    assert sizes == [11_200, 600]


def test_results_are_replaced_only_on_request(cli):
    cli(*QUICK, *SMALL, "--out", "a")
    before = summary("a")
    refused = cli(*QUICK, *SMALL, "--set", "seed=2", "--out", "a")
    assert (refused.code, summary("a")) == (2, before)
    assert "--overwrite" in refused.err
    assert cli(*QUICK, *SMALL, "--set", "seed=2", "--out", "a", "--overwrite").code == 0
    assert summary("a") != before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "fleet.vehicels=1"], "Did you mean 'vehicles'"),
        (["--set", "days=366"], "the series has 365"),
        (["--set", "series.source=nowhere.csv"], "nowhere.csv"),
        (["--set", "series.source=gap.csv"], "line 5"),
        (["--set", "series.source=twice.csv"], "line 6"),
        (["germany2030"], "Did you mean 'germany-2030'"),
        (["nowhere.toml"], "nowhere.toml"),
        (["--out", "gap.csv/deeper"], "is a file"),
    ],
)
def test_bad_input_gives_one_message_and_no_results(cli, series_file, arguments, message):
    lines = series_file().read_text().splitlines(keepends=True)
    Path("gap.csv").write_text("".join(lines[:4] + lines[5:]))
    Path("twice.csv").write_text("".join(lines[:5] + lines[4:]))
    done = cli("run", *arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err.splitlines()[-1]
    assert not Path("results").exists()


def test_undefined_figures_are_null(cli, series_file):
    no_surplus = ["--set", "series.wind_and_solar_twh=0"]
    done = cli("run", "--set", "fleet.vehicles=0", "--set", "days=1", *no_surplus, "--out", "empty")
    figures = summary("empty")
    assert "n/a" in done.out
    assert (figures["fleet_twh"], figures["surplus_twh"], figures["distance_km"]) == (0, 0, 0)
    assert figures["electric_share_percent"] is figures["surplus_used_percent"] is None
    assert figures["cost_eur_per_vehicle"]["total"] is None

    cli("run", "--set", f"series.source={series_file(hours=1)}", "--out", "hour")
    assert summary("hour")["max_ramp_up_gw"] is None


def test_a_leap_year_runs_to_its_last_hour(cli, series_file):
    path = series_file("2024-01-01", hours=8784)
    cli(*QUICK, "--set", f"series.source={path}", "--set", "fleet.vehicles=24", "--out", "leap")
    assert (summary("leap")["days"], summary("leap")["hours"]) == (366, 8784)
    assert pd.read_csv("leap/hourly.csv")["time_utc"].equals(pd.read_csv(path)["time_utc"])


def test_umlauts_in_a_folder_without_a_utf8_locale(tmp_path):
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    out = tmp_path / "Läufe für März"
    for arguments in ([*QUICK, *SMALL, "--out", out], ["report", out, "--out", tmp_path / "r"]):
        subprocess.run([sys.executable, "-m", "powerace_ev", *arguments], env=env, check=True)
    assert summary(out)["days"] == 2
    assert "für März" in (tmp_path / "r" / "report.html").read_text("utf-8")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "powerace_ev", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Simulate a scenario" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "mesa", "pydantic"}
