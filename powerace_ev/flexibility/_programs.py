"""The aggregate formulations as linear programs, for one average vehicle and steps of an hour.

Equations are those of Usmani and Morales-Espana. The last step leads back to the first.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from powerace_ev._jit import Floats

_INFEASIBLE = 2


class Plug(NamedTuple):
    """What all formulations share. Each array has a value an hour."""

    price_eur_per_mwh: Floats
    drain_kwh: Floats
    charge_kw: Floats  # Eq. 3
    discharge_kw: Floats  # Eq. 4
    efficiency: Floats
    discharge_efficiency: float
    wear_eur_per_mwh: float


class Dispatch(NamedTuple):
    power_kw: Floats
    cost_eur: float


def _previous(factors: Floats) -> Any:
    """The matrix that gives `factors[t]` times the value at t - 1."""
    steps = np.arange(len(factors))
    return sparse.csr_array((factors, (steps, np.roll(steps, 1))), shape=(len(steps), len(steps)))


def _solve(plug: Plug, stocks: Any, gains: Floats, low: Floats, high: Floats) -> Dispatch | None:
    """The cheapest dispatch with `stocks @ levels - charged + discharged = gains`, if any exists.
    The plug acts on the first stock."""
    hours = len(plug.drain_kwh)
    reach = sparse.eye_array(len(gains), hours)
    into = reach @ sparse.diags_array(plug.efficiency)
    sell = plug.price_eur_per_mwh - plug.wear_eur_per_mwh / plug.discharge_efficiency
    balance: Any = sparse.hstack([-into, reach / plug.discharge_efficiency, stocks])
    bounds: Any = np.column_stack(
        [
            np.concatenate([np.zeros(2 * hours), low]),
            np.concatenate([plug.charge_kw, plug.discharge_kw, high]),
        ]
    )
    found = linprog(
        np.concatenate([plug.price_eur_per_mwh, -sell, np.zeros(len(low))]),
        A_eq=balance,
        b_eq=gains,
        bounds=bounds,
        method="highs",
    )
    if found.status == _INFEASIBLE:
        return None
    if found.x is None or found.fun is None or not found.success:
        raise RuntimeError(f"HiGHS did not solve the aggregate: {found.message}")
    return Dispatch(found.x[:hours] - found.x[hours : 2 * hours], float(found.fun) / 1000)


def one_stock(plug: Plug, low_kwh: Floats, high_kwh: Floats) -> Dispatch | None:
    """Eq. 1, with any bounds on the level at the end of each hour."""
    balance = sparse.eye_array(len(low_kwh)) - _previous(np.ones(len(low_kwh)))
    return _solve(plug, balance, -plug.drain_kwh, low_kwh, high_kwh)


def two_stocks(
    plug: Plug, plugged: Floats, plugging: Floats, floor_kwh: float, top_kwh: float
) -> Dispatch | None:
    """Eq. 6 to 9. `plugging` is the share of the whole fleet that plugs in as each hour begins."""
    before = np.roll(plugged, 1)
    joins = _share(plugging, 1 - before)
    leaves = _share(plugging - (plugged - before), before)
    same = sparse.eye_array(len(plugged))
    balance = sparse.block_array(
        [
            [same - _previous(1 - leaves), -_previous(joins)],
            [-_previous(leaves), same - _previous(1 - joins)],
        ]
    )
    shares = np.concatenate([plugged, 1 - plugged]).clip(0, 1)
    gains = np.concatenate([np.zeros(len(plugged)), -plug.drain_kwh])
    return _solve(plug, balance, gains, floor_kwh * shares, top_kwh * shares)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 1e-12).clip(0, 1)
