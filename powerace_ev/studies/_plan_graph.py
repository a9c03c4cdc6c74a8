"""A plan as a path through the charging graph."""

from collections import defaultdict

import networkx as nx

from powerace_ev._jit import Floats, Record
from powerace_ev.charging._graph import Node, charging_graph, cheapest_path

_MOST_PAIRS = 4_000_000  # Of levels, over all steps. So many take a few seconds to spell out.
_SAME_KWH = 1e-6


def graph_and_path(
    battery: Record, level_kwh: float, change_kwh: Floats, buy: Floats, sell: Floats | None
) -> "tuple[nx.DiGraph[Node] | None, list[Node], float | None]":
    """The window's graph, the plan's path in it, and the cost in EUR of the cheapest path.

    There is no graph if it would be too large, or if the plan is not one of its paths.
    """
    steps, rung = len(buy), battery["step_kwh"]
    lowest = level_kwh if sell is None else min(level_kwh, battery["reserve_kwh"])
    rungs = (min(battery["capacity_kwh"], level_kwh + steps * rung) - lowest) / rung
    if steps * ((2 if sell is None else 3) * rungs) ** 2 > _MOST_PAIRS:
        return None, [], None
    graph = charging_graph(battery, level_kwh, buy, sell)
    levels = defaultdict(list)
    for step, level in graph:
        levels[step].append(level)
    path = [graph.graph["start"]]
    for step, wanted in enumerate(level_kwh + change_kwh.cumsum(), 1):
        nearest = min(levels[step], key=lambda level: abs(level - wanted))
        if abs(nearest - wanted) > _SAME_KWH:
            return None, [], None
        path.append((step, nearest))
    if not nx.is_path(graph, path) or path[-1] != graph.graph["target"]:
        return None, [], None
    return graph, path, nx.path_weight(graph, cheapest_path(graph), "cost_eur")
