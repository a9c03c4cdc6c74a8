"""Threads that run stretches of groups side by side."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._runtime._process import cores

_DEVICES_WORTH_A_THREAD = 4000  # They take some ten times as long as starting one.
_STRETCHES_A_THREAD = 32  # Enough that none waits long for the last.
_MOST_THREADS = 1024


class Threads:
    def __init__(self, threads: int | None) -> None:
        """With no number of `threads`, it uses as many cores as the work is worth."""
        if threads is not None and not (
            isinstance(threads, Integral) and 1 <= threads <= _MOST_THREADS
        ):
            raise InputError(f"threads should be from 1 to {_MOST_THREADS}, not {threads!r}.")
        self._threads, self._cores = threads, cores()

    def worth(self, groups: int, devices: int) -> int:
        worth = self._threads or min(self._cores, devices // _DEVICES_WORTH_A_THREAD)
        return max(min(worth, groups), 1)

    def each(self, work: Callable[[int], None], numbers: Sequence[int]) -> None:
        """For pieces of work that are each worth a thread. The first error in order is raised."""
        if (threads := min(self._threads or self._cores, len(numbers))) == 1:
            list(map(work, numbers))
            return
        with ThreadPoolExecutor(threads) as executor:
            list(executor.map(work, numbers))


def even_cuts(first: int, end: int, devices: int, threads: int) -> list[int]:
    """Cut the groups from `first` up to `end` into stretches."""
    worth = max(devices // _DEVICES_WORTH_A_THREAD, threads)
    count = min(end - first, worth, threads * _STRETCHES_A_THREAD)
    return list(map(int, np.linspace(first, end, count + 1)))


def share_out(runs: Sequence[Callable[[int, int], None]], cuts: Sequence[int]) -> None:
    """Cover the stretches of groups between the cuts, with a thread for each of `runs`."""
    stretches = iter(list(itertools.pairwise(cuts)))  # Each is handed out once.

    def work_through(run: Callable[[int, int], None]) -> None:
        for stretch in stretches:
            run(*stretch)

    with ThreadPoolExecutor(len(runs) - 1) as executor:
        others = executor.map(work_through, runs[1:])
        work_through(runs[0])
        list(others)
