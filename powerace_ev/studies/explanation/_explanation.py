"""What `explain` finds, and its account in words. Plain ASCII, so that any console shows it."""

import datetime
import itertools
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from powerace_ev._timegrid import STEP_HOURS, STEP_MINUTES
from powerace_ev.charging._graph import Node

_STEP = pd.Timedelta(minutes=STEP_MINUTES)
_SAME_EUR = 1e-6
_NO_GRAPH = "No graph is shown: it is too large, or this plan follows other rules."


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """One plan as it was made. A later trip or plan may have cut it short."""

    level_kwh: float
    """In the battery when the plan was made."""
    steps: pd.DataFrame
    """The window's prices, and the planned `power_kw` and `cost_eur`."""
    graph: "nx.DiGraph[Node] | None"
    """Nodes are (step, level in kWh). None if too large, or if the plan is no path in it."""
    path: list[Node]
    cheapest_eur: float | None
    """The cost of the cheapest path that networkx finds."""

    @property
    def cost_eur(self) -> float:
        return float(self.steps["cost_eur"].sum())

    def __repr__(self) -> str:
        return f"{plan_title(self)}. {plan_account(self)}"


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """One vehicle's day, as `explain` found it. Printing it gives an account in words.

    Times are on the local clock.

    Attributes:
        summary: The vehicle's type, group, pool and strategy, and the day's totals. Those include
            `charged_kwh`, `discharged_kwh`, `grid_fee_eur`, and the battery's `first_level_kwh` and
            `last_level_kwh`.
        trips: A row for each trip of the day, with `start`, `end`, `distance_km` and `energy_kwh`.
            `missing_kwh` is the part of that energy which the battery could not give.
        steps: A row for each quarter-hour, indexed by its start. `price_eur_per_mwh` is the price
            that the latest plan expected. It is the sum of `forecast_eur_per_mwh`,
            `fee_eur_per_mwh`, `levies_eur_per_mwh` and `tax_eur_per_mwh`. `away` is true during a
            trip. `power_kw` is the power at the plug, with feed-in negative. `level_kwh` is the
            battery's level at the end of the step.
        plans: The plans that the vehicle made, in order. The last plan of the day before comes
            first, if it reaches into this day. Each has the battery's `level_kwh` at its start, its
            expected `cost_eur`, and `steps` with the prices and the planned `power_kw` and
            `cost_eur`. Its `graph` is a networkx graph of all ways to charge, whose nodes are a
            step and a level in kWh. `path` lists the nodes that the plan chose, and `cheapest_eur`
            is the cost of the cheapest path. If the plan is no path in such a graph, or the graph
            is too large, `graph` and `cheapest_eur` are None.
    """

    summary: dict[str, Any]
    trips: pd.DataFrame
    steps: pd.DataFrame
    plans: tuple[Plan, ...]

    def __repr__(self) -> str:
        return "\n".join(_lines(self))


def title(day: Explanation) -> str:
    s = day.summary
    date = datetime.date.fromisoformat(s["date"])
    return f"Vehicle {s['vehicle']} on day {s['day']}, {date:%A} {date.day} {date:%B %Y}"


def description(day: Explanation) -> str:
    s = day.summary
    return (
        f"Type {s['vehicle_type']}, with a battery of {s['battery_kwh']:g} kWh and a charger of "
        f"{s['charger_kw']:g} kW, unless a place has its own. Group {s['group']}, "
        f"pool {s['pool']}, strategy {s['strategy']}."
    )


def findings(day: Explanation) -> Iterator[str]:
    s, trips = day.summary, day.trips
    if len(trips):
        yield (
            f"It makes {len(trips)} trip{'s' * (len(trips) > 1)} of "
            f"{trips['distance_km'].sum():,.1f} km in all, for {trips['energy_kwh'].sum():.2f} kWh."
        )
    else:
        yield "It starts no trip."
    if (missing_kwh := trips["missing_kwh"].sum()) > 0:
        source = "it drives on fuel" if s["hybrid"] else "it charges on the road"
        yield f"The battery lacks {missing_kwh:.2f} kWh of that, so {source}."
    yield f"It {_actions(day.steps, 'charges', 'feeds back') or 'does not charge'}."
    yield (
        f"The battery begins the day with {s['first_level_kwh']:.2f} kWh, and ends it with "
        f"{s['last_level_kwh']:.2f} kWh."
    )


def replay_check(day: Explanation) -> str:
    return (
        "The replay matches the run's fleet load and price in each of the "
        f"{day.summary['hours_checked']:,} hours up to the end of this day."
    )


def notes(day: Explanation) -> Iterator[str]:
    if day.summary["synthetic_weather"]:
        yield "The weather is synthetic, not that of a real year."
    yield from _on_house(day.summary)


def _on_house(s: dict[str, Any]) -> Iterator[str]:
    if s.get("roof_kwp"):
        yield (
            f"Its house, number {s['house']}, has a roof of {s['roof_kwp']:.1f} kWp. Prices, costs "
            "and the grid fee here count all charging as drawn from the grid."
        )
    if s.get("values_roof"):
        yield (
            "At home, the car plans with its house's meter, where a surplus costs only what "
            "feeding it in would earn. So it may choose times that look dear here."
        )
    if s.get("capacity_charge"):
        yield (
            "The house pays a capacity charge on its monthly peak, which is in no price, cost or "
            "grid fee here."
            + " The car plans with that charge, so it may charge slowly, and at dearer times."
            * s["plans_with_house"]
        )


def _actions(steps: pd.DataFrame, charge: str, feed_back: str) -> str:
    power_kw, parts = steps["power_kw"].to_numpy(), []
    for verb, active in ((charge, power_kw > 0), (feed_back, power_kw < 0)):
        if active.any():
            kwh = np.abs(power_kw[active]).sum() * STEP_HOURS
            parts.append(f"{verb} {kwh:.2f} kWh at {_spells(steps.index, active)}")
    return "; and ".join(parts)


def _spells(times: "pd.Index[Any]", active: Any) -> str:
    """The stretches of time in which `active` holds."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], active, [0]]))).reshape(-1, 2)
    start = "%a %H:%M" if times[-1] - times[0] > pd.Timedelta(hours=25) else "%H:%M"

    def spell(first: pd.Timestamp, end: pd.Timestamp) -> str:
        if end - first >= pd.Timedelta(hours=24):  # Under a capacity charge, a car may take days.
            return f"{first:%a %H:%M}-{end:%a %H:%M}"
        return f"{first:{start}}-{end:%H:%M}"

    return ", ".join(spell(times[a], times[b - 1] + _STEP) for a, b in edges)


def plan_title(plan: Plan) -> str:
    return f"Plan of {plan.steps.index[0]:%a %H:%M}"


def plan_account(plan: Plan) -> str:
    steps = plan.steps
    words = (
        f"With {plan.level_kwh:.2f} kWh in the battery and until "
        f"{steps.index[-1] + _STEP:%a %H:%M}, it plans to "
    )
    actions = _actions(steps, "charge", "feed back")
    if not actions:
        return f"{words}stay idle."
    words += f"{actions}, at an expected cost of {plan.cost_eur:z.3f} EUR. "
    if plan.graph is None or plan.cheapest_eur is None:
        return words + _NO_GRAPH
    graph = f"the graph of {len(plan.graph):,} nodes and {plan.graph.size():,} edges"
    if plan.cost_eur <= plan.cheapest_eur + _SAME_EUR:
        return f"{words}No path through {graph} is cheaper."
    return f"{words}The cheapest path through {graph} would cost {plan.cheapest_eur:z.3f} EUR."


def plan_accounts(day: Explanation) -> Iterator[str]:
    """Each plan's account, and what cut it short."""
    for plan, later in itertools.zip_longest(day.plans, day.plans[1:]):
        made = plan.steps.index[0]
        ends = [(start, "A trip") for start in day.trips["start"] if start >= made]
        if later is not None:
            ends.append((later.steps.index[0], "The next plan"))
        words = plan_account(plan)
        if day.summary.get("plans_with_house"):
            words = words.replace(
                _NO_GRAPH, "That cost leaves out its house, so no graph is shown."
            )
        time, cause = min(ends, default=(plan.steps.index[-1] + _STEP, ""))
        power_kw = plan.steps["power_kw"]
        planned, done = power_kw[power_kw.index < time].align(day.steps["power_kw"], join="inner")
        if not np.allclose(planned, done, atol=1e-6):
            words += " The grid's limit changes what is carried out."
        if power_kw[power_kw.index >= time].any():
            words += f" {cause} at {time:%H:%M} cancels what is left."
        yield words


def trip_table(day: Explanation) -> pd.DataFrame:
    trips = day.trips
    columns = {
        "Leaves": trips["start"].dt.strftime("%H:%M"),
        "Arrives": trips["end"].dt.strftime("%H:%M"),
        "Distance (km)": trips["distance_km"],
        "Energy (kWh)": trips["energy_kwh"],
    }
    return pd.DataFrame(columns)


def charging_table(day: Explanation) -> pd.DataFrame:
    """The quarter-hours in which power flows. Prices are in EUR/MWh."""
    steps = day.steps[day.steps["power_kw"] != 0]
    columns = {
        "Time": pd.DatetimeIndex(steps.index).strftime("%H:%M"),
        "Power (kW)": steps["power_kw"],
        "Level (kWh)": steps["level_kwh"],
        **{
            part.title(): steps[f"{part}_eur_per_mwh"]
            for part in ("forecast", "fee", "levies", "tax", "price")
            if part != "levies" or day.steps["levies_eur_per_mwh"].any()
        },
    }
    return pd.DataFrame(columns)


def _lines(day: Explanation) -> Iterator[str]:
    def wrapped(words: str, indent: str = "") -> str:
        return textwrap.fill(
            words, 80, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
        )

    yield title(day)
    yield wrapped(description(day))
    yield "\n" + wrapped(" ".join(findings(day)))
    tables = ("Trips", trip_table(day)), ("At the plug, prices in EUR/MWh", charging_table(day))
    for heading, table in tables:
        if len(table):
            text = table.to_string(index=False, float_format="{:z.2f}".format, col_space=8)
            yield f"\n{heading}\n{text}"
    for plan, account in zip(day.plans, plan_accounts(day), strict=True):
        yield f"\n{plan_title(plan)}\n{wrapped(account, '  ')}"
    yield "\n" + wrapped(" ".join([replay_check(day), *notes(day)]))
