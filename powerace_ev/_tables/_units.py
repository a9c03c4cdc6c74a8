"""The units that a header, a unit line or a cell may state."""

import re
from collections.abc import Collection

from powerace_ev._errors import InputError
from powerace_ev._tables._names import words
from powerace_ev._tables._table import Table

KILOWATTS = {"kW": 1.0, "W": 1e-3, "MW": 1e3, "GW": 1e6, "TW": 1e9}
KILOWATT_HOURS = {f"{unit}h": size for unit, size in KILOWATTS.items()}
SECONDS = {"d": 86_400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3}
KILOMETRES = {"km": 1.0, "miles": 1.609344, "m": 0.001}
CURRENCIES = "EUR ct USD GBP CHF PLN CZK SEK NOK DKK HUF RON BGN UAH JPY CNY AUD CAD".split()  # noqa: SIM905

_OTHER_SPELLINGS = {
    "EUR": "euro €",
    "ct": "cent",
    "USD": "$",
    "GBP": "£",
    "t": "ton tonne tco2",
    "%": "percent",
    "cf": "profile pu",
    "km": "kms kilometer kilometers kilometre kilometres",
    "miles": "mi mile meilen",
    "m": "meter meters metre metres",
    "d": "day days tag tage jour jours",
    "h": "hr hrs hour hours std stunden heure heures",
    "min": "mins mn minute minutes minuten",
    "s": "sec secs sek second seconds sekunden seconde secondes",
}
_UNITS = (*KILOWATTS, *KILOWATT_HOURS, *CURRENCIES, "ms", "g", "kg", "GJ", "bbl", "MMBtu", "therm")
UNIT_OF = {
    word: unit
    for unit in (*_UNITS, *_OTHER_SPELLINGS)
    for word in (unit.lower(), *_OTHER_SPELLINGS.get(unit, "").split())
}
_RESPELT = (
    (r"(?i)(?<![a-z])([kmg])[ _]?w(?:[-_ .*·⋅]?(h)r?s?)?(?![a-z])", r"\1w\2"),  # As kW·h, K Wh.
    (r"(?i)([kmg]w)\w* ?/ ?\1\w*", ""),  # A share, such as MWh_el/MWh_th.
    (r"(?i)([kmg]w)h ?(/|per|pro) ?h\b", r"\1"),
    (r"(?i)([kmg]wh)(th|el?)\b", r"\1"),
    (r"(?i)capacity[ _]factor|(?<![a-z])p[._ ]u(?![a-z])", " cf "),
    (r"\bp(ence)? ?/", " gbp "),
)


def units_in(text: str) -> list[str]:
    """In the order written: `Price (€/MWh)` gives EUR and MWh."""
    for pattern, spelt in _RESPELT:
        text = re.sub(pattern, spelt, text)
    return [UNIT_OF[word] for word in words(text).split() if word in UNIT_OF]


def stated_unit(known: Collection[str], *texts: str) -> str | None:
    """The unit of `known` in the first text that names exactly one."""
    named = ({unit for unit in units_in(text) if unit in known} for text in texts)
    return next((units.pop() for units in named if len(units) == 1), None)


def contradicts(text: str, unit: str) -> bool:
    """Whether `text` names a unit that is no part of `unit`, which is written like eur_per_mwh."""
    # Power and energy count as one, since a MWh in an hour is a MW.
    stated, allowed = ({u.replace("Wh", "W") for u in units_in(each)} for each in (text, unit))
    return not stated <= {*allowed, *SECONDS, "m", "cf"}


def check_unit_line(table: Table, name: str, unit: str = "") -> None:
    """`unit` is needed where the column's name does not state it."""
    if contradicts(table.unit(name), f"{name} {unit}"):
        raise InputError(
            f"{table.at_header}: the unit line gives {table.unit(name)!r} for '{name}'. Convert "
            f"the values to {unit or 'the unit of its name'}, and correct the unit line."
        )
