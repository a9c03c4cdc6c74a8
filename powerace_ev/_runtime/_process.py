"""The computer's cores, and how further Python processes are started."""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def child_options(variables: Mapping[str, str]) -> dict[str, Any]:
    """For `subprocess.Popen`. The child imports what this process does."""
    path = os.pathsep.join(os.path.abspath(each) for each in sys.path)  # noqa: PTH100
    return {
        "env": {**_ONE_THREAD, **os.environ, **variables, "PYTHONPATH": path},
        # Ctrl+C is for this process alone, which then ends its children.
        "start_new_session": True,
        "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    }
