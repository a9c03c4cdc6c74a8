"""Grid fees. Every fee is a u² + c, with an a and a c for each step."""

import numpy as np

from powerace_ev._jit import Floats, kernel
from powerace_ev._timegrid import TimeGrid, slots_within
from powerace_ev.grid._settings import GridSettings


@kernel
def fee_ct_per_kwh(a: float, c: float, utilisation: float) -> float:
    """Eq. 7. `a` and `c` are in ct/kWh; a utilisation of 1 is full load."""
    return a * utilisation * utilisation + c


def fee_coefficients(grid: TimeGrid, settings: GridSettings) -> tuple[Floats, Floats]:
    """a and c in ct/kWh for each step."""
    steps = len(grid.slot)
    if settings.fee == "none":
        return np.zeros(steps), np.zeros(steps)
    if settings.fee == "three-tier":
        tiers = settings.tiers
        tiered = np.isin(grid.clock.quarter, tiers.quarters)
        times = [
            slots_within(spans)[grid.slot] & tiered for spans in (tiers.low_times, tiers.high_times)
        ]
        fees = [tiers.low_ct_per_kwh, tiers.high_ct_per_kwh]
        return np.zeros(steps), np.select(times, fees, tiers.standard_ct_per_kwh)
    return np.full(steps, settings.fee_a_ct_per_kwh), np.full(steps, settings.fee_c_ct_per_kwh)


def revenue_neutral_scale(load_kw: Floats, rating_kva: Floats, settings: GridSettings) -> Floats:
    """The factor on a and c with which a day's load pays as much as under the flat fee.

    `load_kw` has a row for each transformer: households plus last-trip charging (section 2.2).
    """
    utilisation = load_kw / rating_kva[:, None]
    fee = settings.fee_a_ct_per_kwh * utilisation**2 + settings.fee_c_ct_per_kwh
    raised = (fee * load_kw).sum(axis=1)
    wanted = settings.flat_fee_ct_per_kwh * load_kw.sum(axis=1)
    return np.asarray(np.divide(wanted, raised, out=np.ones_like(raised), where=raised > 0))
