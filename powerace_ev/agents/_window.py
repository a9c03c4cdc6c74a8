"""What a plan in Python is made from."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats


@dataclass(frozen=True)
class Window:
    """The coming quarter-hours and their prices, which a `Device` plans on.

    The model makes one for each call of `Device.plan` or `Device.prices`. A step is a quarter-hour.
    Each series has a value for each of `times`. On a flat tariff, the flat price takes the place of
    the pool's forecast in all of them.

    Attributes:
        start: The step at which the window begins, counted from the start of the day.
        steps: The number of steps that the scenario's strategy would plan for. From
            `Device.prices`, it is the length of the day. The series can be longer than this.
        times: The start of each step, in local time. They run from `start` to the end of
            `model.times`.
        price_eur_per_mwh: What drawing power is expected to cost, in EUR/MWh. This is the pool's
            forecast, with grid fee, levies, margin and tax.
        feed_in_eur_per_mwh: What feed-in is expected to earn, in EUR/MWh. This is the forecast.
            With `control.v2g`, it includes the part of the grid fee that follows the load.
        forecast_eur_per_mwh: The pool's forecast of the market price alone, in EUR/MWh.
    """

    start: int
    steps: int
    times: pd.DatetimeIndex
    price_eur_per_mwh: Floats
    feed_in_eur_per_mwh: Floats
    forecast_eur_per_mwh: Floats = field(default_factory=lambda: np.zeros(0))
