import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from powerace_ev._jit import announcing_compilation
from powerace_ev.grid._fees import fee_ct_per_kwh
with announcing_compilation(print):
    print(fee_ct_per_kwh(4.0, 1.0, 0.5))
"""


def output(cache):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=env, text=True).splitlines()


def test_compiling_is_announced_and_done_once(tmp_path):
    notice, value = output(tmp_path)
    assert (notice[:9], value) == ("Compiling", "2.0")
    assert output(tmp_path) == ["2.0"]


def test_kernels_work_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    notice, value = output(tmp_path / "file")
    assert "writable folder" in notice
    assert value == "2.0"
