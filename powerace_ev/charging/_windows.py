"""The planning windows of Table 1."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Record, kernel
from powerace_ev.charging._settings import WindowSettings


class Windows(NamedTuple):
    soc_thresholds: Floats
    steps: Ints  # By size of battery (small, large) and class of state of charge.
    small_battery_kwh: float
    nightly_steps: int


def windows(settings: WindowSettings) -> Windows:
    return Windows(
        np.array(settings.soc_thresholds, np.float64),
        np.array([settings.small_battery_steps, settings.large_battery_steps], np.int64),
        settings.small_battery_kwh,
        settings.nightly_steps,
    )


def longest_window(rule: Windows) -> int:
    return max(int(rule.steps.max()), rule.nightly_steps)


@kernel
def window_after_trip(rule: Windows, battery: Record, level_kwh: float) -> int:
    soc = level_kwh / battery["capacity_kwh"]
    soc_class = 0
    for i in range(len(rule.soc_thresholds)):
        soc_class += int(soc >= rule.soc_thresholds[i])
    return int(rule.steps[int(battery["capacity_kwh"] >= rule.small_battery_kwh), soc_class])
