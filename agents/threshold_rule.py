"""A car that charges whenever power is cheap enough. The rule runs compiled."""

import numpy as np
from numpy.typing import ArrayLike

import powerace_ev as pe


class ThresholdRule(pe.Rule):
    below_eur_per_mwh = 100.0  # With grid fee and tax.
    minimum_soc = 0.5  # Up to here it charges at any price.

    def rule(self, stay: pe.Stay) -> ArrayLike:
        kwh = np.zeros(len(stay.price_eur_per_mwh))
        level_kwh = stay.level_kwh
        for step, price in enumerate(stay.price_eur_per_mwh):
            soc = 1.0 if price < self.below_eur_per_mwh else self.minimum_soc
            if level_kwh < soc * stay.battery_kwh:
                kwh[step] = min(stay.step_kwh, soc * stay.battery_kwh - level_kwh)
                level_kwh += kwh[step]
                if level_kwh >= stay.battery_kwh:
                    return kwh[: step + 1]
        return kwh
