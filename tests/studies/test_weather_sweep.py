"""Sweeps over weather years: what they read, their spells and their bands."""

import io
import pickle
import shutil
import statistics
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.studies.sweeps._bands import Bands, Profile
from powerace_ev.studies.sweeps._plan import plan
from powerace_ev.studies.sweeps._spells import spells_of
from powerace_ev.studies.sweeps._task import pack
from powerace_ev.studies.sweeps._vary import axes_of
from tests.depth import slow

pytestmark = pytest.mark.usefixtures("performed")
YEAR = "series.weather_year"
SMALL = {"fleet.pools": [{"groups": [{"vehicles": 12, "households": 10, "transformer_kva": 40}]}]}


@pytest.fixture
def keys(series_file, weather_file):
    return SMALL | {"series.source": series_file(), "series.weather_file": weather_file}


@pytest.fixture
def opened(monkeypatch):
    """The name of each file that is opened."""
    names, open_file = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: names.append(path.name) or open_file(path, *a, **k)
    )
    return names


def test_the_file_is_read_once_for_all_runs_and_for_a_resumed_sweep(keys, opened, tmp_path):
    for last in (1982, 1985):
        opened.clear()
        vary = {YEAR: range(1980, last + 1), "seed": [1, 2]}
        assert pe.sweep(overrides=keys, vary=vary, out=tmp_path / "out").failed.empty
        assert opened.count("weather.csv") == 1


def test_a_bad_file_is_read_once_too(keys, weather_file, opened):
    weather_file.write_text("time_utc,solar_cf\n1980-01-01 00:00,much\n", "utf-8")
    opened.clear()
    with pytest.raises(pe.InputError, match=r"(?s)Nothing was run.*'much'"):
        pe.sweep(overrides=keys, vary={YEAR: range(1980, 1986)})
    assert opened.count("weather.csv") == 1


def test_a_task_carries_its_own_hours_and_not_the_file(keys, weather_file):
    (run,) = plan("germany-2030", axes_of({YEAR: [1981]}, ()), keys, ())
    assert len(pickle.dumps(pack(run, wants_files=True))) < weather_file.stat().st_size / 50


def test_a_saved_year_is_what_run_saves(keys, tmp_path, files_of):
    sweep = pe.sweep(overrides=keys, vary={YEAR: [1980, 1983]}, out=tmp_path / "out")
    pe.run(overrides=keys | {YEAR: 1983}).save(tmp_path / "alone")
    assert files_of(tmp_path / "out" / sweep.runs["folder"][1]) == files_of(tmp_path / "alone")


def test_missing_and_partial_years_are_refused_before_any_run(keys, weather_file, performed, cli):
    lines = weather_file.read_text("utf-8").splitlines(keepends=True)
    weather_file.write_text("".join(lines[:-100]), "utf-8")
    done = cli("sweep", f"--vary={YEAR}=1983..1986", f"--set=series.weather_file={weather_file}")
    assert (done.code, performed, Path("results").exists()) == (2, [], False)
    assert "1985 is only partly in" in done.err
    assert "has no year 1986" in done.err


def test_a_change_in_another_year_is_noticed(keys, weather_file, tmp_path):
    """It moves the mean that all years are scaled by."""
    pe.sweep(overrides=keys, vary={YEAR: [1980]}, out=tmp_path / "out")
    table = pd.read_csv(weather_file)
    table.loc[len(table) - 50, "solar_cf"] += 0.001
    table.to_csv(weather_file, index=False)
    with pytest.raises(pe.InputError, match=r"weather\.csv has changed"):
        pe.sweep(overrides=keys, vary={YEAR: [1980]}, out=tmp_path / "out")


def test_spells_by_hand():
    """Three days. The worst day begins at noon, and the highest hour of all is not in it."""
    hours = pd.date_range("2030-01-01", periods=72, freq="h", tz="UTC")
    columns = {"residual_gw": 10.0, "fleet_gw": 3.0, "discharge_gw": 0.0, "unserved_gw": 0.0}
    columns |= {"wind_onshore_gw": 9.0, "wind_offshore_gw": 9.0, "solar_gw": 9.0}
    hourly = pd.DataFrame(columns, hours)
    hourly.iloc[36:60] = [50, 0, 1, 0.5, 1, 2, 4]
    hourly.iloc[40, :2] = [74, -12]
    hourly.iloc[0, 0] = 99
    spells = pd.DataFrame(spells_of(hourly, pd.Series(np.arange(80.0))))
    assert spells["spell_days"].tolist() == [1, 2, 3]
    assert spells.iloc[0].to_dict() == {
        "spell_days": 1,
        "start_utc": "2030-01-02T12:00:00Z",
        "weather_start_utc": "2030-01-02T12:00:00Z",
        "mean_residual_gw": 51,
        "mean_wind_gw": 3,
        "mean_solar_gw": 4,
        "mean_temperature_c": 47.5,
        "mean_fleet_gw": -0.5,
        "usual_fleet_gw": pytest.approx((48 * 3 - 12) / 72),
        "mean_discharge_gw": 1,
        "residual_at_peak_gw": 74,
        "fleet_at_peak_gw": -12,
        "unserved_gwh": 12,
    }
    assert spells["start_utc"][1] == "2030-01-01T12:00:00Z"  # The earliest of equals.
    assert spells_of(hourly[:23], None)["spell_days"] == []


def test_spells_against_a_search_of_every_start(keys, series_file, weather_file, tmp_path):
    series_file(hours=20 * 24)
    sweep = pe.sweep(overrides=keys, vary={YEAR: [1981, 1984]}, out=tmp_path / "out")
    hourly = pe.load_result(tmp_path / "out" / sweep.runs["folder"][1]).hourly
    air = pd.read_csv(weather_file, index_col=0, parse_dates=True)["temperature_c"]
    residual, spells = hourly["residual_gw"].tolist(), sweep.spells[sweep.spells[YEAR] == 1984]
    assert spells["spell_days"].tolist() == list(range(1, 15))
    for spell in spells.itertuples():
        n = 24 * spell.spell_days
        first = max(range(len(residual) - n + 1), key=lambda at: sum(residual[at : at + n]))
        assert spell.start_utc == hourly.index[first]
        assert spell.weather_start_utc == spell.start_utc.replace(year=1984)
        assert spell.mean_fleet_gw == pytest.approx(hourly["fleet_gw"].iloc[first:][:n].mean())
        assert spell.mean_temperature_c == pytest.approx(
            air[spell.start_utc.replace(year=1984) :].iloc[:n].mean()
        )
    saved = pd.read_csv(
        tmp_path / "out" / "spells.csv", parse_dates=["start_utc", "weather_start_utc"]
    )
    pd.testing.assert_frame_equal(saved, sweep.spells, check_dtype=False)


def test_the_dark_and_calm_days_of_january_2017_are_found(outside):
    """From 16 to 25 January 2017 is the German example of such a spell."""
    vary = {"series.source": [outside / "years" / "de_2017.csv"]}
    spells = pe.sweep(overrides=SMALL, vary=vary).spells.set_index("spell_days")
    assert f"{spells['start_utc'][10]:%Y-%m-%d}" in ("2017-01-15", "2017-01-16")
    assert spells["mean_temperature_c"].isna().all()


@slow
def test_the_same_with_no_folder_and_after_a_resume(keys, tmp_path, files_of, performed):
    sweep = {"overrides": keys, "vary": {YEAR: [1980, 1981, 1982], "seed": [1, 2]}}
    whole, unsaved = pe.sweep(**sweep, out=tmp_path / "out"), pe.sweep(**sweep)
    before, folders = files_of(tmp_path / "out"), whole.runs["folder"]
    shutil.rmtree(tmp_path / "out" / folders[0])
    (tmp_path / "out" / folders[3] / "hourly.csv").write_text("time_utc\n", "utf-8")
    performed.clear()
    resumed = pe.sweep(**sweep, out=tmp_path / "out")
    assert (len(performed), files_of(tmp_path / "out")) == (2, before)
    for other in (pickle.loads(pickle.dumps(unsaved)), resumed, pe.load_sweep(tmp_path / "out")):
        pd.testing.assert_frame_equal(other.spells, whole.spells, check_exact=True)
        pd.testing.assert_frame_equal(other.bands(), whole.bands(), check_exact=True)


def test_bands_against_the_runs_own_files(keys, tmp_path):
    vary = {"seed": [1, 2], "days": [2, "all", 9], YEAR: [1980, 1981, 1982]}  # Nine are too many.
    keys |= {"grid.load_by_place": True}
    sweep = pe.sweep(overrides=keys, vary=vary, out=tmp_path / "out")
    assert sweep.bands()["days"].tolist() == ["2"] * 48 + ["all"] * 96
    folders = sweep.runs.loc[sweep.runs["days"] == "all", "folder"]
    runs = [pe.load_result(tmp_path / "out" / folder).hourly for folder in folders]
    bands = sweep.bands(1).set_index("time_utc")
    assert (bands.index.equals(runs[0].index), set(bands["run_count"])) == (True, {6})
    for name in {column.partition(".")[0] for column in bands if "." in column}:
        formula = name.replace("residual_with_fleet_gw", "residual_gw + fleet_gw")
        for hour, values in enumerate(zip(*(run.eval(formula) for run in runs), strict=True)):
            cuts = statistics.quantiles(values, n=20, method="inclusive")
            expected = [statistics.mean(values), *(cuts[i] for i in (0, 4, 9, 14, 18))]
            assert bands.filter(regex=rf"^{name}\.").iloc[hour].tolist() == pytest.approx(expected)
    with pytest.raises(pe.InputError, match="from 0 to 1, not 2"):
        sweep.bands(2)


def bands_of(profiles, spool, path):
    runs = plan("germany-2030", axes_of({"seed": range(len(profiles))}, ()), {}, ())
    bands = Bands(runs, spool)
    for run, make in zip(runs, profiles, strict=True):
        bands.keep(run, make())
    return bands.write(path)


def test_years_of_other_calendars_meet_by_weekday_and_local_time(tmp_path):
    """The columns hold each hour's own clock, weekday and day of the year."""

    def year(number):
        t = pd.date_range(str(number), str(number + 1), freq="h", tz="Europe/Berlin")[:-1]
        values = np.resize([t.hour, t.day_of_week, t.day_of_year], (10, len(t))).astype(float)
        return lambda: Profile(t[0].tz_convert("UTC").isoformat(), values)

    notes = bands_of([year(y) for y in (2019, *range(2015, 2025))], io.BytesIO(), tmp_path / "b")
    bands = pd.read_parquet(tmp_path / "b")
    local = bands["time_utc"].dt.tz_convert("Europe/Berlin").dt
    assert (len(bands), set(local.year), "dates of the first" in notes[0]) == (8760, {2019}, True)
    for end in ("p5", "p95"):
        assert (bands[f"charge_gw.{end}"] == local.day_of_week).all()
        assert (bands[f"charge_home_gw.{end}"] - local.day_of_year).abs().max() <= 4
        other_clock = bands[f"fleet_gw.{end}"] != local.hour
        assert set(local.strftime("%a %H")[other_clock]) <= {"Sun 02"}  # Some years skip it.
    assert set(bands["run_count"][96:-96]) == {11}
    assert bands["run_count"].min() < 11


@slow
def test_the_hours_of_hundreds_of_runs_are_not_held_in_memory(tmp_path):
    values = np.ones((10, 2000))
    with tempfile.TemporaryFile() as spool:
        tracemalloc.start()
        bands_of([lambda: Profile("2030-01-01T00:00Z", values + 1)] * 300, spool, tmp_path / "b")
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert set(pd.read_parquet(tmp_path / "b")["fleet_gw.p50"]) == {2}
    assert peak_bytes < 300 * values.nbytes / 2


def test_bands_of_a_later_sweep_are_not_taken_for_ones_own(keys, tmp_path):
    first = pe.sweep(overrides=keys, vary={YEAR: [1980, 1981]}, out=tmp_path / "out")
    pe.sweep(overrides=keys, vary={YEAR: [1980, 1981, 1982]}, out=tmp_path / "out")
    with pytest.raises(pe.InputError, match="gone or has changed"):
        first.bands()
    one = pe.sweep(overrides=keys, vary={YEAR: [1980]}, out=tmp_path / "out", overwrite=True)
    assert not (tmp_path / "out" / "bands.parquet").exists()
    with pytest.raises(pe.InputError, match="has no bands"):
        one.bands()


def test_years_that_are_scaled_alike_get_a_note(keys, series_file):
    vary = {"series.source": [keys.pop("series.source"), series_file("2020-01-06", name="b.csv")]}
    for more, is_noted in (
        ({"series.weather_file": ""}, True),
        ({"series.weather_file": "", "series.scale_wind_and_solar": False}, False),
        ({YEAR: 1980}, False),
    ):
        notes = " ".join(pe.sweep(overrides=keys | more, vary=vary).summary["notes"])
        assert ("scaled to the same energy" in notes) == is_noted
        assert "The hourly bands have the dates of the first series" in notes


@slow
def test_the_command_and_a_later_report_show_spells_and_bands(keys, cli):
    del keys["fleet.pools"]
    options = [f"--set={key}={value}" for key, value in (keys | {"fleet.vehicles": 24}).items()]
    assert cli("sweep", f"--vary={YEAR}=1980..1984", *options, "--out", "out").code == 0
    assert cli("report", "out", "--out", "again", "--figures", "svg").code == 0
    page = Path("out/report.html").read_text("utf-8")
    assert page == Path("again/report.html").read_text("utf-8")
    assert {"bands", "spells", "spells_fleet_1"} < {path.stem for path in Path("again").iterdir()}
    assert ("<h2>Hourly bands" in page, "Runs on synthetic" in page) == (True, False)
    Path("out/bands.parquet").unlink()
    assert cli("report", "out", "--out", "without.html").code == 0
    assert "<h2>Hourly bands" not in Path("without.html").read_text("utf-8")


def test_a_sweep_of_format_1_has_no_spells_and_still_reports(cli):
    stored = Path(__file__).parents[1] / "stored" / "format-1" / "sweep"
    assert list(pe.load_sweep(stored).spells.iloc[:, :3]) == [
        *pe.load_sweep(stored).summary["varied"],
        "spell_days",
    ]
    assert cli("report", stored).code == 0


def test_years_without_a_temperature_get_one_warning(keys, weather_file):
    weather = pd.read_csv(weather_file, index_col=0)
    weather.loc[:"1982", "temperature_c"] = np.nan
    weather.to_csv(weather_file)
    sweep = pe.sweep("todays-drivers", keys, vary={YEAR: range(1980, 1984)})
    assert sweep.summary["warnings"][0].endswith(f"spell: {YEAR}=1980; {YEAR}=1981.")
