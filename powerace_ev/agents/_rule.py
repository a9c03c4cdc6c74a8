"""The Rule agent: a vehicle whose own way of charging runs compiled."""

from __future__ import annotations

import inspect
from typing import Any

from numpy.typing import ArrayLike

from powerace_ev._errors import InputError
from powerace_ev.agents._device import Device
from powerace_ev.agents._hooks import own_attributes
from powerace_ev.strategies._rule import CompiledRule, Stay


class Rule(Device):
    """A vehicle that charges by your own rule, in place of the scenario's strategy.

    Write a subclass with the method `rule`. That method is compiled, so it runs nearly as fast as
    a built-in strategy. The class's attributes are the rule's parameters. They can be numbers,
    switches or lists of numbers, and they are the same for all vehicles of the class.

    The model makes the vehicles. Give the subclass as `device_class`, or name it in the scenario's
    `agents`. If it also overrides `step` or `plan`, it is stepped from Python like any `Device`.

    Example:
        ```python
        import numpy as np
        import powerace_ev as pe


        class CheapOnly(pe.Rule):
            below_eur_per_mwh = 150.0

            def rule(self, stay):
                kwh, room_kwh = np.zeros(96), stay.battery_kwh - stay.level_kwh
                for step in range(96):
                    if stay.price_eur_per_mwh[step] < self.below_eur_per_mwh:
                        kwh[step] = min(stay.step_kwh, room_kwh)
                        room_kwh -= kwh[step]
                return kwh


        model = pe.Model(overrides={"days": 1, "fleet.vehicles": 24}, device_class=CheapOnly)
        model.step()
        print(model.fleet_gw.max())
        ```
    """

    def rule(self, stay: Stay) -> ArrayLike:
        """Decide how to charge from now on.

        This is called at the start of the run, on each arrival at a charger, and every night at
        `control.windows.nightly_time`. The next trip or call cancels what is left of the plan.

        The code can use loops, `math`, most of NumPy, and your own functions from outside the
        class. `self` holds only the parameters, and nothing can be kept from one call to the next.
        The run stops with an `InputError` if a plan exceeds `stay.step_kwh`, overfills the battery,
        or discharges below `stay.reserve_kwh`.

        Args:
            stay: The vehicle's battery and charger, and the prices of the next 24 hours.

        Returns:
            The change of the battery's level in kWh, for up to 96 quarter-hours from now on. A
            negative value discharges into the grid.
        """
        raise NotImplementedError

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(type(self), name) and name in own_attributes(type(self), Rule):
            raise InputError(
                f"{type(self).__name__}.{name} is a parameter of the whole class, and one vehicle "
                "cannot change it. For several values, name the class several times in `agents`."
            )
        super().__setattr__(name, value)


def runs_compiled(kind: type[Device]) -> bool:
    is_plain_rule = issubclass(kind, Rule) and (kind.step, kind.plan) == (Device.step, Device.plan)
    return kind is Device or is_plain_rule


def has_idle_rule(kind: type[Device]) -> bool:
    """Whether it has a method `rule` that nothing calls."""
    is_stock = (kind.step, kind.plan) == (Device.step, Device.plan)
    return is_stock and callable(getattr(kind, "rule", None)) and not issubclass(kind, Rule)


def compiled_rule(kind: type[Rule]) -> CompiledRule:
    function = getattr(kind.rule, "py_func", kind.rule)
    if function is Rule.rule or not kind.drives:
        raise InputError(f"{kind.__name__} should be a vehicle with a method rule(self, stay).")
    if not inspect.isfunction(function) or len(inspect.signature(function).parameters) != 2:
        raise InputError(f"{kind.__name__}.rule should be a method that takes (self, stay).")
    below = kind.__mro__[: kind.__mro__.index(Rule)]
    for name in function.__code__.co_names:
        if hasattr(Rule, name) and any(isinstance(vars(k).get(name), int | float) for k in below):
            raise InputError(f"{kind.__name__}.{name} is a name of Device. Rename the parameter.")
    return CompiledRule(kind.__name__, function, own_attributes(kind, Rule))
