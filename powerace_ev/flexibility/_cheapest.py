"""The least that one vehicle can pay, exactly, and far faster than by a linear program.

The cost of reaching a level is convex and piecewise linear. Its pieces are lots of energy that
could have been bought, or not sold, in order of price. Driving takes the cheapest, and what would
overfill the battery is never bought.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, kernel

_MOST_STEPS = 5_000_000  # Over all rounds. A year settles in two, a day in some dozens.


class Offers(NamedTuple):
    """By step, and all battery-side."""

    drain_kwh: Floats
    charge_kwh: Floats
    discharge_kwh: Floats
    buy_eur_per_kwh: Floats
    sell_eur_per_kwh: Floats


@kernel
def _insert(lots: Floats, head: int, tail: int, price: float, kwh: float) -> int:
    at = tail
    while at > head and lots[at - 1, 0] > price:
        at -= 1
    if at > head and lots[at - 1, 0] == price:
        lots[at - 1, 1] += kwh
        return tail
    for i in range(tail, at, -1):
        lots[i, 0], lots[i, 1] = lots[i - 1, 0], lots[i - 1, 1]
    lots[at, 0], lots[at, 1] = price, kwh
    return tail + 1


@kernel
def _round(offers: Offers, span_kwh: float, lots: Floats, tail: int) -> tuple[float, int]:
    """Go through the period once. Return its cost, and the number of lots left."""
    head, cost, held = 0, 0.0, 0.0
    for i in range(tail):
        held += lots[i, 1]
    for t in range(len(offers.drain_kwh)):
        due = offers.drain_kwh[t] + offers.discharge_kwh[t]
        held += offers.charge_kwh[t] - offers.drain_kwh[t]
        if offers.discharge_kwh[t]:  # Sell all, and hold the choice of taking it back.
            cost -= offers.discharge_kwh[t] * offers.sell_eur_per_kwh[t]
            tail = _insert(lots, head, tail, offers.sell_eur_per_kwh[t], offers.discharge_kwh[t])
        if offers.charge_kwh[t]:
            tail = _insert(lots, head, tail, offers.buy_eur_per_kwh[t], offers.charge_kwh[t])
        while due > 0 and head < tail:
            taken = min(due, lots[head, 1])
            cost, due = cost + taken * lots[head, 0], due - taken
            lots[head, 1] -= taken
            head += lots[head, 1] <= 0
        while held > span_kwh and head < tail:
            spare = min(held - span_kwh, lots[tail - 1, 1])
            lots[tail - 1, 1] -= spare
            held = held - spare if lots[tail - 1, 1] <= 0 else span_kwh
            tail -= lots[tail - 1, 1] <= 0
    for i in range(tail - head):
        lots[i, 0], lots[i, 1] = lots[head + i, 0], lots[head + i, 1]
    return cost, tail - head


@kernel
def _settle(offers: Offers, span_kwh: float, lots: Floats) -> float:
    """Repeat the period until it leaves the lots as it found them. Then its end meets its start."""
    count, cost, worth = 1, 0.0, np.inf
    for _ in range(max(_MOST_STEPS // len(offers.drain_kwh), 3)):
        cost, count = _round(offers, span_kwh, lots, count)
        before, worth = worth, 0.0
        for i in range(count):
            worth += lots[i, 0] * lots[i, 1]
        if abs(worth - before) < 1e-10:
            break
    return cost


def least_cost_eur(offers: Offers, span_kwh: float, highest_start_kwh: float) -> float:
    """The cost of a period that ends at the level it starts at, whichever is best."""
    lots = np.empty((4 * len(offers.drain_kwh) + 2, 2))
    lots[0] = max(offers.buy_eur_per_kwh.max(), offers.sell_eur_per_kwh.max()), highest_start_kwh
    return _settle(offers, span_kwh, lots)
