"""What it takes for Mesa's habits to hold, alike on each of its versions."""

import itertools
import math
from typing import Any

import mesa

_HAS_SCHEDULE = hasattr(mesa.Model, "run_for")  # Mesa 3.5 steps a model from a list of events.


class MesaModel(mesa.Model):  # type: ignore[misc]
    """A model that refuses to go on after an error. A subclass gives `day` and `days`."""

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
        """Run so many days, or to the end."""
        self.run_until((self.time if _HAS_SCHEDULE else self.steps) + duration)

    def run_until(self, end_time: float) -> None:
        """Run until so many days have passed, or to the end."""
        self._require_intact()
        if _HAS_SCHEDULE:
            super().run_until(end_time)
        while not _HAS_SCHEDULE and self.running and self.steps < math.floor(end_time):
            self.step()

    def register_agent(self, agent: Any) -> None:
        if not _HAS_SCHEDULE:
            # Mesa 3.3 numbers agents in a table of all models, which keeps each in memory.
            getattr(mesa.Agent, "_ids", {}).pop(self, None)
            agent.unique_id = next(self._agent_numbers)
        super().register_agent(agent)

    @property
    def agent_types(self) -> list[type]:
        """The classes of the agents."""
        return _AgentTypes(super().agent_types, self._stock_classes)


class _AgentTypes(list[type]):
    """Mesa's collector takes only the agents of exactly a class if that is `in` this list, and
    otherwise those of its subclasses too. So a stock class is not `in` it beside its subclasses."""

    def __init__(self, kinds: list[type], stock_classes: tuple[type, ...]) -> None:
        super().__init__(kinds)
        self._stock_classes = stock_classes

    def __contains__(self, kind: Any) -> bool:
        others = (each for each in self if each is not kind and getattr(each, "drives", True))
        is_mixed = kind in self._stock_classes and any(issubclass(each, kind) for each in others)
        return super().__contains__(kind) and not is_mixed
