"""`last-trip`: the paper's uncontrolled case."""

from powerace_ev.strategies._every_trip import EveryTrip


class LastTrip(EveryTrip):
    meaning = "charges at full power after the day's last trip."
    after_last_trip_only = True
