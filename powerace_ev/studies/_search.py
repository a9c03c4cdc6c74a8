"""The two searches of the central optimum. Each gives a schedule, and proves a lower bound."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from powerace_ev._jit import Floats
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import STEP_HOURS, hourly_mean
from powerace_ev.devices._ledger import FED
from powerace_ev.market._system import System
from powerace_ev.studies._cost_curves import answer, cost_curves
from powerace_ev.studies._frank_wolfe import Plans, one_pass, room_for
from powerace_ev.studies._problem import Problem, Schedule, schedule_of

_WORK_VEHICLE_DAYS = 600_000_000  # The search gives up after planning this many.
_MOST_PASSES = 20_000
_PROHIBITIVE = 1e4  # As a residual load in GW.
_REPLACE, _IMPROVE, _STAY = (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)
# These change only the speed of the search for the least cost, and were chosen by trial.
_CHECK_EVERY = 10  # Passes.
_SOFT_LOADS = 4  # An excess of so many mean loads at first moves a price by its own size.
_STIFF_PASSES, _STIFFNESS = 40, 10


class Solution(NamedTuple):
    schedule: Schedule
    fall: float  # Of the objective, from the run.
    gap: float  # It cannot fall by more than this besides.


class Search:
    """`run` is what the scenario's own run did. `allowed` gives the gap to stop at, for a fall."""

    def __init__(
        self, problem: Problem, run: Schedule, allowed: Callable[[float], float], progress: bool
    ) -> None:
        self._problem, self._run, self._allowed, self._progress = problem, run, allowed, progress
        blocks, steps = problem.blocks, run.group_kw.shape[-1]
        self._plans = Plans(
            np.zeros((len(blocks), problem.rows, steps)), np.zeros((len(problem.batteries), 2))
        )
        self._room = room_for(self._plans)
        self._sizes = blocks["end"] - blocks["first"]
        self._scales = blocks["gw_per_kw"].repeat(self._sizes)  # By battery.
        self._feed_prices = problem.plugs["feed_price"][problem.batteries["plug"]] * self._scales
        self._gw_per_kw = self._scales[0] if len(run.totals_kwh) else 0.0

        # Each block starts with its share of its group's load, which the first pass replaces.
        fleet = blocks["first"] < len(run.totals_kwh)
        owners, sizes = blocks["owner"][fleet], self._sizes[fleet]
        for block, share in enumerate(sizes / np.bincount(owners, sizes)[owners]):
            own_kw = run.group_kw[owners[block]].reshape(-1, steps)
            self._plans.load_kw[block, : len(own_kw)] = share * own_kw

    def _pass(self, price: Floats, slopes: Floats, shares: tuple[float, float]) -> float:
        return one_pass(self._problem, self._plans, price, slopes, self._room, shares)

    def _passes(self, is_light: bool) -> Iterable[int]:
        batteries = len(self._problem.batteries)
        batteries = batteries if is_light else 4 * batteries + 2000  # For the work of as many.
        passes = _WORK_VEHICLE_DAYS // max(batteries * self._problem.hours // 24, 1)
        passes = min(max(passes, 30 if is_light else 100), _MOST_PASSES)
        return track(range(passes), "Improving plans, at most", enabled=self._progress)

    def _load_gw(self, schedule: Schedule) -> Floats:
        load_gw = hourly_mean(schedule.group_kw.sum(axis=(0, 1, 2))) * self._gw_per_kw
        load_gw[: self._problem.hours] += schedule.storage_gw
        return load_gw

    def _planned_gw(self) -> Floats:
        scales = self._problem.blocks["gw_per_kw"]
        return hourly_mean(np.einsum("b,brs->s", scales, self._plans.load_kw))

    def _wear(self, totals_kwh: Floats) -> float:
        return float((totals_kwh[:, FED] * self._feed_prices[: len(totals_kwh)]).sum())

    def _schedule(self) -> Schedule:
        return schedule_of(self._problem, *self._plans, self._run)

    def flattest(self, residual_gw: Floats) -> Solution:
        """For the least sum of squares of this load and the planned one."""
        hours, run = self._problem.hours, self._run
        price = self._load_gw(run._replace(storage_gw=np.zeros(hours)))
        now_gw, slopes = price[:hours], (np.arange(len(price)) < hours).astype(np.float64)
        now_gw += residual_gw
        price[hours:] = _PROHIBITIVE  # No load is put off until after the run.
        run_gw = residual_gw + self._load_gw(run)[:hours]
        self._pass(price, slopes, _REPLACE)

        def is_close(gap: float) -> bool:
            squares = float(now_gw @ now_gw)
            return 2 * gap <= max(self._allowed(float(run_gw @ run_gw) - squares), 1e-12 * squares)

        proven = None
        for _ in self._passes(is_light=not self._problem.plugs["out_kwh"].any()):
            if is_close(self._pass(price, slopes, _IMPROVE)):
                if is_close(proven := self._pass(price, slopes, _STAY)):
                    break
                proven = None
        # The objective is convex, so it cannot fall by more than its tangent does.
        proven = self._pass(price, slopes, _STAY) if proven is None else proven
        bound = now_gw @ now_gw - 2 * (max(proven, 0.0) + self._wear(self._plans.totals_kwh))

        # The run is feasible too. Mixing with it makes sure that the result is never worse.
        best = self._schedule()
        now_gw = residual_gw + self._load_gw(best)[:hours]
        towards_run = run_gw - now_gw
        share = np.clip(-(now_gw @ towards_run) / (towards_run @ towards_run or 1.0), 0, 1)
        share = np.round(share) if self._problem.stores else share  # A store follows one plan.
        best = Schedule(*(a + share * (b - a) for a, b in zip(best, run, strict=True)))
        squares = float(((now_gw + share * towards_run) ** 2).sum())
        return Solution(best, float(run_gw @ run_gw - squares), max(squares - float(bound), 0.0))

    def cheapest(self, system: System, cap: float, fixed_gw: Floats, margin: float) -> Solution:
        """For the least cost in thousand EUR. Load after the run's end costs the `margin`.

        Frank-Wolfe stalls on the cost's kinks. So market and batteries answer a price in turn,
        each with a quadratic charge for leaving the other's load, and the price follows their
        difference. That is the alternating direction method of multipliers.
        """
        hours, run_gw = self._problem.hours, self._load_gw(self._run)
        curves = cost_curves(system, cap, fixed_gw, run_gw[:hours], self._reach_gw())
        price, slopes = np.full(len(run_gw), margin), np.zeros(len(run_gw))
        usual_price = max(abs(margin), 10.0)
        boost, last_gw = np.ones(hours), np.zeros(hours)

        def rest(load_gw: Floats, totals_kwh: Floats) -> float:
            return margin * float(load_gw[hours:].sum()) + self._wear(totals_kwh)

        def priced(schedule: Schedule) -> tuple[float, Schedule]:
            load_gw = self._load_gw(schedule)
            market = answer(curves, load_gw, price, slopes, False).cost.sum()
            return float(market) + rest(load_gw, schedule.totals_kwh), schedule

        def improve(stiffness: float, *, convex: bool) -> None:
            load_gw = self._planned_gw()
            slopes[:hours] = np.abs(price[:hours]) + usual_price
            slopes[:hours] *= boost * stiffness / (_SOFT_LOADS * system.mean_load_gw)
            excess_gw = load_gw[:hours] - answer(curves, load_gw, price, slopes, convex).wanted_gw
            # A small excess that stays, as in a shortage, must not take ages to move its price.
            stays = (excess_gw * last_gw > 0.8 * last_gw**2) & (np.abs(excess_gw) > 1e-6)
            boost[:] = (boost * np.where(stays, 2.0, 0.7)).clip(1, 1000)
            last_gw[:] = excess_gw
            change = slopes * np.pad(excess_gw, (0, len(price) - hours))
            price[:] += change
            self._pass(price + change, slopes, _IMPROVE)

        slopes[:hours] = usual_price / system.mean_load_gw
        price[:hours] = system.clear(0, fixed_gw + run_gw[:hours]).price_eur_per_mwh.clip(0)
        run, bound = priced(self._run), -np.inf
        self._pass(price.copy(), slopes, _REPLACE)
        for number in self._passes(is_light=False):
            improve((1 + number / 50) ** -0.5, convex=True)
            if (number + 1) % _CHECK_EVERY:
                continue
            # At any price, the cheapest plans and the market's best answers together are a bound.
            load_gw = self._planned_gw()
            found = answer(curves, load_gw, price, slopes, True)
            cheapest = price @ load_gw + self._wear(self._plans.totals_kwh)
            bound = max(bound, cheapest - self._pass(price, slopes, _STAY) + found.least.sum())
            others = rest(load_gw, self._plans.totals_kwh)
            gap, convex_gap = (each.sum() + others - bound for each in found[:2])
            allowed = max(self._allowed(run[0] - bound - gap), 1e-9 * usual_price * hours)
            if gap <= allowed or convex_gap <= gap / 10:
                break
        tried = [run, priced(self._schedule())]
        if gap > max(allowed, 2 * convex_gap):  # The cost lies above its convex curve.
            for _ in range(_STIFF_PASSES):
                improve(_STIFFNESS, convex=False)
            tried.append(priced(self._schedule()))
        least, best = min(tried, key=lambda each: each[0])
        return Solution(best, run[0] - least, max(least - float(bound), 0.0))

    def _reach_gw(self) -> tuple[float, float]:
        """The most that all batteries together could feed in, as a negative load, and draw."""
        plugs, batteries = self._problem.plugs, self._problem.batteries
        kw = np.array(
            [
                plugs["out_kwh"] * plugs["discharge_efficiency"] / STEP_HOURS,
                plugs["in_kwh"] / plugs["charge_efficiency"] / STEP_HOURS,
            ]
        )
        most_kw, vehicles = kw[:, batteries["plug"]], len(self._run.totals_kwh)
        if vehicles:  # They move from one plug to another.
            most_kw[:, :vehicles] = kw[:, : len(plugs) - self._problem.stores].max(1, keepdims=True)
        fed_gw, drawn_gw = most_kw @ self._scales
        return -float(fed_gw), float(drawn_gw)
