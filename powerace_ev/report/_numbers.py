"""Numbers as a page shows them."""

from collections.abc import Sequence

import pandas as pd

ENERGY_UNITS = ("TWh", "GWh", "MWh", "kWh")
POWER_UNITS = ("GW", "MW", "kW")
MASS_UNITS = ("Mt", "kt", "t")
MONEY_UNITS = ("million EUR", "thousand EUR", "EUR")


def number(value: float | None, digits: int = 1) -> str:
    """A figure with thousands separated, or n/a if it is undefined."""
    return "n/a" if value is None or pd.isna(value) else f"{value:z,.{digits}f}"


def fitting_unit(value: float, units: Sequence[str]) -> tuple[float, str]:
    """The factor and name of the largest unit in which `value`, given in the first, reaches 1."""
    steps = 0
    while 0 < abs(value) * 1000**steps < 1 and steps < len(units) - 1:
        steps += 1
    return 1000**steps, units[steps]


def energy(twh: float) -> tuple[str, str]:
    factor, unit = fitting_unit(twh, ENERGY_UNITS)
    return number(factor * twh, 2 if abs(factor * twh) < 10 else 1), unit


def power(gw: float) -> tuple[str, str]:
    factor, unit = fitting_unit(gw, POWER_UNITS)
    return number(factor * gw), unit
