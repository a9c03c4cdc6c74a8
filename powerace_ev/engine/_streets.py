"""The groups that have a network: each day's load goes through its power flow."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.devices._day import Day
from powerace_ev.devices._houses._meters import APPLIANCES_ONLY, NET
from powerace_ev.devices._ledger import AT_HOME
from powerace_ev.engine._calendar import Calendar
from powerace_ev.engine._groups import Groups
from powerace_ev.engine._threads import Threads
from powerace_ev.network._flow import FlowError
from powerace_ev.network._record import StreetRecord
from powerace_ev.network._tables import street_tables
from powerace_ev.scenario._layout import OF_A_FILE, Layout

# Appliances have a power factor of 0.95, and roofs and devices one of 1 (assumed).
_KVAR_PER_KW = float(np.tan(np.arccos(0.95)))
_MANY_CARS = 2.5  # For each household.


class Streets:
    def __init__(
        self, groups: Groups, layout: Layout, calendar: Calendar, threads: Threads
    ) -> None:
        self._groups, self._layout, self._calendar = groups, layout, calendar
        self._threads = threads
        self._at_home = {a.kind: i for i, a in enumerate(groups.accounts) if a.site == AT_HOME}
        self.records: dict[int, StreetRecord] = {}
        """By group. Clear it to solve no flows."""
        self.start(screened=False)

    def start(self, *, screened: bool) -> None:
        """Before the first day. `screened` is as for a StreetRecord."""
        groups, parts = self._groups, ("households", "roofs", *self._at_home)
        limits, steps = groups.vehicles.scenario.grid.limits, self._calendar.hours * STEPS_PER_HOUR
        self.records = {
            g: StreetRecord(
                network,
                limits,
                steps,
                g in groups.detailed and not screened,
                parts,
                screened=screened,
            )
            for g, network in self._layout.networks.items()
        }

    def solve(self, day: Day) -> None:
        """Once all groups have had their turn."""
        if self.records:
            self._threads.each(lambda g: self._solve(day, g), list(self.records))

    def _solve(self, day: Day, g: int) -> None:
        houses, ledger = self._groups.houses, self._groups.ledger
        assert houses
        loads_kw = houses.connections_kw(g, day.steps)
        households_kw = loads_kw[APPLIANCES_ONLY].sum(axis=1)
        roofs_kw = -houses.group_kwp[g] * houses.sun[day.first_step :][: day.steps]
        devices_kw: Floats = ledger.flows_kw[g, [*self._at_home.values()], :, : day.steps].sum(1)
        parts_kw = np.vstack([households_kw, roofs_kw, devices_kw])
        q_kvar = loads_kw[APPLIANCES_ONLY] * _KVAR_PER_KW
        try:
            self.records[g].add_day(day.first_step, loads_kw[NET], q_kvar, parts_kw)
        except FlowError as error:
            time = self._calendar.grid.clock[error.step]
            raise FlowError(
                f"Group {g} ({self._layout.groups['name'][g]}), at {time:%Y-%m-%d %H:%M} local "
                f"time: {error}",
                error.step,
            ) from None

    def notes(self) -> Iterator[str]:
        for g, network in self._layout.networks.items():
            row = self._layout.groups.iloc[g]
            name, cars, households = row["name"], row["vehicles"], row["households"]
            yield from network.notes
            if row["street"] == OF_A_FILE:
                yield (
                    f"The {network.connections:,} loads of grid.network_file become connections of "
                    f"{households:,.0f} households. Its own loads, generators and stores are left "
                    "out. If a load stands for many homes, raise the group's households."
                )
            if cars > _MANY_CARS * households:
                yield f"The street {name} has {cars / households:.1f} cars for each household."

    def arrays(self) -> dict[str, np.ndarray]:
        """Views of all state."""
        records = self.records.items()
        return {f"{g}/{name}": a for g, record in records for name, a in record.arrays().items()}

    def tables(self, hours: int) -> dict[str, pd.DataFrame]:
        """After so many hours."""
        times = self._calendar.grid.time_utc[: hours * STEPS_PER_HOUR]
        kinds = {g: self._layout.groups["street"][g] for g in self.records}
        return street_tables(self.records, kinds, times)
