"""From the fleet's settings to its pools, groups and vehicles, at any size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints, kernel
from powerace_ev.scenario._fleet import FleetSettings, GroupSettings, nominal_vehicles, type_shares


class Layout(NamedTuple):
    pool_names: list[str]
    groups: pd.DataFrame  # pool, name, vehicles, households, transformer_kva; in planning order.
    vehicle_types: Ints  # Each vehicle's position in `fleet.types`. Groups take them in turn.


def lay_out(fleet: FleetSettings) -> Layout:
    pools = [pool for pool in fleet.pools for _ in range(pool.count)]
    entries = [(number, group) for number, pool in enumerate(pools) for group in pool.groups]
    quotas = apportion(fleet.vehicles, [group.count * group.vehicles for _, group in entries])

    size_without_vehicles = fleet.vehicles / nominal_vehicles(fleet) if fleet.vehicles else 1.0
    rows = []
    vehicle_types = np.zeros(fleet.vehicles, np.int16)
    dealt: dict[tuple[float, ...], Floats] = {}
    first = 0
    for (number, group), quota in zip(entries, quotas, strict=True):
        for vehicles in _group_sizes(group, quota):
            size = vehicles / group.vehicles if vehicles else size_without_vehicles
            households, kva = group.households * size, group.transformer_kva * size
            rows.append((number, group.name, vehicles, households, kva))
        shares = type_shares(fleet, group)
        counts = dealt.setdefault(shares, np.zeros(len(shares)))
        _deal_types(np.array(shares), counts, vehicle_types[first : first + quota])
        first += quota
    columns = ["pool", "name", "vehicles", "households", "transformer_kva"]
    return Layout([pool.name for pool in pools], pd.DataFrame(rows, columns=columns), vehicle_types)


def apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Whole parts of `total` in proportion to `weights`, with the remainders spread evenly."""
    whole, reached, cuts = sum(weights) or 1, 0, [0]
    for weight in weights:
        reached += weight
        cuts.append((2 * total * reached + whole) // (2 * whole))
    return np.diff(cuts).tolist()


def _group_sizes(group: GroupSettings, quota: int) -> Iterator[int]:
    if quota <= group.count * group.vehicles:
        yield from apportion(quota, [1] * group.count)
        return
    # The last group takes what is left, and so has between half and one and a half times the size.
    full = (2 * quota + group.vehicles) // (2 * group.vehicles) - 1
    yield from [group.vehicles] * full
    yield quota - full * group.vehicles


@kernel
def _deal_types(shares: Floats, dealt: Floats, vehicle_types: Ints) -> None:
    """Sainte-Laguë's rule, so that any stretch of vehicles has close to the right mix."""
    for vehicle in range(len(vehicle_types)):
        due = 0
        for kind in range(1, len(shares)):
            if shares[kind] * (dealt[due] + 0.5) > shares[due] * (dealt[kind] + 0.5):
                due = kind
        vehicle_types[vehicle] = due
        dealt[due] += 1
