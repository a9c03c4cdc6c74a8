"""The flattest load that a set of sessions allows, exactly, by maximum flows.

Time is cut into spans in which nobody comes or goes. Energy can move from one span to another
through a session that charges in the first and has room in the second. Move as much as possible
from the spans above the mean level to those below it. The spans that a remaining excess still
reaches lie above the mean in the optimum too, and exchange nothing with the rest. So the problem
falls into two smaller ones (Fujishige's decomposition), until every part is level.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, kernel

_UNSEEN, _CLOSED = -1, -2
_ROUNDING = 1e-13  # Of the largest load. Less than this is not worth moving.


class Network(NamedTuple):
    """Session i has `energy[base[i] + j]`, in kW times steps, in span j of `first[i]:end[i]`."""

    first: Ints
    end: Ints
    base: Ints
    power_kw: Floats
    steps: Floats  # The length of each span.
    energy: Floats
    # The rest is room to work in.
    excess: Floats
    member_start: Ints  # Where each span's sessions begin in `members`.
    members: Ints
    reach: Ints  # The latest end among a span's sessions.
    order: Ints  # The spans, each open part together and by time.
    part_ends: Ints
    depth: Ints
    session_depth: Ints
    next_member: Ints
    next_span: Ints
    queue: Ints
    via: Ints


class _Search(NamedTuple):
    """One round on the part `order[low:high]`. Sessions' depths count from `epoch`."""

    low: int
    high: int
    epoch: int
    tiny: float


def empty_network(sessions: int, spans: int, edges: int) -> Network:
    """Room for a problem of at most this size."""
    sizes = dict.fromkeys(Network._fields, spans + 2) | {"energy": edges, "members": edges}
    for name in ("first", "end", "base", "power_kw", "session_depth", "next_span"):
        sizes[name] = sessions
    floats = ("power_kw", "steps", "energy", "excess")
    return Network._make(
        np.zeros(size, np.float64 if name in floats else np.int64) for name, size in sizes.items()
    )


@kernel
def flatten(net: Network, sessions: int, spans: int) -> None:
    """Turn any feasible `energy` into one with the least sum of squared load."""
    tiny = _ROUNDING * _index(net, sessions, spans)
    low, epoch, open_parts = 0, 0, 1
    net.part_ends[0] = spans
    while low < spans:
        if low == net.part_ends[open_parts - 1]:
            open_parts -= 1
            continue
        high = _connected_until(net, low, net.part_ends[open_parts - 1])
        _subtract_mean(net, low, high)
        while high - low > 1:
            epoch += spans + 1
            search = _Search(low, high, epoch, tiny)
            if not _label(net, search):
                break
            for place in range(low, high):
                _drain(net, search, net.order[place])
        middle = _split(net, low, high)
        if middle in (low, high):
            low = high
            continue
        if high < net.part_ends[open_parts - 1]:
            net.part_ends[open_parts] = high
            open_parts += 1
        net.part_ends[open_parts] = middle
        open_parts += 1


@kernel
def _index(net: Network, sessions: int, spans: int) -> float:
    """List each span's sessions and add up its load. Returns the largest."""
    for j in range(spans + 1):
        net.member_start[j], net.excess[j], net.reach[j] = 0, 0.0, 0
        net.order[j], net.depth[j] = j, _CLOSED
    for i in range(sessions):
        net.session_depth[i] = 0
        for j in range(net.first[i], net.end[i]):
            net.member_start[j + 1] += 1
            net.excess[j] += net.energy[net.base[i] + j]
            net.reach[j] = max(net.reach[j], net.end[i])
    largest = 0.0
    for j in range(spans):
        net.member_start[j + 1] += net.member_start[j]
        net.next_member[j] = net.member_start[j]
        largest = max(largest, net.excess[j])
    for i in range(sessions):
        for j in range(net.first[i], net.end[i]):
            net.members[net.next_member[j]] = i
            net.next_member[j] += 1
    return largest


@kernel
def _connected_until(net: Network, low: int, high: int) -> int:
    """Where the first gap that no session bridges ends a part."""
    place = low + 1
    while place < high and net.order[place] < net.reach[net.order[place - 1]]:
        place += 1
    return place


@kernel
def _subtract_mean(net: Network, low: int, high: int) -> None:
    energy, steps = 0.0, 0.0
    for place in range(low, high):
        energy += net.excess[net.order[place]]
        steps += net.steps[net.order[place]]
    for place in range(low, high):
        net.excess[net.order[place]] -= energy / steps * net.steps[net.order[place]]


@kernel
def _room(net: Network, i: int, j: int) -> float:
    return float(net.power_kw[i] * net.steps[j] - net.energy[net.base[i] + j])


@kernel
def _label(net: Network, search: _Search) -> bool:
    """Number the spans by their distance from an excess. True if one below the mean is reached."""
    queued = 0
    for place in range(search.low, search.high):
        j = net.order[place]
        net.depth[j], net.next_member[j] = _UNSEEN, net.member_start[j]
        if net.excess[j] > search.tiny:
            net.depth[j], net.queue[queued] = 0, j
            queued += 1
    earliest, latest = net.order[search.low], net.order[search.high - 1]
    done, found = 0, False
    while done < queued:
        j = net.queue[done]
        done += 1
        found |= net.excess[j] < -search.tiny
        for member in range(net.member_start[j], net.member_start[j + 1]):
            i = net.members[member]
            if net.session_depth[i] >= search.epoch or net.energy[net.base[i] + j] <= search.tiny:
                continue
            net.session_depth[i] = search.epoch + net.depth[j]
            net.next_span[i] = max(net.first[i], earliest)
            for k in range(net.next_span[i], min(net.end[i], latest + 1)):
                if net.depth[k] == _UNSEEN and _room(net, i, k) > search.tiny:
                    net.depth[k], net.queue[queued] = net.depth[j] + 1, k
                    queued += 1
    return found


@kernel
def _drain(net: Network, search: _Search, source: int) -> None:
    """Send a span's excess down the numbered paths, as in Dinic's algorithm."""
    path, top = net.queue, 0
    path[0] = source
    while top >= 0 and net.excess[source] > search.tiny:
        j = path[top]
        if net.excess[j] < -search.tiny:
            _move(net, top)
            top = 0
            continue
        onward = _onward(net, search, j)
        if onward < 0:
            net.depth[j] = _CLOSED
            top -= 1
        else:
            net.via[top] = net.members[net.next_member[j]]
            top += 1
            path[top] = onward


@kernel
def _onward(net: Network, search: _Search, j: int) -> int:
    """A span one deeper that can take energy from j through its `next_member`, or -1."""
    depth, latest = net.depth[j], net.order[search.high - 1]
    while net.next_member[j] < net.member_start[j + 1]:
        i = net.members[net.next_member[j]]
        next_in_line = net.session_depth[i] == search.epoch + depth
        if next_in_line and net.energy[net.base[i] + j] > search.tiny:
            for k in range(net.next_span[i], min(net.end[i], latest + 1)):
                if net.depth[k] == depth + 1 and _room(net, i, k) > search.tiny:
                    net.next_span[i] = k
                    return k
            net.next_span[i] = net.end[i]
        net.next_member[j] += 1
    return -1


@kernel
def _move(net: Network, hops: int) -> None:
    """Move all that fits along the path in `queue`."""
    path = net.queue
    amount = min(net.excess[path[0]], -net.excess[path[hops]])
    for hop in range(hops):
        i = net.via[hop]
        amount = min(amount, net.energy[net.base[i] + path[hop]], _room(net, i, path[hop + 1]))
    for hop in range(hops):
        base = net.base[net.via[hop]]
        net.energy[base + path[hop]] -= amount
        net.energy[base + path[hop + 1]] += amount
    net.excess[path[0]] -= amount
    net.excess[path[hops]] += amount


@kernel
def _split(net: Network, low: int, high: int) -> int:
    """Put the spans that the last search reached before the others, and return their end."""
    middle, others = low, 0
    for place in range(low, high):
        j = net.order[place]
        if net.depth[j] >= 0:
            net.order[middle] = j
            middle += 1
        else:
            net.queue[others] = j
            others += 1
        net.depth[j] = _CLOSED
    for other in range(others):
        net.order[middle + other] = net.queue[other]
    return middle
