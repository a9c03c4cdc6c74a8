"""What it takes for Mesa's habits to hold, alike on each of its versions."""

import inspect
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import mesa
import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from powerace_ev._jit import Floats
from powerace_ev._runtime._start_up import collect_as_usual

_HAS_SCHEDULE = hasattr(Model, "run_for")  # Mesa 3.5 steps a model from a list of events.


class MesaModel(Model):  # type: ignore[misc]
    """A model that refuses to go on after an error. A subclass gives `day` and `days`."""

    def __new__(cls, *_: Any, **__: Any) -> Any:
        collect_as_usual()  # Before the model exists, for all that does is then kept for good.
        return super().__new__(cls)

    def __init__(self, seed: int, stock_classes: tuple[type, ...]) -> None:
        self._broken, self._lost_agent = "", False
        self._stock_classes, self._agent_numbers = stock_classes, itertools.count(1)
        self.__dict__["step"] = self._scheduled_step  # Mesa takes this for the step, and wraps it.
        super().__init__(rng=seed)
        self._mesa_step, self.__dict__["step"] = self.step, self._checked_step

    def _scheduled_step(self) -> None:
        """Any error in here ends Mesa's schedule, after which it would let time pass in silence."""
        if self.day >= self.days:  # `run_for` may ask for more.
            return
        try:
            type(self).step(self)
        except BaseException:
            if _HAS_SCHEDULE:
                self._broken = "a day was cut short by an error"
            raise

    def _checked_step(self) -> None:
        self._require_intact()
        if self.day >= self.days:
            raise RuntimeError(f"The run is over after {self.days} days. See model.running.")
        self._mesa_step()

    def _require_intact(self) -> None:
        if cause := "a pool, group or device was removed" if self._lost_agent else self._broken:
            raise RuntimeError(f"This model cannot go on, because {cause}. Make a new one.")

    def run_for(self, duration: float) -> None:
        """Run some more days, but not beyond the end of the run.

        Args:
            duration: The number of days.
        """
        self.run_until((self.time if _HAS_SCHEDULE else self.steps) + duration)

    def run_until(self, end_time: float) -> None:
        """Run up to a day, but not beyond the end of the run.

        Args:
            end_time: The number of days since the start of the run after which to stop.
        """
        self._require_intact()
        if _HAS_SCHEDULE:
            super().run_until(end_time)
        while not _HAS_SCHEDULE and self.running and self.steps < math.floor(end_time):
            self.step()

    def register_agent(self, agent: Any) -> None:
        if not _HAS_SCHEDULE:
            # Mesa 3.3 numbers agents in a table of all models, which keeps each in memory.
            getattr(Agent, "_ids", {}).pop(self, None)
            agent.unique_id = next(self._agent_numbers)
        super().register_agent(agent)

    @property
    def agents_by_type(self) -> Mapping[type, Any]:
        """The agents of exactly each class. Only Mesa's collector gets those of subclasses too,
        for it would otherwise lose a part of a mixed fleet in silence."""
        exact: dict[type, Any] = super().agents_by_type
        caller = inspect.currentframe().f_back  # type: ignore[union-attr]
        if not caller or caller.f_globals.get("__name__") != mesa.DataCollector.__module__:
            return exact
        return exact | {base: self._of_base(base) for base in self._stock_classes}

    def _of_base(self, base: type) -> Iterator[Any]:
        return (a for a in self.agents if isinstance(a, base) and getattr(a, "drives", True))


class _NoDayYet(np.ndarray):
    """An empty series whose extremes and mean are NaN, so that a collector can ask for them."""

    def max(self, *arguments: Any, **keys: Any) -> Any:
        return super().max(*arguments, **keys) if self.size or "initial" in keys else np.nan

    def min(self, *arguments: Any, **keys: Any) -> Any:
        return super().min(*arguments, **keys) if self.size or "initial" in keys else np.nan

    def mean(self, *arguments: Any, **keys: Any) -> Any:
        return super().mean(*arguments, **keys) if self.size else np.nan

    def sum(self, *arguments: Any, **keys: Any) -> Any:
        return np.asarray(self).sum(*arguments, **keys)


def no_day_yet() -> Floats:
    return np.zeros(0).view(_NoDayYet)
