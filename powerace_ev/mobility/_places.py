"""The places where a trip can end, and the days of the week."""

import typing
from typing import Literal

Place = Literal["home", "work", "school", "shopping", "leisure", "other"]
PLACES: tuple[Place, ...] = typing.get_args(Place)
HOME, WORK, OTHER = PLACES.index("home"), PLACES.index("work"), PLACES.index("other")

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
