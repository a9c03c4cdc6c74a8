"""The arrays behind the agents. A Device is a view of one row of Fleet, a Group of Transformers.

Steps count from the start of the current day. The horizon is the steps that plans can reach.
"""

from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats, Ints, Records
from powerace_ev._timegrid import NO_STEP
from powerace_ev.charging._battery import batteries, steps_to_fill
from powerace_ev.charging._plan import MOVE
from powerace_ev.charging._search import Prices, SearchSpace, search_space
from powerace_ev.charging._settings import ControlSettings
from powerace_ev.charging._windows import Windows, longest_window, windows
from powerace_ev.mobility._probabilities import MOST_TRIPS, TripTables, trip_tables
from powerace_ev.mobility._trips import TRIP, TravelDay
from powerace_ev.scenario._layout import Layout
from powerace_ev.scenario._scenario import Scenario

PRICE, LAST_TRIP, EVERY_TRIP = range(3)
_STRATEGIES = {"price": PRICE, "last-trip": LAST_TRIP, "every-trip": EVERY_TRIP}

VEHICLE = np.dtype(
    [
        ("level_kwh", np.float64),
        ("distance_km", np.float64),  # This and the next four are totals since the start.
        ("missing_kwh", np.float64),  # Needed on trips beyond what the battery held.
        ("charged_kwh", np.float64),  # Battery-side.
        ("discharged_kwh", np.float64),  # Battery-side.
        ("fee_eur", np.float64),
        ("arrival", np.int32),  # NO_STEP while parked.
        ("moves", np.int16),  # How much of its row of `plans` is in force.
        ("type", np.int16),
    ],
    align=True,
)

TRANSFORMER = np.dtype(
    [
        ("first_vehicle", np.int64),
        ("end_vehicle", np.int64),
        ("households", np.float64),
        ("rating_kva", np.float64),
        ("fee_scale", np.float64),  # Today's factor on a and c.
        ("days", np.int64),  # This and the rest are statistics since the start.
        ("peak_utilisation", np.float64),
        ("peak_step", np.int64),  # From the start of the run.
        ("household_peak_utilisation", np.float64),
        ("fleet_peak_kw", np.float64),
        ("utilisation_sum", np.float64),
        ("overloaded_steps", np.int64),
    ]
)


class Rules(NamedTuple):
    strategy: int
    v2g: bool
    tax_factor: float
    windows: Windows
    longest_plan: int


class Fleet(NamedTuple):
    vehicles: Records  # VEHICLE
    plans: Records  # MOVE, a row a vehicle
    batteries: Records  # BATTERY, by type
    driving: TripTables
    rules: Rules


class Transformers(NamedTuple):
    """A row a group. The series hold the last day that the group has stepped."""

    table: Records  # TRANSFORMER
    operation_kw: Floats  # Its devices' net load that day, then their plans, over the horizon.
    discharge_kw: Floats
    household_kw: Floats
    fee_ct_per_kwh: Floats  # At the final load.


class Day(NamedTuple):
    """What is the same for all groups today. The series cover the horizon."""

    travel: TravelDay
    first_step: int  # From the start of the run.
    steps: int
    steps_yesterday: int
    nightly_step: int
    household_kw: Floats  # Of one household.
    fee_a: Floats
    fee_c: Floats


class Workspace(NamedTuple):
    """What a group knows while it steps its devices. The series cover the horizon."""

    per_kva: Floats  # One value: utilisation for each kW.
    household_kw: Floats
    fee_a: Floats
    fee_c: Floats
    load_kw: Floats  # Eq. 8: households, and all that devices have done or still plan to do.
    operation_kw: Floats  # The same for only the devices that have had their turn today.
    discharge_kw: Floats
    vehicle_kw: Floats  # Written for the current vehicle; cleared only by those who read it.
    prices: Prices  # Eq. 9 to buy, the forecast to sell. Kept in step with `load_kw`.
    ranks: Ints  # The order of the prices to buy.
    trips: Records  # TRIP
    search: SearchSpace


def make_rules(scenario: Scenario, control: ControlSettings) -> Rules:
    strategy, rule = _STRATEGIES[control.strategy], windows(control.windows)
    filling = steps_to_fill(batteries(scenario.fleet.types, control))
    longest_plan = longest_window(rule) if strategy == PRICE else filling
    return Rules(strategy, control.v2g, 1 + control.tax_percent / 100, rule, longest_plan)


def most_moves(scenario: Scenario, control: ControlSettings) -> int:
    """How many moves a stock vehicle's plan can have."""
    rules = make_rules(scenario, control)
    if rules.v2g and rules.strategy == PRICE:
        return rules.longest_plan
    return min(rules.longest_plan, steps_to_fill(batteries(scenario.fleet.types, control)))


def make_fleet(scenario: Scenario, control: ControlSettings, layout: Layout, moves: int) -> Fleet:
    table = batteries(scenario.fleet.types, control)
    vehicles = np.zeros(len(layout.vehicle_types), VEHICLE)
    vehicles["type"] = layout.vehicle_types
    vehicles["level_kwh"] = (scenario.fleet.initial_soc * table["capacity_kwh"])[vehicles["type"]]
    vehicles["arrival"] = NO_STEP
    plans = np.zeros((len(vehicles), moves), MOVE)
    rules = make_rules(scenario, control)
    return Fleet(vehicles, plans, table, trip_tables(scenario.driving), rules)


def make_transformers(layout: Layout, day_steps: int, horizon: int) -> Transformers:
    groups = layout.groups
    table = np.zeros(len(groups), TRANSFORMER)
    table["end_vehicle"] = groups["vehicles"].cumsum()
    table["first_vehicle"] = table["end_vehicle"] - groups["vehicles"]
    table["households"] = groups["households"]
    table["rating_kva"] = groups["transformer_kva"]
    table["fee_scale"] = 1.0
    daily = (np.zeros((len(groups), day_steps)) for _ in range(3))
    return Transformers(table, np.zeros((len(groups), horizon)), *daily)


def make_workspace(fleet: Fleet, horizon: int) -> Workspace:
    def series() -> Floats:
        return np.zeros(horizon)

    return Workspace(
        per_kva=np.zeros(1),
        household_kw=series(),
        fee_a=series(),
        fee_c=series(),
        load_kw=series(),
        operation_kw=series(),
        discharge_kw=series(),
        vehicle_kw=series(),
        prices=Prices(series(), series()),
        ranks=np.zeros(horizon, np.int64),
        trips=np.zeros(MOST_TRIPS, TRIP),
        search=search_space(fleet.batteries, longest_window(fleet.rules.windows)),
    )
