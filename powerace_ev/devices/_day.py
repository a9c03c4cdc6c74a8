"""What is the same for all groups on one day."""

from typing import NamedTuple

from powerace_ev._jit import Floats
from powerace_ev._timegrid import SLOTS_PER_DAY, STEPS_PER_HOUR
from powerace_ev.mobility._coming import ComingDays
from powerace_ev.mobility._trips import TravelDay

LONGEST_DAY_STEPS = SLOTS_PER_DAY + 2 * STEPS_PER_HOUR  # Some clocks turn back by two hours.


class Day(NamedTuple):
    """Steps count from the start of the day. The series cover the horizon: all that plans reach."""

    number: int
    first_step: int  # From the start of the run.
    steps: int
    steps_yesterday: int
    hour: Floats  # The local clock at the start of each step.
    household_kw: Floats  # Of one household.
    fee_a: Floats
    fee_c: Floats
    travel: TravelDay
    coming: ComingDays  # Only if a strategy knows trips.
