"""What users stored with a release opens whole."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe

STORED = Path(__file__).parent / "stored" / "format-1"
SECOND = STORED.with_name("format-2")


def test_a_result_folder_of_format_1_opens_whole(cli):
    result = pe.load_result(STORED / "result")
    assert (result.scenario.fleet.vehicles, result.scenario.control.v2g) == (24, True)
    sizes = [
        len(table) for table in (result.hourly, result.pools, result.groups, result.transformers)
    ]
    assert sizes == [72, 15 * 72, 288, 24]
    assert result.hourly["fleet_gw"].sum() / 1000 == pytest.approx(result.summary["fleet_twh"])
    assert "Surplus used" in str(result)
    assert cli("report", STORED / "result").code == 0
    assert cli("run", STORED / "result" / "scenario.toml", "--no-report").code == 0


def test_a_checkpoint_of_format_1_resumes(cli):
    """It was saved after the second day of the stored run."""
    Path("cut").mkdir()
    shutil.copy(STORED / "checkpoint.zip", "cut")
    done = cli("run", "--resume", "--no-report", "--out", "cut")
    assert (done.code, "Resuming after day 2 of 3" in done.err) == (0, True)
    resumed, whole = pe.load_result("cut"), pe.load_result(STORED / "result")
    np.testing.assert_allclose(resumed.hourly[list(whole.hourly)], whole.hourly, atol=1e-6)


def test_a_cached_year_of_format_1_opens_without_a_network(monkeypatch):
    """The file is that of a download, with invented values, and cut off after a day."""
    monkeypatch.setenv("POWERACE_EV_CACHE", str(STORED / "cache"))
    monkeypatch.setenv("POWERACE_EV_ENERGY_CHARTS_URL", "none")
    year = pe.download_year(2019)
    assert (year.shape, year["load_mw"].iloc[-1], year["solar_cf"].max()) == (
        (24, 11),
        42_300,
        0.25,
    )
    assert pe.run(overrides={"series.source": 2019, "fleet.vehicles": 24}).summary["hours"] == 24


def test_a_run_of_format_1_says_what_has_been_corrected(cli):
    result = pe.load_result(STORED / "result")
    assert result.scenario.control.feedback == "paper"
    assert "Warning: Release 0.1.0 made this run" in str(result)
    assert "Warning: Release 0.1.0 made these runs" in str(pe.load_sweep(STORED / "sweep"))
    assert cli("run", "--set", "days=3", "--no-report", "--out", "new").code == 0
    assert cli("report", STORED / "result", "new", "--out", "both.html").code == 0
    assert "The system costs" not in Path("both.html").read_text("utf-8")  # Only one has that.
    assert "with grid.load_by_place=true unless" in str(result)

    changed = dataclasses.replace(result, hourly=result.hourly.assign(fleet_gw=1.0))
    with pytest.raises(pe.InputError, match=r"corrected since: the grid fee now depends on the"):
        pe.explain(changed, 0, 1)


def test_the_command_that_began_a_run_of_format_1_resumes_it_twice(tmp_path):
    """Since then the default tiers, the feedback with V2G and a preset have changed."""
    path = Path(shutil.copy(STORED / "checkpoint.zip", tmp_path))
    today = {"grid.tiers.high_ct_per_kwh": 10.37, "grid.load_by_place": True}
    wanted = pe.load_scenario(STORED / "result" / "scenario.toml", today)
    first, second = (pe.run(wanted, checkpoint=path, checkpoint_minutes=0) for _ in range(2))
    assert first.scenario == pe.load_result(STORED / "result").scenario
    assert "ran the first 2 of these days" in first.summary["warnings"][-1]
    assert second.summary == first.summary
    with pytest.raises(pe.InputError, match=r"another control\.feedback"):
        pe.run(wanted, {"control.feedback": "settled"}, checkpoint=path)


def test_v2g_that_nobody_could_use_keeps_the_losses_and_the_reserve_that_it_had(tmp_path):
    path = Path(shutil.copytree(STORED / "result", tmp_path / "old")) / "scenario.toml"
    text = path.read_text("utf-8").replace('= "price"', '= "look-ahead"')
    path.write_text(text.replace("v2g_reserve = 0.3", "v2g_reserve = 1.0"), "utf-8")
    assert pe.load_scenario(path).control.charge_efficiency == "auto"
    control = pe.load_result(path.parent).scenario.control
    assert (control.charge_efficiency, control.driver_reserve) == (0.9, 1)


def test_tiers_of_format_1_stay_unscaled(tmp_path):
    path = Path(shutil.copytree(STORED / "result", tmp_path / "old")) / "scenario.toml"
    text = path.read_text("utf-8").replace('fee = "quadratic"', 'fee = "three-tier"')
    path.write_text(text.replace("revenue_neutral = false", "revenue_neutral = true"), "utf-8")
    assert pe.load_scenario(path).grid.revenue_neutral
    assert not pe.load_result(path.parent).scenario.grid.revenue_neutral


def test_a_result_folder_of_format_2_opens_whole(cli):
    result = pe.load_result(SECOND / "result")
    assert (result.scenario.grid.fee, result.scenario.control.bid) == ("capacity", "day-ahead")
    for path in (SECOND / "result").glob("*.parquet"):
        stored = pd.read_parquet(path)
        assert len(stored)
        pd.testing.assert_frame_equal(getattr(result, path.stem)[list(stored)], stored)
    assert (len(result.hourly), len(result.houses), len(result.vehicles)) == (72, 10 + 99, 24)
    assert result.street_steps["min_voltage_pu"].min() == pytest.approx(
        result.summary["min_voltage_pu"]
    )
    assert cli("report", SECOND / "result").code == 0


def test_a_checkpoint_of_format_2_resumes(cli):
    """It was saved after the second day of the stored run, which has a street, stores and V2G."""
    Path("cut").mkdir()
    shutil.copy(SECOND / "checkpoint.zip", "cut")
    done = cli("run", "--resume", "--no-report", "--out", "cut")
    assert (done.code, "Resuming after day 2 of 3" in done.err) == (0, True)
    resumed, whole = pe.load_result("cut"), pe.load_result(SECOND / "result")
    assert resumed.scenario == whole.scenario
    for name in ("hourly", "vehicles", "houses", "street_steps"):
        stored = getattr(whole, name)
        pd.testing.assert_frame_equal(getattr(resumed, name)[list(stored)], stored, atol=1e-6)


def test_a_sweep_of_format_2_opens_with_its_bands_and_spells():
    sweep = pe.load_sweep(SECOND / "sweep")
    runs = [pe.load_result(SECOND / "sweep" / folder) for folder in sweep.runs["folder"]]
    assert [run.scenario.seed for run in runs] == [1, 2]
    mean_gw = sum(run.hourly["fleet_gw"] for run in runs) / 2
    np.testing.assert_allclose(sweep.bands()["fleet_gw.mean"], mean_gw, atol=1e-6)
    assert sweep.spells["spell_days"].tolist() == [1, 2, 1, 2]


def test_a_cached_year_of_format_2_needs_no_note_on_its_solar_factors(monkeypatch):
    monkeypatch.setenv("POWERACE_EV_CACHE", str(SECOND / "cache"))
    monkeypatch.setenv("POWERACE_EV_ENERGY_CHARTS_URL", "none")
    year = pe.download_year(2019)
    assert (len(year), year["solar_cf"].max(), year.attrs["notes"]) == (24, 5000 / 40_000, [])
