"""A run's summary for people, in plain ASCII so that any console shows it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from powerace_ev._words import counted, listed
from powerace_ev.results._first_release import warnings_and_notes
from powerace_ev.results._street_text import (
    STREET_ROWS,
    home_devices,
    house_rows,
    is_price_taker,
    shown_notes,
    verdict,
)
from powerace_ev.scenario._fleet import represented
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._settings import series_name

_WITH_AND_WITHOUT = (
    ("Surplus of renewables, TWh", "surplus{}_twh", 2),
    ("Lowest residual load, GW", "min_residual{}_gw", 1),
    ("Highest residual load, GW", "peak_residual{}_gw", 1),
    ("Peak load, GW", "peak_load{}_gw", 1),
    ("Steepest hourly rise, GW", "max_ramp_up{}_gw", 1),
    ("Steepest hourly fall, GW", "max_ramp_down{}_gw", 1),
    ("Mean hourly change, GW", "mean_ramp{}_gw", 2),
)
BILL_ROWS = {
    "vehicles": ("Simulated vehicles", 0),
    "mean_eur": ("Mean, EUR", 2),
    "parked_eur": ("Of that, the bill while parked, EUR", 2),
    "p10_eur": ("10th percentile, EUR", 2),
    "p50_eur": ("Median, EUR", 2),
    "p90_eur": ("90th percentile, EUR", 2),
    "ct_per_kwh": ("For a kWh used in driving, ct", 1),
}


def summary_text(scenario: Scenario, summary: Mapping[str, Any], streets: pd.DataFrame) -> str:
    return "\n".join(_lines(scenario, summary, streets))


def figure(value: float | None, digits: int) -> str:
    return "n/a" if value is None else f"{value:z,.{digits}f}"


def _row(label: str, digits: int, *values: float | str | None) -> str:
    cells = (value if isinstance(value, str) else figure(value, digits) for value in values)
    return f"  {label:<36}" + "".join(f"{cell:>14}" for cell in cells)


def _lines(scenario: Scenario, s: Mapping[str, Any], streets: pd.DataFrame) -> Iterator[str]:
    fleet, control = scenario.fleet, scenario.control
    days = counted(s["days"], "day")
    is_local = is_price_taker(scenario, s)
    stand_for = f"and {s['households']['simulated']:,} households" if is_local else ""
    yield (
        f"{fleet.vehicles:,} vehicles {stand_for or f'for {represented(fleet):,}'}, {days} of "
        f"{series_name(scenario.series)}, strategy {control.strategy}"
        f"{' with V2G' * control.v2g}{', flat tariff' * (scenario.tariff.kind == 'flat')}"
        + f", {100 * control.participation:g} % take part"
        * (control.participation < 1)
    )
    if s["kind"] == "optimum":
        yield (
            f"Central optimum with a proven gap of {figure(s['gap_percent'], 2)} %. The strategy "
            f"itself uses {figure(s['run_surplus_used_percent'], 1)} % of the surplus."
        )
    if "cost_bound_million_eur" in s:
        yield (
            f"The system cost cannot fall below {figure(s['cost_bound_million_eur'], 1)} million "
            f"EUR. With the strategy it is {figure(s['run_cost_million_eur'], 1)}."
        )
    warnings, notes = warnings_and_notes(scenario, s)
    yield from (f"Warning: {warning}" for warning in warnings)
    notes = [f"Note: {note}" for note in shown_notes(scenario, s, notes)]
    if len(streets):  # The answer comes first, and the notes last.
        yield f"\n{verdict(streets)}"
        yield from _streets(s["streets"])
    else:
        yield from notes
    if not (is_local or len(streets)):
        yield from _country(scenario, s)
    if "households" in s:
        yield f"\nHouseholds, in {days}"
        yield from (_row(row.label, row.digits, *values) for row, values in house_rows([s]))
    if is_local:
        yield from _price_taker(s)
    elif len(streets):
        yield from _country(scenario, s)
    if fleet.vehicles or "households" not in s:
        yield from _drivers(s, days)
    if len(streets):
        yield from ("", *notes)


def _streets(kinds: Mapping[str, Any]) -> Iterator[str]:
    yield f"\n{'Kind of street':<38}" + "".join(f"{kind:>14}" for kind in kinds)
    for label, key, digits, factor in STREET_ROWS:
        values = (None if own[key] is None else factor * own[key] for own in kinds.values())
        yield _row(label, digits, *values)


def _price_taker(s: Mapping[str, Any]) -> Iterator[str]:
    yield "\nThe fleet takes the country's price, and does not move it"
    yield _row("Mean price, EUR/MWh", 1, s["mean_price_eur_per_mwh"])
    yield _row("Fleet's highest quarter-hour, kW", 1, 1e6 * s["fleet_peak_15min_gw"])
    yield _row("Cars' charging, kWh", 0, 1e9 * s["charged_twh"])
    if s["discharged_twh"]:
        yield _row("Fed back by cars, kWh", 0, 1e9 * s["discharged_twh"])
    if s["other_devices_twh"]:
        yield _row("Other devices, net, kWh", 0, 1e9 * s["other_devices_twh"])
    if s["short_trips_percent"] is not None:
        yield _row("Trips beyond the battery, %", 2, s["short_trips_percent"])


def _country(scenario: Scenario, s: Mapping[str, Any]) -> Iterator[str]:
    if "system_cost_million_eur" in s:
        yield from _accounts(s)

    yield f"\n{'Power system':<38}{'no fleet':>14}{'with fleet':>14}"
    for label, key, digits in _WITH_AND_WITHOUT:
        yield _row(label, digits, s[key.format("")], s[key.format("_with_fleet")])
    yield _row(
        "Worst transformer (1 is full load)",
        2,
        s["max_household_utilisation"],
        s["max_transformer_utilisation"],
    )
    prices = s["mean_price_without_fleet_eur_per_mwh"], s["mean_price_eur_per_mwh"]
    yield _row("Mean price, EUR/MWh", 1, *prices)
    yield _row("CO2 of the plants, Mt", 2, s["co2_without_fleet_mt"], s["co2_mt"])

    kinds = home_devices(s)
    yield "\nFleet" + f": {listed(['vehicles', *kinds])}" * bool(kinds)
    by_place = scenario.grid.load_by_place
    yield _row("Net energy from the grid, TWh", 2, s["fleet_twh"])
    if s["discharged_twh"]:
        yield _row("Fed back, TWh", 2, s["discharged_twh"])
    if s["other_devices_twh"]:
        yield _row("Of that, other devices, TWh", 2, s["other_devices_twh"])
    yield _row(
        "Charged on the road" + " besides" * (not by_place) + ", TWh", 2, s["road_charging_twh"]
    )
    yield _row("Surplus used, %", 1, s["surplus_used_percent"])
    yield _row("Highest hourly load, GW", 1, s["fleet_peak_gw"])
    if "plug_ins_per_week" in s:
        yield _row("Plug-ins a vehicle and week", 1, s["plug_ins_per_week"])
    yield _row("Electric share of distance, %", 1, s["electric_share_percent"])

    if imbalance := s.get("imbalance"):
        yield _row("Pools' imbalance, GWh", 2, 1000 * imbalance["pools_twh"])
        yield _row("Its cost, million EUR", 3, imbalance["cost_million_eur"])

    yield "\nSupply, TWh"
    for name, twh in [*s["renewables_twh"].items(), *s["generation_twh"].items()]:
        yield _row(name.replace("_", " "), 2, twh)
    if s["storage_charged_twh"]:
        yield _row("into storage", 2, -s["storage_charged_twh"])
        yield _row("out of storage", 2, s["storage_discharged_twh"])
    for label, key, sign in (
        ("imported", "imported_twh", 1),
        ("exported", "exported_twh", -1),
        ("to flexible demand", "flexible_demand_twh", -1),
    ):
        if s.get(key):
            yield _row(label, 2, sign * s[key])
    yield _row("curtailed", 2, -s["curtailed_twh"])
    yield _row(f"unserved ({s['unserved_hours']:,} h at the price cap)", 2, s["unserved_twh"])


def _drivers(s: Mapping[str, Any], days: str) -> Iterator[str]:
    yield f"\nWhat a driver pays in {days}, EUR"
    for name, eur in s["cost_eur_per_vehicle"].items():
        if eur or name not in ("levies", "margin", "wear", "feed_in"):
            yield _row(name.replace("_in", "-in").replace("_", " "), 2, eur)
    yield _row("in ct/kWh", 1, s["cost_ct_per_kwh"])
    yield _row("besides, fuel and road charging", 2, s["missing_energy_eur_per_vehicle"])
    if whole := s.get("whole_cost_eur_per_vehicle"):
        yield _row("the change in stored energy", 2, whole["stored_energy"])
        yield _row("whole cost", 2, whole["total"])
    if flat := s.get("flat_ct_per_kwh"):
        yield _row("flat price of energy, ct/kWh", 2, flat["drawn"])
    if bills := known_bills(s):
        yield f"\n{'Whole cost of a driver':<38}" + "".join(f"{name:>14}" for name in bills)
        for key, (label, digits) in BILL_ROWS.items():
            yield _row(label, digits, *(own[key] for own in bills.values()))


def known_bills(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Of participants and others, as far as there are any. Earlier releases had none."""
    bills = summary.get("bills", {})
    return {name: own for name, own in bills.items() if own["mean_eur"] is not None}


def _accounts(s: Mapping[str, Any]) -> Iterator[str]:
    yield f"\n{'Main figures':<38}{'no fleet':>14}{'with fleet':>14}"
    parts, alone = dict(s["system_cost_million_eur"]), s["system_cost_without_fleet_million_eur"]
    yield _row("System cost, million EUR", 1, alone, parts.pop("total"))
    for name, million_eur in parts.items():
        if million_eur:
            yield _row(f"  {name.replace('_', ' ')}", 1, "", million_eur)
    yield _row("CO2 with fuel, Mt", 2, s["co2_total_without_fleet_mt"], s["co2_total_mt"])
    yield _row("Curtailed, TWh", 2, s["curtailed_without_fleet_twh"], s["curtailed_twh"])
    yield _row("A driver's whole cost, EUR", 2, "", s["whole_cost_eur_per_vehicle"]["total"])
    yield _row("Trips beyond the battery, %", 2, "", s["short_trips_percent"])
    yield _row("Fleet's highest quarter-hour, GW", 1, "", s["fleet_peak_15min_gw"])
