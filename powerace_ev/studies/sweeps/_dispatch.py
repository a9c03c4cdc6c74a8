"""Handing runs to workers, and taking their outcomes back as they finish."""

# mypy: allow-untyped-calls

import queue
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError

import dask
from distributed import Future, KilledWorker

from powerace_ev._errors import InputError
from powerace_ev._runtime._start_up import collect_as_usual
from powerace_ev.studies.sweeps._cluster import Cluster
from powerace_ev.studies.sweeps._plan import PlannedRun
from powerace_ev.studies.sweeps._task import Outcome, pack, perform, warm_up

_POLL_SECONDS = 0.25
_PATIENCE_POLLS = 60
_LOST = (
    "The connection to the scheduler was lost. Once it is back, the same sweep with the same "
    "folder does only what is missing."
)


class Dispatcher:
    """There are never more runs under way than workers. So finished ones cannot pile up in memory,
    and a run that kills its worker has none queued behind it to share the blame."""

    def __init__(self, cluster: Cluster, tell: Callable[[str], None], *, wants_files: bool) -> None:
        self._client, self._check = cluster
        self._tell, self._wants_files = tell, wants_files
        self._finished: queue.SimpleQueue[Future[object]] = queue.SimpleQueue()
        self._idle_polls = 0
        collect_as_usual()

    def outcomes(self, runs: Sequence[PlannedRun]) -> Iterator[tuple[PlannedRun, Outcome]]:
        self._compile_once_on_each_computer(sorted({run.scenario.control.strategy for run in runs}))
        waiting, under_way = deque(runs), dict[object, tuple[PlannedRun, object]]()
        while waiting or under_way:
            places = sum(self._threads().values())
            while waiting and len(under_way) < places:
                run = waiting.popleft()
                try:
                    future = self._submit(perform, pack(run, wants_files=self._wants_files))
                    under_way[future.key] = run, future
                except InputError as error:
                    yield run, Outcome(error=str(error), bad_input=True)
            if done := self._next_finished():
                yield under_way.pop(done.key)[0], _outcome(done)

    def _compile_once_on_each_computer(self, strategies: list[str]) -> None:
        while not (workers := self._threads()):
            self._next_finished()
        topic = f"powerace-ev-{uuid.uuid4().hex}"
        self._client.subscribe_topic(topic, lambda event: self._tell(event[1]))
        one_a_host = {address.rpartition(":")[0]: address for address in workers}
        futures = [
            self._submit(warm_up, topic, strategies, worker=each) for each in one_a_host.values()
        ]
        while futures:
            self._threads()
            if done := self._next_finished():
                futures.remove(done)
                done.release()  # What failed here fails again in a run, and is reported there.
        self._client.unsubscribe_topic(topic)

    def _submit(
        self, function: Callable[..., object], *arguments: object, worker: str | None = None
    ) -> "Future[object]":
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        key = f"{function.__name__}-{uuid.uuid4().hex}"
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            future: Future[object] = self._client.submit(function, *arguments, key=key, **place)
        future.add_done_callback(self._finished.put)
        return future

    def _next_finished(self) -> "Future[object] | None":
        try:
            return self._finished.get(timeout=_POLL_SECONDS)  # Windows cannot interrupt a wait.
        except queue.Empty:
            return None

    def _threads(self) -> dict[str, int]:
        """By worker. Workers may come and go."""
        self._check()
        if self._client.status != "running":
            raise InputError(_LOST)
        try:
            threads: dict[str, int] = self._client.nthreads()
        except (OSError, AttributeError, RuntimeError):  # It went in the midst of the question.
            raise InputError(_LOST) from None
        self._idle_polls = 0 if threads else self._idle_polls + 1
        if self._idle_polls == _PATIENCE_POLLS:
            self._tell("The scheduler has no workers yet. Waiting for one; Ctrl+C stops.")
        return threads


def _outcome(future: "Future[object]") -> Outcome:
    try:
        outcome = future.result()
    except KilledWorker as error:
        tries = error.allowed_failures + 1
        return Outcome(
            error=f"Its worker died in each of {tries} tries. If memory ran out, use fewer workers."
        )
    except (CancelledError, OSError):
        raise InputError(_LOST) from None
    except Exception as error:  # `perform` lets nothing out, so the task never got that far.
        return Outcome(
            error=f"The cluster could not load the run ({type(error).__name__}: {error}). Its "
            "scheduler and workers need this release of powerace-ev."
        )
    finally:
        future.release()
    assert isinstance(outcome, Outcome)
    return outcome
