"""Tell a download's source from its content, and choose the columns to take."""

import re
from collections.abc import Mapping, Sequence

from powerace_ev._errors import InputError
from powerace_ev._tables import Table, name_key
from powerace_ev._tables._layout import OFFSET_KEY
from powerace_ev.series._file import TECHNOLOGIES
from powerace_ev.series.imports._headers import (
    SMARD_SUFFIX,
    UNIT_COLUMNS,
    Choice,
    Meaning,
    area_key,
    is_opsd,
    meaning,
    unit_in,
)
from powerace_ev.series.imports._ninja import NINJA, wind_and_sun

SMARD, ENTSOE, ENERGY_CHARTS = "SMARD", "ENTSO-E", "Energy-Charts"
OPSD, PLAIN = "Open Power System Data", "plain table"
DWD, OPEN_METEO = "Deutscher Wetterdienst", "Open-Meteo"

_SMARD_TIMES = (
    {"datum_von"},
    {"datum", "anfang"},
    {"datum", "uhrzeit"},
    {"start_date"},
    {"date", "start"},
    {"date", "time_of_day"},
)
_SMARD_WORDS = re.compile(
    r"residuallast|residual_load|sonstige|other_renewable|luxemb|nettoexport|netzlast|grid_load"
    r"|(gesamt|total)_mwh$"
)
_SMARD_FORECAST = re.compile(r"_(und|and)_wind|prognos|forecast|(gesamt|total)_mwh.* wind_o")
_GERMANY = ("DE-LU", "DE-AT-LU")


def recognise(table: Table) -> str:
    keys = " ".join(map(name_key, table.names))
    if NINJA in " ".join(table.preamble).lower():
        return NINJA
    if OFFSET_KEY in name_key(" ".join(table.preamble)):
        return OPEN_METEO
    if {"stations_id", "mess_datum"} <= set(keys.split()):
        return DWD
    marked = "[" in "".join(table.names) and _SMARD_WORDS.search(keys)
    timed = any(names <= set(keys.split()) for names in _SMARD_TIMES)
    if timed and (marked or any(map(SMARD_SUFFIX.search, table.names))):
        return SMARD
    if re.search(r"(^| )mtu|actual_total_load|actual_aggregated|(^| )production_type", keys):
        return ENTSOE
    if any(map(is_opsd, table.names)):
        return OPSD
    if ENERGY_CHARTS in table.preamble or re.match(r"(date|datum)_(gmt|mes?z)", keys):
        return ENERGY_CHARTS
    return PLAIN


def choose(
    table: Table, source: str, area: str | None, chosen: Mapping[str, str], notes: list[str]
) -> list[Choice]:
    """`chosen` maps a series column to a header of this file, or to nothing to leave it out."""
    if source == SMARD and _SMARD_FORECAST.search(" ".join(map(name_key, table.names))):
        raise InputError(
            f"{table.at_header}: this is a forecast. Download the actual values from SMARD."
        )
    found = wind_and_sun(table) if source == NINJA else []
    found = found or [
        Choice(header, _with_unit_line(table, header, meant))
        for header in table.unique_names
        if (meant := meaning(table.column(header).name))
    ]
    if source == SMARD and not found and (total := table.find("Gesamt[MWh]", "Total[MWh]")):
        found = [Choice(total, Meaning("load", "MWh"))]  # Its name in older files.
    by_user = [_by_user(table, found, role, header) for role, header in chosen.items() if header]
    taken = {choice.header for choice in by_user}
    settled = {quantity_of(role) for role in chosen}
    found = _in_area(table, source, [c for c in found if c.header not in taken], area, by_user)
    if not {"wind_onshore", "wind_offshore"} & {c.meaning.quantity for c in (*found, *by_user)}:
        for index, choice in enumerate(found):
            if choice.meaning.quantity == "wind" and "wind_onshore" not in settled:
                onshore = choice.meaning._replace(quantity="wind_onshore")
                found[index] = choice._replace(meaning=onshore)
                notes.append(f"{table.path}: {choice.header!r} is taken as onshore wind.")
    found = [c for c in found if _wanted(c.meaning, settled)]
    return by_user + _preferred(table, found)


def quantity_of(column: str) -> str:
    return re.sub(r"_(mw|cf|c|eur_per_mwh)$", "", column)


def _wanted(meant: Meaning, settled: set[str]) -> bool:
    quantity = meant.quantity.replace("net_import", "net_export")
    useless = quantity == "wind" or (meant.capacity and quantity not in TECHNOLOGIES)
    return not useless and quantity not in settled


def _with_unit_line(table: Table, header: str, meant: Meaning) -> Meaning:
    below = unit_in(table.unit(header))
    if not (below or meant.unit) and (column := table.find(*UNIT_COLUMNS)):
        cells = table.text(column)
        table.refuse(column, (cells != cells[0]).to_numpy(), "is not the unit above. Set --filter.")
        below = unit_in(cells[0])
    if below and meant.unit and below != meant.unit:
        raise InputError(
            f"{table.at_header}: the unit line gives {table.unit(header)!r} for {header!r}. "
            "Correct one of the two."
        )
    return meant._replace(unit=meant.unit or below)


def _by_user(table: Table, found: Sequence[Choice], role: str, header: str) -> Choice:
    """The header's own unit holds. Without one, the values are in the unit of `role`."""
    quantity = quantity_of(role)
    for choice in found:
        if choice.header == header and choice.meaning.unit:
            turned = quantity == "net_export" and choice.meaning.quantity == "net_import"
            return (
                choice
                if turned
                else choice._replace(meaning=choice.meaning._replace(quantity=quantity))
            )
    meant = _with_unit_line(table, header, Meaning(quantity, unit_in(table.column(header).name)))
    return Choice(header, meant._replace(unit=meant.unit or unit_in(role)))


def fitting_areas(areas: Sequence[str], wanted: str | None) -> list[str]:
    """Those that `wanted` names or, without it, those that hold all others, as DE holds DE-LU."""
    if wanted is None:
        return [a for a in areas if all(_within(other, a) for other in areas)]
    if len(areas) == 1 and _within(wanted, areas[0]):
        return list(areas)
    same = [a for a in areas if area_key(a) == area_key(wanted)]
    return same or [a for a in areas if _within(a, wanted)]


def pick_area(where: str, areas: Sequence[str], wanted: str | None) -> str:
    fitting = fitting_areas(areas, wanted)
    if len(fitting) != 1:
        problem = "several areas" if wanted is None else f"no single area {wanted!r}"
        listed = ", ".join(area[:30] for area in areas[:120])
        raise InputError(f"{where}: the file has {problem}. Set --area to one of: {listed}.")
    return fitting[0]


def is_germany_over_time(areas: Sequence[str], wanted: str | None) -> bool:
    """One price zone follows the other on 1 October 2018."""
    german = wanted is None or any(_within(zone, wanted) for zone in _GERMANY)
    return german and set(areas) == set(_GERMANY)


def _within(part: str, whole: str) -> bool:
    return re.match(rf"{re.escape(area_key(whole))}($|_|\d)", area_key(part)) is not None


def _in_area(
    table: Table, source: str, found: list[Choice], wanted: str | None, by_user: list[Choice]
) -> list[Choice]:
    areas = list(dict.fromkeys(c.meaning.area for c in found if c.meaning.area))
    if not areas:
        return found
    smard = source == SMARD and set(areas) & set(_GERMANY)
    if is_germany_over_time(_GERMANY if smard else areas, wanted):
        return [c for c in found if c.meaning.area in ("", *_GERMANY)]
    if by_user and wanted is None and len(areas) > 1:
        wanted = by_user[0].meaning.area.partition("_")[0] or None
        if source == SMARD or wanted is None:
            return [c for c in found if not c.meaning.area]
    area = pick_area(table.at_header, areas, wanted)
    kept = [c for c in found if c.meaning.area in ("", area)]
    # Prices belong to bidding zones, which need not be countries.
    prices = [c for c in found if c.meaning.quantity == "price" and _within(c.meaning.area, area)]
    return kept + [c for c in prices if len(prices) == 1 and c not in kept]


def _preferred(table: Table, found: list[Choice]) -> list[Choice]:
    best: dict[tuple[object, ...], Choice] = {}
    for choice in sorted(found, key=lambda c: (c.meaning.rank, c.meaning.unit != "EUR/MWh")):
        quantity, unit, area, capacity, _ = choice.meaning
        slot = (quantity, unit in ("cf", "%"), area, capacity)
        first = best.setdefault(slot, choice)
        # Only the sources' own alternatives have a known order. A price may come in two units.
        converted = first.meaning.unit == "EUR/MWh" and unit not in ("", "EUR/MWh")
        if first is not choice and not (is_opsd(choice.header) or converted):
            raise InputError(
                f"{table.at_header}: both {first.header!r} and {choice.header!r} may be the "
                f"{quantity}. Choose with --column {quantity}=NAME."
            )
    return [choice for choice in found if choice in best.values()]
