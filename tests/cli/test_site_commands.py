import json
import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from powerace_ev.site.logs._vocabulary import ROLES

ROOT = Path(__file__).parents[2]
STAMP = {"format_version", "kind", "powerace_ev_version", "files"}  # Every summary has these.


def summary_of(command):
    return json.loads(Path("results", command, "summary.json").read_text("utf-8"))


def documented():
    pages = ("reference/sites.md", "explanation/sites.md")
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    return set(re.findall(r"`([\w-]+)", text))


def test_sessions_writes_results_and_keeps_text_as_text(cli):
    Path("log.csv").write_text(
        "start,end,x,site\n2024-01-20 10:00,2024-01-20 14:00,8,=<script>1</script>", "utf-8"
    )
    arguments = ("sessions", "log.csv", "--column", "energy=x")
    refused = cli(*arguments)
    assert (refused.code, "--charger-kw" in refused.err) == (2, True)
    assert not Path("results").exists()
    done = cli(*arguments, "--charger-kw", 4)
    assert (done.code, "1 of 1 sessions used" in done.out, "'x'" in done.err) == (0, True, True)
    summary = summary_of("sessions")
    assert (summary["energy_kwh"], summary["mean_parking_h"]) == (8, 4)
    assert (summary["peak_kw"]["field"], summary["daily_peak_cut_percent"]["field"]) == (2, 50)
    assert {*summary, *summary["peak_kw"], *ROLES} <= documented() | STAMP
    schedules = pd.read_csv("results/sessions/schedules.csv")
    assert schedules.iloc[0, :3].tolist() == [2, "2024-01-20T10:00:00Z", 4]
    assert pd.read_csv("results/sessions/sites.csv")["site"][0].startswith("'=")
    assert "<script>" not in Path("results/sessions/report.html").read_text("utf-8")
    assert "--overwrite" in cli(*arguments, "--charger-kw", 4).err


def test_building_answers_in_a_sentence(cli):
    done = cli(
        "building", "--fuse-a", 35, "--peak-kw", 20, "--load", "h0", "--days", 5, "--cars", 3
    )
    assert done.out.startswith("This building can charge ")
    summary = summary_of("building")
    assert (summary["spare_kw"], summary["quality_of_service_percent"]) == (4.15, 100)
    assert {*summary} <= documented() | STAMP
    assert Path("results/building/report.html").read_text("utf-8").count("<img") == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["building"], "--apartments"),
        (["building", "--apartments", 5, "--load", "none.csv"], "none.csv"),
        (["sessions", "none.csv"], "none.csv"),
        (["sessions", "a.csv", "--column", "energy"], "NAME=VALUE"),
        (["sessions", "a.csv", "--set", "days=1"], "needs --group"),
        (["sessions", "germany-2030", "--group", 0, "--charger-kw", 3], "no log is read"),
        (["sessions", ROOT / "data" / "charging_log.csv", "--limit-kw", 0], "--limit-kw"),
    ],
)
def test_bad_input_ends_with_status_2(cli, arguments, message):
    refused = cli(*arguments)
    assert (refused.code, message in refused.err) == (2, True)


def test_the_experiment_runs_without_arguments(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["site_peak_shaving.py"])
    runpy.run_path(str(ROOT / "experiments" / "site_peak_shaving.py"), run_name="__main__")
    assert "with_foresight_kwh" in capsys.readouterr().out
