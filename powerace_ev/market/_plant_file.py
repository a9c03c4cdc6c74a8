"""A user's table of plants: in our own columns, or the list of Open Power System Data."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError, suggestion
from powerace_ev._files._text import MEGABYTE
from powerace_ev._settings import checked
from powerace_ev._tables import Table, is_aside, name_key, read_table
from powerace_ev._tables._column import listed
from powerace_ev._tables._units import check_unit_line
from powerace_ev.market._settings import MarketSettings, Plant, table_options

_MOST_PLANTS = 50_000
_TEXT = ("name", "technology", "fuel")
_RANGES = {"efficiency": "efficiency", "markup_eur_per_mwh": "markup"}
_NUMBERS = (
    *(key for key in Plant.model_fields if key not in _TEXT),
    *(f"{stem}_{end}" for stem in _RANGES.values() for end in ("min", "max")),
    "capacity_mw",
)
_DESCRIPTIVE = re.compile(
    r"operator|owner|company|betreiber|city|location|address|region|standort|ort|built|baujahr"
    r"|lat(itude)?|lon(gitude)?"
)
_OPSD_CAPACITY = ("capacity_net_bnetza", "capacity")
_OPSD_TECHNOLOGIES = {
    "nuclear": "nuclear",
    "lignite": "lignite",
    "hard_coal": "hard_coal",
    "natural_gas": "gas_turbine",
    "oil": "oil",
    "waste": "waste",
}


def read_plants(settings: MarketSettings) -> tuple[tuple[Plant, ...], list[str]]:
    """The scenario's plants, and notes on how they were read."""
    if not settings.plant_file:
        return settings.plants, []
    path = Path(settings.plant_file)
    table = read_table(path, table_options(settings), limit_bytes=50 * MEGABYTE)
    if len(table) > _MOST_PLANTS:
        raise InputError(f"{path} has {len(table):,} plants. The limit is {_MOST_PLANTS:,}.")
    defaults = {plant.technology: plant for plant in reversed(settings.plants)}
    if table.find("energy_source", "energy_source_level_2") and table.find(*_OPSD_CAPACITY):
        units, notes = _opsd_units(table, settings, defaults)
    else:
        units, notes = _own_units(table, defaults)
    _spread_markups(units, defaults)

    notes += _inherited(units, defaults)

    plants = []
    for row, unit in zip(units.index, units.to_dict("records"), strict=True):
        given = {str(key): value for key, value in unit.items() if pd.notna(value) and value != ""}
        plants.append(checked(Plant, _completed(given, defaults), table.where(row)))
    return tuple(plants), [f"{path.name}: {note}" for note in notes]


def _inherited(units: pd.DataFrame, defaults: dict[str, Plant]) -> list[str]:
    """What lowers or forces the plants' output although the table does not say so."""
    used = [defaults[name] for name in units["technology"].unique() if name in defaults]
    taken = {
        "availability": [f"{p.technology} {p.availability:g}" for p in used if p.availability < 1],
        "must_run": [f"{p.technology} up to {max(p.must_run):g}" for p in used if any(p.must_run)],
    }
    return [
        f"It has no column {key}, so that of market.plants holds: {', '.join(values)}."
        for key, values in taken.items()
        if values and key not in units
    ]


def _own_units(table: Table, defaults: dict[str, Plant]) -> tuple[pd.DataFrame, list[str]]:
    notes = _unused_columns(table)
    names = table.text("name").str.replace(r"[\s\xa0]+", " ", regex=True)
    technology = _labels(table, "technology", defaults, empty=names)
    fuels = [*(plant.fuel for plant in defaults.values()), *technology]
    units = pd.DataFrame(
        {"name": names, "technology": technology, "fuel": _labels(table, "fuel", fuels, empty="")}
    )
    for key in filter(table.find, _NUMBERS):
        check_unit_line(table, key, "EUR/MWh" if key.startswith("markup") else "")
        units[key] = table.numbers(key)
        if (empty := table.missing(key)).any():
            notes.append(table.rows_note(empty, f"no {key}. The technology's value is taken"))
    for key, stem in _RANGES.items():
        if key in units:
            ends = units.filter([f"{stem}_min", f"{stem}_max"]).notna().any(axis=1)
            both = (ends & units[key].notna()).to_numpy()
            table.refuse(key, both, f"stands beside {stem}_min or {stem}_max. Give one or a range.")
    if "capacity_mw" in units:
        if "capacity_gw" in units:
            raise InputError(
                f"{table.path} has both capacity_gw and capacity_mw. Give them in one column."
            )
        units["capacity_gw"] = units.pop("capacity_mw") / 1000
    return units, [*_without_emissions(units, defaults), *notes]


def _labels(
    table: Table, key: str, known: Iterable[str], empty: "pd.Series[str] | str"
) -> list[str]:
    """One spelling for `Natural gas` and `natural_gas`, or only one would get the fuel's price."""
    cells = pd.Series(empty, range(len(table)))
    if table.find(key):
        cells = cells.where(table.missing(key), table.text(key))
    spellings = {name_key(name): name for name in reversed([*known, *cells])}
    return [spellings[name_key(cell)] for cell in cells]


def _unused_columns(table: Table) -> list[str]:
    """A note on columns that have nothing to do with the market. Any other is refused."""
    known, unused = (*_TEXT, *_NUMBERS), []
    for written in table.names:
        key = name_key(written)
        if key in known or table.missing(written).all():
            continue
        if not (is_aside(key) or _DESCRIPTIVE.fullmatch(key)):
            raise InputError(
                f"{table.at_header}: column {written!r} is unknown. {suggestion(key, known)} "
                "Rename it, with its values in that unit. To keep it as a remark, name it comment."
            )
        unused.append(written)
    return [f"Columns not used: {listed(unused)}."] if unused else []


def _without_emissions(units: pd.DataFrame, defaults: dict[str, Plant]) -> list[str]:
    stated = units["co2_t_per_mwh"].notna() if "co2_t_per_mwh" in units else False
    names = units["technology"][~(units["technology"].isin(list(defaults)) | stated)].unique()
    return [f"{', '.join(names)} has no co2_t_per_mwh, and so emits nothing."] * bool(len(names))


def _opsd_units(
    table: Table, settings: MarketSettings, defaults: dict[str, Plant]
) -> tuple[pd.DataFrame, list[str]]:
    def words(*names: str) -> "pd.Series[str]":
        column = table.find(*names)
        return table.text(column).map(name_key) if column else pd.Series([""] * len(table))

    def numbers(*names: str) -> "pd.Series[float]":
        column = table.find(*names)
        return pd.Series(table.numbers(column) if column else np.full(len(table), np.nan))

    fuel, status = words("energy_source", "energy_source_level_2"), words("status")
    technology = fuel.map(_OPSD_TECHNOLOGIES).fillna("")
    technology[(fuel == "natural_gas") & (words("technology") == "combined_cycle")] = (
        "combined_cycle"
    )
    capacity_gw, running = numbers(*_OPSD_CAPACITY) / 1000, status.isin(["operating", ""])
    if settings.plant_year != "listed":
        year, closed = settings.plant_year, numbers("shutdown")
        running = (running & closed.isna() | (closed >= year)) & ~(numbers("commissioned") > year)
    countries = words("country")
    if (share := countries.value_counts(normalize=True)).iloc[0] < 0.5:
        raise InputError(f"{table.path} lists plants of many countries. Keep the rows of one.")

    left_out = table.left_out()
    left_out.drop(~running, "not in operation")
    left_out.drop(technology == "", "renewable, storage or other fuel")
    left_out.drop(countries != share.index[0], f"outside {str(share.index[0]).upper()}")
    left_out.drop(~(capacity_gw > 0), "no capacity")
    for name in sorted(set(technology) - set(defaults)):
        left_out.drop(technology == name, f"market.plants has no costs for {name}")
    units = pd.DataFrame(
        {
            "name": [f"{table.row_word} {line}" for line in table.lines],
            "technology": technology,
            "capacity_gw": capacity_gw,
            "efficiency": numbers("efficiency_data").fillna(numbers("efficiency_estimate")),
        }
    )[left_out.kept]
    if units.empty:
        raise InputError(f"{table.path} has no plant to use. {' '.join(left_out.sentences())}")
    taken = f"{len(units):,} units with {units['capacity_gw'].sum():.1f} GW are in the market."
    return units, [taken, *left_out.sentences()]


def _spread_markups(units: pd.DataFrame, defaults: dict[str, Plant]) -> None:
    """Where the table has no mark-ups, its units share out their technology's range, best first."""
    if any(name.startswith("markup") for name in units.columns) or "capacity_gw" not in units:
        return
    efficiency = units.filter(like="efficiency").mean(axis=1)
    ranked = units.loc[efficiency.sort_values(ascending=False, kind="stable").index]
    for technology, capacity_gw in ranked.groupby("technology")["capacity_gw"]:
        if technology in defaults and capacity_gw.sum() > 0:
            lowest, highest = defaults[str(technology)].markup_eur_per_mwh
            for end, reached_gw in (
                ("min", capacity_gw.cumsum().shift(fill_value=0)),
                ("max", capacity_gw.cumsum()),
            ):
                markup = lowest + (highest - lowest) * reached_gw / capacity_gw.sum()
                units.loc[capacity_gw.index, f"markup_{end}"] = markup


def _completed(given: dict[str, Any], defaults: dict[str, Plant]) -> dict[str, Any]:
    for key, stem in _RANGES.items():
        if ends := [given.pop(name) for name in (f"{stem}_min", f"{stem}_max") if name in given]:
            given[key] = ends
    default = defaults.get(given.get("technology", ""))
    return (default.model_dump(exclude={"name", "capacity_gw"}) if default else {}) | given
