"""The arrays of the vehicles. A Device is a view of one row."""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Links, Records
from powerace_ev.charging._windows import Windows
from powerace_ev.devices._vehicles._at_home import Homes
from powerace_ev.mobility._habits import Habits
from powerace_ev.mobility._probabilities import TripTables
from powerace_ev.strategies._strategy import Ahead

VEHICLE = np.dtype(
    [
        ("level_kwh", np.float64),
        ("distance_km", np.float64),  # This and the next six are totals since the start.
        ("missing_kwh", np.float64),  # Needed on trips beyond what the battery held.
        ("missing_km", np.float64),
        ("charged_kwh", np.float64),  # Grid-side.
        ("discharged_kwh", np.float64),  # Grid-side.
        ("fee_eur", np.float64),
        ("wear_eur", np.float64),
        ("trips", np.int32),  # These three as well.
        ("short_trips", np.int32),  # On which the battery ran out.
        ("plug_ins", np.int32),
        ("arrival", np.int32),  # NO_STEP while parked.
        ("moves", np.int16),  # How much of its row of `plans` is in force.
        ("type", np.int16),
        ("battery", np.int16),  # Its row of `batteries` in this stay, or the coming one.
        ("control", np.int16),  # Its strategy, among those of this run.
    ],
    align=True,
)

# What the day of a vehicle needs to know of its strategy. `Strategy` explains the switches.
SWITCHES = (
    "after_last_trip_only",
    "plans_at_start",
    "uses_table_1",
    "knows_trips",
    "ends_at_departure",
    "always_plugs_in",
)
TRAITS = np.dtype(
    [
        ("window_steps", np.int64),
        ("routine_steps", np.int64),  # The window of a plan that no trip has caused. 0 for none.
        ("routine_every", np.int64),  # The steps between such plans. 0 for once a night.
        ("min_saving_eur_per_mwh", np.float64),
        ("at_once_soc", np.float64),
        ("extra_plug_ins", np.float64),
        ("only_fills", np.bool_),  # So a full battery needs no plan.
        *((name, np.bool_) for name in SWITCHES),
    ],
    align=True,
)

LOGGED_TRIP = np.dtype(
    [
        ("battery", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("kwh", np.float64),
        ("left_kwh", np.float64),  # In the battery on arrival.
    ]
)


class Chargers(NamedTuple):
    batteries: Records  # BATTERY, by type and kind of stay.
    accounts: Ints  # For each of those rows, its place in the ledger.
    places_differ: bool
    road: int  # The place in the ledger of charging on the road. 0 if that is no load.
    probabilities: Floats  # By place.
    plug_in_below_soc: float
    public_near_home: bool


class TripLog(NamedTuple):
    """The last day's trips, for each vehicle. Without rows, nothing is logged."""

    trips: Records  # LOGGED_TRIP
    counts: Ints


class Fleet(NamedTuple):
    vehicles: Records  # VEHICLE
    plans: Records  # MOVE, a row for each vehicle.
    chargers: Chargers
    driving: TripTables
    consumption: Floats  # Its factor, for each day of the run.
    unannounced: float
    traits: Records  # TRAITS
    windows: Windows
    nightly_slot: int
    latest_plan: int  # A plan that starts before this step fits into the horizon.
    log: TripLog
    # None spares a run the compiling of dimming, places, known trips, the least saving and the log.
    extras: bool | None
    # From here on, each thread has its own.
    strategies: Links
    habits: Habits | None
    homes: Homes | None
    trips: Records  # TRIP
    later_trips: Records  # TRIP
    moves: Records  # MOVE
    ahead: Ahead
    by_step: Floats
