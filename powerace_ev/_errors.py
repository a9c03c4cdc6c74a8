"""The one error that means 'the input is at fault', and the wording it shares."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, a key or a value cannot be used.

    The message names what is at fault, says why, and says how to mend it. It spells options as the
    command line does, so `--overwrite` means `overwrite=True` in Python.
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them all."""
    names = list(known)
    if not names:
        return "There are none."
    nearest = difflib.get_close_matches(name.lower(), names, n=1) or difflib.get_close_matches(
        name, names, n=1
    )
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Known: {', '.join(names)}."
