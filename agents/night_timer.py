"""A car that ignores prices, and charges from a set hour on."""

import numpy as np
from numpy.typing import ArrayLike

import powerace_ev as pe


class NightTimer(pe.Device):
    start_hour = 22
    end_hour = 6

    def plan(self, window: pe.Window) -> ArrayLike:
        hours_after_start = (window.times.hour.to_numpy() - self.start_hour) % 24
        is_on = hours_after_start < (self.end_hour - self.start_hour) % 24
        room_kwh = self.vehicle_type.battery_kwh - self.level_kwh
        charged_kwh = np.minimum(is_on.cumsum() * self.step_kwh, room_kwh)
        return np.asarray(np.diff(charged_kwh, prepend=0.0))
