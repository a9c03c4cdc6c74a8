"""Given loads of the groups, sent through the ledger, the market and the settlement of a run."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Records, kernel
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.devices._day import Day
from powerace_ev.devices._kind import Surroundings
from powerace_ev.devices._ledger import Page, deliver
from powerace_ev.devices._vehicles._vehicles import OwnCharging, Vehicles
from powerace_ev.results._result import Result


class _Schedule(NamedTuple):
    vehicles: Records
    groups: Ints  # Of each vehicle.
    shares: Floats  # Each vehicle's part of its group's load.
    group_kw: Floats  # By group, and step of the run.


@kernel
def _follow(own: _Schedule, day: Day, page: Page, first: int, end: int) -> None:
    for v in range(first, end):
        load_kw, share = own.group_kw[own.groups[v], day.first_step :], own.shares[v]
        for step in range(day.steps):
            if load_kw[step] != 0:
                own.vehicles[v]["fee_eur"] += deliver(page, 0, step, share * load_kw[step])


def scheduled_result(run: Model, group_kw: Floats) -> Result:
    """The result of a finished run, had its groups drawn these loads."""
    ran = internals(run).engine
    groups = np.arange(len(group_kw)).repeat(np.diff(ran.groups.first_devices[-1]))
    charged_kwh = ran.vehicles.rows["charged_kwh"]
    group_kwh = np.bincount(groups, charged_kwh)[groups]
    shares = np.divide(charged_kwh, group_kwh, out=np.zeros(len(groups)), where=group_kwh > 0)

    class Scheduled(Vehicles):
        day = _follow

        def start(self, run: Surroundings, devices: int) -> None:
            super().start(run, devices)
            self.rows[:] = ran.vehicles.rows
            self.rows["fee_eur"] = 0.0

        def arrays(self, page: Page) -> _Schedule:  # type: ignore[override]
            return _Schedule(self.rows, groups, shares, np.ascontiguousarray(group_kw))

        def failure(self, own: object, error: Exception) -> None:
            return None

    class Replay(Model):
        def _vehicles(self, charging: OwnCharging) -> Vehicles:
            return Scheduled(self.settings, charging)

    model = Replay(run.settings, {"grid.dimming_threshold": "off"}, threads=1)
    model.run_model()
    return model.result()
