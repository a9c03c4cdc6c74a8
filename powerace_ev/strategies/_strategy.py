"""What a strategy is: a compiled plan, and traits that tell the engine when to ask for one."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Record, Records, kernel
from powerace_ev._settings import Settings
from powerace_ev.charging._battery import steps_to_fill
from powerace_ev.charging._meter import Meter
from powerace_ev.charging._plan import ALL_PRICES, Prices
from powerace_ev.charging._settings import ChargingSettings

NEVER = 2**30  # A step that does not come.

# A trip as a planner sees it. `battery` is the row of the battery table for the stay after it.
LEG = np.dtype([("start", np.int32), ("end", np.int32), ("kwh", np.float64), ("battery", np.int64)])


class Ahead(NamedTuple):
    legs: Records  # LEG. With `knows_trips`: from today on, up to one that starts NEVER.
    batteries: Records  # BATTERY, by type and kind of stay.
    hour: Floats  # The local clock in each step of the run. 22:15 is 22.25.
    home: Prices
    away: Prices
    meter: Meter | None = None  # Of the vehicle's house, if any vehicle reckons with that.


@kernel
def prices_at(ahead: Ahead, battery: Record) -> Prices:
    """Those of a stay."""
    return ahead.away if battery["away"] else ahead.home


class Request(NamedTuple):
    """A parked vehicle that needs a plan. Steps count from the start of the day."""

    vehicle: int
    battery: Record  # BATTERY of charging/_battery.py, behind the charger of this stay.
    battery_row: int  # Its place in `ahead.batteries`.
    level_kwh: float
    start: int  # The plan may use the steps from here up to, but without, `end`.
    end: int
    cancelled: int  # Moves from this step on will not be carried out. Not to be planned with.
    departure: int  # The next known trip, or NEVER.
    first_step: int  # The start of the day, counted from the start of the run.
    prices: Prices  # At the place of this stay.
    ahead: Ahead


class _Nothing(NamedTuple):
    pass


def section_name(strategy: str) -> str:
    return strategy.replace("-", "_")


class Strategy:
    """A subclass gives `meaning`, `plan` and `window_steps`, and the traits in which it differs."""

    meaning: ClassVar[str]
    """For the reference: a sentence that goes on from the strategy's name."""
    plan: ClassVar[Callable[[Any, Request, Records], int]]
    """A kernel of what `arrays` returns, the request, and room for moves. It returns how many moves
    it has made."""
    settings: ClassVar[type[Settings] | None] = None
    """Its own keys. They become the section `control.<name>`, and are `self.own`."""
    shared_keys: ClassVar[tuple[str, ...]] = ()
    """Keys of `[control]` that only some strategies read. Others note them as having no effect."""

    follows_price = True
    """`control.min_saving_ct_per_kwh` applies to it."""
    feeds_back = False
    """It discharges if `control.v2g` is on."""
    wears_by_depth = False
    """It can do so with `control.wear = "depth"`."""
    after_last_trip_only = False
    """It makes no plan after the day's other trips."""
    plans_nightly = True
    """A parked vehicle plans anew at `control.windows.nightly_time`."""
    plans_at_start = True
    """Every vehicle plans in the first step of the run."""
    rolls = False
    """It also plans anew whenever half its window has passed, if that is less than a day."""
    uses_table_1 = False
    """Its windows are those of `control.windows`, and `window_steps` is the longest."""
    knows_trips = False
    """A request has the next `departure` and the trips `ahead`."""
    knows_house = False
    """It reckons with `ahead.meter`: with the house's own roof, and with its peak."""
    ends_at_departure = False
    """With `knows_trips`, its window ends at the next departure if that comes first."""
    always_plugs_in = False
    """`control.places.plug_in_below_soc` does not apply to it."""
    ends_full = False
    """Its plan ends at a full battery, so without V2G a full one is not asked for a plan. `explain`
    shows such a plan as a path through the charging graph."""

    def __init__(self, name: str, control: ChargingSettings, batteries: Records) -> None:
        self.name, self.control, self.batteries = name, control, batteries
        self.own: Any = getattr(control, section_name(name)) if self.settings else None
        self.steps_to_fill = steps_to_fill(batteries)
        """The most steps that any battery takes from empty to full."""

    def window_steps(self) -> int:
        """How far a plan reaches."""
        raise NotImplementedError(f"{type(self).__name__} should define window_steps().")

    def most_moves(self) -> int:
        """In how many steps of one plan the level can change. Fewer save memory."""
        return self.window_steps()

    def prices_read(self) -> int:
        """What no plan of a run reads is not kept up to date, which saves time."""
        return ALL_PRICES

    def at_once_soc(self) -> float:
        """Up to where a driver charges at once when a plan saves too little. NaN is as far as the
        plan would have gone."""
        return 1.0

    def arrays(self, horizon: int) -> tuple[Any, ...]:
        """The first argument of `plan`: a named tuple of numbers and of arrays to work in.

        Each thread gets its own. No step of a request lies beyond `horizon`.
        """
        return _Nothing()

    def failure(self, own: Any, ahead: Ahead, error: Exception) -> tuple[int, str] | None:
        """If an error came from a user's code in this thread: the vehicle, and what to say."""
        return None
