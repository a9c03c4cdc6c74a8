"""The strategies that there are. The name `a-b` stands for the file `_a_b.py` in this folder."""

from powerace_ev._listed import listed_class
from powerace_ev.strategies._strategy import Strategy

_NAMES = (
    "price",
    "last-trip",
    "every-trip",
    "look-ahead",
    "departure",
)

STRATEGIES = {name: listed_class(__package__, name, Strategy) for name in _NAMES}
