import errno
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev._files._output import check_folder, csv_text, read_summary, result_folder


def write(folder, overwrite=False, **files):
    with result_folder(folder, {"x": np.float64("nan")}, overwrite=overwrite) as draft:
        for name, text in files.items():
            if isinstance(text, BaseException):
                raise text
            (draft / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "summary.json"}


def test_overwrite_replaces_earlier_results_and_keeps_the_users_files(tmp_path):
    write(tmp_path, a="old", stale="old")
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="already holds results"):
        write(tmp_path, a="new")
    write(tmp_path, overwrite=True, a="new")
    assert contents(tmp_path) == {"a": "new", "notes": "mine"}
    assert read_summary(tmp_path) == {"format_version": 1, "x": None, "files": ["a"]}


@pytest.mark.parametrize("name", ["a", "summary.json"])
def test_a_users_file_of_the_same_name_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        write(tmp_path, overwrite=True, a="new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_changes_nothing(tmp_path, fault):
    write(tmp_path, a="old")
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
            write(folder, overwrite=True, a="new", b=fault)
        assert contents(tmp_path) == {"a": "old"}


def test_a_locked_file_puts_the_old_results_back(tmp_path, monkeypatch):
    write(tmp_path, a="old", b="old")
    rename = Path.replace

    def locked(source, target):
        if source == tmp_path / "b":
            raise PermissionError(errno.EACCES, "In use")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="In use"):
        write(tmp_path, overwrite=True, a="new")
    assert contents(tmp_path) == {"a": "old", "b": "old"}
    assert read_summary(tmp_path)["files"] == ["a", "b"]


@pytest.mark.parametrize("moves", [1, 2, 3, 4])
def test_ctrl_c_just_after_any_move_puts_the_old_results_back(tmp_path, monkeypatch, moves):
    write(tmp_path, a="old")
    rename, made = Path.replace, []

    def interrupted(source, target):
        made.append(rename(source, target))
        if len(made) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, overwrite=True, a="new")
    assert contents(tmp_path) == {"a": "old"}


def test_a_name_that_the_system_refuses_is_found_before_the_work(tmp_path):
    with pytest.raises(InputError, match=r"Cannot write to .* Choose another --out"):
        check_folder(tmp_path / "new" / ("x" * 300), (), overwrite=False)
    check_folder(tmp_path / "new" / ".." / ".." / "deeper", (), overwrite=False)
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    rename, refusals = Path.replace, [PermissionError(errno.EACCES, "In use")]

    def held_once(source, target):
        if refusals:
            raise refusals.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", held_once)
    write(tmp_path / "new", a="new")
    assert (refusals, contents(tmp_path / "new")) == ([], {"a": "new"})


def test_csv_keeps_text_as_text_and_times_with_their_zone():
    utc = pd.to_datetime(["2019-07-01T10:00Z"])
    frame = pd.DataFrame({"=a": ["=1+1"], "n": [-0.1], "utc": utc, "local": utc.tz_convert("CET")})
    assert csv_text(frame) == (
        "'=a,n,utc,local\n'=1+1,-0.1,2019-07-01T10:00:00Z,2019-07-01T12:00:00+02:00\n"
    )


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "America/St_Johns"])
def test_times_keep_their_offset_across_a_change_of_the_clock(zone):
    times = pd.date_range("2030-03-01 00:00:07", periods=6, freq="9D", tz="UTC").tz_convert(zone)
    frame = pd.DataFrame({"time": times.insert(2, pd.NaT), "n": 1}, index=[0] * 7)
    expected = [f"{time.isoformat()},1" for time in times]
    assert csv_text(frame).split() == ["time,n", *expected[:2], ",1", *expected[2:]]
    assert csv_text(frame[:0]) == "time,n\n"
