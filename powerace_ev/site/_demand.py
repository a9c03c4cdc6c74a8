"""Sessions on the quarter-hour grid.

A *schedule* is a flat array of kW: the steps of the first session's stay, then the second's.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints
from powerace_ev._timegrid import STEP_HOURS, STEP_MINUTES

_STEP = pd.Timedelta(minutes=STEP_MINUTES)


class Demand(NamedTuple):
    """Each session needs `need`, in kW times steps, within `start:end` at up to `power_kw`."""

    start: Ints
    end: Ints
    need: Floats
    power_kw: Floats

    @property
    def steps(self) -> Ints:
        return self.end - self.start

    @property
    def offsets(self) -> Ints:
        """Where each session begins in a schedule."""
        return np.cumsum(self.steps) - self.steps

    def take(self, rows: Ints) -> "Demand":
        return Demand._make(column[rows] for column in self)

    def spread(self, values: Floats) -> Floats:
        """One value a session, repeated for each step of its stay."""
        return np.repeat(values, self.steps)

    def schedule_steps(self) -> Ints:
        """The step of each entry of a schedule."""
        return runs(self.start, self.steps)

    def load_kw(self, schedule: Floats, steps: int) -> Floats:
        return np.asarray(np.bincount(self.schedule_steps(), schedule, steps), np.float64)


def runs(starts: Ints, lengths: Ints) -> Ints:
    """The ranges of `lengths` numbers from `starts`, one after the other."""
    before = np.cumsum(lengths) - lengths
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - before, lengths))


def whole_steps(hours: Floats) -> Ints:
    """Eq. 5.1: a duration to the nearest step, halves upwards, and at least one."""
    return np.asarray(np.maximum(np.floor(hours / STEP_HOURS + 0.5 + 1e-9), 1), np.int64)


def parking_hours(stays: pd.DataFrame) -> Floats:
    return np.asarray((stays["departure"] - stays["arrival"]).dt.total_seconds() / 3600, np.float64)


def on_grid(stays: pd.DataFrame, origin: pd.Timestamp) -> Demand:
    """Round stays to the steps from `origin`, and keep their energy.

    A measured charging time is rounded too, and sets the power (Eq. 5.2). Any other session keeps
    its power, unless the rounded stay needs more.
    """
    start = np.asarray((stays["arrival"] - origin + _STEP / 2) // _STEP, np.int64)
    steps = whole_steps(parking_hours(stays))
    need = stays["energy_kwh"].to_numpy(np.float64) / STEP_HOURS
    charging_h = stays["charging_h"].to_numpy(np.float64)
    measured_kw = need / whole_steps(np.nan_to_num(charging_h))
    power_kw = np.where(np.isnan(charging_h), stays["power_kw"].to_numpy(np.float64), measured_kw)
    return Demand(start, start + steps, need, np.maximum(power_kw, need / steps))


def cut_at(demand: Demand, edges: Ints) -> Demand:
    """Split sessions at the steps `edges`, sharing their energy by parking time (Eq. 5.3).

    The pieces' schedule is laid out as that of the whole sessions is.
    """
    first = np.searchsorted(edges, demand.start, "right") - 1
    pieces = np.searchsorted(edges, demand.end, "left") - first
    whole, day = demand.take(np.repeat(np.arange(len(first)), pieces)), runs(first, pieces)
    start, end = np.maximum(whole.start, edges[day]), np.minimum(whole.end, edges[day + 1])
    return Demand(start, end, whole.need * (end - start) / whole.steps, whole.power_kw)
