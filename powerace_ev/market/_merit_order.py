"""The plants' supply bids."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev.market._settings import MarketSettings, Plant

CO2 = "co2"  # Stands beside the fuels in a table of prices.
_BLOCK_GW = 0.05  # Fine enough that a range of efficiencies reads as a line.


def marginal_cost_eur_per_mwh(
    fuel_eur_per_mwh: Floats, co2_t_per_mwh: Floats, co2_eur_per_t: float, efficiency: Floats
) -> Floats:
    """Eq. 2. Fuel price and emissions are per MWh of fuel."""
    return (fuel_eur_per_mwh + co2_t_per_mwh * co2_eur_per_t) / efficiency


class Blocks:
    """The offered capacity of the plants, in blocks of one efficiency and mark-up each."""

    def __init__(self, plants: Sequence[Plant], settings: MarketSettings) -> None:
        self.settings = settings
        self.plants = [p for p in plants if p.capacity_gw * p.availability * settings.availability]
        counts = np.array([_block_count(plant) for plant in self.plants], np.int64)
        self._plant = np.arange(len(counts)).repeat(counts)
        nth = np.arange(counts.sum()) - (counts.cumsum() - counts)[self._plant]
        position = (nth + 0.5) / counts[self._plant]

        worst, best = self._each("efficiency").reshape(-1, 2).T
        lowest, highest = self._each("markup_eur_per_mwh").reshape(-1, 2).T
        offered = self._each("availability") * settings.availability
        self.capacity_gw = self._each("capacity_gw") * offered / counts[self._plant]
        self.technology = self._each("technology")
        self._efficiency = best + (worst - best) * position
        self._markup = (lowest + (highest - lowest) * position) * settings.markup_factor
        self._fuel, self._fuel_price = self._each("fuel"), self._each("fuel_eur_per_mwh")
        self._fuel_co2, self._other = self._each("co2_t_per_mwh"), self._each("other_eur_per_mwh")
        self.co2_t_per_mwh = self._fuel_co2 / self._efficiency  # Of electricity.

    def _each(self, key: str) -> np.ndarray:
        return np.array([getattr(plant, key) for plant in self.plants])[self._plant]

    def costs(self, prices: Mapping[str, float]) -> Floats:
        """Each block's marginal cost. `prices` replace those of the settings, by fuel or CO2."""
        fuel_price = self._fuel_price
        for fuel, price in prices.items():
            fuel_price = np.where(self._fuel == fuel, price, fuel_price)
        co2_price = prices.get(CO2, self.settings.co2_eur_per_t)
        cost = marginal_cost_eur_per_mwh(fuel_price, self._fuel_co2, co2_price, self._efficiency)
        return np.asarray(cost + self._other)

    def bids(self, prices: Mapping[str, float]) -> Floats:
        """Eq. 3."""
        bids: Floats = self.costs(prices) + self._markup
        return np.minimum(bids, self.settings.price_cap_eur_per_mwh)

    def merit_order(self, prices: Mapping[str, float]) -> pd.DataFrame:
        """A row for each block, cheapest bid first."""
        columns = {
            "plant": pd.array(self._each("name"), dtype="str"),
            "technology": pd.array(self.technology, dtype="str"),
            "capacity_gw": self.capacity_gw,
            "marginal_cost_eur_per_mwh": self.costs(prices),
            "bid_eur_per_mwh": self.bids(prices),
            "co2_t_per_mwh": self.co2_t_per_mwh,
        }
        return pd.DataFrame(columns).sort_values(
            "bid_eur_per_mwh", kind="stable", ignore_index=True
        )


def _block_count(plant: Plant) -> int:
    alike = len(set(plant.efficiency)) == len(set(plant.markup_eur_per_mwh)) == 1
    return 1 if alike else min(math.ceil(plant.capacity_gw / _BLOCK_GW), 1000)
