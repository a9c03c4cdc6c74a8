"""The section `[tariff]`: what a supplier charges for energy."""

from typing import Annotated, Literal

from pydantic import Field

from powerace_ev._settings import Settings
from powerace_ev.charging._settings import ChargingSettings, charge_efficiency

_Ct = Annotated[float, Field(ge=0, le=1000)]


class TariffSettings(Settings):
    """What drivers and other devices pay for energy. Grid fee and sales tax come on top."""

    kind: Literal["dynamic", "flat"] = "dynamic"
    """The tariff of the drivers within `control.participation`, and of all devices that are not
    vehicles. With `dynamic`, they plan on the pool's forecast and pay the hourly market price.
    `flat` has one price for all hours."""
    others: Literal["same", "dynamic", "flat"] = "same"
    """The tariff of drivers outside `control.participation`. `same` is that of `kind`."""
    flat_ct_per_kwh: _Ct | Literal["auto"] = "auto"
    """The flat price of energy, before levies, margin, grid fee and tax. Feed-in earns it too. With
    `auto`, those on the flat tariff together pay just what their energy has cost in the market."""
    levies_ct_per_kwh: _Ct = 0.0
    """Levies and excise on each kWh drawn, before sales tax. Feed-in does not earn them back."""
    margin_ct_per_kwh: _Ct = 0.0
    """The supplier's margin, which is charged like the levies."""


def on_flat(tariff: TariffSettings) -> tuple[bool, bool]:
    """Whether participants are, and whether the others are."""
    others = tariff.kind if tariff.others == "same" else tariff.others
    return tariff.kind == "flat", others == "flat"


def surcharge_ct_per_kwh(tariff: TariffSettings) -> float:
    return tariff.levies_ct_per_kwh + tariff.margin_ct_per_kwh


def battery_surcharge_ct_per_kwh(tariff: TariffSettings, control: ChargingSettings) -> float:
    """What levies and margin add to a kWh in the battery, with their tax and the losses."""
    tax_factor = 1 + control.tax_percent / 100
    return surcharge_ct_per_kwh(tariff) * tax_factor / charge_efficiency(control)
