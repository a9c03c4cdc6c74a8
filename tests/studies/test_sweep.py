"""What a sweep saves, repeats and sums up. The tasks run in this process."""

import re
import shutil
import statistics
from pathlib import Path

import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._files import _folders
from powerace_ev.report._sweep_page import sweep_page
from powerace_ev.studies.sweeps import _plan as _sweep_plan
from powerace_ev.studies.sweeps._plan import plan
from powerace_ev.studies.sweeps._task import pack, perform
from powerace_ev.studies.sweeps._vary import axes_of

pytestmark = pytest.mark.usefixtures("performed")


@pytest.fixture
def keys(series_file):
    group = {"count": 2, "vehicles": 12, "households": 10, "transformer_kva": 40}
    return {"fleet.pools": [{"groups": [group]}], "days": 2, "series.source": series_file()}


@pytest.fixture
def sweep(keys, tmp_path):
    def call(vary, more=(), **options):
        fixed = {key: value for key, value in (keys | dict(more)).items() if key not in vary}
        return pe.sweep(overrides=fixed, vary=vary, out=tmp_path / "out", **options)

    return call


def test_a_saved_run_is_what_run_saves(sweep, keys, tmp_path, files_of):
    folder = sweep({"seed": [1, 2]}).runs["folder"][1]
    pe.run(overrides=keys | {"seed": 2}).save(tmp_path / "alone")
    assert files_of(tmp_path / "out" / folder) == files_of(tmp_path / "alone")


def test_a_task_needs_none_of_the_users_files(keys, tmp_path):
    profile = tmp_path / "profile.csv"
    rows = "".join(f"{hour:02}:00,{hour + 1}\n" for hour in range(24))
    profile.write_text(f"time,watts\n{rows}", "utf-8")
    keys |= {"grid.household_file": profile}
    expected = pe.run(overrides=keys).summary
    (run,) = plan("germany-2030", axes_of({"seed": [1]}, ()), keys, ())
    task = pack(run, wants_files=False)
    profile.unlink()
    keys["series.source"].unlink()
    assert perform(task).summary == expected


def test_a_file_that_changes_under_way_is_not_run(keys, series_file):
    (run,) = plan("germany-2030", axes_of({"seed": [1]}, ()), keys, ())
    series_file(load_mw=50_000)
    with pytest.raises(pe.InputError, match="changed while the sweep ran"):
        pack(run, wants_files=True)


def test_seeds_get_students_interval(sweep, tmp_path):
    result = sweep({"seed": [1, 2, 3], "grid.fee": ["quadratic", "none"]})
    saved = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert saved["fleet_twh"].tolist() == pytest.approx(result.runs["fleet_twh"].tolist())
    peaks = saved.loc[saved["grid.fee"] == "none", "fleet_peak_gw"].tolist()
    margin = 4.302653 * statistics.stdev(peaks) / 3**0.5  # t at 97.5 % and 2 degrees of freedom.
    means = pd.read_csv(tmp_path / "out" / "means.csv").set_index(["grid.fee", "figure"])
    row, mean = means.loc["none", "fleet_peak_gw"], statistics.mean(peaks)
    assert margin > 0
    assert row[["seeds", "ci_low", "ci_high"]].tolist() == pytest.approx(
        [3, mean - margin, mean + margin]
    )


def test_a_shortage_too_brief_for_a_warning_is_named(sweep, series_file):
    load_mw = [50_000] * 96
    ample = series_file(name="ample.csv", load_mw=load_mw)
    load_mw[18:20] = 190_000, 190_000
    scarce = series_file(name="scarce.csv", load_mw=load_mw)
    result = sweep({"series.source": [ample, scarce]})
    for text in (repr(result), sweep_page(result)):
        assert "cannot meet demand in 1 of 2 runs, for a total of up to 2 hours in each." in text
        assert "fall short" not in text
    assert "cannot meet" not in repr(sweep({"series.source": [ample]}, overwrite=True))


def test_one_seed_has_no_interval_and_an_undefined_figure_no_mean(sweep):
    means = sweep({"seed": [1]}, {"fleet.vehicles": 0}).means.set_index("figure")
    assert means["ci_low"].isna().all()
    assert means.loc["cost_ct_per_kwh", "seeds"] == 0
    assert pd.isna(means.loc["cost_ct_per_kwh", "mean"])


def test_only_what_is_missing_or_damaged_is_run(sweep, performed, tmp_path, files_of):
    folders = [tmp_path / "out" / name for name in sweep({"seed": range(4)}).runs["folder"]]
    whole = files_of(tmp_path / "out")
    shutil.rmtree(folders[0])
    (folders[1] / "hourly.csv").unlink()
    (folders[2] / "summary.json").write_text("{", "utf-8")
    performed.clear()
    sweep({"seed": range(4)})
    assert files_of(tmp_path / "out") == whole
    sweep({"seed": range(5)})
    assert [labels["seed"] for labels in performed] == [0, 1, 2, 4]


@pytest.mark.parametrize("change", ["setting", "file", "release", "fewer", "runs deleted"])
def test_a_change_is_noticed_and_loses_nothing(
    change, sweep, series_file, monkeypatch, tmp_path, files_of
):
    sweep({"seed": [1, 2]})
    vary, more, message = {"seed": [1]}, {}, "seed was 2, not 1"
    if change == "setting":
        more, message = {"fleet.types.bev.share": 9}, "fleet.types.bev.share was 20.0, not 9.0"
    elif change == "file":
        message = f"{series_file(load_mw=50_000).name} has changed"
    elif change == "release":
        monkeypatch.setattr(_sweep_plan, "__version__", "99")
        message = "2 earlier runs"
    elif change == "runs deleted":
        shutil.rmtree(tmp_path / "out" / "runs")
        message = "1 earlier run "
    before = files_of(tmp_path / "out")
    with pytest.raises(pe.InputError, match=message):
        sweep(vary, more)
    assert files_of(tmp_path / "out") == before
    (folder,) = sweep(vary, more, overwrite=True).runs["folder"]
    assert list((tmp_path / "out").glob("runs/*/")) == [tmp_path / "out" / folder]


def test_a_table_that_is_open_in_excel_costs_no_run(sweep, performed, monkeypatch, tmp_path):
    def locked(path, target):
        if path.name == "summary.csv":
            raise PermissionError(13, "The file is in use", str(path))
        replace(path, target)

    sweep({"seed": [1]})
    replace, before = Path.replace, sorted((tmp_path / "out").iterdir())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        patch.setattr(_folders, "_RENAME_WAITS_S", ())
        with pytest.raises(pe.InputError, match=r"summary.csv.*Close any program"):
            sweep({"seed": [1, 2]})
    assert sorted((tmp_path / "out").iterdir()) == before
    assert sweep({"seed": [1, 2]}).failed.empty
    assert [labels["seed"] for labels in performed] == [1, 2]


def test_what_a_kill_leaves_behind_is_cleared(sweep, tmp_path, files_of):
    sweep({"seed": [1]})
    out = tmp_path / "out"
    whole = files_of(out)
    (out / "runs" / ".unfinished-1").mkdir()
    (out / "runs" / ".unfinished-1" / "half.csv").touch()
    (out / "summary.json").write_text(
        '{"format_version": 1, "kind": "sweep", '
        '"files": ["summary.csv", "means.csv", "spells.csv"]}',
        "utf-8",
    )
    sweep({"seed": [1]})
    assert files_of(out) == whole


def test_a_note_on_some_runs_names_them(sweep):
    vary = {"control.strategy": ["price", "last-trip", "every-trip"]}
    notes = sweep(vary, {"control.min_saving_ct_per_kwh": 1, "market.plant_year": 2019}).summary[
        "notes"
    ]
    assert "No effect without market.plant_file: market.plant_year." in notes
    idle = "No effect with the strategy last-trip: control.min_saving_ct_per_kwh."
    assert f"With control.strategy=last-trip: {idle}" in notes


def test_the_runs_in_a_folder_of_format_1_are_recognised_and_kept(sweep, tmp_path, files_of):
    stored = Path(__file__).parents[1] / "stored" / "format-1" / "sweep"
    shutil.copytree(stored, tmp_path / "out")
    with pytest.raises(pe.InputError, match="holds 1 earlier run that"):
        sweep({"seed": [1]})
    assert files_of(tmp_path / "out") == files_of(stored)


def test_the_users_own_files_stay(sweep, tmp_path):
    out = tmp_path / "out"
    folder = sweep({"seed": [1]}).runs["folder"][0]
    own = [out / folder / "notes.txt", out / "runs" / "notes.txt", out / "report.html"]
    for path in own:
        path.write_text("mine", "utf-8")
    sweep({"seed": [2]}, overwrite=True)
    assert [path.read_text("utf-8") for path in own] == ["mine"] * 3


def test_results_of_another_kind_need_overwrite(sweep, keys, tmp_path):
    pe.run(overrides=keys).save(tmp_path / "out")
    with pytest.raises(pe.InputError, match="already holds results"):
        sweep({"seed": [1]})
    sweep({"seed": [1]}, overwrite=True)
    assert not (tmp_path / "out" / "hourly.csv").exists()


def test_a_failed_run_names_the_users_file_and_is_tried_again(cli, series_file, performed):
    good, bad = series_file(), series_file(name="bad.csv", load_mw="much")
    command = ["sweep", "--vary", "series.source=bad.csv,series.csv", "--set", "fleet.vehicles=24"]
    done = cli(*command, "--no-report")
    table = pd.read_csv(good.parent / "results" / "sweep" / "summary.csv")
    assert done.code == 2
    assert "1 of 2 runs are done" in done.out
    assert str(bad.resolve()) in table["error"][0]
    assert table["fleet_twh"].isna().tolist() == [True, False]
    series_file(name="bad.csv")
    assert cli(*command, "--no-report").code == 0
    assert [labels["series.source"] for labels in performed] == ["bad.csv", "series.csv", "bad.csv"]


def test_a_sweep_in_which_every_run_fails_still_reports(cli, tmp_path):
    done = cli("sweep", "--vary", "days=400,500", "--vary", "seed=1")
    assert (done.code, done.out.count("but the series has 365")) == (2, 2)
    assert "Failed runs" in (tmp_path / "results" / "sweep" / "report.html").read_text("utf-8")


def test_odd_values_give_safe_folders_and_stay_text(sweep, tmp_path):
    names = ["CON", "con", '=a:b*?"<|>.', "../..", "\u96fb" * 300]
    folders = sweep({"fleet.types.4.name": names}).runs["folder"]
    assert all(re.fullmatch(r"runs/[a-z0-9_-]{13,61}", folder) for folder in folders)
    assert len(list((tmp_path / "out").glob("runs/*/summary.json"))) == len(names)
    assert pd.read_csv(tmp_path / "out" / "summary.csv").iloc[2, 0] == f"'{names[2]}"


def test_agents_travel_are_checked_first_and_their_faults_are_located(sweep, keys, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "import powerace_ev as pe\n"
        "class Mine(pe.Pool):\n"
        "    x = 1\n"
        "    def step(self):\n"
        "        1 / self.x\n"
        "        super().step()\n",
        "utf-8",
    )
    with pytest.raises(pe.InputError, match="Did you mean 'Mine'"):
        sweep({"agents": [[], [{"name": "Mina"}]]}, agents=file)
    vary = {"agents": [[], *([{"name": "Mine", "parameters": {"x": x}}] for x in (0, 1))]}
    result = sweep(vary, agents=file)
    assert result.runs["error"].notna().tolist() == [False, True, False]
    assert result.runs["error"][1].endswith(f"by zero ({file.resolve()}, line 5)")
    alone = pe.run(overrides=keys | {"agents": vary["agents"][2]}, agents=file)
    assert pe.load_result(tmp_path / "out" / result.runs["folder"][2]).summary == alone.summary
    file.write_text(file.read_text("utf-8") + "# Changed.\n", "utf-8")
    with pytest.raises(pe.InputError, match=r"1 earlier run .*mine.py has changed"):
        sweep(vary, agents=file)
