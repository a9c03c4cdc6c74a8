"""Where compiled code is kept, so that none of it is ever stale.

Numba notices a change to a kernel's own file, but not to the kernels and constants that it takes
from other files. So each module's folder is named after all the source that the module imports.
"""

import ast
import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from numba.core import event

from powerace_ev._files._folders import why_not_writable

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *(from [\w.]+ )?import (\([\w\s,]*\)|.*)", re.MULTILINE)
_SIGNS_OF_IMPORT = re.compile(rb"import\b|\\\r?\n")  # A line that goes on may hide a part.
_IMPORTS_BY_NAME = re.compile(rb"import_module\(|__import__\(")


def cache_folder(module: str) -> Path | None:
    """The folder for a module's kernels. None if there is no writable one, or it is not ours."""
    root, (top, *names) = _cache_root(), module.split(".")
    files = _files_along(_PACKAGE, names) if root and top == _PACKAGE.name else []
    return root / source_digest(_PACKAGE, files[-1]) if root and files else None


@functools.cache
def _cache_root() -> Path | None:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("powerace-ev", False)
    folder = Path(root, "compiled")
    return None if why_not_writable(folder) else folder


@functools.cache
def source_digest(package: Path, file: Path) -> str:
    """Changes with the file, and with each file of the package that it imports, at any remove."""
    found, waiting = {file}, [file]
    while waiting:
        imported = _imports(package, waiting.pop())
        if imported is None:
            return _package_digest(package)
        waiting += imported - found
        found |= imported
    return _digest(package, found)


@functools.cache
def _package_digest(package: Path) -> str:
    return _digest(package, package.rglob("*.py"))


def _digest(package: Path, files: Iterable[Path]) -> str:
    each = sorted(_file_digest(package, file) for file in files)
    return hashlib.sha256(b"".join(each)).hexdigest()[:12]


@functools.cache
def _file_digest(package: Path, file: Path) -> bytes:
    return hashlib.sha256(
        file.relative_to(package).as_posix().encode() + file.read_bytes()
    ).digest()


@functools.cache
def _imports(package: Path, file: Path) -> frozenset[Path] | None:
    """The files of the package that this one imports. None if that could be any of them."""
    source, own = file.read_bytes(), file.relative_to(package.parent).parts[:-1]
    names = [name for name in _imported(_statements(source), own) if name[:1] == own[:1]]
    files = [_files_along(package, name[1:]) for name in names]
    # The package itself loads its names on first use, and `import_module` takes any name.
    if not all(files) or _IMPORTS_BY_NAME.search(source):
        return None
    return frozenset(each for along in files for each in along)


def _statements(source: bytes) -> list[ast.stmt]:
    """Those that import. Parsing the whole of each file would take a tenth of a short run."""
    found = [match.group() for match in _IMPORT.finditer(source)]
    if len(found) == len(_SIGNS_OF_IMPORT.findall(source)):
        with suppress(SyntaxError):
            return ast.parse(b"\n".join(each.lstrip() for each in found)).body
    return ast.parse(source).body


def _imported(statements: Iterable[ast.AST], own: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The dotted names that the statements import. The last part may or may not be a module."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = own[: len(own) + 1 - node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            yield from ((*base, alias.name) for alias in node.names)
        else:
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                yield from _imported(getattr(node, block, ()), own)


def _files_along(folder: Path, names: Iterable[str]) -> list[Path]:
    """The files that importing a dotted name below this folder runs."""
    files = []
    for name in names:
        if file := _module_file(folder, name):
            files.append(file)
        if not file or file.parent == folder:
            break
        folder = file.parent
    return files


@functools.cache
def _module_file(folder: Path, name: str) -> Path | None:
    candidates = folder / name / "__init__.py", folder / f"{name}.py"
    return next((file for file in candidates if file.is_file()), None)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell: Callable[[str], None] | None = tell

    def on_start(self, started: event.Event) -> None:
        # A user's rule compiles in every process, and is too quick for this notice.
        if self._tell and started.data["dispatcher"].__module__.startswith(f"{_PACKAGE.name}."):
            later = (
                "Each built-in feature is compiled only once."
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
