"""What `hosting` finds, and its account in words. Plain ASCII, so that any console shows it."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from powerace_ev._files._output import Files, write_results
from powerace_ev._words import counted, listed
from powerace_ev.results._street_text import LIMIT_WORDS
from powerace_ev.scenario._document import scenario_toml
from powerace_ev.scenario._scenario import Scenario

FILES = ("placements.csv", "scenario.toml")
NO_SOLUTION = "no_convergence"
CAUSES = LIMIT_WORDS | {NO_SOLUTION: "a power flow that does not converge"}
NOUNS = {"cars": "car", "heat-pumps": "heat pump", "roofs": "solar roof"}
_NONE_OF = {
    "cars": "fleet.vehicles=0",
    "heat-pumps": "households.heat_pump_share=0",
    "roofs": "households.pv_share=0",
    "batteries": "households.battery_share=0",
}


@dataclass(frozen=True, repr=False, eq=False)
class Hosting:
    """What `hosting` found. Printing it gives the answer in words.

    Attributes:
        scenario: The scenario that the search started from.
        summary: The `answer` as a sentence, its figures, and `notes`. The `median`, `lowest` and
            `highest` count are those of the placements. `interval` is the 95 % confidence interval
            of the median, or None with fewer than 6 placements. `binding_limit` is the limit by
            which most placements fail. A count that equals `most_tried` is only a lower bound.
        placements: A row for each placement, with its `seed` and the `count` of devices that the
            street takes. `first_failing` is the first count that fails, if any does. The whole run
            at that count gives `binding_limit`, `limit_share` and `hours_beyond_limits`. A share of
            1 is the limit. `passes_again_at` is a higher count that was seen to pass, if any.
            `unmet_heat_kwh` is the heat that heat pumps did not deliver at `count`.
    """

    scenario: Scenario
    summary: dict[str, Any]
    placements: pd.DataFrame

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write `summary.json`, `placements.csv` and `scenario.toml`.

        Args:
            folder: The folder to write to. It is made if it does not exist.
            overwrite: Whether to replace earlier results in the folder. Other files there always
                stay.
        """
        write_results(Path(folder), self.summary, hosting_files(self), overwrite=overwrite)

    def __repr__(self) -> str:
        notes = (f"Note: {note}" for note in self.summary["notes"])
        account = textwrap.fill(" ".join(details(self.summary)), 100, break_on_hyphens=False)
        return "\n".join([self.summary["answer"], "", account, "", *notes])


def hosting_files(found: Hosting) -> Files:
    scenario = scenario_toml(found.scenario, "The scenario that the command hosting started from.")
    return dict(zip(FILES, (found.placements, scenario), strict=True))


def count_words(summary: dict[str, Any], count: int) -> str:
    """Nothing is known above the most that was tried. There is no second roof or heat pump."""
    if count < summary["most_tried"]:
        return f"{count:,}"
    return f"at least {count:,}" if summary["device"] == "cars" else f"all {count:,}"


def answer(s: dict[str, Any]) -> str:
    noun, placements = NOUNS[s["device"]], counted(s["placements"], "placement")
    street = "the file's street" if s["street"] == "file" else f"the {s['street']} street"
    others = [
        counted(count, NOUNS[name]) if name in NOUNS else counted(count, "battery", name)
        for name, count in s["others"].items()
        if count
    ]
    beside = f"beside its {listed(others)}" if others else "with no other devices"
    start = f"With {s['control']}, {street}, {beside},"
    limit, often = CAUSES.get(s["binding_limit"]), "most often " * (len(s["binding_limits"]) > 1)
    if s["placements_failing_without"] == s["placements"]:
        by = f"{often}by"
        return f"{start} takes no {noun}s: it fails without any in all placements, {by} {limit}."
    spread = f"median of {placements}"
    if s["interval"]:
        low, high = (count_words(s, count) for count in s["interval"])
        spread += f"; 95% confidence interval {low}" + f" to {high}" * (low != high)
    takes = f"{count_words(s, s['median'])} {noun}{'s' * (s['median'] != 1)}"
    end = f"what binds first is {often}{limit}" if limit else "no limit binds"
    if limit and s["median"] == s["most_tried"]:
        end = f"in the placements that take fewer, {end}"
    return f"{start} takes {takes} ({spread}), and {end}."


def details(s: dict[str, Any]) -> Iterator[str]:
    noun, size = NOUNS[s["device"]], s["placements"]
    yield f"The street has {counted(s['households'], 'household')}."
    if s["lowest"] < s["highest"]:
        yield (
            f"The worst placement takes {s['lowest']:,}, and the best "
            f"{count_words(s, s['highest'])}. The chance that another placement is worse than all "
            f"of these is at most 1 in {size + 1:,}."
        )
    if not s["interval"]:
        yield "A confidence interval needs at least 6 placements."
    if len(s["binding_limits"]) > 1:
        parts = [f"{CAUSES[limit]} in {n:,}" for limit, n in s["binding_limits"].items()]
        yield f"Of {counted(size, 'placement')}, the first failure comes from {listed(parts)}."
    elif s["binding_limit"]:
        yield "No placement fails first by another limit."
    if failing := s["placements_failing_without"]:
        keys = [key for name, key in _NONE_OF.items() if s["others"].get(name)]
        yield (
            f"In {failing:,} of {size:,}, the street fails without any {noun}, which counts as 0."
            + f" To leave other devices out, set {' or '.join(keys)}." * bool(keys)
        )
    if full := s["placements_taking_all"]:
        each = "two cars" if s["device"] == "cars" else f"a {noun}"
        yield f"In {full:,} of {size:,}, it takes {each} for each household. No more are tried."
    if again := s["placements_passing_again"]:
        yield (
            f"In {again:,} of {size:,}, it keeps its limits again at a higher count. The answer "
            "stops before the first failure that was found."
        )
