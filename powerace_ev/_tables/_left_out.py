"""Count the rows that an importer leaves out, by reason and with their lines."""

import numpy as np
import numpy.typing as npt

_LINES_SHOWN = 5


class LeftOut:
    """A tally over the rows at `lines`. A row counts once, under the first reason that hits it."""

    def __init__(self, lines: npt.NDArray[np.int64], row_word: str = "line") -> None:
        self._lines = lines
        self._row_word = row_word
        self.kept = np.ones(len(lines), dtype=bool)
        self.lines_by_reason: dict[str, npt.NDArray[np.int64]] = {}

    def drop(self, rows: npt.ArrayLike, reason: str) -> None:
        """Leave out the rows where the mask `rows` is true."""
        hit = self.kept & np.asarray(rows, dtype=bool)
        if hit.any():
            earlier = self.lines_by_reason.get(reason, self._lines[:0])
            self.lines_by_reason[reason] = np.sort(np.concatenate([earlier, self._lines[hit]]))
            self.kept = self.kept & ~hit

    def counts(self) -> dict[str, int]:
        return {reason: len(lines) for reason, lines in self.lines_by_reason.items()}

    def sentences(self) -> list[str]:
        """One sentence a reason, for the user."""
        sentences = []
        for reason, lines in self.lines_by_reason.items():
            plural = "s" if len(lines) > 1 else ""
            shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
            if len(lines) > _LINES_SHOWN:
                shown += f" and {len(lines) - _LINES_SHOWN:,} more"
            sentences.append(
                f"{len(lines):,} row{plural} left out: {reason} ({self._row_word}{plural} {shown})."
            )
        return sentences
