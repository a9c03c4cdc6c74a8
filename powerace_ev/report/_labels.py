"""What the tables of runs and sweeps call the figures of a summary, and in which units."""

from collections.abc import Sequence
from typing import NamedTuple

from powerace_ev.report._numbers import ENERGY_UNITS, MASS_UNITS, MONEY_UNITS, POWER_UNITS


class Label(NamedTuple):
    title: str
    units: Sequence[str]  # Of several, the one that fits the largest value is shown.
    factor: float = 1  # From the summary's value to the first unit.


COST_PARTS = {
    f"system_cost_million_eur.{part}": Label(f"… {part.replace('_', ' ')}", MONEY_UNITS[:1])
    for part in (
        *("plants", "neighbours", "flexible_demand", "unserved"),
        *("wear", "fuel", "road_charging", "stored_energy"),
    )
}
LABELS = {
    "system_cost_million_eur.total": Label("System cost", MONEY_UNITS),
    **COST_PARTS,
    "co2_total_mt": Label("CO₂ with fuel", MASS_UNITS),
    "co2_mt": Label("CO₂ of the plants", MASS_UNITS),
    "curtailed_twh": Label("Curtailed", ENERGY_UNITS),
    "unserved_twh": Label("Unserved demand", ENERGY_UNITS),
    "mean_price_eur_per_mwh": Label("Mean price", ["EUR/MWh"]),
    "surplus_with_fleet_twh": Label("Surplus", ENERGY_UNITS),
    "surplus_used_percent": Label("Surplus used", ["%"]),
    "min_residual_with_fleet_gw": Label("Lowest residual load", ["GW"]),
    "peak_residual_with_fleet_gw": Label("Highest residual load", ["GW"]),
    "max_ramp_up_with_fleet_gw": Label("Steepest rise", ["GW/h"]),
    "max_ramp_down_with_fleet_gw": Label("Steepest fall", ["GW/h"]),
    "mean_ramp_with_fleet_gw": Label("Mean change", ["GW/h"]),
    "fleet_twh": Label("Fleet energy, net", ENERGY_UNITS),
    "discharged_twh": Label("Fed back", ENERGY_UNITS),
    "fleet_peak_gw": Label("Fleet peak", POWER_UNITS),
    "fleet_peak_15min_gw": Label("Fleet's highest quarter-hour", POWER_UNITS),
    "imbalance.pools_twh": Label("Pools' imbalance", ENERGY_UNITS),
    "imbalance.cost_million_eur": Label("Cost of the imbalance", MONEY_UNITS),
    "short_trips_percent": Label("Trips beyond the battery", ["%"]),
    "electric_share_percent": Label("Electric share of distance", ["%"]),
    "whole_cost_eur_per_vehicle.total": Label("A driver's whole cost", ["EUR"]),
    "households.cost_eur.total": Label("A household's bill", ["EUR"]),
    "cost_ct_per_kwh": Label("Charging bill", ["ct/kWh"]),
    "flat_ct_per_kwh.drawn": Label("Flat price of energy", ["ct/kWh"]),
    "max_transformer_utilisation": Label("Worst transformer", ["%"], 100),
    "street_limit_share": Label("Highest share of a street's limit", ["%"], 100),
    "street_transformer_utilisation": Label("A street's transformer", ["%"], 100),
    "max_line_utilisation": Label("Most loaded line", ["%"], 100),
    "min_voltage_pu": Label("Lowest voltage", ["%"], 100),
}
