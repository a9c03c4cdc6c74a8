"""Compiling a user's function so that a mistake in it is an error and never a crash."""

import dis
import hashlib
import itertools
import re
import sys
from collections.abc import Iterator
from enum import EnumType
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.experimental.jitclass.base import JitClassType
from numba.extending import is_jitted
from numba.np.ufunc.dufunc import DUFunc
from numba.np.ufunc.gufunc import GUFunc

from powerace_ev._errors import InputError

_REFUSED = {
    "random": "random numbers would differ from run to run. Use stay.draw",
    **dict.fromkeys(("flat", "ctypes", "as_strided"), "it reaches into arrays unchecked"),
}
_CHECKED = numba.njit(boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_COMPILED_APART = DUFunc, GUFunc, CFunc, JitClassType
_LIBRARY_FOLDERS = re.compile(r"site-packages|dist-packages")


class UserFunction:
    """A copy of a function and of the user's functions that it calls, all with checked indices.

    It holds the values that their global names have now. `digest` changes with code and values,
    but not with comments or line numbers.
    """

    def __init__(self, function: Any, source: str) -> None:
        self.source = source
        self.names: set[str] = set()
        """Of all the attributes that it may read."""
        self.files: set[str] = set()
        self._noted, self._open = list[str](), list[object]()
        function, self._wrap = getattr(function, "py_func", function), _CHECKED
        self.compiled = self._copy(function)
        self.digest = hashlib.sha256("".join(self._noted).encode()).hexdigest()
        self._wrap = lambda copy: copy
        self.in_python = self._copy(function)
        """With no compiled part, not even a helper that the user has compiled without checks."""

    def _copy(self, function: FunctionType) -> Any:
        if function in self._open:
            raise InputError(
                f"{self.source} cannot be compiled: {function.__name__} calls itself. Use a loop."
            )
        self._open.append(function)
        self.files.add(function.__code__.co_filename)
        codes, known = list(_with_inner(function.__code__)), function.__globals__
        names = {name for code in codes for name in code.co_names}
        for name in sorted(names & _REFUSED.keys()):
            raise InputError(f"{self.source} cannot use `{name}`: {_REFUSED[name]}.")
        for code in codes:
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            self._note(code.co_code, code.co_names, constants)
            self.names |= names | {each for each in constants if isinstance(each, str)}
        steps = (step for code in codes for step in dis.get_instructions(code))
        loaded = sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})
        copy = FunctionType(
            function.__code__,
            known | {name: self._value(known[name], names) for name in loaded if name in known},
            function.__name__,
            tuple(self._value(each, names) for each in function.__defaults__ or ()) or None,
            tuple(
                CellType(self._value(c.cell_contents, names)) for c in function.__closure__ or ()
            ),
        )
        self._open.pop()
        return self._wrap(copy)

    def _value(self, value: Any, attributes: set[str]) -> Any:
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if "random" in f"{home}.{type(getattr(value, '__self__', 0)).__module__}".split("."):
            raise InputError(f"{self.source} cannot use `{home}`: {_REFUSED['random']}.")
        if is_jitted(value):
            return self._copy(value.py_func)
        file = value.__code__.co_filename if isinstance(value, FunctionType) else None
        if file and (file in self.files or _is_users(file)):
            return self._copy(value)
        if isinstance(value, ModuleType) and value is not np and value not in self._open:
            self._open.append(value)
            module, own = ModuleType(value.__name__), vars(value)
            for name in sorted(attributes & own.keys()):
                setattr(module, name, self._value(own[name], attributes))
            self._open.pop()
            return module
        if isinstance(value, np.ndarray):
            self._note(value.dtype, value.shape, value.tobytes())
            return value.copy()
        if isinstance(value, _COMPILED_APART):
            raise InputError(
                f"{self.source} cannot use {value.__name__}, which is compiled without checks. "
                "Make it a plain function."
            )
        members = list(value) if isinstance(value, EnumType) else getattr(value, "_fields", ())
        self._note(getattr(value, "__name__", value), members)
        return value

    def _note(self, *parts: object) -> None:
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            self._noted.append(hashlib.sha256(repr(parts).encode()).hexdigest())

    def may_read(self, argument: int, field: str) -> bool:
        """False only if it reads that argument by the names of its fields, and not by this one."""
        code = self.in_python.__code__
        for step, following in itertools.pairwise(dis.get_instructions(code)):
            # Python 3.13 may load two names in one step.
            names = list(step.argval) if isinstance(step.argval, tuple) else [step.argval]
            if code.co_varnames[argument] in (names[:-1] if "ATTR" in following.opname else names):
                return True
        return field in self.names

    def compile_error(self, error: Exception) -> str:
        """The place and the cause, out of the pages that numba writes."""
        text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        places = re.findall(r'File "([^"]+)", line (\d+)', text)
        own = [(file, line) for file, line in places if not _LIBRARY_FOLDERS.search(file)]
        names = {re.split(r"[/\\]", file)[-1]: file for file in self.files}
        place = next(
            (
                f" ({names[name]}, line {line})"
                for file, line in own or places
                if (name := re.split(r"[/\\]", file)[-1]) in names
            ),
            "",
        )
        lines = [line.strip(" >-") for line in text.splitlines() if line.strip()]
        causes = [line for line in lines if not line.startswith("Failed in nopython")] or [""]
        cause = " ".join(causes[: 2 if causes[0].endswith(":") else 1])
        cause = re.sub(r"No implementation of function .*? signature", "It does not know", cause)
        return f"{self.source} cannot be compiled{place}: {cause or type(error).__name__}"


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _is_users(file: str) -> bool:
    """Numba knows many of a library's functions by heart, and could not compile their source."""
    in_python = file.startswith((f"{sys.base_prefix}/lib", f"{sys.base_prefix}\\Lib", "<frozen"))
    return not (in_python or _LIBRARY_FOLDERS.search(file))
