"""A survey's vehicle-days in the form that compiled code draws from."""

from typing import NamedTuple

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._jit import Ints, Records
from powerace_ev._timegrid import STEP_MINUTES
from powerace_ev.mobility._random import Distributions, distributions
from powerace_ev.mobility.surveys._survey import Survey, first_trips, weights_by_weekday

# `slot` counts on past 95 for a trip that starts after midnight.
_ENTRY = np.dtype(
    [("slot", np.int16), ("steps", np.int16), ("place", np.int16), ("distance_km", np.float64)],
    align=True,
)


class Diaries(NamedTuple):
    by_weekday: Distributions
    first_entry: Ints  # Diary d has the entries from number d up to number d + 1. Empty for none.
    entries: Records


def no_diaries() -> Diaries:
    return Diaries(distributions(np.ones((1, 1))), np.zeros(0, np.int64), np.zeros(0, _ENTRY))


def diaries(survey: Survey, most_trips: int) -> Diaries:
    """Times go to the nearest step, and a trip takes at least one. Distances stay exact."""
    first = first_trips(survey)
    if (counts := np.diff(first)).max() > most_trips:
        raise InputError(
            f"The survey's vehicle {survey.days['vehicle'].iloc[counts.argmax()]!r} makes "
            f"{counts.max()} trips in a day, and a simulated day holds {most_trips}. Join its "
            "short trips, or leave it out with a filter."
        )
    trips = survey.trips
    start, end = (np.floor(trips[n] / STEP_MINUTES + 0.5) for n in ("start_minute", "end_minute"))
    entries = np.zeros(len(trips), _ENTRY)
    entries["slot"], entries["steps"] = start, np.maximum(end - start, 1)
    entries["place"], entries["distance_km"] = trips["place"].cat.codes, trips["distance_km"]
    return Diaries(distributions(weights_by_weekday(survey.days)[0]), first, entries)
