"""What a model shares with its agents, and keeps out of the public API."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from powerace_ev.agents._model import Model
    from powerace_ev.agents._roster import Roster
    from powerace_ev.agents._turns import DeviceTurns, Turns
    from powerace_ev.engine._engine import Engine


class Internals(NamedTuple):
    engine: Engine
    roster: Roster
    turns: Turns
    device_turns: DeviceTurns


def internals(model: Model) -> Internals:
    """The one way in. A public attribute would have to stay as it is in every later release."""
    return model._internals  # noqa: SLF001
