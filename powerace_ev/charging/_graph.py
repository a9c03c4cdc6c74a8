"""The charging graph, spelt out in networkx: the definition that the compiled searches follow."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import networkx as nx

from powerace_ev._jit import Floats, Record
from powerace_ev.charging._battery import TINY_KWH, wear_from_full

Node: TypeAlias = tuple[int, float]  # The start of a step, and the level in kWh.


def charging_graph(
    battery: Record, level_kwh: float, buy: Floats, sell: Floats | None = None
) -> "nx.DiGraph[Node]":
    """All the ways from `level_kwh` to the target, in a window with these prices in EUR/MWh.

    An edge has an `action` (charge, idle or discharge) and a `cost_eur`. Without `sell`, none
    discharges. The graph's attributes `start` and `target` are the two ends of every path.
    """
    steps, rung = len(buy), float(battery["step_kwh"])
    top = min(float(battery["capacity_kwh"]), level_kwh + steps * rung)
    floor = math.inf if sell is None else float(battery["reserve_kwh"])
    levels = _ladders([level_kwh, top] + ([floor] if floor < top else []), rung)

    graph: nx.DiGraph[Node] = nx.DiGraph(start=(0, level_kwh), target=(steps, levels[-1]))
    graph.add_node((0, level_kwh))
    reached = [level_kwh]
    for step in range(steps):
        lowest_useful = top - (steps - step - 1) * rung - TINY_KWH
        for now in reached:
            for then in levels:
                change = then - now
                if abs(change) > rung + TINY_KWH or then < lowest_useful:
                    continue
                if change >= 0:
                    action = "charge" if change else "idle"
                    cost = change * buy[step] / battery["charge_efficiency"]
                elif sell is not None and then > floor - TINY_KWH:
                    action = "discharge"
                    cost = change * sell[step] * battery["discharge_efficiency"]
                    cost += wear_from_full(battery, then) - wear_from_full(battery, now)
                else:
                    continue
                cost_eur = float(cost / 1000)
                graph.add_edge((step, now), (step + 1, then), action=action, cost_eur=cost_eur)
        reached = [level for level in levels if (step + 1, level) in graph]
    return graph


def _ladders(anchors: Sequence[float], rung: float) -> list[float]:
    """The anchors, and each level between them that lies whole steps from one. First come, kept."""
    low, high = min(anchors) - TINY_KWH, max(anchors) + TINY_KWH
    levels: list[float] = []
    for anchor in anchors:
        for k in range(math.ceil((low - anchor) / rung), math.floor((high - anchor) / rung) + 1):
            if all(abs(anchor + k * rung - level) > TINY_KWH for level in levels):
                levels.append(anchor + k * rung)
    return sorted(levels)


def cheapest_path(graph: "nx.DiGraph[Node]") -> list[Node]:
    """Bellman-Ford, because discharging and negative prices give edges negative costs."""
    path: list[Node] = nx.bellman_ford_path(
        graph, graph.graph["start"], graph.graph["target"], weight="cost_eur"
    )
    return path
