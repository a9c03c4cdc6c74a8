"""What a command's own process does to start sooner. A user's program is left as it is."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# Mesa imports its spaces, and so NetworkX and much of SciPy. SciPy imports all of NumPy.
_SELDOM_USED = ("mesa", "mesa.experimental", "numpy.f2py", "numpy.testing")
# A number of objects. Those that imports make stay alive, so a search for garbage only takes time.
_MORE_THAN_LIBRARIES_MAKE = 600_001


def start_lightly() -> None:
    """Call this before any large library is imported."""
    gc.set_threshold(_MORE_THAN_LIBRARIES_MAKE)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # Else its idle threads hold the cores.
    sys.meta_path.insert(0, _FINDER)


def collect_as_usual() -> None:
    """Call this before work whose garbage may hold large arrays, as that of a model does."""
    if gc.get_threshold()[0] == _MORE_THAN_LIBRARIES_MAKE:
        gc.freeze()
        gc.set_threshold(10_000)


def import_as_usual() -> None:
    """Call this before a user's code runs, which may import any part of those packages."""
    if _FINDER in sys.meta_path:
        sys.meta_path.remove(_FINDER)
        for name in _SELDOM_USED:
            getattr(sys.modules.get(name), "__all__", None)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _SELDOM_USED else None
        if not (spec and type(spec.loader) is SourceFileLoader):
            return None
        spec.loader = _Postponing(name, spec.loader.path)
        return spec


class _Postponing(SourceFileLoader):
    """Runs a package's `__init__` when one of its names is first used. Unlike with importlib's
    LazyLoader, its modules can be imported without that."""

    def exec_module(self, module: ModuleType) -> None:
        def first_use(name: str) -> Any:
            del vars(module)["__getattr__"]
            SourceFileLoader.exec_module(self, module)
            return getattr(module, name)

        vars(module)["__getattr__"] = first_use


_FINDER = _Finder()
