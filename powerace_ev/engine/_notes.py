"""Notes that depend on the vehicles and devices that a run turned out to have."""

from collections.abc import Iterator

import numpy as np

from powerace_ev.devices._list import KINDS
from powerace_ev.engine._engine import Engine
from powerace_ev.grid._fees import V2G_UTILISATION
from powerace_ev.scenario._houses import highest_share
from powerace_ev.scenario._layout import SHARES
from powerace_ev.scenario._notes import notes_on
from powerace_ev.strategies._rule import RuleStrategy


def scenario_notes(engine: Engine) -> Iterator[str]:
    scenario, strategies = engine.scenario, engine.vehicles.strategies
    counts = np.bincount(engine.vehicles.rows["control"], minlength=len(strategies))
    rules = [(s, n) for s, n in zip(strategies, counts, strict=True) if isinstance(s, RuleStrategy)]
    rules = [(rule, count) for rule, count in rules if count]
    stock = strategies[:1] if counts[0] else []
    in_use = [*stock, *(rule for rule, _ in rules)] if rules else ()
    yield from notes_on(scenario, in_use, has_v2g=engine.vehicles.control.v2g)
    for rule, count in rules:
        yield (
            f"{count:,} of {scenario.fleet.vehicles:,} vehicles follow the rule {rule.name} in "
            f"place of the strategy {scenario.control.strategy}."
        )


def absent_kind_notes(engine: Engine) -> Iterator[str]:
    if houses := engine.groups.houses:
        where = houses.placement
        counts = where.roof_kwp.any(), len(where.batteries.houses), len(where.heat_pumps.houses)
        for key, count in zip(SHARES, counts, strict=True):
            if not count and highest_share(engine.scenario, key):
                yield f"No effect, for it gives less than one simulated device: households.{key}."
    for name in sorted(KINDS.keys() - {kind.name for kind in engine.groups.kinds}):
        if (settings := KINDS[name].settings) and getattr(engine.scenario, name) != settings():
            yield f"No effect, for they give less than one simulated device: the keys of [{name}]."


def v2g_limit_notes(engine: Engine, utilisation: float) -> Iterator[str]:
    has_penalty = engine.vehicles.control.v2g and engine.scenario.grid.fee == "quadratic"
    if has_penalty and utilisation > V2G_UTILISATION:
        yield (
            f"With V2G, the price keeps plans from loading a transformer beyond "
            f"{V2G_UTILISATION:.0%}, as far as they follow it. A run without V2G has no such limit."
        )
