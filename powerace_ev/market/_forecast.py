"""What a pool expects: the load of all pools, and the price."""

import numpy as np

from powerace_ev._jit import Floats
from powerace_ev.market._settings import ForecastSettings


def expected_fleet_gw(planned_gw: Floats, devices_planned: int, devices: int) -> Floats:
    """Eq. 5: the load of the pools that have planned, scaled up to all. The first sees none.

    The paper's pools are of one size, so it scales by their number.
    """
    return planned_gw * (devices / devices_planned if devices_planned else 0.0)


def forecast_eur_per_mwh(residual_gw: Floats, settings: ForecastSettings) -> Floats:
    """Eq. 6, and the straight line of its footnote for a residual load of zero or less."""
    in_surplus = settings.polynomial[-1] + settings.surplus_slope * residual_gw
    return np.where(residual_gw > 0, np.polyval(settings.polynomial, residual_gw), in_surplus)
