"""A plan as a path through the charging graph."""

from collections import defaultdict

import networkx as nx

from powerace_ev._jit import Floats, Record
from powerace_ev.charging._graph import Node, charging_graph

_MOST_PAIRS = 4_000_000  # Of levels, over all steps. So many take a few seconds to spell out.
_SAME_KWH = 1e-6


def window_graph(
    battery: Record, level_kwh: float, buy: Floats, sell: Floats | None
) -> "nx.DiGraph[Node] | None":
    """The charging graph, unless it would be too large to spell out."""
    steps, rung = len(buy), battery["step_kwh"]
    lowest = level_kwh if sell is None else min(level_kwh, battery["reserve_kwh"])
    rungs = (min(battery["capacity_kwh"], level_kwh + steps * rung) - lowest) / rung
    if steps * ((2 if sell is None else 3) * rungs) ** 2 > _MOST_PAIRS:
        return None
    return charging_graph(battery, level_kwh, buy, sell)


def path_of(graph: "nx.DiGraph[Node]", change_kwh: Floats) -> list[Node]:
    """The nodes that a plan visits. Empty if it is no path from the start to the target."""
    levels = defaultdict(list)
    for step, level in graph:
        levels[step].append(level)
    path = [graph.graph["start"]]
    for step, wanted in enumerate(path[0][1] + change_kwh.cumsum(), 1):
        nearest = min(levels[step], key=lambda level: abs(level - wanted))
        if abs(nearest - wanted) > _SAME_KWH:
            return []
        path.append((step, nearest))
    return path if nx.is_path(graph, path) and path[-1] == graph.graph["target"] else []
