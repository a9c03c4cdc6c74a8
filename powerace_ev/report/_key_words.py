"""Words for the keys of a scenario, as a sweep's page shows them."""

from collections.abc import Mapping
from typing import Any

from powerace_ev.scenario._scenario import Scenario
from powerace_ev.studies.sweeps._vary import label_text

# Those that the parts of their names do not explain.
_WORDS = {
    "control.pool_feedback": "feedback between pools",
    "control.feedback": "kind of feedback",
    "control.participation": "share of drivers who take part",
    "control.v2g": "V2G",
    "fleet.represents": "vehicles in the country",
    "fleet.vehicles": "vehicles simulated",
    "grid.fee": "grid fee",
    "households.pv_share": "share of houses with a solar roof",
    "households.battery_share": "share of houses with a battery",
    "households.heat_pump_share": "share of houses with a heat pump",
    "series.source": "year",
    "tariff.kind": "tariff",
}
_UNITS = {
    "_eur_per_mwh": "EUR/MWh",
    "_ct_per_kwh": "ct/kWh",
    "_eur_per_kw": "EUR/kW",
    "_eur_per_t": "EUR/t",
    "_t_per_mwh": "t/MWh",
    "_g_per_km": "g/km",
    "_percent": "%",
    "_hours": "h",
    **{f"_{unit.lower()}": unit for unit in ("TWh", "GWh", "kWh", "GW", "kW", "kWp", "kVA", "km")},
}
_SPELLINGS = {"co2": "CO₂", "v2g": "V2G", "soc": "state of charge", "min": "least"}
_LISTS = {"types", "pools", "plants"}  # The entry's own name says enough.


def key_words(key: str) -> str:
    """In lower case. A name that is no key of a scenario stays as the user wrote it."""
    section, *parts = key.split(".")
    if key in _WORDS or section not in Scenario.model_fields or not parts:
        return _WORDS.get(key, key)
    ending = next((each for each in _UNITS if parts[-1].endswith(each)), "")
    text = " ".join(part for part in parts if part not in _LISTS).removesuffix(ending)
    words = " ".join(_SPELLINGS.get(word, word) for word in text.replace("_", " ").split())
    return f"{words} ({_UNITS[ending]})" if ending else words


def key_title(key: str) -> str:
    words = key_words(key)
    return words if words == key else words[:1].upper() + words[1:]


def case_words(labels: Mapping[str, Any]) -> str:
    """The values of some keys, such as "grid fee: none"."""
    return ", ".join(f"{key_words(key)}: {label_text(value)}" for key, value in labels.items())
