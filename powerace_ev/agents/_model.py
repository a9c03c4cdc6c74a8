"""The Mesa model: a step is a day."""

import datetime
import functools
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev.agents._agent_files import AgentSources, each_once
from powerace_ev.agents._classes import BASES, AgentClasses, Choice, has_state_in_python
from powerace_ev.agents._device import Device
from powerace_ev.agents._fee_scale import neutral_scale
from powerace_ev.agents._group import Group
from powerace_ev.agents._internals import Internals, internals
from powerace_ev.agents._mesa import MesaModel, no_day_yet
from powerace_ev.agents._pool import Pool
from powerace_ev.agents._roster import Roster
from powerace_ev.agents._rule import has_idle_rule
from powerace_ev.agents._storage import Storage
from powerace_ev.agents._turns import DeviceTurns, Turns
from powerace_ev.devices._vehicles._vehicles import OwnCharging, Vehicles
from powerace_ev.engine._engine import Engine
from powerace_ev.engine._house_bills import households_pay
from powerace_ev.engine._memory import OwnAgents, require_least_room
from powerace_ev.engine._outcome import result_of
from powerace_ev.engine._stock_pools import DEMAND, FORECAST, SUPPLY, StockPools
from powerace_ev.engine._trading import Bids
from powerace_ev.results._result import Result
from powerace_ev.scenario._houses import is_scaled_by_trials
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike, load_scenario
from powerace_ev.scenario._scenario import Scenario

if TYPE_CHECKING:
    from powerace_ev.agents._collector import RunningFigures


class Model(MesaModel):
    """The Mesa model of a run: pools, groups and devices in an electricity market.

    One step of the model is one day. Use it to look at a run day by day, or to give it classes of
    your own. To get only the result, `run` is simpler.

    Each argument that ends in `_class` takes a subclass for all agents of that kind. It also takes
    a function that is given an agent's number and returns its class. Classes that the scenario's
    `agents` name get their share of the agents first.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`.
        overrides: Dotted keys and the values that replace the scenario's, such as
            `{"fleet.vehicles": 1200}`. None changes nothing.
        pool_class: The class of the pools.
        group_class: The class of the groups.
        device_class: The class of the vehicles.
        storage_class: The class of the stores.
        agents: Your own classes that the scenario's `agents` name, or the Python files that define
            them.
        threads: The number of threads, from 1 to 1024. It changes no result. With None, a large
            fleet uses every core.
        rng: A whole number that replaces the scenario's `seed`, for `mesa.batch_run`. None keeps
            that seed.
        **keys: Further overrides, so that `mesa.batch_run` can vary any key of the scenario.

    Attributes:
        settings: The `Scenario`, with all overrides applied.
        day: The number of the day that is running or comes next, from 0.
        running: Whether there are days left to run.
        pools: All pools, in the order in which they plan.
        groups: All groups, pool by pool.
        storage: The stores, in the order of `market.storage`.
        price_eur_per_mwh: The market price in each hour of the last day, in EUR/MWh. It is empty
            before the first day.
        fleet_gw: The net load of all devices in those hours, in GW. It is scaled up to the
            vehicles that the fleet represents.

    Example:
        ```python
        import powerace_ev as pe

        model = pe.Model("germany-2030", {"days": 2, "fleet.vehicles": 24})
        while model.running:
            model.step()
            print(model.date, model.fleet_gw.max(), model.vehicle(0).soc)
        print(model.result().summary["fleet_twh"])
        ```
    """

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_PRESET,
        overrides: Mapping[str, Any] | None = None,
        *,
        pool_class: Choice[Pool] = Pool,
        group_class: Choice[Group] = Group,
        device_class: Choice[Device] = Device,
        storage_class: Choice[Storage] = Storage,
        agents: AgentSources = (),
        threads: int | None = None,
        rng: int | None = None,
        **keys: Any,
    ) -> None:
        settings = _scenario(scenario, overrides, rng, keys)
        chosen = {
            Pool: pool_class,
            Group: group_class,
            Device: device_class,
            Storage: storage_class,
        }
        agents = each_once(agents)  # It may be a generator, and trials of the fee read it again.
        classes = AgentClasses(settings.agents, agents, chosen)
        super().__init__(settings.seed % 2**64, BASES)
        self.settings = settings
        self.day = 0
        self.running = True

        if classes.has_own(Device):
            require_least_room(settings)
        dealt = classes.vehicles(settings.fleet.vehicles)
        own = OwnAgents(len(dealt.in_python()), classes.devices_a_household)
        self._engine = engine = Engine(settings, self._vehicles(dealt.charging()), own, threads)
        self._internals = Internals(engine, Roster(engine, dealt), Turns(), DeviceTurns(engine))
        self._stock_pools = StockPools(engine)
        self._figures: RunningFigures | None = None
        self.price_eur_per_mwh: Floats = no_day_yet()
        self.fleet_gw: Floats = no_day_yet()
        self._populate(classes)
        if is_scaled_by_trials(settings):
            given = {f"{base.__name__.lower()}_class": each for base, each in chosen.items()}
            self._scale_fee(given | {"agents": agents, "threads": threads})

    def _scale_fee(self, arguments: dict[str, Any]) -> None:
        """Scale the grid fee to raise what the flat fee raises. Trials get these `arguments`."""

        def paid(scale: float, **keys: Any) -> tuple[float, float]:
            trial = _Trial(self.settings, {f"grid.{k}": v for k, v in keys.items()}, **arguments)
            engine = internals(trial).engine
            engine.groups.scale_fee(scale)
            engine.streets.records.clear()
            trial.run_model()
            return households_pay(engine)

        wanted_eur, kwh = paid(1.0, fee="flat")
        if not np.isclose(wanted_eur, kwh * self.settings.grid.flat_fee_ct_per_kwh / 100):
            raise InputError(
                "grid.revenue_neutral cannot scale the fee of your own Group. Turn it off, and "
                "scale what fee_coefficients() returns."
            )
        self._engine.flat_revenue_eur = wanted_eur
        self._engine.groups.scale_fee(neutral_scale(lambda scale: paid(scale)[0], wanted_eur))

    def _vehicles(self, charging: OwnCharging) -> Vehicles:
        return Vehicles(self.settings, charging)

    def _populate(self, classes: AgentClasses) -> None:
        layout, stores = self._engine.layout, self.settings.market.storage
        kinds = zip(classes.classes(Pool, len(layout.pool_names)), layout.pool_names, strict=True)
        self.pools = tuple(kind(self, number, name) for number, (kind, name) in enumerate(kinds))
        table = layout.groups
        groups = zip(classes.classes(Group, len(table)), table["pool"], table["name"], strict=True)
        self.groups = tuple(
            kind(self, self.pools[pool], number, name)
            for number, (kind, pool, name) in enumerate(groups)
        )
        for pool in self.pools:
            pool.groups = self.groups[slice(*self._engine.first_groups[pool.number :][:2])]
        self._internals.roster.populate(self.groups, classes)
        if not stores and classes.has_own(Storage):
            raise InputError("There is a subclass of Storage, but no store. Set market.storage.")
        owners = zip(classes.classes(Storage, len(stores)), stores, strict=True)
        self.storage = tuple(kind(self, store) for kind, store in owners)

    @functools.cached_property
    def devices(self) -> tuple[Device, ...]:
        """All `Device` agents, group by group.

        Above 100,000 vehicles, their agents are made only when you ask for them. This asks for
        all, which takes time and memory. `vehicle` makes just one.
        """
        return tuple(device for group in self.groups for device in group.devices)

    def vehicle(self, number: int) -> Device:
        """Look up one vehicle.

        Args:
            number: The vehicle's number, from 0 to one less than `fleet.vehicles`.

        Returns:
            Its agent.
        """
        if not 0 <= number < (count := self.settings.fleet.vehicles):
            raise InputError(f"The fleet has {count:,} vehicles, numbered from 0.")
        group = self.groups[self._engine.groups.group_of(number)]
        return self._internals.roster.vehicle(group, number)

    @property
    def days(self) -> int:
        """The number of days in the whole run."""
        return self._engine.calendar.days

    @property
    def date(self) -> datetime.date:
        """The local date of the day that is running or has just run. At first it is day 0's."""
        return self._engine.calendar.date(self._engine.calendar.today.number)

    @property
    def times(self) -> pd.DatetimeIndex:
        """The quarter-hours that plans can reach, in local time.

        They begin with the day of `date`, and cover two days or more.
        """
        return self._engine.calendar.times()

    @property
    def residual_gw(self) -> Floats:
        """The expected residual load in GW, for each hour of `times`.

        This is the load plus the net export, less the renewables. It leaves out the fleet and the
        stores. It includes any errors of the forecast that `market.forecast` asks for.
        """
        return self._engine.trading.residual_gw()

    @functools.cached_property
    def datacollector(self) -> Any:
        """A Mesa `DataCollector` with a row for each day that has run.

        A row has the `date`, and these figures of the run up to that day: `fleet_twh`,
        `fleet_peak_gw`, `peak_residual_with_fleet_gw`, `mean_price_eur_per_mwh` and
        `curtailed_twh`. Its `summary` is None, except on the last day, where it is the result's.
        You may replace the collector with your own.
        """
        from powerace_ev.agents._collector import RunningFigures  # It takes all of Mesa.

        self._figures = RunningFigures(self._engine, self._summary)
        self._figures.catch_up()
        return self._figures.collector

    def step(self) -> None:
        """Run one day.

        The pools forecast the price, and their devices plan, drive and charge. Then pools and
        stores bid, and the market clears each hour.

        Raises:
            RuntimeError: The run is over, or an error has cut an earlier day short, or a pool, a
                group or a device was removed.
        """
        if self.day >= self.days:
            return
        self._require_intact()
        self._broken, engine = "a day was cut short by an error", self._engine
        engine.open_day()
        bids = self._bid()
        delivered = engine.deliver()
        clearing = engine.clear(bids, delivered)
        engine.close_day(bids, delivered, clearing)

        self.fleet_gw = engine.history.fleet_gw(engine.calendar.first_hour)
        self.price_eur_per_mwh = clearing.price_eur_per_mwh
        self.day, self._broken = engine.days_run, ""
        self.running = self.day < self.days
        if self._figures:
            self._figures.catch_up()

    def _bid(self) -> Bids:
        engine, _, turns, _ = self._internals
        hours = engine.calendar.hours_today
        for store in self.storage:
            engine.trading.announce_store(store)
        bids = None
        if self._stock_pools.apply and _has_only_stock_pools(self):
            bids = self._step_pools_at_once()
        else:
            for pool in self.pools:
                turns.give(pool)
        for store in self.storage:
            store.power_gw = np.zeros(hours)
            turns.give(store, may_pass=True)
        if self.storage and not np.allclose(
            sum(store.power_gw for store in self.storage), engine.trading.stores_gw()
        ):
            raise InputError("Setting a store's power_gw changes no bid. Override its plan().")
        if self.storage or not bids:  # A store's own step may have changed a pool's bid.
            bids = (
                np.array([pool.demand_bid_gw for pool in self.pools]),
                np.array([pool.supply_bid_gw for pool in self.pools]),
                np.array([pool.forecast_eur_per_mwh[:hours] for pool in self.pools]),
            )
        return engine.trading.bids(*bids)

    def _step_pools_at_once(self) -> tuple[Floats, Floats, Floats]:
        """Return today's demand, supply and forecast, by pool and hour."""
        plans = self._stock_pools.run()
        today = plans[..., : self._engine.calendar.hours_today]
        demands, supplies = today[:, DEMAND], today[:, SUPPLY]
        for number, pool in enumerate(self.pools):
            pool.forecast_eur_per_mwh = plans[number, FORECAST]
            pool.demand_bid_gw, pool.supply_bid_gw = demands[number], supplies[number]
        return demands, supplies, today[:, FORECAST]

    def result(self) -> Result:
        """Work out the result. The run can go on afterwards.

        Returns:
            The result of the days that have run so far.

        Raises:
            RuntimeError: No day has run yet, or the model cannot go on, as described for `step`.
        """
        self._require_intact()
        if not self.day:
            raise RuntimeError("There are no results before the first day. Call model.step().")
        return result_of(self._engine, list(self._notes_on_classes()))

    def _summary(self) -> dict[str, Any]:
        return self.result().summary

    def release(self) -> None:
        """Do nothing. This is kept so that earlier scripts still work.

        A model's memory is freed like that of any other object.
        """

    def deregister_agent(self, agent: Any) -> None:
        """Take an agent off the model's lists. Mesa calls this when an agent is removed.

        Args:
            agent: The agent. If it is a pool, a group or a device, the model refuses to go on.
        """
        if isinstance(agent, Pool | Group | Device):
            self._lost_agent = True
        super().deregister_agent(agent)

    def _notes_on_classes(self) -> Iterator[str]:
        named = dict.fromkeys(entry.name for entry in self.settings.agents)
        own = [kind for kind in (type(self), *self.agent_types) if kind not in (Model, *BASES)]
        names = [*(kind.__name__ for kind in own), *(r.name for r in self._engine.vehicles.rules)]
        if unnamed := [name for name in dict.fromkeys(names) if name not in named]:
            yield f"The run used classes that scenario.toml does not name: {', '.join(unnamed)}."
        for kind in own:
            if issubclass(kind, Device) and has_idle_rule(kind):
                yield f"No effect: {kind.__name__}.rule(), for the class is no subclass of Rule."
        in_python = any(issubclass(kind, Device) and has_state_in_python(kind) for kind in own)
        if self._engine.groups.dims and in_python:
            yield "Dimming is set off by what built-in vehicles would do, not by your own devices."
        if self._engine.bids_ahead and (in_python or any(issubclass(k, Group) for k in own)):
            yield (
                "The trials for the day-ahead bid run built-in groups and vehicles in place of "
                "yours. So the imbalance is as large as theirs would be, and leaves out your own "
                "loads."
            )
        if named:
            yield f"Running scenario.toml again needs --agents for {', '.join(named)}."


# What `StockPools` does in compiled code, as it is before a user can replace any of it.
_POOL_NAMES = frozenset({"expected_residual_gw", "forecast", "step"})
_POOL_METHODS = {name: vars(Pool)[name] for name in _POOL_NAMES}
_RESIDUAL_GW = Model.residual_gw


def _has_only_stock_pools(model: Model) -> bool:
    """Whether the pools are in their own order, and their turns would run no code of a user's.

    A method can be assigned at any time, so this is asked every day.
    """
    for number, pool in enumerate(model.pools):
        if type(pool) is not Pool or pool.number != number:
            return False
        turns = pool._group_turns  # noqa: SLF001
        if len(turns) != 1 or type(turns[0]) is not range or not _POOL_NAMES.isdisjoint(vars(pool)):
            return False
    return (
        len(model.pools) == len(internals(model).engine.layout.pool_names)
        and _POOL_METHODS.items() <= vars(Pool).items()
        and type(model).residual_gw is _RESIDUAL_GW
    )


class _Trial(Model):
    def _scale_fee(self, arguments: dict[str, Any]) -> None:
        """A trial must not start trials of its own. The model that made it sets its scale."""


def _scenario(
    scenario: ScenarioLike, overrides: Mapping[str, Any] | None, rng: Any, keys: dict[str, Any]
) -> Scenario:
    if rng is not None:
        if not isinstance(rng, Integral) or keys.get("seed", rng) != rng:
            raise InputError(f"Give the seed once, as a whole number. rng is {rng!r}.")
        keys = keys | {"seed": int(rng)}
    if keys and isinstance(overrides or {}, Mapping):
        overrides = {**(overrides or {}), **keys}
    return load_scenario(scenario, overrides)
