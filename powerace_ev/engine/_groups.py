"""All groups of a run: their devices of every kind, their ledger, and the threads that run them."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Ints, Links, pinned
from powerace_ev._timegrid import STEPS_PER_HOUR
from powerace_ev.charging._plan import ALL_PRICES
from powerace_ev.charging._tariff import on_flat, surcharge_ct_per_kwh
from powerace_ev.devices._day import Day
from powerace_ev.devices._houses._houses import Houses
from powerace_ev.devices._houses._kind import HouseKind
from powerace_ev.devices._houses._meters import open_or_close
from powerace_ev.devices._houses._page import new_house_page
from powerace_ev.devices._kind import Kind, Surroundings
from powerace_ev.devices._ledger import (
    AT_HOME,
    Account,
    Ledger,
    book_series,
    new_ledger,
    new_page,
    update_prices,
)
from powerace_ev.devices._meters import new_meters
from powerace_ev.devices._vehicles._stepwise import Stepwise
from powerace_ev.devices._vehicles._vehicles import Vehicles
from powerace_ev.engine import _group_day
from powerace_ev.engine._dimming import copy_devices, room_to_copy
from powerace_ev.engine._feedback import lane_cuts, no_feedback
from powerace_ev.engine._group_day import Workspace
from powerace_ev.engine._threads import Threads, even_cuts, share_out

OWN_AGENTS = Account("agents", "home")  # What a user's Device adds with `add_load`.


class Population(NamedTuple):
    """What there is behind the transformers, before any memory is taken for it."""

    others: Sequence[Kind]
    vehicles: Vehicles
    has_own_agents: bool

    @property
    def kinds(self) -> list[Kind]:
        """In the order of their turns."""
        return [*self.others, self.vehicles]

    @property
    def accounts(self) -> list[Account]:
        of_kinds = [Account(kind.name, place) for kind in self.kinds for place in kind.places]
        return of_kinds + [OWN_AGENTS] * self.has_own_agents


def _detailed(is_street: NDArray[np.bool_], count: int) -> Ints:
    """Streets come first, and each sort is evenly spread."""
    chosen: list[int] = []
    for groups in (np.flatnonzero(is_street), np.flatnonzero(~is_street)):
        places = np.linspace(0, len(groups) - 1, min(count - len(chosen), len(groups)))
        chosen += groups[places.round().astype(np.int64)].tolist()
    return np.array(sorted(chosen), np.int64)


class Groups:
    def __init__(
        self, population: Population, run: Surroundings, hourly_sun: Floats, threads: Threads
    ) -> None:
        self.vehicles, self.kinds = population.vehicles, population.kinds
        self.accounts = population.accounts
        self._scenario, self._horizon, self._threads = self.vehicles.scenario, run.horizon, threads
        self.dims = self._scenario.grid.dimming_threshold != "off"
        table = run.layout.groups
        households, rating_kva = table["households"].to_numpy(), table["transformer_kva"].to_numpy()
        self.ledger = pinned(new_ledger(households, rating_kva, len(self.accounts), run.horizon))
        self.first_devices: Ints = np.array([kind.first_devices(run) for kind in self.kinds])
        """By kind and group, with a last column for the end."""
        for kind, first in zip(self.kinds, self.first_devices, strict=True):
            if first[0] or (np.diff(first) < 0).any():
                raise TypeError(f"{type(kind).__name__}.count() should rise from zero.")
            kind.start(run, int(first[-1]))
        self.houses = Houses(run, self.vehicles, hourly_sun) if run.houses else None
        self.detailed = _detailed(
            table["street"].to_numpy() != "", self._scenario.grid.detailed_groups
        )
        """The groups that keep their series, and their vehicles' bills."""
        others = self.vehicles.others_control
        self.meters = pinned(new_meters(self.first_devices[-1], self.detailed, run.horizon, others))
        self.devices_before = self.first_devices.sum(axis=0).tolist()
        read = max(each.prices_read() for each in self.vehicles.strategies)
        with_house = self.vehicles.homes and self.vehicles.homes.shares_meter.any()
        self._prices_read = ALL_PRICES if population.others or with_house else read
        self.feedback = pinned(no_feedback())
        """Replace it before the first day."""
        self.flat_eur_per_mwh = 0.0
        """What those on a flat tariff plan on. Set it before the first day."""
        self.fee_scale = 1.0
        """Of the whole run."""
        self._on_flat = on_flat(self._scenario.tariff)
        self._workspaces: list[Workspace] = []  # One for each thread, made when first needed.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_workspaces": []}  # They hold addresses.

    def scale_fee(self, factor: float) -> None:
        """Before the first day."""
        self.fee_scale = self.ledger.transformers["fee_scale"] = factor

    def unplaced(self) -> Ints:
        """The accounts at home whose load belongs to no single house."""
        placed = {kind.name for kind in self.kinds if isinstance(kind, HouseKind)}
        placed |= {self.vehicles.name} if self.vehicles.itemises else set()
        return np.flatnonzero([a.site == AT_HOME and a.kind not in placed for a in self.accounts])

    def vehicles_of(self, group: int) -> range:
        return range(*self.first_devices[-1, group : group + 2].tolist())

    def group_of(self, vehicle: int) -> int:
        return int(self.first_devices[-1].searchsorted(vehicle, side="right")) - 1

    def run(self, day: Day, first: int, end: int, forecast: Floats) -> None:
        """The day of stock groups. Threads run only those side by side that share nothing."""
        threads, cuts = self.threads_for(first, end), None
        if threads > 1 and self.feedback.is_on[0]:
            cuts = lane_cuts(self.feedback, first, end)
            threads = min(threads, len(cuts) - 1)
        workspaces = self._prepared(threads, day, forecast, self._prices_read)
        with self.naming_failures(day):
            if len(workspaces) == 1:
                _group_day.run_groups(workspaces[0], day, first, end)
            else:
                runs = [functools.partial(_group_day.run_groups, work, day) for work in workspaces]
                devices = self.devices_before[end] - self.devices_before[first]
                share_out(runs, cuts or even_cuts(first, end, devices, threads))

    def threads_for(self, first: int, end: int) -> int:
        return self._threads.worth(
            end - first, self.devices_before[end] - self.devices_before[first]
        )

    def stock_workspace(self, day: Day) -> Workspace:
        """For a caller of `run_groups`, who writes its forecast."""
        return self._prepared(1, day, np.zeros(1), self._prices_read)[0]

    @contextmanager
    def undone(self, first: int, end: int) -> Iterator[None]:
        """Afterwards these groups and their devices are as they were before."""
        by_group = (
            *(getattr(self.ledger, n) for n in Ledger._fields),
            self.meters.counts,
            self.meters.class_kw,
        )
        state = [
            self.feedback.lanes_gw,
            self.vehicles.log.counts,
            *(each[first:end] for each in by_group),
        ]
        for kind, firsts in zip(self.kinds, self.first_devices, strict=True):
            state += [each[firsts[first] : firsts[end]] for each in (kind.rows, kind.plans)]
        state += self.houses.state(first, end).values() if self.houses else ()
        state = [each.view(np.uint8) for each in state]  # Records are copied field by field.
        kept = [each.copy() for each in state]
        yield
        for each, before in zip(state, kept, strict=True):
            each[:] = before

    def open(
        self, day: Day, g: int, forecast: Floats, household_kw: Floats, fee: tuple[Floats, Floats]
    ) -> "OpenGroup":
        """Begin the day of one group that is stepped from Python."""
        (work,) = self._prepared(1, day, forecast, ALL_PRICES)
        work.page.household_kw[:], (work.page.fee_a[:], work.page.fee_c[:]) = household_kw, fee
        work.page.houses.profile_kw[:] = household_kw
        if self.dims:  # A rehearsal, in which compiled strategies stand in for plans in Python.
            _group_day.run_group(work, day, g)
            _group_day.copy_group(work, g, True)
        _group_day.open_page(work, day, g)
        others = None
        if self._on_flat[0] != self._on_flat[1]:
            others = self.flat_eur_per_mwh if self._on_flat[1] else forecast.repeat(STEPS_PER_HOUR)
        return OpenGroup(self, work, day, g, others)

    @contextmanager
    def naming_failures(self, day: Day) -> Iterator[None]:
        """For an error in a user's compiled code, raise one that says what went wrong."""
        try:
            yield
        except Exception as error:
            found = [
                kind.failure(own, error)
                for work in self._workspaces
                for kind, own in zip(self.kinds, work.days.first_arguments, strict=True)
            ]
            if first := min(filter(None, found), default=None):
                raise InputError(f"{first[1]}, on day {day.number}.") from None
            raise

    def _prepared(self, threads: int, day: Day, forecast: Floats, read: int) -> list[Workspace]:
        while len(self._workspaces) < threads:
            self._workspaces.append(self._new_workspace(day))
        for work in self._workspaces[:threads]:
            work.forecast[:] = self.flat_eur_per_mwh if self._on_flat[0] else forecast
            work.page.prices_read[0] = read
        return self._workspaces[:threads]

    def _new_workspace(self, day: Day) -> Workspace:
        scenario, threshold = self._scenario, self._scenario.grid.dimming_threshold
        most = int(np.diff(self.first_devices[-1]).max())
        added = scenario.control.tax_percent, 10.0 * surcharge_ct_per_kwh(scenario.tariff)
        penalty = float(scenario.market.price_cap_eur_per_mwh * self.vehicles.control.v2g)
        grid, houses, by_peak = scenario.grid, self.houses, scenario.grid.fee == "capacity"
        peak = 10.0 * (100 + added[0]) * grid.capacity_eur_per_kw * self.fee_scale * by_peak
        by_house = new_house_page(houses.most if houses else 0, self._horizon, peak)
        away_ct = float(grid.flat_fee_ct_per_kwh * by_peak)
        page = pinned(
            new_page(self.accounts, self._horizon, most, *added, penalty, away_ct, by_house)
        )
        of_houses = [(open_or_close, houses.arrays(self.unplaced()))] if houses else []
        arrays = [(kind, kind.arrays(page)) for kind in self.kinds]
        copied = zip(self.kinds, self.first_devices, strict=True) if self.dims else ()
        work = Workspace(
            ledger=self.ledger,
            page=page,
            forecast=np.zeros(self._horizon // STEPS_PER_HOUR),
            feedback=self.feedback if len(self.feedback.turns) else None,
            vehicles=self.vehicles.rows,
            meters=self.meters,
            days=Links([(kind.day_for(own), own) for kind, own in arrays], (day, page, 0, 0)),
            copies=Links([(copy_devices, room_to_copy(*each)) for each in copied], (0, 0, False)),
            houses=Links(of_houses, (day, page, 0, 0)),
            has_houses=bool(houses),
            first_devices=self.first_devices,
            first_accounts=np.cumsum([0, *(len(kind.places) for kind in self.kinds)]),
            dimming_threshold=np.inf if threshold == "off" else float(threshold),
            dimming_kw=float(scenario.grid.dimming_kw),
        )
        return pinned(work)


class OpenGroup:
    """A group in its turn: a user's household devices, the other kinds, and then its vehicles."""

    def __init__(
        self, groups: Groups, work: Workspace, day: Day, g: int, others: Floats | float | None
    ) -> None:
        """`others` is the energy price of drivers who do not take part, if they have their own."""
        self._others_forecast = others
        self._work, self._day, self._g, self._page = work, day, g, work.page
        self._others, self._moves = len(groups.kinds) - 1, bool(groups.feedback.is_on[0])
        self.vehicles = Stepwise(groups.vehicles, work.days.first_arguments[-1], day, work.page)

    def prices(self, start: int, *, away: bool, takes_part: bool) -> tuple[Floats, Floats, Floats]:
        """To buy and to sell, and the bare price of energy, from this step on."""
        prices, forecast = self._page.away if away else self._page.prices, self._page.forecast
        if takes_part or self._others_forecast is None:
            return prices.buy[start:].copy(), prices.sell[start:].copy(), forecast[start:].copy()
        # The page has the participants' prices, for no compiled plan of the others reads any.
        usual, forecast[:] = forecast.copy(), self._others_forecast
        update_prices(self._page)
        found = self.prices(start, away=away, takes_part=True)
        forecast[:] = usual
        update_prices(self._page)
        return found

    def add_load(self, power_kw: Floats) -> None:
        accounts, own = self._page.accounts, self._work.first_accounts[-1]
        due, accounts[:] = accounts.copy(), (own, own + 1)
        book_series(self._page, 0, power_kw)
        accounts[:] = due

    def run_other_kinds(self) -> None:
        """Afterwards it is the vehicles' turn."""
        if self._others:
            _group_day.run_kinds(self._work, self._day, self._g, self._others)
        self._page.accounts[:] = self._work.first_accounts[self._others :]

    def run_vehicles(self, numbers: range) -> None:
        """The whole day of these, by their strategies."""
        _group_day.run_devices(
            self._work, self._day, self._g, self._others, numbers.start, numbers.stop
        )

    def before_vehicle(self, number: int) -> None:
        """Before the turn of one that is stepped from Python."""
        if self._moves:
            _group_day.before_device(self._work, self._g, self._others, number)

    def close(self) -> None:
        _group_day.close_page(self._work, self._day, self._g)
