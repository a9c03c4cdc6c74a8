"""The ways to charge. Each turns a demand into a schedule."""

import numpy as np

from powerace_ev._jit import Floats, Ints, kernel
from powerace_ev.site._demand import Demand, runs
from powerace_ev.site._flow import Network, empty_network, flatten

_TINY = 1e-12  # In kW times steps.


def uncontrolled(demand: Demand) -> Floats:
    """Full power from arrival (section 5.3)."""
    power_kw = demand.spread(demand.power_kw)
    elapsed = runs(np.zeros_like(demand.start), demand.steps)
    return np.clip(demand.spread(demand.need) - elapsed * power_kw, 0, power_kw)


def individual(demand: Demand) -> Floats:
    """Even power over the whole stay (Eq. 5.4)."""
    return demand.spread(demand.need / demand.steps)


def field(demand: Demand) -> Floats:
    """The least sum of squared load, with all sessions known in advance (section 5.5).

    That load also has the lowest peak that is possible.
    """
    edges = np.unique(np.concatenate([demand.start, demand.end]))
    first, end = np.searchsorted(edges, demand.start), np.searchsorted(edges, demand.end)
    counts, spans = end - first, len(edges) - 1
    steps = np.diff(edges)[runs(first, counts)]
    net = empty_network(len(first), spans, len(steps))
    net.first[:], net.end[:], net.base[:] = first, end, np.cumsum(counts) - counts - first
    net.power_kw[:], net.steps[:spans] = demand.power_kw, np.diff(edges)
    net.energy[:] = np.repeat(demand.need / demand.steps, counts) * steps
    flatten(net, len(first), spans)
    return np.repeat(net.energy / steps, steps)


def online(demand: Demand) -> Floats:
    """The field optimum of the cars present, found anew at each arrival."""
    order = np.argsort(demand.start, kind="stable")
    queue, most = demand.take(order), _most_present(demand)
    spans = min(most, int(demand.steps.max()))
    net = empty_network(most, spans, min(most * spans, int(demand.steps.sum())))
    schedule, present = np.zeros(demand.steps.sum()), np.zeros(most, np.int64)
    bases = (demand.offsets - demand.start)[order]
    first, count = 0, 0
    # The loop stays in Python so that the solver is compiled once, and Ctrl+C is heard.
    arrivals, ends = np.unique(queue.start, return_counts=True)
    for now, until, last in zip(
        arrivals.tolist(),
        [*arrivals[1:].tolist(), int(queue.end.max())],
        np.cumsum(ends).tolist(),
        strict=True,
    ):
        count = _admit(queue, present, count, first, last)
        flatten(net, count, _lay_out(net, queue, present, count, now))
        _follow(net, queue, present[:count], now, until, bases, schedule)
        first = last
    return schedule


def _most_present(demand: Demand) -> int:
    gone = np.searchsorted(np.sort(demand.end), np.sort(demand.start), "right")
    return int((np.arange(1, len(gone) + 1) - gone).max())


@kernel
def _admit(queue: Demand, present: Ints, count: int, first: int, last: int) -> int:
    """Drop those who are done and add the arrivals `first:last`, in order of departure."""
    kept = 0
    for place in range(count):
        i = present[place]
        if queue.end[i] > queue.start[first] and queue.need[i] > _TINY:
            present[kept] = i
            kept += 1
    for i in range(first, last):
        place = kept
        while place and queue.end[present[place - 1]] > queue.end[i]:
            present[place] = present[place - 1]
            place -= 1
        present[place] = i
        kept += 1
    return kept


@kernel
def _lay_out(net: Network, queue: Demand, present: Ints, count: int, now: int) -> int:
    """Fill the network with even charging from `now` on. Returns the number of spans."""
    spans, edges, reached = 0, 0, now
    for place in range(count):
        i = present[place]
        if queue.end[i] > reached:
            net.steps[spans], reached = queue.end[i] - reached, queue.end[i]
            spans += 1
        net.first[place], net.end[place], net.base[place] = 0, spans, edges
        net.power_kw[place] = queue.power_kw[i]
        for j in range(spans):
            net.energy[edges + j] = queue.need[i] * net.steps[j] / (reached - now)
        edges += spans
    return spans


@kernel
def _follow(
    net: Network, queue: Demand, present: Ints, now: int, until: int, bases: Ints, schedule: Floats
) -> None:
    """Carry out the plan until the next arrival."""
    for place in range(len(present)):
        i, step = present[place], now
        for j in range(net.end[place]):
            power_kw = net.energy[net.base[place] + j] / net.steps[j]
            for _ in range(min(int(net.steps[j]), until - step)):
                schedule[bases[i] + step] = power_kw
                queue.need[i] -= power_kw
                step += 1


def with_minimum(demand: Demand, minimum_kw: float) -> Floats:
    """As `online`, but each car gets `minimum_kw`, or its own limit, from arrival until it is full.

    A session becomes three that arrive together: two rigid ones, which add up to the minimum with
    its part step at the end, and one for the energy that the minimum does not deliver.
    """
    floor_kw = np.minimum(minimum_kw, demand.power_kw)
    full = np.minimum(demand.need // floor_kw, demand.steps).astype(np.int64)
    rest = demand.need - full * floor_kw
    part_kw = np.where(full < demand.steps, rest, 0.0)
    steps = np.concatenate([full, full + 1, demand.steps])
    power_kw = np.concatenate([floor_kw - part_kw, part_kw, demand.power_kw - floor_kw])
    need = np.concatenate([(floor_kw - part_kw) * full, part_kw * (full + 1), rest - part_kw])
    start, used = np.tile(demand.start, 3), np.flatnonzero(need > 0)
    pieces = Demand(start, start + steps, need, power_kw).take(used)
    entries = runs(np.tile(demand.offsets, 3)[used], pieces.steps)
    return np.asarray(np.bincount(entries, online(pieces), demand.steps.sum()), np.float64)


def within_limit(demand: Demand, limit_kw: float) -> Floats:
    """Share `limit_kw` equally among the cars that still charge. Some may leave unserved."""
    order = np.argsort(demand.start, kind="stable")
    schedule, present = np.zeros(demand.steps.sum()), np.zeros(_most_present(demand), np.int64)
    _share(demand.take(order), limit_kw, present, (demand.offsets - demand.start)[order], schedule)
    return schedule


@kernel
def _share(queue: Demand, limit_kw: float, present: Ints, bases: Ints, schedule: Floats) -> None:
    arrived, count, step = 0, 0, 0
    while count or arrived < len(queue.start):
        step = step + 1 if count else queue.start[arrived]
        while arrived < len(queue.start) and queue.start[arrived] == step:
            present[count] = arrived
            count, arrived = count + 1, arrived + 1
        share_kw = _equal_share(queue, present[:count], limit_kw)
        staying = 0
        for i in present[:count]:
            schedule[bases[i] + step] = min(share_kw, queue.power_kw[i], queue.need[i])
            queue.need[i] -= schedule[bases[i] + step]
            if queue.need[i] > _TINY and queue.end[i] > step + 1:
                present[staying] = i
                staying += 1
        count = staying


@kernel
def _equal_share(queue: Demand, present: Ints, limit_kw: float) -> float:
    """The share once those who want less have passed the rest on."""
    share_kw = 0.0
    while True:
        left_kw, wanting = limit_kw, 0
        for i in present:
            wanted_kw = min(queue.power_kw[i], queue.need[i])
            if wanted_kw > share_kw:
                wanting += 1
            else:
                left_kw -= wanted_kw
        if not wanting or left_kw / wanting <= share_kw:
            return share_kw
        share_kw = left_kw / wanting
