"""Dates whose day and month a spreadsheet has exchanged."""

from collections.abc import Mapping

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._tables import Table
from powerace_ev._tables._column import first
from powerace_ev._tables._dates import DAY, Instants, Stamps, dates_of, swap_day_and_month


def are_swapped(table: Table, stamps: Mapping[str, Stamps], answer: str, notes: list[str]) -> bool:
    """Whether day and month changed places wherever they could, as spreadsheets do it."""
    start, end = dates_of(stamps["start"].wall), dates_of(stamps.get("end", stamps["start"]).wall)
    mended = swap_day_and_month(start)
    moved = (mended != start) & ~np.isnat(start)
    if answer == "no" or not moved.any():
        return answer == "yes"
    written, swapped = _oddities(start, end), _oddities(mended, swap_day_and_month(end))
    signs = {
        sign
        for sign, count in written.items()
        if count > 4 * swapped[sign] and count >= (1 if sign == "stays" else 3)
    }
    if answer == "auto" and not signs:
        return False
    example = f"{start[first(moved)]} stands for {mended[first(moved)]}"
    against = {sign for sign, count in swapped.items() if count > 2 * written[sign]}
    sure = not against and any(written[sign] >= 3 for sign in signs - {"calendar"})
    if answer == "auto" and not sure:
        if "stays" in against:
            return False
        raise InputError(
            f"{table.where(first(moved))}: day and month may be swapped wherever the day "
            f"is 12 or less, so that {example}. The log's dates fit together better that way. "
            "Set --swapped-dates to yes to repair them, or to no to read them as written."
        )
    what = (
        f"day and month swapped, as a spreadsheet does where the day is 12 or less: {example}. "
        "They are repaired; --swapped-dates no reads them as written"
    )
    notes.append(table.rows_note(moved, what))
    return True


def _oddities(start: Instants, end: Instants) -> dict[str, int]:
    """How often a reading of the dates gives what logs rarely hold."""
    days = (end - start) / DAY
    known = start[~np.isnat(start)]
    steps = np.diff(known) / DAY
    certain, margin = known[known - known.astype("datetime64[M]") >= 12 * DAY], 15 * DAY
    outside = known[:0]
    if len(certain):
        outside = known[(known < certain.min() - margin) | (known > certain.max() + margin)]
    return {
        "stays": int(((abs(days) > 20) & (abs(days) < 366)).sum()),
        "order": int(min((steps > 0).sum(), (steps < 0).sum())),
        "calendar": len(np.unique(outside)),
    }
