"""Finding a group's dimmed steps.

Devices take turns for a whole day, but dimming reaches all of them at once. So the day is run
again, with the steps over the threshold dimmed, until no more appear.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from powerace_ev._jit import Ints, Record, index, kernel, wide
from powerace_ev.charging._plan import MOVE
from powerace_ev.devices._day import Day
from powerace_ev.devices._kind import Kind
from powerace_ev.devices._ledger import Page

_MOVE_BYTES = MOVE.itemsize


class Copy(NamedTuple):
    """A kind's rows and plans as plain bytes, and room to keep those of one group."""

    rows: NDArray[np.uint8]
    plans: NDArray[np.uint8]
    kept_rows: NDArray[np.uint8]
    kept_plans: NDArray[np.uint8]
    moves_at: int  # Where a row counts its moves, low byte first. Negative without plans.


def room_to_copy(kind: Kind, first_devices: Ints) -> Copy:
    most = int(np.diff(first_devices).max())
    rows, plans = kind.rows[:, np.newaxis].view(np.uint8), kind.plans.view(np.uint8)
    kept_rows, kept_plans = (np.zeros((most, each.shape[1]), np.uint8) for each in (rows, plans))
    moves_at = kind.rows.dtype.fields["moves"][1] if plans.shape[1] else -1
    return Copy(rows, plans, kept_rows, kept_plans, moves_at)


@intrinsic  # type: ignore[untyped-decorator]
def _copy(_: Any, array: Any, kept: Any, count: Any, back: Any) -> Any:
    """So many first bytes, in one piece. A loop over them would slow dimming by a quarter."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        one = context.make_array(array)(context, builder, values[0]).data
        other = context.make_array(kept)(context, builder, values[1]).data
        to, source = builder.select(values[3], one, other), builder.select(values[3], other, one)
        cgutils.raw_memcpy(builder, to, source, values[2], 1)

    return types.none(array, kept, types.int64, types.boolean), emit


@kernel
def copy_devices(own: Copy, first: int, end: int, back: bool) -> None:
    """Keep the devices as they are, or put them `back`."""
    _copy(own.rows[first:end], own.kept_rows, (end - first) * own.rows.shape[1], back)
    for device in range(first, end if own.moves_at >= 0 else first):
        row = own.rows[index(device)]
        moves = wide(row[index(own.moves_at)]) + 256 * wide(row[index(own.moves_at + 1)])
        plan, kept = own.plans[index(device)], own.kept_plans[index(device - first)]
        _copy(plan, kept, moves * _MOVE_BYTES, back)


@kernel
def dim_more(day: Day, page: Page, threshold_kw: float, limit_kw: float) -> bool:
    """Dim the steps that the day just run has taken over the threshold. True if there are any."""
    more = False
    for step in range(day.steps):
        is_over = page.household_kw[step] + page.done_kw[step] > threshold_kw
        if is_over and page.limit_kw[step] == np.inf:
            page.limit_kw[step], page.is_dimmed[0], more = limit_kw, True, True
    return more


@kernel
def lift_dimming(page: Page, transformer: Record) -> None:
    for step in range(len(page.limit_kw) if page.is_dimmed[0] else 0):
        transformer["dimmed_steps"] += page.limit_kw[step] < np.inf
        page.limit_kw[step] = np.inf
    page.is_dimmed[0] = False
