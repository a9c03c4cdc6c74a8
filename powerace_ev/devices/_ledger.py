"""The ledger: who drew or fed what, where and when. Load is positive, and feed-in negative.

An account is one kind of device at one place. During its turn a group keeps a `Page`, on which each
entry at once changes the fee, and so the prices that later devices plan on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from powerace_ev._jit import Floats, Ints, Records, index, kernel
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.charging._plan import Prices, rank, room_for_ranks
from powerace_ev.devices._day import LONGEST_DAY_STEPS
from powerace_ev.grid._fees import fee_ct_per_kwh

DRAWN, FED = 0, 1

TRANSFORMER = np.dtype(
    [
        ("households", np.float64),
        ("rating_kva", np.float64),
        ("fee_scale", np.float64),  # Today's factor on a and c.
        ("days", np.int64),  # This and the rest are statistics since the start.
        ("peak_utilisation", np.float64),
        ("peak_step", np.int64),  # From the start of the run.
        ("household_peak_utilisation", np.float64),
        ("fleet_peak_kw", np.float64),
        ("utilisation_sum", np.float64),
        ("overloaded_steps", np.int64),
        ("dimmed_steps", np.int64),
    ]
)


class Account(NamedTuple):
    kind: str
    place: str


class Ledger(NamedTuple):
    """A row for each group. The series hold the last day that the group has stepped."""

    transformers: Records  # TRANSFORMER
    flows_kw: Floats  # By group, account, DRAWN or FED, and step. Late trips pass midnight.
    done_kw: Floats  # Their sum.
    operation_kw: Floats  # That, and the plans for after midnight.
    fees_eur: Floats  # By group and account, since the start.
    household_kw: Floats
    fee_ct_per_kwh: Floats  # At the final load.


class Page(NamedTuple):
    """One group's part of the ledger during its turn. The series cover the horizon."""

    prices: Prices  # Eq. 9 to buy, and the forecast to sell. They follow `load_kw`.
    limit_kw: Floats  # What one device may draw: infinite unless the step is dimmed.
    is_dimmed: NDArray[np.bool_]  # One value: whether any step is.
    household_kw: Floats
    load_kw: Floats  # Eq. 8: households, and all that devices have done or still plan to do.
    done_kw: Floats  # What devices have carried out.
    kept_kw: Floats  # What those that have had their turn plan for after midnight.
    flows_kw: Floats
    fees_eur: Floats
    accounts: Ints  # Of the kind whose turn it is: the first, and the end.
    per_kva: Floats  # One value: the utilisation for each kW.
    fee_a: Floats
    fee_c: Floats
    tax_factor: float


def new_ledger(households: Floats, rating_kva: Floats, accounts: int, horizon: int) -> Ledger:
    groups = len(households)
    table = np.zeros(groups, TRANSFORMER)
    table["households"], table["rating_kva"], table["fee_scale"] = households, rating_kva, 1.0
    return Ledger(table, *(np.zeros((groups, *shape)) for shape in _shapes(accounts, horizon)))


def bytes_a_group(accounts: int, horizon: int) -> int:
    return TRANSFORMER.itemsize + 8 * sum(int(np.prod(each)) for each in _shapes(accounts, horizon))


def _shapes(accounts: int, horizon: int) -> list[tuple[int, ...]]:
    ahead, today = (horizon,), (LONGEST_DAY_STEPS,)
    return [(accounts, 2, horizon), ahead, ahead, (accounts,), today, today]


def new_page(accounts: int, horizon: int, tax_percent: float) -> Page:
    def series() -> Floats:
        return np.zeros(horizon)

    return Page(
        prices=Prices(series(), series(), room_for_ranks(horizon)),
        limit_kw=np.full(horizon, np.inf),
        is_dimmed=np.zeros(1, np.bool_),
        household_kw=series(),
        load_kw=series(),
        done_kw=series(),
        kept_kw=series(),
        flows_kw=np.zeros((accounts, 2, horizon)),
        fees_eur=np.zeros(accounts),
        accounts=np.zeros(2, np.int64),
        per_kva=np.zeros(1),
        fee_a=series(),
        fee_c=series(),
        tax_factor=1 + tax_percent / 100,
    )


@kernel
def update_price(page: Page, step: int) -> None:
    """Eq. 7 and 9 at the load now expected."""
    at = index(step)
    fee = fee_ct_per_kwh(page.fee_a[at], page.fee_c[at], page.load_kw[at] * page.per_kva[0])
    before_tax = page.prices.sell[at] + 10 * fee
    page.prices.buy[at] = before_tax * page.tax_factor
    page.prices.ranks[at] = rank(before_tax, step)


@kernel
def expect(page: Page, step: int, power_kw: float) -> None:
    """Let later devices reckon with this load. Its opposite takes it back."""
    page.load_kw[index(step)] += power_kw
    update_price(page, step)


@kernel
def deliver(page: Page, place: int, step: int, power_kw: float) -> float:
    """Enter what a device really draws or feeds at one of its kind's places. Return its fee in EUR.

    The fee follows from the load of the devices ahead of it (Eq. 8). Feed-in pays none.
    """
    at, account, fee_eur = index(step), index(page.accounts[0] + place), 0.0
    if power_kw > 0:
        utilisation = (page.household_kw[at] + page.done_kw[at]) * page.per_kva[0]
        fee = fee_ct_per_kwh(page.fee_a[at], page.fee_c[at], utilisation)
        fee_eur = fee * power_kw * (STEP_HOURS / 100)
        page.fees_eur[account] += fee_eur
        page.flows_kw[account, DRAWN, at] += power_kw
    else:
        page.flows_kw[account, FED, at] += power_kw
    page.done_kw[at] += power_kw
    return fee_eur


@kernel
def book(page: Page, place: int, step: int, power_kw: float) -> float:
    """`deliver` and `expect` in one, for a load that was not expected before."""
    if not (0 <= place < page.accounts[1] - page.accounts[0] and 0 <= step < len(page.load_kw)):
        raise IndexError("book() was given a place that the kind lacks, or a step out of reach.")
    fee_eur = deliver(page, place, step, power_kw)
    expect(page, step, power_kw)
    return fee_eur


@kernel
def book_series(page: Page, place: int, power_kw: Floats) -> None:
    for step in range(len(power_kw)):
        book(page, place, step, power_kw[step])
