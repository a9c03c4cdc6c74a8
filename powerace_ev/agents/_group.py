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
    """A transformer. Override `fee_coefficients` for another fee, `household_kw` for other load.

    The series that it reports have a value for each step of the last day.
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
        """Its vehicles in the order of their turns, then its other devices, which act first."""
        engine, roster, *_ = internals(self.model)
        vehicles = (roster.vehicle(self, n) for n in engine.groups.vehicles_of(self.number))
        return (*vehicles, *roster.at_home.get(self.number, ()))

    @property
    def households(self) -> float:
        return float(self._row["households"])

    @property
    def transformer_kva(self) -> float:
        return float(self._row["rating_kva"])

    @property
    def fleet_kw(self) -> Floats:
        """Its devices' net load on the transformer."""
        return self._last_day(self.__ledger.operation_kw)

    @property
    def utilisation(self) -> Floats:
        """The load on the transformer, in either direction. 1 is full load."""
        load_kw = self._last_day(self.__ledger.household_kw) + self.fleet_kw
        return abs(load_kw) / self.transformer_kva

    @property
    def fee_ct_per_kwh(self) -> Floats:
        """The fee once all devices have planned."""
        return self._last_day(self.__ledger.fee_ct_per_kwh)

    def _last_day(self, series: Floats) -> Floats:
        today = self.__calendar.today
        if not internals(self.model).engine.has_begun:
            return no_day_yet()
        steps = today.steps if self._row["days"] > today.number else today.steps_yesterday
        return series[self.number, :steps].copy()

    def household_kw(self) -> ArrayLike:
        """The load other than its devices', for each of `model.times`."""
        return self.households * self.__calendar.today.household_kw

    def fee_coefficients(self) -> tuple[ArrayLike, ArrayLike]:
        """a and c of the fee a u |u| + c in ct/kWh: each a value, or values for `model.times`."""
        today, scale = self.__calendar.today, self._row["fee_scale"]
        return scale * today.fee_a, scale * today.fee_c

    def step(self) -> None:
        """Let each device have its day, and raise the fee after each. Its pool calls this."""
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
