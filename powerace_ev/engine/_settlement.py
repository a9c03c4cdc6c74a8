"""Every amount of money and CO2 in a summary, from what was delivered and how the market cleared.

Energy is settled at the clearing price, not at the forecast that steered the plans.
"""

from typing import Any, NamedTuple

import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev.scenario._fleet import fleet_scale
from powerace_ev.scenario._scenario import Scenario

_PARTS_OF_A_BILL = ("energy", "grid_fee", "tax", "wear", "feed_in", "total")


class Delivery(NamedTuple):
    """All devices of one kind, scaled up to what the fleet represents."""

    drawn_gw: Floats  # By hour.
    fed_gw: Floats  # Negative.
    fees_eur: float


def settle(
    scenario: Scenario, hourly: pd.DataFrame, vehicles: Delivery, vehicle_types: pd.DataFrame
) -> dict[str, Any]:
    price = hourly["price_eur_per_mwh"].to_numpy()
    return {
        "storage_margin_million_eur": -_value_eur(hourly["storage_gw"].to_numpy(), price) / 1e6,
        "co2_mt": hourly["co2_kt"].sum() / 1000,
        "co2_without_fleet_mt": hourly["co2_without_fleet_kt"].sum() / 1000,
        **_drivers(scenario, vehicles, price, vehicle_types.drop(columns="type").sum()),
    }


def bill_eur(
    scenario: Scenario, delivery: Delivery, price: Floats, wear_eur: float = 0.0
) -> dict[str, float]:
    """What the owners of a kind of device pay together. Feed-in earns the price, with no tax."""
    energy = _value_eur(delivery.drawn_gw, price)
    tax = (energy + delivery.fees_eur) * scenario.control.tax_percent / 100
    parts = energy, delivery.fees_eur, tax, wear_eur, _value_eur(delivery.fed_gw, price)
    return dict(zip(_PARTS_OF_A_BILL, (*parts, sum(parts)), strict=True))


def _value_eur(power_gw: Floats, price_eur_per_mwh: Floats) -> float:
    return float((power_gw * price_eur_per_mwh).sum()) * 1000


def _drivers(
    scenario: Scenario, delivery: Delivery, price: Floats, totals: "pd.Series[float]"
) -> dict[str, Any]:
    """The mean driver's bill. `totals` are those of the simulated vehicles."""
    fleet = scenario.fleet
    if not (fleet.vehicles and fleet.represents):
        return {
            "cost_eur_per_vehicle": dict.fromkeys(_PARTS_OF_A_BILL),
            "missing_energy_eur_per_vehicle": None,
            "cost_ct_per_kwh": None,
        }
    whole = bill_eur(scenario, delivery, price, totals["wear_eur"] * fleet_scale(fleet))
    bill = {part: eur / fleet.represents for part, eur in whole.items()}
    missing_ct = totals["missing_kwh"] * scenario.control.missing_energy_ct_per_kwh
    net_kwh = (totals["charged_kwh"] - totals["discharged_kwh"]) / fleet.vehicles
    return {
        "cost_eur_per_vehicle": bill,
        "missing_energy_eur_per_vehicle": missing_ct / 100 / fleet.vehicles,
        "cost_ct_per_kwh": 100 * bill["total"] / net_kwh if net_kwh > 0 else None,
    }
