"""Sweeps on real Dask processes, all on loopback."""

import json
import socket

import pandas as pd
import psutil
import pytest

import powerace_ev as pe
from powerace_ev.studies.sweeps import _cluster, _local_worker
from powerace_ev.studies.sweeps._folder import SweepFolder
from tests.depth import slow

SEEDS = 10
FATAL = "import os, powerace_ev as pe\nclass Fatal(pe.Pool):\n    def step(self): os._exit(1)"
FATAL_ONCE = """
import os, pathlib, powerace_ev as pe
class FatalOnce(pe.Pool):
    def step(self):
        if not pathlib.Path({mark!r}).exists():
            pathlib.Path({mark!r}).touch()
            os._exit(1)
        super().step()
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
LEAN = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False", "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A file, so that it has to travel to the workers."""
    hours = pd.date_range("2019-01-07", periods=47, freq="h", name="time_utc", tz="UTC")
    weather = dict.fromkeys(["wind_onshore_cf", "wind_offshore_cf", "solar_cf"], 0.3)
    path = tmp_path_factory.mktemp("input") / "series.csv"
    pd.DataFrame({"load_mw": 50_000 + 1000 * hours.hour, **weather}, hours).to_csv(path)
    return path


@pytest.fixture(scope="module")
def keys(source):
    return {"fleet.vehicles": 24, "grid.detailed_groups": 1, "series.source": str(source)}


@pytest.fixture
def options(keys):
    settings = [f"--set={key}={value}" for key, value in keys.items()]
    return ["sweep", "--vary", f"seed=1..{SEEDS}", *settings, "--no-report"]


@pytest.fixture(scope="module")
def expected(keys, in_process, tmp_path_factory, files_of):
    """Every file of the sweep, made in this process without Dask."""
    out = tmp_path_factory.mktemp("plain")
    with in_process():
        assert pe.sweep(overrides=keys, vary={"seed": range(1, SEEDS + 1)}, out=out).failed.empty
    return files_of(out)


def saved(out):
    return list(out.glob("runs/[!.]*/summary.json"))


def after_saves(monkeypatch, *actions):
    """After each of the next runs is saved, do one of the actions."""
    save, waiting = SweepFolder.save, list(actions)

    def save_then_act(*arguments):
        save(*arguments)
        if waiting:
            waiting.pop(0)()

    monkeypatch.setattr(SweepFolder, "save", save_then_act)


def kill_a_scripts_sweep(keys, out, python):
    """The script has two workers and no main guard, and its environment names a scheduler."""
    script = out.with_name("study.py")
    script.write_text(
        "import powerace_ev as pe\nprint('begun', flush=True)\n"
        f"pe.sweep(vary={{'seed': range(1, {SEEDS + 1})}}, overrides={keys!r}, workers=2, "
        f"out={str(out)!r})",
        "utf-8",
    )
    with socket.create_server(("127.0.0.1", 0)) as decoy:
        address = f"tcp://127.0.0.1:{decoy.getsockname()[1]}"
        sweep = python.start("-W", "error", script, env=LEAN | {"DASK_SCHEDULER_ADDRESS": address})
        python.until(lambda: len(saved(out)) >= 3)
        process = psutil.Process(sweep.pid)
        process.suspend()
        workers = process.children(recursive=True)
        ports = [port for each in (process, *workers) for port in each.net_connections()]
        sweep.kill()
        sweep.wait()
        decoy.setblocking(False)
        with pytest.raises(BlockingIOError):
            decoy.accept()
    assert len(workers) >= 2
    assert {port.laddr.ip for port in ports if port.status == "LISTEN"} == {"127.0.0.1"}
    python.until(lambda: all(map(has_ended, workers)))
    assert sweep.log().count("begun") == 1
    assert "Traceback" not in sweep.log()


@slow
def test_nothing_is_lost_to_a_killed_sweep_a_killed_worker_and_ctrl_c(
    keys, options, expected, python, tmp_path, files_of, cli, monkeypatch, in_process
):
    """One story, because each process takes seconds to start."""
    out, workers, others = tmp_path / "out", [], psutil.Process().children()
    kill_a_scripts_sweep(keys, out, python)
    before = {path: path.stat().st_mtime_ns for path in saved(out)}
    assert not (out / "summary.json").exists()

    def find_the_worker():
        known = [*others, *workers]
        (worker,) = [each for each in psutil.Process().children() if each not in known]
        workers.append(worker)
        return worker

    def press_ctrl_c():
        find_the_worker()
        raise KeyboardInterrupt

    after_saves(monkeypatch, lambda: find_the_worker().kill(), press_ctrl_c)
    stopped = cli(*options, "--workers", 1, "--out", out)
    assert (stopped.code, len(saved(out))) == (130, len(before) + 2)
    assert f"{len(before)} of {SEEDS} runs were done before" in stopped.err
    assert "the same command does the rest" in stopped.err
    assert "Traceback" not in stopped.err
    assert [has_ended(worker) for worker in workers] == [True, True]

    with in_process() as performed:
        assert cli(*options, "--out", out).code == 0
    assert len(performed) == SEEDS - len(before) - 2
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert files_of(out) == expected


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def start_scheduler(python, folder, env=LEAN):
    card = folder / "scheduler.json"
    scheduler = python.start(
        "-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card, env=env
    )
    python.until(lambda: card.exists() and card.read_text("utf-8").endswith("}"))
    return scheduler, json.loads(card.read_text("utf-8"))["address"]


def start_workers(python, address, count):
    command = ["-m", "dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny"]
    workers = [python.start(*command, env=LEAN) for _ in range(count)]
    python.until(lambda: all("Registered to" in each.log() for each in workers))
    return workers


def test_a_run_is_tried_again_when_a_clusters_worker_dies(keys, python, tmp_path):
    _, address = start_scheduler(python, tmp_path)
    workers = start_workers(python, address, 2)
    agents = tmp_path / "fatal.py"
    agents.write_text(FATAL_ONCE.format(mark=str(tmp_path / "died")), "utf-8")
    vary = {"agents": [[{"name": "FatalOnce"}]]}
    result = pe.sweep(overrides=keys, vary=vary, agents=agents, scheduler=address)
    python.until(lambda: any(worker.poll() for worker in workers))
    assert {worker.poll() for worker in workers} == {None, 1}
    assert result.failed.empty
    assert result.runs["fleet_twh"].tolist() == [pe.run(overrides=keys).summary["fleet_twh"]]


@slow
def test_a_scheduler_with_its_own_workers(
    keys, options, expected, python, tmp_path, files_of, cli, monkeypatch
):
    no_retry = LEAN | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    scheduler, address = start_scheduler(python, tmp_path, no_retry)
    start_workers(python, address, 2)

    assert cli(*options, "--scheduler", address, "--out", tmp_path / "out").code == 0
    assert files_of(tmp_path / "out") == expected

    # A run that kills its worker fails alone, and the other worker goes on.
    (tmp_path / "fatal.py").write_text(FATAL, "utf-8")
    vary = {"agents": [[{"name": "Fatal"}], []]}
    runs = pe.sweep(overrides=keys, vary=vary, agents="fatal.py", scheduler=address).runs
    assert "Its worker died" in runs["error"][0]
    assert runs["fleet_twh"][1] > 0

    after_saves(monkeypatch, scheduler.kill)
    cut = cli(*options, "--scheduler", address, "--out", tmp_path / "cut")
    assert cut.code == 2
    assert "connection to the scheduler was lost" in cut.err
    assert saved(tmp_path / "cut")


@slow
def test_weather_years_reach_a_worker_that_joins_late_and_never_sees_the_file(
    keys, weather_file, python, tmp_path, files_of, in_process, monkeypatch
):
    keys = keys | {"series.weather_file": weather_file}
    sweep = {"overrides": keys, "vary": {"series.weather_year": range(1980, 1986)}}
    with in_process():
        assert pe.sweep(**sweep, out=tmp_path / "plain").failed.empty
    _, address = start_scheduler(python, tmp_path)
    (first,) = start_workers(python, address, 1)

    def replace_the_worker():
        weather_file.unlink()
        first.kill()
        start_workers(python, address, 1)

    after_saves(monkeypatch, replace_the_worker)
    pe.sweep(**sweep, out=tmp_path / "out", scheduler=address)
    assert first.poll() is not None
    assert files_of(tmp_path / "out") == files_of(tmp_path / "plain")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(pe.InputError, match="No Dask scheduler answers"):
            pe.sweep(vary={"seed": [1]}, scheduler=address)


def test_workers_that_cannot_start_do_not_hang_the_sweep(monkeypatch):
    monkeypatch.setattr(_local_worker, "__name__", "no_such_module")
    with pytest.raises(pe.InputError, match=r"No worker could be started.*no_such_module"):
        pe.sweep(vary={"seed": [1]})
