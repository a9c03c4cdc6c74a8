"""The plants' supply bids, sorted by price."""

import math

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev.market._settings import MarketSettings, Plant

_BLOCK_GW = 0.05  # Fine enough that a range of efficiencies reads as a line.
_COLUMNS = {
    "plant": "str",
    "technology": "str",
    "capacity_gw": "float64",
    "marginal_cost_eur_per_mwh": "float64",
    "bid_eur_per_mwh": "float64",
    "co2_t_per_mwh": "float64",
}


def marginal_cost_eur_per_mwh(plant: Plant, efficiency: Floats, co2_eur_per_t: float) -> Floats:
    """Eq. 2, plus the plant's other variable cost."""
    fuel_and_co2 = plant.fuel_eur_per_mwh + plant.co2_t_per_mwh * co2_eur_per_t
    return fuel_and_co2 / efficiency + plant.other_eur_per_mwh


def merit_order(settings: MarketSettings) -> pd.DataFrame:
    """A row for each block of capacity, cheapest bid first. Emissions are per MWh electric."""
    blocks = [_blocks(plant, settings) for plant in settings.plants if plant.capacity_gw > 0]
    table = pd.concat(blocks) if blocks else pd.DataFrame(columns=list(_COLUMNS))
    return table.astype(_COLUMNS).sort_values("bid_eur_per_mwh", kind="stable", ignore_index=True)


def _blocks(plant: Plant, settings: MarketSettings) -> pd.DataFrame:
    (worst, best), (lowest, highest) = plant.efficiency, plant.markup_eur_per_mwh
    alike = worst == best and lowest == highest
    count = 1 if alike else min(math.ceil(plant.capacity_gw / _BLOCK_GW), 1000)
    position = (np.arange(count) + 0.5) / count
    efficiency = best + (worst - best) * position
    cost = marginal_cost_eur_per_mwh(plant, efficiency, settings.co2_eur_per_t)
    bid = cost + lowest + (highest - lowest) * position  # Eq. 3
    values = (
        plant.name,
        plant.technology,
        plant.capacity_gw / count,
        cost,
        np.minimum(bid, settings.price_cap_eur_per_mwh),
        plant.co2_t_per_mwh / efficiency,
    )
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
