"""What a kind of device is. The engine knows kinds only through this."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints, Records
from powerace_ev._settings import Settings
from powerace_ev._timegrid import SLOTS_PER_DAY, TimeGrid
from powerace_ev.charging._plan import MOVE
from powerace_ev.devices._day import Day
from powerace_ev.devices._houses._placement import Placement
from powerace_ev.devices._ledger import Page

if TYPE_CHECKING:
    from powerace_ev.scenario._layout import Layout
    from powerace_ev.scenario._scenario import Scenario


class Surroundings(NamedTuple):
    """The run that a kind finds itself in."""

    layout: Layout
    grid: TimeGrid  # It reaches a horizon beyond the series.
    series: pd.DataFrame  # The hourly series, as it was read.
    temperature_c: pd.Series[float] | None  # By hour, if the run follows it.
    horizon: int  # In steps from the start of a day.
    houses: Placement | None  # If the run keeps a meter for each household.


class Kind:
    """All devices of one kind. A subclass gives `row`, `day`, `count` and `arrays`.

    All that a device carries from one day to the next is in `rows` and `plans`. The engine saves
    those in checkpoints, puts them back when dimming repeats a day, and counts their memory.
    """

    row: ClassVar[np.dtype[Any]]
    """The state and the totals of one device. They start at zero."""
    day: ClassVar[Callable[[Any, Day, Page, int, int], None]]
    """A kernel of what `arrays` returns, the day, the group's page, and the devices from a first
    up to an end. It runs their day one after the other, and enters their load on the page."""
    settings: ClassVar[type[Settings] | None] = None
    """Its keys. They become the scenario's section of the kind's name, and are `self.own`."""
    places: tuple[str, ...] = ("home",)
    """It has an account for each."""

    def __init__(self, name: str, scenario: Scenario) -> None:
        """Take no memory for the devices yet: the run may turn out not to fit."""
        self.name, self.scenario = name, scenario
        self.own: Any = getattr(scenario, name) if self.settings else None

    def count(self, vehicles: Ints, households: Floats) -> Any:
        """How many devices go with so many vehicles and households. It need not be whole."""
        raise NotImplementedError(f"{type(self).__name__} should define count().")

    def first_devices(self, run: Surroundings) -> Ints:
        """By group, with a last value for the end."""
        table = run.layout.groups
        reached = (np.append(0, table[name].cumsum()) for name in ("vehicles", "households"))
        return np.asarray(np.round(self.count(*reached)), np.int64)

    def reach_steps(self) -> int:
        """How far beyond midnight it needs prices."""
        return SLOTS_PER_DAY

    def most_moves(self, horizon: int) -> int:
        """The room in each device's row of `plans`. With any, `row` needs the int16 `moves`."""
        return 0

    def start(self, run: Surroundings, devices: int) -> None:
        """Make the rows. A subclass goes on to set their first values."""
        self.horizon = run.horizon
        self.rows: Records = np.zeros(devices, self.row)
        self.plans: Records = np.zeros((devices, self.most_moves(run.horizon)), MOVE)

    def arrays(self, page: Page) -> tuple[Any, ...]:
        """The first argument of `day`: a named tuple of `rows`, numbers, and arrays to work in.

        Each thread asks once, with its own page.
        """
        raise NotImplementedError(f"{type(self).__name__} should define arrays().")

    def day_for(self, own: Any) -> Any:
        """`day`, or a faster kernel that does the same with what `arrays` has returned."""
        return self.day

    def totals(self) -> dict[str, float]:
        """Figures of its own for the summary, for the simulated devices."""
        return {}

    def index_limits(self) -> dict[str, int]:
        """The fields of `row` that `day` uses as indices, each with its end, for checkpoints."""
        return {}

    def failure(self, own: Any, error: Exception) -> tuple[int, str] | None:
        """If an error came from a user's code in this thread: the device, and what to say."""
        return None
