"""Runs set against each other: the best and the worst, and their distance from the optimum."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from powerace_ev._words import listed
from powerace_ev.report._numbers import number
from powerace_ev.report._runs import are_price_takers, has_fleet, is_optimum, same_system
from powerace_ev.results._result import Result
from powerace_ev.results._summary import flat_figures, squares_gw2
from powerace_ev.scenario._fleet import represented

_UNCONTROLLED = ("last-trip", "every-trip")  # In the order in which they serve as the start.
_SAME_ENERGY = 0.02
_COST = "system_cost_million_eur"


class _Contest(NamedTuple):
    key: str
    unit: str
    sentence: str
    factor: float = 1
    more_is_better: bool = False
    digits: int = 1


_CONTESTS = (
    _Contest("system_cost_million_eur.total", " million EUR", "The system costs {}"),
    _Contest("co2_total_mt", " Mt", "Plants and fuel emit {} of CO₂", digits=2),
    _Contest("curtailed_twh", " TWh", "Curtailment is {}", digits=2),
    _Contest("whole_cost_eur_per_vehicle.total", " EUR", "A driver's whole cost is {}"),
    _Contest("short_trips_percent", "%", "The battery runs out on {} of the trips"),
    _Contest("fleet_peak_15min_gw", " GW", "The fleet's highest quarter-hour is {}"),
    _Contest("surplus_used_percent", "%", "The fleet uses {} of the surplus", more_is_better=True),
    _Contest("peak_residual_with_fleet_gw", " GW", "The residual load peaks at {}"),
    _Contest(
        "max_transformer_utilisation",
        "%",
        "The most loaded transformer reaches {} of its rating",
        factor=100,
    ),
)
_LOCAL_CONTESTS = (
    _Contest("min_voltage_pu", " pu", "The lowest voltage is {}", more_is_better=True, digits=3),
    _Contest("max_voltage_pu", " pu", "The highest voltage is {}", digits=3),
    _Contest(
        "max_line_utilisation", "%", "The most loaded line carries {} of its rating", factor=100
    ),
    _Contest("households.cost_eur.total", " EUR", "A household pays {}"),
)


def contests(results: Mapping[str, Result]) -> list[str]:
    """For each main figure, the best and the worst of the runs that have a fleet."""
    sentences, is_local = [], are_price_takers(results)
    has_streets = any(len(run.streets) for run in results.values())
    figures = {n: flat_figures(r.summary) for n, r in results.items() if is_local or has_fleet(r)}
    country = () if is_local else _CONTESTS
    held = (*_LOCAL_CONTESTS, *country) if has_streets else (*country, *_LOCAL_CONTESTS)
    for key, unit, sentence, factor, more_is_better, digits in held:
        values = {
            name: factor * own[key] for name, own in figures.items() if own.get(key) is not None
        }
        if not values or not all(key in own for own in figures.values()):  # Of two releases.
            continue
        ranked = sorted(values.values(), reverse=more_is_better)
        best, worst = number(ranked[0], digits), number(ranked[-1], digits)
        winners, losers = (
            [name for name, value in values.items() if number(value, digits) == shown]
            for shown in (best, worst)
        )
        where = "in every run" if len(winners) == len(results) else _in(winners)
        against = f", against {worst}{unit} {_in(losers)}" * (best != worst)
        sentences.append(f"{sentence.format(best + unit)} {where}{against}.")
    return sentences


def _in(names: list[str]) -> str:
    """Runs that tie in the digits shown are all named, lest one of them seem to win."""
    return "in " + listed([f"“{name}”" for name in names])


class Gain(NamedTuple):
    """A run's share in percent of what the optimum achieves. None where that is nothing."""

    run: str
    optimum: str
    uncontrolled: str | None
    squares_percent: float | None  # Of the fall from the uncontrolled run, as is the next.
    surplus_percent: float | None
    used_percent: float | None
    cost_percent: float | None = None  # Of the fall. A cost optimum gives only this share.


def gains(results: Mapping[str, Result]) -> list[Gain]:
    """One for each run and objective that has an optimum of the same system and fleet beside it."""
    found = []
    for name, result in results.items():
        peers = {key: other for key, other in results.items() if _same_problem(result, other)}
        start, v2g = _uncontrolled(peers), result.scenario.control.v2g
        optima = [key for key, other in peers.items() if is_optimum(other)]
        optima.sort(key=lambda key: peers[key].scenario.control.v2g != v2g)
        for by_cost in () if is_optimum(result) else (False, True):
            for optimum in [key for key in optima if _is_by_cost(peers[key]) == by_cost][:1]:
                shares = _shares(None if start is None else peers[start], result, peers[optimum])
                if any(share is not None for share in shares) or not by_cost:
                    found.append(Gain(name, optimum, start, *shares))
    return found


def _is_by_cost(optimum: Result) -> bool:
    return optimum.summary.get("objective") == "cost"


def _shares(start: Result | None, run: Result, best: Result) -> tuple[float | None, ...]:
    def fall(figure: Callable[[Result], float]) -> float | None:
        return None if start is None else _share(*map(figure, (start, run, best)))

    if _is_by_cost(best):
        alike = start and all(_same_costs(each, best) for each in (start, run))
        return None, None, None, fall(lambda each: each.summary[_COST]["total"]) if alike else None
    left = (each.summary["surplus_with_fleet_twh"] for each in (run, best))
    used = _share(run.summary["surplus_twh"], *left)
    squares = fall(lambda each: squares_gw2(each.hourly))
    return squares, fall(lambda each: each.summary["surplus_with_fleet_twh"]), used


def _same_costs(run: Result, best: Result) -> bool:
    """Whether the same dispatch would cost the same. What pools expect does not matter."""
    a, b = (each.scenario.market.model_dump(exclude={"forecast"}) for each in (run, best))
    return _COST in run.summary and a == b


def _same_problem(one: Result, other: Result) -> bool:
    a, b = one.scenario, other.scenario
    vehicles = [(represented(s.fleet), s.fleet.types, s.driving) for s in (a, b)]
    empty = [not s.fleet.vehicles for s in (a, b)]
    return same_system(one, other) and vehicles[0] == vehicles[1] and not any(empty)


def _uncontrolled(results: Mapping[str, Result]) -> str | None:
    for strategy in _UNCONTROLLED:
        for name, result in results.items():
            control = result.scenario.control
            followed = control.strategy if control.participation else "every-trip"
            if not is_optimum(result) and followed == strategy:
                return name
    return None


def _share(start: float, reached: float, best: float) -> float | None:
    possible = start - best
    return 100 * (start - reached) / possible if possible > 1e-12 * abs(start) else None


def gain_sentences(found: list[Gain]) -> Iterator[str]:
    for gain in found:
        if gain.run == gain.uncontrolled:
            continue
        falls = [
            f"{share:z.0f}% of the possible fall in {what}"
            for share, what in (
                (gain.squares_percent, "the sum of squared residual load"),
                (gain.surplus_percent, "the surplus"),
                (gain.cost_percent, "the system cost"),
            )
            if share is not None
        ]
        if falls:
            yield (
                f"On the way from “{gain.uncontrolled}” to the optimum, “{gain.run}” takes "
                f"{', and '.join(falls)}."
            )
        if gain.used_percent is not None:
            yield f"“{gain.run}” uses {gain.used_percent:z.0f}% as much surplus as the optimum."


def unequal_energy(results: Mapping[str, Result]) -> Iterator[str]:
    """Less energy lowers the residual load with no better timing, so a share can mislead."""
    for gain in gains(results):
        own, best = (results[name].summary["fleet_twh"] for name in (gain.run, gain.optimum))
        if _is_by_cost(results[gain.optimum]):  # The cost counts what a run leaves out.
            continue
        if best > 0 and abs(own / best - 1) > _SAME_ENERGY:
            yield (
                f"“{gain.run}” takes {abs(own / best - 1):.0%} {'less' if own < best else 'more'} "
                "energy from the grid than the optimum, so the shares of the optimum's gain "
                "measure more than timing."
            )


def gain_table(found: list[Gain]) -> pd.DataFrame:
    rows = [
        [gain.run, gain.optimum, gain.uncontrolled or "n/a", *map(number, gain[3:])]
        for gain in found
    ]
    shares = ["Fall in squared residual load (%)", "Fall in surplus (%)", "Use of surplus (%)"]
    shares.append("Fall in system cost (%)")
    table = pd.DataFrame(rows, columns=["Run", "Optimum", "Uncontrolled", *shares])
    by_cost = [gain.cost_percent is not None for gain in found]
    return table.drop(columns=shares[:3] if all(by_cost) else shares[3:] * (not any(by_cost)))
