import errno
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.agents import _checkpoint
from tests.depth import slow

KEYS = [
    "days=40",
    "fleet.vehicles=2400",
    "control.v2g=true",
    "grid.revenue_neutral=true",
    "market.storage=[{name='a',power_gw=5,energy_gwh=30}]",
]
RUN = ["run", "--no-report", *(part for key in KEYS for part in ("--set", key))]
SMALL = {"days": 4, "fleet.vehicles": 60}


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@slow
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_run_resumes_to_the_bits_of_a_whole_one(cli, how):
    if how == "ctrl-c" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to a single process")
    assert cli(*RUN, "--out", "whole").code == 0
    start = "import signal as s, powerace_ev.cli as c; s.signal(2, s.default_int_handler); c.main()"
    command = [sys.executable, "-c", start, *RUN, "--checkpoint-minutes", "0", "--out", "cut"]
    env = os.environ | {"PYTHONPATH": str(Path(pe.__file__).parents[1])}
    with subprocess.Popen(command, env=env) as process:
        while not Path("cut/checkpoint.zip").exists():
            assert process.poll() is None
            time.sleep(0.005)
        time.sleep(0.05)
        process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    assert process.returncode != 0
    assert not Path("cut/summary.json").exists()

    assert "unfinished run" in cli(*RUN, "--out", "cut").err
    assert cli(*RUN, "--overwrite", "--threads", "0", "--out", "cut").code == 2
    assert "another seed" in cli(*RUN, "--set", "seed=2", "--resume", "--out", "cut").err
    resumed = cli(
        *(RUN if how == "kill" else RUN[:2]), "--resume", "--threads", "2", "--out", "cut"
    )
    assert (resumed.code, "Resuming after day" in resumed.err) == (0, True)
    assert files("cut") == files("whole")


def test_a_full_disk_keeps_the_last_checkpoint_and_the_run_goes_on(tmp_path, monkeypatch, capsys):
    path, saved = tmp_path / "state.zip", []

    def fills_up(_):
        saved.append(True)
        if len(saved) > 2:
            raise OSError(errno.ENOSPC, "No space left")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fills_up)
        whole = pe.run(overrides=SMALL, checkpoint=path, checkpoint_minutes=0)
    assert "after day 3: No space left" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]
    assert pe.run(overrides=SMALL, checkpoint=path).summary == whole.summary
    assert "Resuming after day 2" in capsys.readouterr().err


def test_a_checkpoint_is_plain_data_in_parts_and_refuses_damage(tmp_path, series_file, monkeypatch):
    monkeypatch.setattr(_checkpoint, "_DEVICES_A_PART", 25)
    path, keys = tmp_path / "state.zip", {**SMALL, "series.source": series_file()}
    whole = pe.run(overrides=keys, checkpoint=path, checkpoint_minutes=0)
    assert pe.run(overrides=keys, checkpoint=path).summary == whole.summary
    with np.load(path, allow_pickle=False) as members:
        assert sum(len(members[name]) for name in members if name.endswith("vehicles")) == 60
    with zipfile.ZipFile(path) as archive:
        assert {Path(name).suffix for name in archive.namelist()} == {".json", ".npy"}

    data = path.read_bytes()
    middle = len(data) // 2
    for damaged in (data[:middle], data[:middle] + b"wrong" + data[middle + 5 :]):
        path.write_bytes(damaged)
        with pytest.raises(pe.InputError, match="damaged"):
            pe.run(overrides=keys, checkpoint=path)
    path.write_bytes(data)
    series_file(load_mw=1)
    with pytest.raises(pe.InputError, match=r"input of series\.source has changed"):
        pe.run(overrides=keys, checkpoint=path)


def test_resume_without_a_checkpoint(cli):
    assert cli("run", "--resume").code == 2
    done = cli("run", "--resume", "--no-report", "--set", "days=1")
    assert (done.code, "from its first day" in done.err) == (0, True)


def test_a_checkpoint_that_cannot_be_removed_does_not_fail_the_run(tmp_path, monkeypatch, capsys):
    def held(path, **_):
        raise PermissionError(errno.EACCES, "In use")

    monkeypatch.setattr(Path, "unlink", held)
    _checkpoint.remove(tmp_path / "checkpoint.zip")
    assert "checkpoint.zip: In use. It is no longer needed" in capsys.readouterr().err
