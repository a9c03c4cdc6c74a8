"""Notices and progress bars, on standard error."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")


def tell(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)


def track(
    items: Iterable[_Item], label: str, *, total: int | None = None, enabled: bool = True
) -> Iterator[_Item]:
    """Go through `items` under a bar with the time left. Only a terminal shows it."""
    if not (enabled and sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    console = Console(stderr=True)
    with progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
    ) as bar:
        yield from bar.track(items, total=total, description=label)
