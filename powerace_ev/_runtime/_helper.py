"""A second process that takes work off a command. Whatever it fails at, the caller does itself.

It is a plain process, for `multiprocessing` would run the user's script again in it.
"""

import contextlib
import os
import pickle
import pkgutil
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from powerace_ev._runtime._process import child_options, cores
from powerace_ev._runtime._start_up import start_lightly

_MARK = b"powerace-ev answers:\n"


class Helper:
    def __init__(self, process: "subprocess.Popen[bytes] | None" = None) -> None:
        self._process, self._answers_due = process, 0

    def send(self, function: str, *arguments: Any) -> None:
        """Have it call `module:name`, after all that it was sent before."""
        if self._process and self._process.stdin:
            try:
                pickle.dump((function, arguments), self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()
                self._answers_due += 1
            except Exception:
                self.stop()

    def answer(self) -> Any:
        """Wait for what the last call returns. That is None if any call has failed."""
        returned, answers = None, self._process.stdout if self._process else None
        try:
            while answers and self._answers_due:
                # What Python has printed as it started comes before the mark.
                next(line for line in answers if line.endswith(_MARK))
                returned, self._answers_due = pickle.load(answers), self._answers_due - 1
        except Exception:
            self.stop()
            return None
        return returned

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError), process:  # Closing a broken pipe raises.
                process.kill()


@contextlib.contextmanager
def helper(*, wanted: bool = True) -> Iterator[Helper]:
    """With a single core, or if no process can be started, it is one that never answers."""
    started = Helper()
    if wanted and cores() > 1:
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        with contextlib.suppress(OSError):
            command = [sys.executable, "-P", "-m", __name__]
            started = Helper(
                subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=quiet, **child_options({})
                )
            )
    try:
        yield started
    finally:
        started.stop()


def _serve() -> None:
    """It ends with an error once the command has gone."""
    start_lightly()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A library may print.
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        answers.write(_MARK + pickle.dumps(pkgutil.resolve_name(function)(*arguments)))
        answers.flush()


if __name__ == "__main__":
    _serve()
