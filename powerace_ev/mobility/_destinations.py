"""The probability of each destination (Eq. 14), for trips drawn from tables."""

import functools

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._timegrid import SLOTS_PER_DAY
from powerace_ev.datasets._paths import table_path
from powerace_ev.mobility._places import HOME, PLACES

_DAYS_OF_DAY_TYPE = ("weekdays", "weekdays", "weekdays", "saturday", "sunday")
# Grouped as the surveys' purposes are.
_PLACE_OF = {"errands": "shopping", "escort": "leisure", "workplace": "work"}


@functools.cache
def destination_shares(*, commuter: bool) -> Floats:
    """By day type, slot of departure and place. A slot's shares sum to 1."""
    driver = "worker" if commuter else "free"
    # No user's file can take this one's place, so it needs none of the table reader's checks.
    table = pd.read_csv(table_path(f"destinations_{driver}.csv"), index_col=["days", "time"])
    by_place = table.sort_index().rename(columns=_PLACE_OF).T.groupby(level=0).sum()
    table = by_place.reindex(PLACES, fill_value=0.0).T
    joint = np.array([table.loc[days] for days in _DAYS_OF_DAY_TYPE])
    joint = np.repeat(joint, SLOTS_PER_DAY // joint.shape[1], axis=1)
    return np.asarray(joint / joint.sum(axis=2, keepdims=True))


def destination_edges(start_weights: Floats, mean_trips: float) -> Floats:
    """Cumulative shares for a trip that is not the day's last, by commuter (0 or 1), day type,
    slot and place.

    Last trips all go home, so they are taken out of the tables' share of trips home.
    """
    share = start_weights / start_weights.sum(axis=1, keepdims=True)
    earlier = np.cumsum(share, axis=1) - share / 2
    extra = mean_trips - 1
    # That none of the day's other trips, of one plus a Poisson number in all, starts later.
    is_last = (1 + extra * earlier) * np.exp(extra * (earlier - 1)) / mean_trips
    weights = np.array([destination_shares(commuter=False), destination_shares(commuter=True)])
    weights[..., HOME] = np.maximum(weights[..., HOME] - is_last, 1e-12)
    cumulative = np.cumsum(weights, axis=-1)
    return np.ascontiguousarray(cumulative / cumulative[..., -1:])
