"""The Device agents of a model, and which of them are stepped from Python."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

from powerace_ev.engine._engine import Engine

if TYPE_CHECKING:
    from powerace_ev.agents._classes import AgentClasses, VehicleClasses
    from powerace_ev.agents._device import Device
    from powerace_ev.agents._group import Group

_MOST_EAGER_VEHICLES = 100_000  # In a larger fleet, a compiled one is made when first asked for.


class Roster:
    def __init__(self, engine: Engine, classes: VehicleClasses) -> None:
        self._engine, self._classes = engine, classes
        self._vehicles: dict[int, Device] = {}
        self.at_home: dict[int, tuple[Device, ...]] = {}
        """By group: its devices that do not drive."""
        self.in_python: dict[int, set[int]] = {}
        """By group: its vehicles that are stepped from Python."""

    def populate(self, groups: tuple[Group, ...], classes: AgentClasses) -> None:
        count = len(self._engine.vehicles.rows)
        for number in self._classes.in_python().tolist():
            self.step_from_python(number)
        further = itertools.count(count)
        households = self._engine.layout.groups["households"]
        for group, kinds in zip(groups, classes.household_devices(households), strict=True):
            eager = count <= _MOST_EAGER_VEHICLES
            numbers = self._engine.groups.vehicles_of(group.number)
            for number in numbers if eager else sorted(self.in_python.get(group.number, ())):
                self.vehicle(group, number)
            if kinds:
                made = (kind(group.model, group, next(further)) for kind in kinds)
                self.at_home[group.number] = tuple(made)

    def step_from_python(self, vehicle: int) -> None:
        self.in_python.setdefault(self._engine.groups.group_of(vehicle), set()).add(vehicle)

    def vehicle(self, group: Group, number: int) -> Device:
        if number not in self._vehicles:
            self._vehicles[number] = self._classes.of(number)(group.model, group, number)
        return self._vehicles[number]

    def is_compiled(self, group: int) -> bool:
        return group not in self.at_home and group not in self.in_python
