"""What a column's header means, in the words of each source."""

import re
from typing import NamedTuple

from powerace_ev._tables import name_key
from powerace_ev._tables._units import CURRENCIES, KILOWATT_HOURS, KILOWATTS, UNIT_OF, units_in

# A quantity's names as `name_key` spells them, the preferred one first.
_NAMES = {
    "load": "load actual_total_load netzlast gesamt_netzlast grid_load total_grid_load "
    "load_actual_entsoe_transparency load_entsoe_transparency load_actual_entsoe_power_statistics "
    "load_entsoe_power_statistics load_actual_tso total_load actual_load last demand "
    "electricity_demand consumption verbrauch stromverbrauch consommation charge",
    "wind_onshore": "wind_onshore onshore_wind onshore wind_an_land éolien_terrestre",
    "wind_offshore": "wind_offshore offshore_wind offshore wind_auf_see éolien_en_mer",
    "wind": "wind windkraft wind_power éolien eolien",
    "solar": "solar photovoltaik photovoltaics photovoltaic pv solar_pv solar_power solaire",
    "hydro": "hydro wasserkraft hydropower hydro_run_of_river hydro_run_of_river_and_poundage "
    "hydro_run_of_river_and_pondage run_of_river laufwasser hydraulique",
    "biomass": "biomass biomasse bioénergies",
    "net_export": "net_export net_exports nettoexport",
    "net_import": "net_import net_imports nettoimport cross_border_electricity_trading "
    "grenzüberschreitender_stromhandel import_balance import_saldo",
    "price": "price day_ahead_price day_ahead_prices price_day_ahead day_ahead_auction "
    "day_ahead_auktion day_ahead_preis spot_price electricity_price preis strompreis prix",
}
_QUANTITIES = {
    name: (quantity, rank)
    for quantity, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
_SMARD_ZONES = {
    "DE-LU": "deutschland_luxemburg germany_luxembourg",
    "DE-AT-LU": "de_at_lu deutschland_österreich_luxemburg germany_austria_luxembourg",
    "DE": "deutschland germany",
    "AT": "österreich austria",
    "BE": "belgien belgium",
    "CH": "schweiz switzerland",
    "CZ": "tschechien czech_republic",
    "DK1": "dänemark_1 denmark_1",
    "DK2": "dänemark_2 denmark_2",
    "FR": "frankreich france",
    "HU": "ungarn hungary",
    "IT-North": "italien_nord northern_italy",
    "NL": "niederlande netherlands",
    "NO2": "norwegen_2 norway_2",
    "PL": "polen poland",
    "SE4": "schweden_4 sweden_4",
    "SI": "slowenien slovenia",
}
_ZONES = {name: zone for zone, names in _SMARD_ZONES.items() for name in names.split()}
UNIT_COLUMNS = ("Unit", "Units", "Einheit", "Unité")  # Their cells give each row's unit.
SMARD_SUFFIX = re.compile(
    r"(original ?|berechnete |calculated )(aufl.{1,2}sung|resolution)\w*", re.I
)
_POWER = KILOWATTS | KILOWATT_HOURS
_UNIT_WORDS = {word for word, unit in UNIT_OF.items() if unit in (*_POWER, *CURRENCIES, "cf", "%")}
_CAPACITY = re.compile(
    r"(?:^|_)(installed_capacity|capacity|installed|installierte_leistung)(?=_|$)"
)
_FILLER = re.compile(r"_(actual_aggregated|generation_actual|actual|generation|erzeugung|feed_in)$")
_GARBLED_EURO = re.compile(r"\[[^A-Za-z£$¥\[\]]{1,4}/MWh\]")  # Saved in another code page.
_OPSD = re.compile(r"([A-Z]{2}(?:_\w+?)??)_((?:load|solar|wind|price)_\w+)", re.IGNORECASE)
_OPSD_ENDINGS = ("_actual", "_profile", "_capacity", "_day_ahead", "_transparency", "_statistics")
_ENTSOE_AREA = re.compile(r"(?:BZN|CTA|CTY|MBA)\|(.+)|.+\(([A-Z]{2})\)")
_AREA_SUFFIX = re.compile(r"(?<=\]) - (?P<entsoe>.+)$| \((?P<zone>[A-Z]{2}(?:\d|-\w[-\w]*)?)\)$")


class Meaning(NamedTuple):
    """`unit` and `area` are empty where the header states none. The lowest `rank` is preferred."""

    quantity: str
    unit: str
    area: str = ""
    capacity: bool = False
    rank: int = 0


class Choice(NamedTuple):
    """A column to take. `divisor` is the capacity that renewables.ninja simulated."""

    header: str
    meaning: Meaning
    divisor: float = 1.0


def unit_in(text: str) -> str:
    """The unit in a header or a unit line, such as `MWh`, `cf` or `EUR/MWh`."""
    units = units_in(text)
    size = next((unit for unit in units if unit in (*_POWER, "cf", "%")), "")
    money = next((unit for unit in units if unit in CURRENCIES), "")
    return f"{money}/{size}" if money and (size or money != "EUR") else size


def area_in(text: str) -> str:
    """`DK1` from `BZN|DK1`, and `FR` from `France (FR)`."""
    found = _ENTSOE_AREA.fullmatch(text)
    return (found[1] or found[2]) if found else text


def area_key(area: str) -> str:
    """One spelling for `DK_1`, `dk1` and `Denmark 1`."""
    key = name_key(_ZONES.get(name_key(area), area))
    return re.sub(r"_(?=\d$)", "", key)


def is_opsd(header: str) -> bool:
    header = header.replace(" ", "_")
    return _OPSD.fullmatch(header) is not None and header.lower().endswith(_OPSD_ENDINGS)


def _names_an_area(suffix: re.Match[str]) -> bool:
    """Two capitals in brackets may also be a unit, or the PV of `Solar (PV)`."""
    return not suffix["zone"] or (suffix["zone"] != "PV" and not unit_in(suffix["zone"]))


def meaning(header: str) -> Meaning | None:
    """None for a column that is of no use here, such as a forecast or coal."""
    area, unit = "", ""
    if is_opsd(header) and (parts := _OPSD.fullmatch(header.replace(" ", "_"))):
        area, header = parts[1], parts[2]
        unit = "MW"
        if header.lower().startswith("price"):
            unit = "GBP/MWh" if area.upper().startswith("GB") else "EUR/MWh"
    elif (suffix := _AREA_SUFFIX.search(header)) and _names_an_area(suffix):
        area, header = area_in(suffix["entsoe"] or suffix["zone"]), header[: suffix.start()]
    header = _GARBLED_EURO.sub("[€/MWh]", SMARD_SUFFIX.sub("", header))
    unit = unit_in(header) or unit
    plain = re.sub(
        "capacity_factor|p_u(_|$)|wh_h(_|$)", lambda m: "wh_" * ("wh" in m[0]), name_key(header)
    )
    key = "_".join(w for w in plain.split("_") if w not in {*_UNIT_WORDS, "per", "pro", "in"})
    key, capacity = _CAPACITY.subn("", key)
    key = _FILLER.sub("", key).strip("_")
    if key in _ZONES and "/" in unit:
        return Meaning("price", unit, _ZONES[key])
    if key not in _QUANTITIES:
        return None
    quantity, rank = _QUANTITIES[key]
    return Meaning(quantity, unit, area, bool(capacity), rank)
