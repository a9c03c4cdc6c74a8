"""Hosting capacity: how many cars, heat pumps or roofs a street takes."""

import functools
import statistics
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready, stamp
from powerace_ev._jit import announcing_compilation
from powerace_ev._runtime._progress import tell, track
from powerace_ev._words import counted, listed
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.engine._engine import Engine
from powerace_ev.network._tables import BAND_PU
from powerace_ev.scenario._fleet import fleet_scale
from powerace_ev.scenario._houses import has_streets, highest_share, is_scaled_by_trials
from powerace_ev.scenario._layout import entries_of
from powerace_ev.scenario._load import ScenarioLike, load_scenario
from powerace_ev.scenario._notes import notes_on
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.strategies._list import STRATEGIES
from powerace_ev.studies._hosting_result import NOUNS, Hosting, answer
from powerace_ev.studies._hosting_search import first_failing, median_of
from powerace_ev.studies._hosting_trials import Trial, Trials

_MOST_PLACEMENTS = 1000
_CARS_A_HOUSEHOLD = 2
_LOOK_BACK = 2


def hosting(
    scenario: ScenarioLike = "street-rural",
    overrides: Mapping[str, Any] | None = None,
    *,
    device: Literal["cars", "heat-pumps", "roofs"] = "cars",
    placements: int = 9,
    progress: bool = True,
) -> Hosting:
    """Find how many cars, heat pumps or solar roofs a street takes before it passes a limit.

    The limits are the voltage drop and rise in `grid.limits`, and the ratings of lines and
    transformer. One quarter-hour beyond a limit is a failure. The control and the other devices
    stay as the scenario has them. The street takes the market's price, and does not move it.

    The answer depends on which houses get a device, and on who drives when. A *placement* is one
    random draw of these, from one seed. Each placement gets its own search, and the answer is the
    median of their counts. The search tries at most two cars, one heat pump or one roof for each
    household.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`. It must have
            exactly one group, with a street, and no agents of your own.
        overrides: Dotted keys of the scenario and their new values, such as `{"days": 7}`. None
            changes nothing.
        device: What to count: `"cars"`, `"heat-pumps"` or `"roofs"`.
        placements: The number of placements, from 1 to 1,000. Their seeds count up from the
            scenario's `seed`. With 6 or more, the median gets a 95 % confidence interval.
        progress: Whether to show notices and progress bars on standard error.

    Returns:
        The answer, and the count of each placement.

    Example:
        One day is quick, but gives too high a count. Use a whole year for a study.

        ```python
        import powerace_ev as pe

        found = pe.hosting("street-rural", {"days": 1}, placements=1)
        print(found.summary["answer"])
        ```
    """
    settings = load_scenario(scenario, overrides)
    _check(settings, device, placements)
    say = tell if progress else lambda _: None
    with announcing_compilation(say):
        if is_scaled_by_trials(settings):
            say("Finding the revenue-neutral fee first, by up to 7 runs.")
        engine = internals(Model(settings, {"fleet.represents": "auto"}, threads=1)).engine
        households = int(engine.layout.groups["households"][0])
        top = households * (_CARS_A_HOUSEHOLD if device == "cars" else 1)
        trials = Trials(settings, device, households, engine.groups.fee_scale)
        look_back, rows = _LOOK_BACK * _may_relieve(settings, device), list[dict[str, Any]]()
        seeds = range(settings.seed, settings.seed + placements)
        for seed in track(seeds, "Searching placements", enabled=progress):
            rows.append(_search(trials, seed, top, [row["count"] for row in rows], look_back))

    table = pd.DataFrame(rows).astype({"first_failing": "Int64", "passes_again_at": "Int64"})
    others = {name: count for name, count in _devices(engine).items() if name != device}
    fullest = load_scenario(settings, trials.keys(top))
    summary = {
        **stamp("hosting"),
        "answer": "",
        "device": device,
        "street": engine.layout.groups["street"][0],
        "households": households,
        "control": _control(fullest),
        "others": others,
        "most_tried": top,
        **_figures(table),
        "days": engine.calendar.days,
        "synthetic_weather": engine.series.synthetic,
        "grid_fee_scale": engine.groups.fee_scale,
        "notes": [*_on_the_search(settings, engine, device, table), *_on_the_model(fullest)],
    }
    return Hosting(settings, json_ready(summary | {"answer": answer(summary)}), table)


def _check(settings: Scenario, device: str, placements: int) -> None:
    if device not in NOUNS:
        raise InputError(f"The device should be cars, heat-pumps or roofs, not {device!r}.")
    if not (isinstance(placements, int | np.integer) and 1 <= placements <= _MOST_PLACEMENTS):
        raise InputError(f"Give from 1 to {_MOST_PLACEMENTS:,} placements, not {placements!r}.")
    if settings.agents:
        raise InputError("Hosting runs only the built-in devices and strategies. Set agents=[].")
    mend = (
        "Start from the preset street-rural, street-suburban or street-urban. For a network of "
        "your own, also set grid.network_file."
    )
    if not has_streets(settings):
        raise InputError(f"Hosting needs a street, and this scenario has none. {mend}")
    if (groups := sum(entry.group.count for entry in entries_of(settings)[1])) > 1:
        raise InputError(
            f"Hosting takes one street at a time, and this scenario has {groups:,} groups. Leave "
            f"one group in fleet.pools, with a street and count = 1. Or s{mend[1:]}"
        )


def _may_relieve(settings: Scenario, device: str) -> bool:
    """Whether one more device may feed in or move the others' load, and not just add its own."""
    grid = settings.grid
    answers_load = grid.fee in ("quadratic", "capacity") or grid.dimming_threshold != "off"
    return device != "cars" or settings.control.v2g or answers_load


def _search(
    trials: Trials, seed: int, top: int, earlier: list[int], look_back: int
) -> dict[str, Any]:
    """One placement's row. The `earlier` counts tell where to start."""
    run = functools.cache(functools.partial(trials.run, seed))
    guess = statistics.median_low(earlier) if earlier else top // 8
    stride = round(np.std(earlier)) if len(earlier) > 2 else guess // 3
    failing, again = first_failing(
        lambda count: not run(count).limit, top, guess, max(stride, 1), look_back
    )
    # The earliest violation need not be the worst.
    worst = trials.run(seed, failing, to_the_end=True) if failing <= top else Trial("")
    return {
        "seed": seed,
        "count": max(failing - 1, 0),
        "first_failing": failing if failing <= top else None,
        "binding_limit": worst.limit,
        "limit_share": worst.share,
        "hours_beyond_limits": worst.hours_beyond,
        "passes_again_at": again,
        "unmet_heat_kwh": run(failing - 1).unmet_heat_kwh if failing else np.nan,
    }


def _figures(table: pd.DataFrame) -> dict[str, Any]:
    median = median_of(table["count"].tolist())
    limits = table["binding_limit"][table["binding_limit"] != ""].value_counts()
    return {
        "placements": len(table),
        "median": median.value,
        "interval": median.interval,
        "interval_confidence": median.confidence,
        "lowest": table["count"].min(),
        "highest": table["count"].max(),
        "binding_limit": next(iter(limits.index), None),
        "binding_limits": limits.to_dict(),
        "placements_failing_without": (table["first_failing"] == 0).sum(),
        "placements_taking_all": table["first_failing"].isna().sum(),
        "placements_passing_again": table["passes_again_at"].notna().sum(),
    }


def _devices(engine: Engine) -> dict[str, int]:
    assert engine.groups.houses
    where = engine.groups.houses.placement
    return {
        "cars": len(where.vehicles.houses),
        "heat-pumps": len(where.heat_pumps.houses),
        "roofs": int(np.count_nonzero(where.roof_kwp)),
        "batteries": len(where.batteries.houses),
    }


def _control(fullest: Scenario) -> str:
    control, grid, households = fullest.control, fullest.grid, fullest.households
    v2g = control.v2g and STRATEGIES[control.strategy].feeds_back
    parts = {
        f"the strategy {control.strategy}{' with V2G' * v2g}": fullest.fleet.vehicles,
        f"heat pumps on {households.heat_pump.control}": highest_share(fullest, "heat_pump_share"),
        f"batteries on {households.battery.control}": highest_share(fullest, "battery_share"),
        f"{100 * control.participation:g}% taking part": control.participation < 1,
        "a flat tariff": fullest.tariff.kind == "flat",
        "no grid fee" if grid.fee == "none" else f"a {grid.fee} grid fee": True,
    }
    if grid.dimming_threshold != "off":
        parts[f"dimming above {100 * grid.dimming_threshold:g}% load"] = True
    return listed([words for words, applies in parts.items() if applies])


def _on_the_search(
    settings: Scenario, engine: Engine, device: str, table: pd.DataFrame
) -> Iterator[str]:
    if (days := engine.calendar.days) < 365:
        yield (
            f"The run covers only {counted(days, 'day')}. A whole year has colder and sunnier "
            "days and rarer peaks, so the street is likely to take fewer."
        )
    yield from engine.series.notes
    yield from engine.streets.notes()
    (record,) = engine.streets.records.values()
    lowest, highest = np.round(record.allowed_pu(), 3)
    if lowest < BAND_PU[0] or highest > BAND_PU[1]:
        yield (
            f"The limits count from no load, and here allow {lowest:.3f} to {highest:.3f} pu. "
            "Customers need accept only 0.9 to 1.1, so the street may take fewer. Check "
            "[grid.limits], the source's voltage and the transformer's tap."
        )
    if cold := int((table["unmet_heat_kwh"] > 0).sum()):
        yield (
            f"In {cold:,} of {counted(len(table), 'placement')}, heat pumps fail to deliver some "
            f"heat at the count that the street takes: up to {table['unmet_heat_kwh'].max():,.1f} "
            "kWh in all. So it keeps its limits at a loss of comfort."
        )
    if fleet_scale(settings.fleet) != 1:
        yield (
            "fleet.represents is not used. The street stands for itself alone, so the prices are "
            "those of a country without the fleet. To count its load, raise series.load_twh."
        )
    if is_scaled_by_trials(settings):
        yield (
            f"The grid fee is scaled by {engine.groups.fee_scale:.3f}, which is revenue-neutral "
            "with the scenario's own devices and seed. That factor holds at every count."
        )
    if device == "roofs" and (batteries := _devices(engine)["batteries"]):
        yield f"The first roofs get the street's batteries. Those beyond {batteries:,} have none."


def _on_the_model(fullest: Scenario) -> Iterator[str]:
    limits, at_home = fullest.grid.limits, fullest.control.places.home.probability
    yield (
        f"One quarter-hour beyond a limit is a failure. The limits are a voltage drop of "
        f"{limits.voltage_drop_percent:g}% and a rise of {limits.voltage_rise_percent:g}% from no "
        "load, and the ratings of lines and transformer. The flow is balanced three-phase."
    )
    yield "The interval covers placements and trips. It covers neither weather nor assumptions."
    if fullest.fleet.vehicles and at_home < 1:
        yield f"The cars include those without a charger at home, {1 - at_home:.0%} on average."
    heeded = ("No effect", "Every house has", "Roofs follow", "Dimming watches", "All of a car's")
    yield from (note for note in notes_on(fullest) if note.startswith(heeded))
