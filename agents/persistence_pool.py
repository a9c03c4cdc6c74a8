"""A pool with no weather forecast: it expects each day to be like yesterday."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import powerace_ev as pe


class PersistencePool(pe.Pool):
    def forecast(self, residual_gw: NDArray[np.float64]) -> ArrayLike:
        if not self.model.day:
            return super().forecast(residual_gw)
        # Until the market has cleared today, the model still holds yesterday's prices.
        return np.resize(self.model.price_eur_per_mwh, len(residual_gw))
