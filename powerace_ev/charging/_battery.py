"""The battery behind its charger. Energy is battery-side, power grid-side."""

from collections.abc import Sequence

import numpy as np

from powerace_ev._jit import Record, Records, kernel
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._settings import ChargingSettings, VehicleType, charge_efficiency

TINY_KWH = 1e-9  # Less is rounding, and not worth a step.

BATTERY = np.dtype(
    [
        ("capacity_kwh", np.float64),
        ("step_kwh", np.float64),  # The change of the level in a step at full power, up or down.
        ("reserve_kwh", np.float64),
        ("charge_efficiency", np.float64),
        ("discharge_efficiency", np.float64),
        ("wear_eur_per_mwh", np.float64),
        ("wear_exponent", np.float64),
        ("kwh_per_km", np.float64),
        ("hybrid", np.bool_),
        ("away", np.bool_),  # Its charger is not behind the group's transformer.
    ],
    align=True,
)


def batteries(types: Sequence[VehicleType], control: ChargingSettings) -> Records:
    """A BATTERY for each vehicle type."""
    table = np.zeros(len(types), BATTERY)
    table["capacity_kwh"] = [kind.battery_kwh for kind in types]
    table["charge_efficiency"] = charge_efficiency(control)
    table["discharge_efficiency"] = control.discharge_efficiency
    table["step_kwh"] = [kind.charger_kw * STEP_HOURS for kind in types]
    table["step_kwh"] *= table["charge_efficiency"]
    table["reserve_kwh"] = control.v2g_reserve * table["capacity_kwh"]
    table["wear_eur_per_mwh"] = 10 * control.wear_ct_per_kwh
    table["wear_exponent"] = control.wear_depth_exponent if control.wear == "depth" else 1.0
    table["kwh_per_km"] = [kind.kwh_per_km for kind in types]
    table["hybrid"] = [kind.hybrid for kind in types]
    return table


def steps_to_fill(table: Records) -> int:
    """The most steps that any of the batteries takes from empty to full."""
    plugged = table[table["step_kwh"] > 0]
    return int(np.ceil(plugged["capacity_kwh"] / plugged["step_kwh"]).max())


@kernel
def grid_power_kw(battery: Record, change_kwh: float) -> float:
    """The power at the plug that changes the level by `change_kwh` in one step."""
    if change_kwh > 0:
        return float(change_kwh * (1 / (battery["charge_efficiency"] * STEP_HOURS)))
    return float(change_kwh * battery["discharge_efficiency"] / STEP_HOURS)


@kernel
def wear_from_full(battery: Record, level_kwh: float) -> float:
    """The cost of discharging from full to this level, in kWh times EUR/MWh."""
    capacity_kwh, exponent = battery["capacity_kwh"], battery["wear_exponent"]
    depth_kwh = max(capacity_kwh - level_kwh, 0.0)
    if exponent != 1:
        depth_kwh = capacity_kwh * (depth_kwh / capacity_kwh) ** exponent
    return float(battery["wear_eur_per_mwh"] * depth_kwh)


@kernel
def drive(battery: Record, level_kwh: float, distance_km: float) -> tuple[float, float]:
    """The level after a trip, and the energy that the battery could not give."""
    left_kwh = level_kwh - distance_km * battery["kwh_per_km"]
    return max(left_kwh, 0.0), max(-left_kwh, 0.0)


@kernel
def target_kwh(battery: Record, level_kwh: float, steps: int) -> float:
    """Where a plan ends: full, or as near as the plug gets within the steps."""
    return float(min(battery["capacity_kwh"], level_kwh + steps * battery["step_kwh"]))
