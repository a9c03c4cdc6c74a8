"""A Dask client: for workers that are started here, or for a scheduler that the user names."""

# mypy: allow-untyped-calls

import logging
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import dask
from distributed import Client, LocalCluster

from powerace_ev._errors import InputError
from powerace_ev._runtime._process import child_options
from powerace_ev.studies.sweeps import _local_worker

_CONNECT_SECONDS = 10
_FAILED_STARTS = 3
_LOCAL_CONFIG: dict[str, object] = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # A laptop may sleep; a dead process is seen anyway.
    "distributed.scheduler.idle-timeout": None,
    "distributed.admin.system-monitor.gil.enabled": False,
}
_WORKER_CONFIG = {
    "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",  # Its samples would pile up.
}


class Cluster(NamedTuple):
    client: Client
    check: Callable[[], None]  # Raises if no work can be expected any more.


def check_address(address: str) -> None:
    parts = re.fullmatch(r"(?:\w+://)?(?:\[[0-9a-fA-F:]+\]|[\w.-]+):([0-9]{1,5})", str(address))
    if not (parts and 0 < int(parts[1]) < 2**16):
        raise InputError(f"--scheduler {address}: write it like tcp://127.0.0.1:8786.")


@contextmanager
def remote_cluster(address: str) -> Iterator[Cluster]:
    with _quiet():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}: {error}. Check the address, or leave "
                "out --scheduler to work on this computer."
            ) from None
        try:
            yield Cluster(client, lambda: None)
        finally:
            client.close()


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    with _quiet(), dask.config.set(_LOCAL_CONFIG), ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="powerace-ev-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(scratch))
        cluster = LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Or it would take port 8787.
            silence_logs=logging.CRITICAL,
        )
        stack.callback(cluster.close)
        client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        keepers = [_Keeper(cluster.scheduler_address, folder / str(n)) for n in range(workers)]
        for keeper in keepers:
            keeper.start()
            stack.callback(keeper.stop)

        def check() -> None:
            if not any(keeper.is_alive() for keeper in keepers):
                raise InputError(f"No worker could be started. One said: {keepers[0].last_words()}")

        yield Cluster(client, check)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a lost worker or scheduler with tracebacks. The sweep reports what came of it."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class _Keeper(threading.Thread):
    """Keeps one worker process alive.

    Dask's own nanny starts workers with multiprocessing, which runs the user's script again in
    each. A plain process needs no main guard, and works alike from a script and from a notebook.
    """

    def __init__(self, scheduler: str, folder: Path) -> None:
        super().__init__(daemon=True)
        self._scheduler, self._folder = scheduler, folder
        self._stopping = threading.Event()
        self._log = folder / "log.txt"
        folder.mkdir()

    def run(self) -> None:
        ready, failed_starts = self._folder / _local_worker.READY, 0
        while failed_starts < _FAILED_STARTS and not self._stopping.is_set():
            ready.unlink(missing_ok=True)
            with self._spawn() as process:
                while process.poll() is None and not self._stopping.wait(0.2):
                    pass
                process.kill()
            failed_starts = 0 if ready.exists() else failed_starts + 1

    def _spawn(self) -> "subprocess.Popen[bytes]":
        own = {"TMPDIR": str(self._folder)}  # So that a killed worker leaves nothing behind.
        module = [sys.executable, "-P", "-m", _local_worker.__name__]
        with self._log.open("wb") as log:
            return subprocess.Popen(
                [*module, self._scheduler, str(self._folder)],
                stdin=subprocess.DEVNULL,
                stderr=log,
                **child_options(_WORKER_CONFIG | own),
            )

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def last_words(self) -> str:
        return self._log.read_text("utf-8", "replace").strip().rpartition("\n")[2] or "nothing."
