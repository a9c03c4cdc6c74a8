"""The Group agent: a transformer with its households and devices."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mesa.agent import Agent
from numpy.typing import ArrayLike

from powerace_ev._jit import Floats, Record
from powerace_ev.agents._device import Device
from powerace_ev.agents._hooks import as_series
from powerace_ev.agents._internals import internals
from powerace_ev.agents._mesa import no_day_yet
from powerace_ev.agents._turns import stretches

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model
    from powerace_ev.agents._pool import Pool


class Group(Agent):  # type: ignore[misc]
    """One transformer, with the households and the devices behind it.

    The model makes the groups. To use your own, give a subclass as `group_class`, or name it in the
    scenario's `agents`. Override `fee_coefficients` for another grid fee, or `household_kw` for
    another load of the households.

    Its figures are for the simulated devices, and are not scaled up. Its series are empty before
    the first day.

    Attributes:
        pool: The pool that it belongs to.
        number: Its number among all groups of the model, from 0.
        name: The name of its entry in the scenario. Several groups can have the same name.

    Example:
        ```python
        import numpy as np
        import powerace_ev as pe


        class EveningFee(pe.Group):
            def fee_coefficients(self):
                is_evening = self.model.times.hour >= 17
                return 0.0, np.where(is_evening, 10.0, 2.0)


        model = pe.Model(overrides={"days": 1, "fleet.vehicles": 24}, group_class=EveningFee)
        model.step()
        print(model.groups[0].fee_ct_per_kwh.max())
        ```
    """

    model: Model

    def __init__(self, model: Model, pool: Pool, number: int, name: str) -> None:
        super().__init__(model)
        self.pool = pool
        self.number = number
        self.name = name
        self.__calendar = internals(model).engine.calendar
        self.__ledger = internals(model).engine.groups.ledger

    @property
    def _row(self) -> Record:
        return self.__ledger.transformers[self.number]

    @property
    def devices(self) -> tuple[Device, ...]:
        """Its vehicles in the order in which they plan, and then your devices that do not drive.

        The latter act first on each day. Built-in heat pumps and home batteries are not agents, so
        they are not listed.
        """
        engine, roster, *_ = internals(self.model)
        vehicles = (roster.vehicle(self, n) for n in engine.groups.vehicles_of(self.number))
        return (*vehicles, *roster.at_home.get(self.number, ()))

    @property
    def households(self) -> float:
        """The number of its households. In a small sample, this need not be a whole number."""
        return float(self._row["households"])

    @property
    def transformer_kva(self) -> float:
        """The rating of its transformer, in kVA."""
        return float(self._row["rating_kva"])

    @property
    def fleet_kw(self) -> Floats:
        """Its devices' net load on the transformer in kW, in each quarter-hour of the last day."""
        return self._last_day(self.__ledger.operation_kw)

    @property
    def utilisation(self) -> Floats:
        """The transformer's load over its rating, in each quarter-hour of the last day.

        Load in either direction counts as positive, and 1 is full load.
        """
        load_kw = self._last_day(self.__ledger.household_kw) + self.fleet_kw
        return abs(load_kw) / self.transformer_kva

    @property
    def fee_ct_per_kwh(self) -> Floats:
        """The grid fee in ct/kWh at the final load, in each quarter-hour of the last day."""
        return self._last_day(self.__ledger.fee_ct_per_kwh)

    def _last_day(self, series: Floats) -> Floats:
        today = self.__calendar.today
        if not internals(self.model).engine.has_begun:
            return no_day_yet()
        steps = today.steps if self._row["days"] > today.number else today.steps_yesterday
        return series[self.number, :steps].copy()

    def household_kw(self) -> ArrayLike:
        """Give the load of the group's households, without their devices and solar roofs.

        Returns:
            The load in kW: one value, or one for each of `model.times`.
        """
        return self.households * self.__calendar.today.household_kw

    def fee_coefficients(self) -> tuple[ArrayLike, ArrayLike]:
        """Give the two coefficients of the grid fee.

        A kWh that is drawn pays `a * u * abs(u) + c`, where `u` is the transformer's load over its
        rating. While power flows back into the grid, `u` is negative. A kWh that is fed in earns
        the first term.

        Returns:
            `a` and `c` in ct/kWh. Each is one value, or one for each of `model.times`.
        """
        today, scale = self.__calendar.today, self._row["fee_scale"]
        return scale * today.fee_a, scale * today.fee_c

    def step(self) -> None:
        """Let each of its devices have its day, one after the other.

        Its pool calls this once a day. An override has to call `super().step()`.
        """
        engine, roster, turns, device_turns = internals(self.model)
        turns.take(self, "A group steps once a day, in its pool's turn")
        name, steps, today = type(self).__name__, self.__calendar.horizon, self.__calendar.today
        a, c = self.fee_coefficients()
        a, c = (as_series(each, steps, f"{name}.fee_coefficients()") for each in (a, c))
        household_kw = as_series(self.household_kw(), steps, f"{name}.household_kw()")
        numbers = engine.groups.vehicles_of(self.number)

        with engine.groups.naming_failures(today):
            forecast = turns.forecast_eur_per_mwh
            opened = engine.groups.open(today, self.number, forecast, household_kw, (a, c))
            for device in roster.at_home.get(self.number, ()):  # First, so that others see them.
                device_turns.give(device, opened)
            opened.run_other_kinds()
            for turn in stretches(numbers, roster.in_python.get(self.number, ())):
                if isinstance(turn, range):
                    opened.run_vehicles(turn)
                else:
                    opened.before_vehicle(turn)
                    device_turns.give(roster.vehicle(self, turn), opened)
            opened.close()
