"""The report of one run, or of several side by side."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from matplotlib.figure import Figure

from powerace_ev._words import listed
from powerace_ev.report import _changes, _findings, _fleet, _grid, _market, _residual, _svg
from powerace_ev.report._comparison import (
    contests,
    gain_sentences,
    gain_table,
    gains,
    unequal_energy,
)
from powerace_ev.report._headlines import (
    comparison_caption,
    difference_sentences,
    headlines,
    names_and_length,
)
from powerace_ev.report._network_page import street_pictures
from powerace_ev.report._numbers import number
from powerace_ev.report._page import Chart, Picture, Section, Table, page
from powerace_ev.report._run_tables import (
    bill_table,
    differing_settings,
    figure_table,
    transformer_table,
)
from powerace_ev.report._runs import (
    Runs,
    are_price_takers,
    has_fleet,
    has_roofs,
    is_optimum,
    is_synthetic,
    named,
    one_system,
    stretch,
)
from powerace_ev.report._street_findings import house_tables, kinds_table, street_table
from powerace_ev.report._year_chart import year_chart
from powerace_ev.results._first_release import warnings_and_notes
from powerace_ev.results._result import Result
from powerace_ev.results._street_text import home_devices, shown_notes, verdict

_RESIDUAL, _CHARGING, _GRID, _MARKET = "Residual load", "Charging", "Transformers", "Market"
_STREETS, _HOUSES = "Streets", "Households"
_INTRODUCTIONS = {
    _STREETS: "A power flow gives each street's voltages and currents in every quarter-hour.",
    _HOUSES: "Each household has one meter, for its roof, battery, heat pump and cars too.",
    _RESIDUAL: "Residual load is demand and net export less renewables. Below zero is surplus.",
    _CHARGING: "Power is at the grid side, for all the vehicles that the fleet represents.",
    _GRID: "Each group of households and vehicles shares one transformer. 100% is its rating.",
    _MARKET: "Each hour, the cheapest bids meet the demand that renewables leave.",
}
# A page opens with the first few of these pictures that it has.
_LEADING = (
    "worst_day",
    *(f"worst_day_{run}" for run in range(1, 5)),
    "network_map",
    "fleet_load",
    "fleet_changes",
    "mean_day",
    "transformer_load",
    "transformer_peaks",
)
_MOST_LEADING = 4
_WORDS = {
    "fleet_changes": (
        "What the fleet changes",
        "Against the same system with no fleet. Plants are scarce on the left, and renewables are "
        "plentiful on the right. Each step is the mean of a twentieth of the hours.",
    ),
    "fleet_load": ("Fleet load against residual load", "The days around the lowest residual load."),
    "mean_day": ("The fleet's mean day", "Shading, if any, holds the middle 80% of the days."),
    "duration_curves": ("Duration curves", "Each curve is sorted by itself."),
    "surplus_hours": ("The lowest hours, enlarged", "The area below zero is the surplus."),
    "ramps": ("Sorted ramps", "The flatter the curve, the less the plants have to follow."),
    "charging_map": ("Charging by day and hour", "Each column is one day."),
    "pool_demand": (
        "Demand by pool",
        "The first, middle and last pool to plan, around the fleet's highest load. Pools that see "
        "the same price pile into the same hours.",
    ),
    "pool_stack": ("All pools together", "Stacked in the order in which they plan."),
    "transformer_load": (
        "Utilisation and grid fee",
        "The most loaded of the groups kept in detail, around its peak.",
    ),
    "grid_fee": (
        "Grid fee against utilisation",
        "Each dot is a quarter-hour. Below 0%, power flows back into the grid.",
    ),
    "transformer_peaks": ("Every transformer's peak", "The highest quarter-hour of each."),
    "merit_order": (
        "Merit order, clearing prices and forecast",
        "The coloured blocks are the plants' bids. Below: how often each load occurs.",
    ),
    "merit_order_shift": (
        "Shift by wind and sun",
        "The bids with no wind and sun, with their mean output and with their highest. Other "
        "renewables are at their mean.",
    ),
}


class Drawn(NamedTuple):
    section: str
    name: str  # Of its file, without the ending.
    picture: Picture


def run_page(results: Mapping[str, Result]) -> str:
    """The HTML of the report on these runs, by name."""
    return page_of(results, pictures(results))


def warm_up() -> None:
    """In a process that is to draw one page: load what that needs."""
    page("")
    _svg.get_help()
    _svg.warm_up()


def page_of(results: Mapping[str, Result], drawn: list[Drawn]) -> str:
    results, runs = named(results), _as_drawn(results)
    first = next(iter(results.values()))
    # With several runs, a picture of just one has its number in its name.
    leading = [each for name in _LEADING for each in drawn if each.name == name][:_MOST_LEADING]
    lead: list[Picture | Table] = [each.picture for each in leading]
    key_figures, rankings = [], []
    if isinstance(runs, Result):
        title, subtitle = next(iter(results)), _findings.description(first)
        findings, key_figures = list(_findings.findings(first)), _findings.key_figures(first)
    else:
        title, subtitle = f"{len(results)} runs compared", names_and_length(results)
        verdicts = [f"“{n}”: {verdict(r.streets)}" for n, r in results.items() if len(r.streets)]
        findings = [*difference_sentences(results), *verdicts, *gain_sentences(gains(results))]
        caption, rankings = comparison_caption(results), contests(results)
        lead.insert(0, Table(headlines(results), "Differences from the baseline", caption))
    rest = [each for each in drawn if each.name not in {led.name for led in leading}]
    blocks: dict[str, list[Picture | Table]] = {
        section: [each.picture for each in rest if each.section == section]
        for section in _INTRODUCTIONS
    }
    is_local, has_streets = are_price_takers(results), any(len(r.streets) for r in results.values())
    if has_streets:
        blocks[_STREETS].insert(
            0, street_table(results) if len(results) > 1 else kinds_table(first)
        )
    blocks[_HOUSES] += house_tables(results)
    if isinstance(runs, Result) and not (is_local and len(runs.transformers) == 1):
        busiest = transformer_table(runs)
        clock = f"Times are those of {runs.scenario.series.timezone}."
        blocks[_GRID].append(Table(busiest, "The most loaded", clock, digits=1, narrow=True))
    sections = [
        Section(title, blocks[name], text, folded=name not in (_STREETS, _HOUSES))
        for name, title, text in _headings(results)
    ]
    if not (is_local or has_streets):  # Then the country comes first.
        sections.append(sections.pop(1))
    topic = "Houses and streets" if is_local else "Electric vehicles in the power system"
    hint = "Drag to zoom, and double-click to go back. Click a name to show or hide its lines."
    return page(
        f"{topic}: {title}",
        subtitle=subtitle,
        warnings=_of_runs({name: _said(run)[0] for name, run in results.items()}),
        findings=findings,
        key_figures=key_figures,
        lead=lead,
        notes=_notes(results),
        sections=[
            *(section for section in sections if section.blocks),
            *([Section("Best and worst", [], " ".join(rankings), folded=True)] if rankings else ()),
            Section("Every hour", [Chart(year_chart(runs), "", hint)]),
            Section("Numbers", list(_tables(named(runs)))),
        ],
    )


def _headings(results: Mapping[str, Result]) -> Iterator[tuple[str, str, str]]:
    """Each section's name, title and text. With devices in houses, load is more than charging."""
    kinds = dict.fromkeys(kind for run in results.values() for kind in home_devices(run.summary))
    for name, text in _INTRODUCTIONS.items():
        if name == _CHARGING and kinds:
            who = listed(["vehicles", *kinds])
            yield name, "The fleet's load", f"Power is at the grid side, for {who} together."
        elif name == _GRID and any("households" in run.summary for run in results.values()):
            more = " Without the fleet, households keep their roofs, and feed-in counts as load."
            more *= any(map(has_roofs, results.values()))
            if any(len(run.streets) for run in results.values()):
                more += " These figures are sums of kW, and leave out losses and reactive power."
            yield name, name, text + more
        else:
            yield name, name, text


def _as_drawn(results: Mapping[str, Result]) -> Runs:
    """A single run needs no name in a legend."""
    return next(iter(results.values())) if len(results) == 1 else named(results)


def pictures(results: Mapping[str, Result]) -> list[Drawn]:
    """Every figure that these runs have the data for. Those of one run each share their scale."""
    runs, drawn = _as_drawn(results), []

    is_local, words = are_price_takers(results), dict(_WORDS)
    if any(home_devices(result.summary) for result in results.values()):
        words["charging_map"] = "Load by day and hour", words["charging_map"][1]

    def keep(section: str, name: str, picture: Picture, run: str) -> None:
        if run and len(results) > 1:
            picture = dataclasses.replace(picture, title=f"{picture.title}: {run}")
            name = f"{name}_{list(results).index(run) + 1}"
        drawn.append(Drawn(section, name, picture))

    def add(section: str, function: Callable[..., Figure], figure: Figure, run: str = "") -> None:
        keep(section, function.__name__, Picture(figure, *words[function.__name__]), run)

    def each(
        section: str, function: Callable[..., Figure], chosen: Mapping[str, Result], **more: object
    ) -> list[Figure]:
        figures = [function(result, **more) for result in chosen.values()]
        for run, figure in zip(chosen, figures, strict=True):
            add(section, function, figure, run)
        return figures

    streets = {run: street_pictures(own) for run, own in results.items() if len(own.streets)}
    for name in next(iter(streets.values()), ()):
        for run, shown in streets.items():
            keep(_STREETS, name, shown[name], run)
        if name != "network_map":
            _share_y([shown[name].figure for shown in streets.values()])

    if not is_local:
        first, *others = (result.hourly.index for result in results.values())
        if all(first.equals(hours) for hours in others):
            add(_RESIDUAL, _residual.fleet_load, _residual.fleet_load(runs))
        else:
            _share_y(each(_RESIDUAL, _residual.fleet_load, results))
        if any(map(has_fleet, results.values())):
            add(_RESIDUAL, _changes.fleet_changes, _changes.fleet_changes(runs))
        for together in (_residual.duration_curves, _residual.surplus_hours, _residual.ramps):
            add(_RESIDUAL, together, together(runs))

    if fleets := {name: run for name, run in results.items() if has_fleet(run)}:
        loads = [result.hourly["fleet_gw"] for result in fleets.values()]
        for figure in each(_CHARGING, _fleet.charging_map, fleets):
            _fleet.scale_map(figure, min(gw.min() for gw in loads), max(gw.max() for gw in loads))
        for by_pool in () if is_local else (_fleet.pool_demand, _fleet.pool_stack):
            _share_y(each(_CHARGING, by_pool, fleets, start=_busiest_days(fleets)))
        add(_CHARGING, _fleet.mean_day, _fleet.mean_day(runs))

    detailed = {name: result for name, result in results.items() if not result.groups.empty}
    _share_y(each(_GRID, _grid.transformer_load, detailed))
    if not is_local or any(len(result.transformers) > 1 for result in results.values()):
        add(_GRID, _grid.transformer_peaks, _grid.transformer_peaks(runs))
    if is_local:
        return drawn
    each(_GRID, _grid.grid_fee, _unlike(detailed, lambda result: result.scenario.grid))

    _share_y(each(_MARKET, _market.merit_order, results))
    systems = _unlike(results, lambda result: (result.scenario.series, result.scenario.market))
    each(_MARKET, _market.merit_order_shift, systems)
    return drawn


def _unlike(results: Mapping[str, Result], what: Callable[[Result], object]) -> dict[str, Result]:
    """The first of each lot of runs that agree in `what`."""
    kept: dict[str, Result] = {}
    for name, result in results.items():
        if what(result) not in map(what, kept.values()):
            kept[name] = result
    return kept


def _busiest_days(results: Mapping[str, Result]) -> str | None:
    """Where the days of the highest load of any run start, if all can show the same days."""
    zones = {result.scenario.series.timezone for result in results.values()}
    if len(zones) != 1 or not one_system(results):
        return None
    busiest = max(results.values(), key=lambda result: result.hourly["fleet_gw"].max())
    return str(stretch(busiest, None, 2, busiest.hourly["fleet_gw"].idxmax())[0].date())


def _share_y(figures: list[Figure]) -> None:
    for alike in zip(*(figure.axes for figure in figures), strict=True):
        lows, highs = zip(*(axes.get_ylim() for axes in alike), strict=True)
        for axes in alike:
            axes.set_ylim(min(lows), max(highs))


def _said(result: Result) -> tuple[list[str], list[str]]:
    """Its warnings, and its other notes."""
    warnings, notes = warnings_and_notes(result.scenario, result.summary)
    notes = shown_notes(result.scenario, result.summary, notes)
    if is_synthetic(result) and not any("synthetic" in note.lower() for note in notes):
        notes.insert(0, "The weather is synthetic, not that of a real year.")
    if (gap := result.summary.get("gap_percent")) is not None:
        notes.append(f"The optimum's duality gap is {number(gap, 2)}% of its gain.")
    return warnings, notes


def _of_runs(notes_by_name: Mapping[str, list[str]]) -> Iterator[str]:
    """Each note once, with the runs that have it unless all do."""
    names_by_note: dict[str, list[str]] = {}
    for name, notes in notes_by_name.items():
        for note in notes:
            names_by_note.setdefault(note, []).append(name)
    for note, names in names_by_note.items():
        yield note if len(names) == len(notes_by_name) else f"{', '.join(names)}: {note}"


def _notes(results: Mapping[str, Result]) -> Iterator[str]:
    yield from _of_runs({name: _said(run)[1] for name, run in results.items()})
    if not one_system(results):
        yield "These runs differ in their hours, load or renewables, not only in their fleets."
    yield from unequal_energy(results)
    optima = sum(map(is_optimum, results.values()))
    if optima and len({gain.run for gain in gains(results)}) < len(results) - optima:
        yield (
            "Only runs with the optimum's residual load and vehicles are measured against it. The "
            "system cost also needs the same market, and an uncontrolled run."
        )


def _tables(results: Mapping[str, Result]) -> Iterator[Table]:
    yield Table(figure_table(results), "Main figures")
    if len((bills := bill_table(results)).columns) > 1:
        yield Table(
            bills,
            "Whole cost of a driver",
            "It counts the bill, fuel, charging on the road and the change in the battery. "
            "Percentiles are those of the groups kept in detail.",
        )
    if found := gains(results):
        yield Table(
            gain_table(found),
            "Share of the optimum's gain",
            "The falls count from the uncontrolled run; the use of surplus from no fleet. "
            "A share can pass 100%: no optimum minimises the surplus, and "
            "a run may take less energy, or have freedoms that the optimum lacks.",
        )
    if len(settings := differing_settings(results)):
        yield Table(settings, "Settings that differ")
