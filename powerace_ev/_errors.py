"""The one error that means 'the input is at fault', and the wording it shares."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, key or value cannot be used. The message names it, the cause and the mend."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them all."""
    names = list(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=1) or difflib.get_close_matches(
        name, names, n=1
    )
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Known: {', '.join(names)}."
