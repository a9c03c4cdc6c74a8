"""The compiled search of the charging graph that `_graph.py` spells out.

The levels are three ladders, with rungs one full step apart: through the level at the start, the
target and the reserve. A cheapest plan runs at full power except where it meets one of those
three, so it never leaves the ladders, and the search is exact. Only wear by depth can make it best
to stop between two levels.
"""

import math
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Record, Records, kernel
from powerace_ev.charging._battery import TINY_KWH, steps_to_fill, target_kwh, wear_from_full
from powerace_ev.charging._plan import Prices

_LADDERS = 3  # Sorted together, their levels repeat in threes: a full step is three nodes.
_TIE = 1e-7  # In kWh times EUR/MWh. Paths that differ by less cost the same.


class SearchSpace(NamedTuple):
    """Room for one search. The nodes have _LADDERS unreachable ones on either side."""

    level_kwh: Floats
    wear: Floats  # Of discharging from full to the node.
    wear_to: Floats  # The same, but infinite where discharging may not lead.
    cost_to_go: Floats  # By step and node.


def search_space(table: Records, longest_window: int) -> SearchSpace:
    """Room for any of the batteries in `table`."""
    nodes = _LADDERS * (min(steps_to_fill(table), 2 * longest_window) + 6)
    return SearchSpace(*np.zeros((3, nodes)), cost_to_go=np.zeros((longest_window + 1, nodes)))  # type: ignore[misc]


@kernel
def _lay_out_levels(battery: Record, level_kwh: float, steps: int, space: SearchSpace) -> int:
    """Write the levels from the lowest useful one to the target. Return the target's node."""
    rung = battery["step_kwh"]
    top = target_kwh(battery, level_kwh, steps)
    lowest = min(level_kwh, max(battery["reserve_kwh"], level_kwh - steps * rung))
    one, other = (top - level_kwh) % rung, (top - battery["reserve_kwh"]) % rung
    depths = (0.0, min(one, other), max(one, other))
    rungs: int = math.floor((top - lowest + TINY_KWH) / rung) + 1
    top_node = _LADDERS * (rungs + 1) - 1
    for node in range(top_node + _LADDERS + 1):
        down, ladder = divmod(top_node - node, _LADDERS)
        level = top - down * rung - depths[ladder]
        space.level_kwh[node] = level
        wear = space.wear[node] = wear_from_full(battery, level)
        space.wear_to[node] = wear if level > battery["reserve_kwh"] - TINY_KWH else np.inf
    return top_node


@kernel
def _slopes(battery: Record, buy: float, sell: float) -> tuple[float, float]:
    """Cost of a kWh into the battery and gain from a kWh out of it, with losses."""
    return buy / battery["charge_efficiency"], sell * battery["discharge_efficiency"]


@kernel
def discharge_can_pay(battery: Record, prices: Prices, start: int, end: int) -> bool:
    """Whether any step gains more than the cheapest one costs. If not, no search is needed."""
    least_buy, best_sell = np.inf, -np.inf
    for step in range(start, end):
        least_buy, best_sell = min(least_buy, prices.buy[step]), max(best_sell, prices.sell[step])
    cost, gain = _slopes(battery, least_buy, best_sell)
    least_wear = battery["wear_eur_per_mwh"] if battery["wear_exponent"] == 1 else 0.0
    return bool(gain - least_wear > cost)


@kernel
def _relax(space: SearchSpace, row: int, top_node: int, cost: float, gain: float) -> None:
    """Give each node of a step its cheapest edge into the next step."""
    levels, wear, wear_to = space.level_kwh, space.wear, space.wear_to
    now, later = space.cost_to_go[row], space.cost_to_go[row + 1]
    for below in range(np.uint64(top_node + 1 - _LADDERS)):  # Unsigned, so that it vectorises.
        node = below + np.uint64(_LADDERS)
        best = later[node]
        for reach in (np.uint64(1), np.uint64(2), np.uint64(3)):
            up, down = node + reach, node - reach
            best = min(best, later[up] + cost * (levels[up] - levels[node]))
            edge = gain * (levels[down] - levels[node]) + (wear_to[down] - wear[node])
            best = min(best, later[down] + edge)
        now[node] = best


@kernel
def _next_node(space: SearchSpace, row: int, node: int, cost: float, gain: float) -> int:
    """The highest node that a cheapest path leads to: charge early, and discharge only for gain."""
    levels, enough = space.level_kwh, space.cost_to_go[row, node] + _TIE
    chosen, least = node, np.inf
    for to in range(node + _LADDERS, node - _LADDERS - 1, -1):
        change = levels[to] - levels[node]
        wear = space.wear_to[to] - space.wear[node]
        edge = cost * change if to >= node else gain * change + wear
        total = edge + space.cost_to_go[row + 1, to]
        if total <= enough:
            return to
        if total < least:  # With prices so vast that rounding exceeds _TIE.
            chosen, least = to, total
    return chosen


@kernel
def plan_shortest_path(
    battery: Record,
    level_kwh: float,
    prices: Prices,
    window: tuple[int, int],
    space: SearchSpace,
    plan: Records,
) -> int:
    """The cheapest plan that may charge and discharge. Return the number of moves."""
    start, steps = window[0], window[1] - window[0]
    top_node = _lay_out_levels(battery, level_kwh, steps, space)
    for row in range(steps + 1):
        for pad in range(_LADDERS):
            space.cost_to_go[row, pad] = space.cost_to_go[row, top_node + 1 + pad] = np.inf
    node = top_node
    for at in range(top_node, _LADDERS - 1, -1):
        at_target = space.level_kwh[at] > space.level_kwh[top_node] - TINY_KWH
        space.cost_to_go[steps, at] = 0.0 if at_target else np.inf
        if space.level_kwh[at] > level_kwh - TINY_KWH / 2:
            node = at

    for row in range(steps - 1, -1, -1):
        cost, gain = _slopes(battery, prices.buy[start + row], prices.sell[start + row])
        _relax(space, row, top_node, cost, gain)

    moves = 0
    for row in range(steps):
        cost, gain = _slopes(battery, prices.buy[start + row], prices.sell[start + row])
        to = _next_node(space, row, node, cost, gain)
        change_kwh = space.level_kwh[to] - space.level_kwh[node]
        if abs(change_kwh) > TINY_KWH:
            plan[moves]["step"], plan[moves]["kwh"] = start + row, change_kwh
            moves += 1
        node = to
    return moves
