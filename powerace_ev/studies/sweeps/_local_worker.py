"""A Dask worker on this computer: `python -m` this, with the scheduler's address and a folder."""

# mypy: allow-untyped-calls

import asyncio
import os
import sys
from pathlib import Path

from powerace_ev._runtime._start_up import start_lightly

READY = "ready"  # A file that appears in the folder once the worker has joined.


async def _serve(scheduler: str, folder: Path) -> None:
    from distributed import Worker

    worker = Worker(
        scheduler,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # Dask opens this port even with no dashboard.
        nthreads=1,
        memory_limit=0,  # Dask would pause a worker that holds one large run.
        local_directory=str(folder),
        death_timeout=60,
    )
    await worker
    (folder / READY).touch()
    import powerace_ev.agents._run  # noqa: F401  # Load the libraries while another one compiles.

    await worker.finished()
    os._exit(0)  # The sweep has gone, so a run in progress is not worth waiting for.


if __name__ == "__main__":
    start_lightly()
    asyncio.run(_serve(sys.argv[1], Path(sys.argv[2])))
