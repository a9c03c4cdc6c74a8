"""Cheapest charging across trips, in one pass through time.

Each parked step offers some energy at a price. Offers wait, sorted, until a trip needs them; then
the cheapest are taken. Those that would no longer fit into the battery lapse, dearest first. The
cost of reaching a level is convex in the level, and the waiting offers are its slopes, so this is
exact.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Records, index, kernel
from powerace_ev.charging._battery import TINY_KWH

OFFER = np.dtype([("price", np.float64), ("kwh", np.float64), ("slot", np.int64)])


class Book(NamedTuple):
    """The waiting offers are offers[first:end], cheapest first."""

    first: int
    end: int
    level_kwh: float  # With only the offers taken so far.
    waiting_kwh: float


@kernel
def open_book(level_kwh: float) -> Book:
    return Book(0, 0, level_kwh, 0.0)


@kernel
def shift_level(book: Book, kwh: float) -> Book:
    return Book(book.first, book.end, book.level_kwh + kwh, book.waiting_kwh)


@kernel
def has_use_for(offers: Records, book: Book, capacity_kwh: float, price: float) -> bool:
    """False if the battery could already be filled with offers that are no dearer."""
    if book.level_kwh + book.waiting_kwh < capacity_kwh - TINY_KWH:
        return True
    return bool(book.end > book.first and price < offers[book.end - 1]["price"])


@kernel
def waits_before(offers: Records, book: Book, slot: int) -> bool:
    """Whether an offer of an earlier slot could still be taken."""
    found = False
    for i in range(index(book.first), index(book.end)):
        found |= offers[i]["slot"] < slot
    return found


@kernel
def add_offer(
    offers: Records, book: Book, capacity_kwh: float, price: float, kwh: float, slot: int
) -> Book:
    """Of two equal offers the earlier is preferred. `slot` says where to credit it if taken."""
    first, end, level_kwh, waiting_kwh = book
    room_kwh = capacity_kwh - level_kwh
    if not has_use_for(offers, book, capacity_kwh, price):
        return book
    at = end
    while at > first and offers[index(at - 1)]["price"] > price:
        offers[index(at)] = offers[index(at - 1)]
        at -= 1
    new = offers[index(at)]
    new["price"], new["kwh"], new["slot"] = price, kwh, slot
    end, waiting_kwh = end + 1, waiting_kwh + kwh
    while waiting_kwh > room_kwh + TINY_KWH and end > first:
        dearest = offers[index(end - 1)]
        lapsed_kwh = min(dearest["kwh"], waiting_kwh - room_kwh)
        dearest["kwh"] -= lapsed_kwh
        waiting_kwh -= lapsed_kwh
        end -= int(dearest["kwh"] <= TINY_KWH)
    return Book(first, end, level_kwh, waiting_kwh)


@kernel
def take(offers: Records, book: Book, target_kwh: float, below_price: float, taken: Floats) -> Book:
    """Take the cheapest offers below a price until the level reaches the target."""
    first, end, level_kwh, waiting_kwh = book
    while (
        level_kwh < target_kwh - TINY_KWH
        and first < end
        and offers[index(first)]["price"] < below_price
    ):
        cheapest = offers[index(first)]
        kwh = min(cheapest["kwh"], target_kwh - level_kwh)
        taken[cheapest["slot"]] += kwh
        cheapest["kwh"] -= kwh
        level_kwh, waiting_kwh = level_kwh + kwh, waiting_kwh - kwh
        first += int(cheapest["kwh"] <= TINY_KWH)
    return Book(first, end, level_kwh, waiting_kwh if first < end else 0.0)
