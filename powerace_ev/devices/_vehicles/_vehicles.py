"""Vehicles as a kind of device."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats, Ints, Links, Record, pinned
from powerace_ev._timegrid import NO_STEP, SLOTS_PER_DAY, clock_slot
from powerace_ev.charging._battery import batteries, steps_to_fill
from powerace_ev.charging._places import (
    ROWS_A_TYPE,
    UNPLUGGED,
    alike_everywhere,
    batteries_by_stay,
    charger_probabilities,
)
from powerace_ev.charging._plan import MOVE
from powerace_ev.charging._tariff import battery_surcharge_ct_per_kwh
from powerace_ev.charging._windows import windows
from powerace_ev.devices._houses._placement import Placement
from powerace_ev.devices._kind import Kind, Surroundings
from powerace_ev.devices._ledger import Page
from powerace_ev.devices._vehicles._at_home import Homes
from powerace_ev.devices._vehicles._chargers import park_at_home
from powerace_ev.devices._vehicles._day import run_vehicles
from powerace_ev.devices._vehicles._paper_day import run_paper_vehicles
from powerace_ev.devices._vehicles._state import (
    LOGGED_TRIP,
    SWITCHES,
    TRAITS,
    VEHICLE,
    Chargers,
    Fleet,
    TripLog,
)
from powerace_ev.mobility._coming import takes_part
from powerace_ev.mobility._consumption import daily_factors
from powerace_ev.mobility._habits import Habits, habits
from powerace_ev.mobility._places import HOME, WORK
from powerace_ev.mobility._probabilities import MOST_TRIPS, trip_tables
from powerace_ev.mobility._trips import TRIP
from powerace_ev.strategies._every_trip import EveryTrip
from powerace_ev.strategies._list import STRATEGIES
from powerace_ev.strategies._price import Price
from powerace_ev.strategies._rule import CompiledRule, RuleStrategy
from powerace_ev.strategies._strategy import LEG, NEVER, Ahead, Request, Strategy

if TYPE_CHECKING:
    from powerace_ev.scenario._scenario import Scenario

PLACES = "home", "work", "public", "road"
_DEAR_EUR_PER_MWH = 3000.0  # Under a lower price cap, the grid fee could still pay for the wear.


class OwnCharging(NamedTuple):
    """What a user's classes change about the vehicles."""

    rules: Sequence[CompiledRule] = ()
    followed: Ints | None = None  # For each vehicle 0, or the number of its rule counted from 1.
    in_python: bool = False  # Plans made in Python may use every step.
    plans: bool = False  # Some class has a `plan` of its own.


class Vehicles(Kind):
    row = VEHICLE
    day = run_vehicles

    def __init__(self, scenario: Scenario, own: OwnCharging) -> None:
        super().__init__("vehicles", scenario)
        control = scenario.control.model_copy(update={"v2g": uses_v2g(scenario, own)})
        # Spare energy saves the levies of a later kWh. Else they would make every hour too dear.
        spare = control.spare_energy_ct_per_kwh + battery_surcharge_ct_per_kwh(
            scenario.tariff, control
        )
        self.control = control = control.model_copy(update={"spare_energy_ct_per_kwh": spare})
        self.rules, self._followed, self._in_python, self.has_own_plans = own
        self.batteries = batteries_by_stay(batteries(scenario.fleet.types, control), control.places)
        self.strategies: list[Strategy] = [
            STRATEGIES[control.strategy](control.strategy, control, self.batteries),
            *(RuleStrategy(rule, control, self.batteries, scenario.seed) for rule in own.rules),
        ]
        self.others_control = len(self.strategies) if control.participation < 1 else -1
        """The strategy of the drivers who do not take part."""
        self.itemises = type(self).day is run_vehicles
        """Whether the ledger learns which vehicle each load is from."""
        if control.participation < 1:
            apart = control.model_copy(update={"extra_plug_ins": 0.0})
            self.strategies.append(EveryTrip("every-trip", apart, self.batteries))
        self.knows_trips = any(strategy.knows_trips for strategy in self.strategies)
        if scenario.grid.load_by_place:
            self.places = PLACES
            self.batteries["away"] = ~np.isin(self._columns(), (HOME, UNPLUGGED))
        # A plan that saves too little gives way to one that charges at once.
        self._at_once_steps = steps_to_fill(self.batteries) * bool(control.min_saving_ct_per_kwh)
        self.span = max(self._at_once_steps, *(each.window_steps() for each in self.strategies))
        """The most steps from the start of a compiled plan to its end."""
        # Offers cannot price wear by depth.
        by_depth = control.v2g and control.wear == "depth"
        self.knows_house = self.strategies[0].knows_house and not by_depth
        """Whether the scenario's strategy can reckon with a house's roof and peak."""

    def count(self, vehicles: Ints, households: Floats) -> Ints:
        return vehicles

    def reach_steps(self) -> int:
        passes_midnight = bool(self.scenario.driving.survey.file)  # A survey's days do.
        return max(SLOTS_PER_DAY, self.span) + SLOTS_PER_DAY * passes_midnight

    def most_moves(self, horizon: int) -> int:
        if self._in_python or self.scenario.grid.dimming_threshold != "off":
            return horizon
        if self.scenario.grid.fee == "capacity" or self.scenario.households.car_prefers_roof:
            return self.span  # Any step may run at part power.
        return max(self._at_once_steps, *(each.most_moves() for each in self.strategies))

    def start(self, run: Surroundings, devices: int) -> None:
        super().start(run, devices)
        scenario, rows = self.scenario, self.rows
        control = scenario.control
        self.driving, self._hour = trip_tables(scenario.driving), run.grid.hour
        self.consumption = daily_factors(scenario.driving, run.grid, run.temperature_c)
        self.latest_plan = run.horizon - self.span
        self.log = TripLog(np.zeros((0, 0), LOGGED_TRIP), np.zeros(0, np.int64))
        rows["type"], rows["arrival"] = run.layout.vehicle_types, NO_STEP
        first_kwh = scenario.fleet.initial_soc * self.batteries["capacity_kwh"][::ROWS_A_TYPE]
        rows["level_kwh"] = first_kwh[rows["type"]]
        if self._followed is not None:
            rows["control"] = self._followed
        if control.participation < 1:
            taking_part = takes_part(scenario.seed, np.arange(devices), control.participation)
            rows["control"][~taking_part] = self.others_control
        extra = np.array([each.control.extra_plug_ins for each in self.strategies], float)
        chargers, soc = charger_probabilities(control.places), scenario.fleet.initial_soc
        park_at_home(rows, chargers, self._habits(), scenario.seed, extra, soc)
        self.homes = self._homes(run.houses) if run.houses else None

    def _homes(self, houses: Placement) -> Homes:
        scenario, has_roof = self.scenario, houses.roof_kwp[houses.vehicles.houses] > 0
        is_able = (self.rows["control"] == 0) & self.knows_house
        nets = is_able & scenario.households.car_prefers_roof & (has_roof | self.control.v2g)
        shares_meter = is_able if scenario.grid.fee == "capacity" else nets
        own, where = (self.rows, self.plans, self.batteries), houses.vehicles
        return Homes(*own, where.first, where.in_group, nets, shares_meter, np.zeros(0, np.int64))

    def shares_meter(self, number: int) -> bool:
        return bool(self.homes and self.homes.shares_meter[number])

    def log_trips(self) -> TripLog:
        """Before the first day: have each day's trips noted. The reader resets the counts."""
        count = len(self.rows)
        self.log = TripLog(np.zeros((count, MOST_TRIPS), LOGGED_TRIP), np.zeros(count, np.int64))
        return self.log

    def arrays(self, page: Page) -> Fleet:
        control, horizon = self.scenario.control, self.horizon
        legs = np.zeros(MOST_TRIPS * (horizon // SLOTS_PER_DAY + 2) + 1, LEG)
        legs["start"] = NEVER
        meter = page.houses.meter if self.homes and self.homes.shares_meter.any() else None
        ahead = pinned(Ahead(legs, self.batteries, self._hour, page.prices, page.away, meter))
        request = Request(0, self.batteries[0], 0, 0.0, 0, 0, 0, 0, 0, page.prices, ahead)
        plans = [(each.plan, each.arrays(horizon)) for each in self.strategies]
        chargers = self._chargers()
        traits = np.array([_traits(each) for each in self.strategies], TRAITS)
        extras = (
            self.scenario.grid.dimming_threshold != "off",
            chargers.places_differ or chargers.road,
            traits["knows_trips"].any() or traits["min_saving_eur_per_mwh"].any(),
            len(self.log.counts),
        )
        return Fleet(
            vehicles=self.rows,
            plans=self.plans,
            chargers=chargers,
            driving=self.driving,
            consumption=self.consumption,
            unannounced=control.unannounced_trips,
            traits=traits,
            windows=windows(control.windows),
            nightly_slot=clock_slot(control.windows.nightly_time),
            latest_plan=self.latest_plan,
            log=self.log,
            extras=any(extras) or None,
            strategies=Links(plans, (request, self.plans.ravel()), counts=True),
            habits=self._habits(),
            homes=self.homes and self.homes._replace(first_item=np.zeros(1, np.int64)),
            trips=np.zeros(MOST_TRIPS + 1, TRIP),  # The paper's day looks one beyond the last.
            later_trips=np.zeros(MOST_TRIPS, TRIP),
            moves=np.zeros(horizon, MOVE),
            ahead=ahead,
            by_step=np.zeros(horizon),
        )

    def day_for(self, own: Fleet) -> Any:
        if not self.itemises:  # A subclass's own day, with its own arrays.
            return super().day_for(own)
        has_more = own.extras or own.habits or own.homes or own.chargers.plug_in_below_soc < 1
        is_price = [type(each) for each in self.strategies] == [Price] and not self.control.v2g
        return run_paper_vehicles if is_price and not has_more else run_vehicles

    def _columns(self) -> Ints:
        """For each row of `batteries`, its place of stay, or UNPLUGGED."""
        return np.arange(len(self.batteries)) % ROWS_A_TYPE

    def accounts(self) -> Ints:
        """For each row of `batteries`, its position in `places`."""
        away = np.where(self._columns() == WORK, PLACES.index("work"), PLACES.index("public"))
        return np.asarray(away * self.batteries["away"], np.int64)

    def follows_price(self) -> bool:
        """Whether any vehicle does, as far as is known."""
        used = np.flatnonzero(np.bincount(self.rows["control"]))
        return self.has_own_plans or any(self.strategies[each].follows_price for each in used)

    def _habits(self) -> Habits | None:
        chargers = charger_probabilities(self.control.places)
        return habits(self.scenario.driving.plug_in, chargers, self.consumption)

    def _chargers(self) -> Chargers:
        places, by_place = self.control.places, len(self.places) > 1
        by_choice = self.scenario.driving.plug_in.by_choice
        return Chargers(
            batteries=self.batteries,
            accounts=self.accounts(),
            places_differ=by_place or by_choice or not alike_everywhere(places),
            road=PLACES.index("road") * by_place,
            probabilities=charger_probabilities(places),
            plug_in_below_soc=places.plug_in_below_soc,
            public_near_home=places.public_near_home,
        )

    def index_limits(self) -> dict[str, int]:
        types = len(self.scenario.fleet.types)
        return {"battery": len(self.batteries), "type": types, "control": len(self.strategies)}

    def failure(self, own: Fleet, error: Exception) -> tuple[int, str] | None:
        found = (
            strategy.failure(arrays, own.ahead, error)
            for strategy, arrays in zip(
                self.strategies, own.strategies.first_arguments, strict=True
            )
        )
        return next(filter(None, found), None)

    def battery_of(self, number: int) -> Record:
        """Behind the charger of its present or coming stay."""
        return self.batteries[self.rows[number]["battery"]]

    def is_away(self, number: int) -> bool:
        return len(self.places) > 1 and bool(self.batteries["away"][self.rows["battery"][number]])

    def takes_part(self, number: int) -> bool:
        return bool(self.rows["control"][number] != self.others_control)

    def step_kwh_of(self, number: int) -> float:
        return float(self.batteries["step_kwh"][self.rows["battery"][number]])

    def strategy_of(self, number: int) -> Strategy:
        return self.strategies[int(self.rows[number]["control"])]

    def by_type(self) -> pd.DataFrame:
        """Totals over the simulated vehicles of each type."""
        fleet, battery = self.scenario.fleet, self.batteries[UNPLUGGED::ROWS_A_TYPE]
        types = self.rows["type"].astype(np.intp)

        def total(field: str) -> Floats:
            return np.bincount(types, self.rows[field], len(battery)).astype(np.float64)

        counts = np.bincount(types, minlength=len(battery))
        initial_kwh = counts * fleet.initial_soc * battery["capacity_kwh"]
        missing_kwh, hybrid = total("missing_kwh"), battery["hybrid"]
        return pd.DataFrame(
            {
                "type": [kind.name for kind in fleet.types],
                "vehicles": counts,
                "distance_km": total("distance_km"),
                "trips": total("trips").astype(np.int64),
                "short_trips": total("short_trips").astype(np.int64),
                "plug_ins": total("plug_ins").astype(np.int64),
                "missing_kwh": missing_kwh,
                "fuel_km": total("missing_km") * hybrid,
                "road_charging_kwh": missing_kwh * ~hybrid / battery["charge_efficiency"],
                "charged_kwh": total("charged_kwh"),
                "discharged_kwh": total("discharged_kwh"),
                "battery_change_kwh": total("level_kwh") - initial_kwh,
                "grid_fee_eur": total("fee_eur"),
                "wear_eur": total("wear_eur"),
            }
        )


def uses_v2g(scenario: Scenario, own: OwnCharging) -> bool:
    """If no vehicle can, V2G counts as off. Else it would change the reserve and what is `auto`."""
    control = scenario.control
    dearest = max(scenario.market.price_cap_eur_per_mwh, _DEAR_EUR_PER_MWH)
    can_pay = control.wear == "depth" or 10 * control.wear_ct_per_kwh < dearest
    is_willing = bool(own.rules) or (STRATEGIES[control.strategy].feeds_back and can_pay)
    is_able = control.participation > 0 and control.v2g_reserve < 1
    return control.v2g and (own.plans or (is_able and is_willing))


def _traits(strategy: Strategy) -> tuple[Any, ...]:
    control, steps = strategy.control, strategy.window_steps()
    routine_steps = control.windows.nightly_steps if strategy.uses_table_1 else steps
    return (
        steps,
        routine_steps * strategy.plans_nightly,
        steps // 2 if strategy.rolls and steps // 2 < SLOTS_PER_DAY else 0,
        10 * control.min_saving_ct_per_kwh * strategy.follows_price,
        strategy.at_once_soc(),
        control.extra_plug_ins,
        strategy.ends_full and not (strategy.feeds_back and control.v2g),
        *(getattr(strategy, name) for name in SWITCHES),
    )
