"""Finding the class that a line in a list of strategies or kinds of device names."""

import importlib
from typing import TypeVar

_Base = TypeVar("_Base")


def listed_class(package: str, name: str, base: type[_Base]) -> type[_Base]:
    """The one subclass of `base` in the package's file of this name: `_a_b.py` for `a-b`."""
    module = importlib.import_module(f"{package}._{name.replace('-', '_')}")
    found = [
        each
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, base) and each.__module__ == module.__name__
    ]
    if len(found) != 1:
        raise TypeError(f"{module.__file__} should define one subclass of {base.__name__}.")
    return found[0]
