"""A group's books during its turn: the load in each step, and the prices that follow from it."""

from powerace_ev._jit import Floats, Record, index, kernel
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._battery import wear_from_full
from powerace_ev.charging._plan import rank
from powerace_ev.engine._state import Rules, Workspace
from powerace_ev.grid._fees import fee_ct_per_kwh


@kernel
def update_price(work: Workspace, rules: Rules, step: int) -> None:
    """Eq. 7 and 9 at the load now expected."""
    at = index(step)
    utilisation = work.load_kw[at] * work.per_kva[0]
    fee = fee_ct_per_kwh(work.fee_a[at], work.fee_c[at], utilisation)
    before_tax = work.prices.sell[at] + 10 * fee
    work.prices.buy[at] = before_tax * rules.tax_factor
    work.prices.ranks[at] = rank(before_tax, step)


@kernel
def add_load(work: Workspace, rules: Rules, step: int, power_kw: float) -> None:
    work.load_kw[index(step)] += power_kw
    update_price(work, rules, step)


@kernel
def add_other_load(work: Workspace, rules: Rules, power_kw: Floats) -> None:
    for step in range(len(power_kw)):
        work.done_kw[step] += power_kw[step]
        add_load(work, rules, step, power_kw[step])


@kernel
def carry_out(
    vehicle: Record, battery: Record, work: Workspace, step: int, kwh: float, power_kw: float
) -> None:
    """Book one move. Its fee follows from the load of the devices ahead of this one (Eq. 8)."""
    at = index(step)
    vehicle["level_kwh"] += kwh
    if kwh > 0:
        utilisation = (work.household_kw[at] + work.done_kw[at]) * work.per_kva[0]
        fee = fee_ct_per_kwh(work.fee_a[at], work.fee_c[at], utilisation)
        vehicle["fee_eur"] += fee * power_kw * (STEP_HOURS / 100)
        vehicle["charged_kwh"] += power_kw * STEP_HOURS
    else:
        level_kwh = vehicle["level_kwh"]
        wear = wear_from_full(battery, level_kwh) - wear_from_full(battery, level_kwh - kwh)
        vehicle["wear_eur"] += wear / 1000
        vehicle["discharged_kwh"] -= power_kw * STEP_HOURS
        work.discharge_kw[at] -= power_kw
    work.done_kw[at] += power_kw
    work.vehicle_kw[at] = power_kw
