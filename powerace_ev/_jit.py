"""How hot loops are compiled, and where the compiled code is kept."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Records: TypeAlias = Any  # An array with named fields, which numpy's types cannot describe.
Record: TypeAlias = Any  # One row of it.

# In a kernel, int() keeps a narrow integer narrow, and each width is compiled apart.
wide = cast(Callable[[Any], int], np.int64)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and cache it.

    A kernel cannot allocate. That lets numba drop reference counting, which would otherwise cost
    more than the work when small functions pass tuples of arrays to each other.
    """
    root = _cache_root()
    folder = str(root / _source_digest(function.__module__)) if root else None
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or usual  # Read once, as the function is wrapped.
    try:
        options = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
        compiled = numba.njit(cache=folder is not None, no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual
    return cast(_Function, compiled)


@functools.cache
def _cache_root() -> Path | None:
    """A writable folder for compiled code, or None if there is none."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("powerace-ev", False)
    folder = Path(root, "compiled")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@functools.cache
def _source_digest(module: str) -> str:
    """Changes with a module's source, and with that of all it imports from this package.

    Numba notices a change to a kernel's own file, but not to the kernels and constants it takes
    from other files. Naming its cache folder after all of them rules out stale code.
    """
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = re.findall(rb"^from (powerace_ev\.[\w.]+) import", source, re.MULTILINE)
    below = "".join(_source_digest(name.decode()) for name in imported)
    return hashlib.sha256(source + below.encode()).hexdigest()[:12]


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell: Callable[[str], None] | None = tell

    def on_start(self, _: object) -> None:
        if self._tell:
            later = (
                "Later runs skip this."
                if _cache_root()
                else "Set NUMBA_CACHE_DIR to a writable folder, and later runs skip this."
            )
            self._tell(f"Compiling for this computer, which takes up to half a minute. {later}")
            self._tell = None

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(tell: Callable[[str], None]) -> Iterator[None]:
    """Call `tell` with a notice the moment that compiling starts, if it does."""
    with event.install_listener("numba:compile", _FirstCompilation(tell)):
        yield
