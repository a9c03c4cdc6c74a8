"""One vehicle's day, found by running the scenario again with that vehicle watched."""

from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, Record, announcing_compilation
from powerace_ev._runtime._progress import tell, track
from powerace_ev._timegrid import STEP_HOURS
from powerace_ev.agents._agent_files import AgentSources
from powerace_ev.agents._classes import Choice
from powerace_ev.agents._device import Device
from powerace_ev.agents._group import Group
from powerace_ev.agents._internals import internals
from powerace_ev.agents._model import Model
from powerace_ev.agents._pool import Pool
from powerace_ev.agents._storage import Storage
from powerace_ev.agents._window import Window
from powerace_ev.charging._battery import TINY_KWH, wear_from_full
from powerace_ev.charging._graph import cheapest_path
from powerace_ev.charging._tariff import surcharge_ct_per_kwh
from powerace_ev.results._first_release import correction, is_of_first_release
from powerace_ev.results._result import Result, load_result
from powerace_ev.scenario._trips import trips
from powerace_ev.studies.explanation._explanation import Explanation, Plan
from powerace_ev.studies.explanation._plan_graph import path_of, window_graph

_ROUNDING = 1e-9  # Another computer may differ in the last bits.


class _Call(NamedTuple):
    """What went into `Device.plan`, and what came out."""

    day: int
    window: Window
    level_kwh: float
    change_kwh: Floats
    battery: Record  # Behind the charger of that stay.


class _Watch:
    """What one vehicle has seen and planned on the last day."""

    def __init__(self, model: Model, number: int) -> None:
        engine, roster, _, self._turns = internals(model)
        self.device, self._vehicles = model.vehicle(number), engine.vehicles
        self.strategy = engine.vehicles.strategy_of(number)
        self.calls: list[_Call] = []
        roster.step_from_python(number)
        self._turns.watchers[number] = self

    def begins(self, prices: Window) -> None:
        device = self.device
        self.calls = [call for call in self.calls if call.day == device.model.day - 1][-1:]
        self.first_level_kwh, self.first_fee_eur = device.level_kwh, device.grid_fee_eur
        self.first_battery, self.first_prices = self._vehicles.battery_of(device.number), prices

    def has_planned(self, window: Window, change_kwh: Floats) -> None:
        device, battery = self.device, self._vehicles.battery_of(self.device.number)
        self.calls.append(_Call(device.model.day, window, device.level_kwh, change_kwh, battery))

    def drawn_kw(self) -> Floats:
        """For driving, over the horizon. Trips after midnight are this day's too."""
        nothing = np.zeros(self._vehicles.horizon)
        return self._turns.drawn_kw.get(self.device.number, nothing)


def explain(
    result: Result | str | Path,
    vehicle: int,
    day: int,
    *,
    agents: AgentSources = (),
    pool_class: Choice[Pool] = Pool,
    group_class: Choice[Group] = Group,
    device_class: Choice[Device] = Device,
    storage_class: Choice[Storage] = Storage,
    progress: bool = True,
) -> Explanation:
    """Find what one vehicle did on one day of a run, and why.

    A result does not hold the plans of single vehicles. So the run is repeated up to that day, and
    must come out as it is stored. If the run had agents of your own, give the same agents or
    classes here.

    Args:
        result: The result of a run, or its folder. An optimum cannot be explained.
        vehicle: The number of the vehicle, from 0.
        day: The day of the run, from 0.
        agents: The classes that the scenario names, or the Python files that define them.
        pool_class: The class of the run's pools, as it was given to `Model`.
        group_class: The class of the run's groups, as it was given to `Model`.
        device_class: The class of the run's vehicles, as it was given to `Model`.
        storage_class: The class of the run's stores, as it was given to `Model`.
        progress: Whether to show notices and progress bars on standard error.

    Returns:
        The vehicle's trips, prices, charging and plans on that day.

    Raises:
        InputError: If the repeated run differs from the stored one. That happens if its input files
            or its agents have changed, or if a later release has corrected the model.

    Example:
        ```python
        import powerace_ev as pe

        result = pe.run(overrides={"fleet.vehicles": 24, "days": 2})
        print(pe.explain(result, vehicle=7, day=1))
        ```
    """
    result = result if isinstance(result, Result) else load_result(result)
    if result.summary["kind"] != "run":
        raise InputError("The optimum plans for all vehicles at once. Explain a run instead.")
    _require_within("vehicle", vehicle, result.scenario.fleet.vehicles)
    _require_within("day", day, result.summary["days"])

    with announcing_compilation(tell if progress else lambda _: None):
        model = Model(
            result.scenario,
            pool_class=pool_class,
            group_class=group_class,
            device_class=device_class,
            storage_class=storage_class,
            agents=agents,
        )
        watch = _Watch(model, int(vehicle))
        _replay(model, result, watch.device.group, day, progress)
        return _explanation(model, result, watch, day)


def _require_within(what: str, number: int, count: int) -> None:
    if not count:
        raise InputError(f"This run has no {what}s to explain.")
    if not (isinstance(number, int | np.integer) and 0 <= number < count):
        raise InputError(f"This run has no {what} {number!r}. Give one from 0 to {count - 1}.")


def _replay(model: Model, result: Result, group: Group, last_day: int, progress: bool) -> None:
    """Step to the end of the day, and hold each day against what is stored."""
    if internals(model).engine.series.fingerprint != result.summary["series_sha256"]:
        raise InputError(
            f"The series {result.scenario.series.source} is no longer the one of this run. "
            "Put the earlier one back, or run the scenario again."
        )
    groups, first_hour, first_step = result.groups, 0, 0
    group_kw = groups["fleet_kw"][groups["group"] == group.number].to_numpy()
    for day in track(range(last_day + 1), "Replaying days", enabled=progress):
        model.step()
        stored = result.hourly.iloc[first_hour : first_hour + len(model.fleet_gw)]
        pairs = [
            (model.fleet_gw, stored["fleet_gw"].to_numpy()),
            (model.price_eur_per_mwh, stored["price_eur_per_mwh"].to_numpy()),
        ]
        if len(group_kw):
            pairs.append((group.fleet_kw, group_kw[first_step : first_step + len(group.fleet_kw)]))
        first_hour, first_step = first_hour + len(stored), first_step + len(group.fleet_kw)
        if not all(a.shape == b.shape and np.allclose(a, b, _ROUNDING, 1e-12) for a, b in pairs):
            raise InputError(
                f"The replay differs from the stored run on day {day}, so it cannot explain it. "
                + _why_it_differs(result)
            )


def _why_it_differs(result: Result) -> str:
    release = result.summary["powerace_ev_version"]
    if is_of_first_release(result.summary) and (found := correction(result.scenario)):
        return (
            f"Release {release} made the run, and the model has been corrected since: "
            f"{found}. Run its scenario.toml again, and explain that run."
        )
    return (
        "The run used agents of your own, or its files, its inputs or the release (then "
        f"{release}) have changed. Give the same agents, or run the scenario again."
    )


def _explanation(model: Model, result: Result, watch: _Watch, day: int) -> Explanation:
    device = watch.device
    assert device.power_kw is not None
    times = model.times[: len(device.power_kw)]
    driven = trips(result.scenario, {"days": day + 1}, vehicles=[device.number])
    driven = driven.assign(**{end: driven[end].dt.tz_convert(times.tz) for end in ("start", "end")})
    steps = _prices(watch, times).assign(away=False, power_kw=device.power_kw)
    for start, end in zip(driven["start"], driven["end"], strict=True):
        if end > times[0]:
            steps.loc[(times >= start) & (times < end), "away"] = True
    today = driven.loc[driven["day"] == day, ["start", "end", "distance_km"]]
    kwh_per_km = device.vehicle_type.kwh_per_km * internals(model).engine.vehicles.consumption[day]
    today = today.assign(energy_kwh=today["distance_km"] * kwh_per_km)
    steps["level_kwh"], today["missing_kwh"] = _levels(watch, steps, today)

    plans = [_plan(watch, call) for call in watch.calls]
    return Explanation(
        summary={
            "vehicle": int(device.number),
            "day": int(day),
            "date": model.date.isoformat(),
            "vehicle_type": device.vehicle_type.name,
            "battery_kwh": device.vehicle_type.battery_kwh,
            "charger_kw": device.vehicle_type.charger_kw,
            "hybrid": device.vehicle_type.hybrid,
            "group": device.group.number,
            "pool": device.group.pool.number,
            "strategy": watch.strategy.name,
            "first_level_kwh": watch.first_level_kwh,
            "last_level_kwh": device.level_kwh,
            "charged_kwh": float(device.power_kw.clip(min=0).sum()) * STEP_HOURS,
            "discharged_kwh": float(np.abs(device.power_kw.clip(max=0)).sum()) * STEP_HOURS,
            "grid_fee_eur": device.grid_fee_eur - watch.first_fee_eur,
            "hours_checked": int(result.hourly.index.searchsorted(times[-1], side="right")),
            "synthetic_weather": result.summary["synthetic_weather"],
            **_of_house(model, device.number),
        },
        trips=today.reset_index(drop=True),
        steps=steps,
        plans=tuple(plan for plan in plans if plan.steps.index[-1] >= times[0]),
    )


def _of_house(model: Model, vehicle: int) -> dict[str, Any]:
    """Nothing in a run without single houses."""
    engine = internals(model).engine
    if not (houses := engine.groups.houses):
        return {}
    house = int(houses.placement.vehicles.houses[vehicle])
    return {
        "house": house,
        "roof_kwp": float(houses.placement.roof_kwp[house]),
        "plans_with_house": engine.vehicles.shares_meter(vehicle),
        "values_roof": bool(engine.vehicles.homes and engine.vehicles.homes.nets[vehicle]),
        "capacity_charge": model.settings.grid.fee == "capacity",
    }


def _components(device: Device, window: Window) -> pd.DataFrame:
    """Eq. 9, taken apart."""
    price, forecast = window.price_eur_per_mwh, window.forecast_eur_per_mwh
    before_tax = price / (1 + device.model.settings.control.tax_percent / 100)
    levies = 10.0 * surcharge_ct_per_kwh(device.model.settings.tariff)
    columns = {
        "forecast_eur_per_mwh": forecast,
        "fee_eur_per_mwh": (before_tax - forecast - levies).round(9) + 0.0,
        "levies_eur_per_mwh": levies,
        "tax_eur_per_mwh": price - before_tax,
        "price_eur_per_mwh": price,
    }
    return pd.DataFrame(columns, window.times.rename("time"))


def _prices(watch: _Watch, times: pd.DatetimeIndex) -> pd.DataFrame:
    """For each step, the price that the latest plan saw. Before any, that of the vehicle's turn."""
    prices = _components(watch.device, watch.first_prices).iloc[: len(times)].copy()
    for call in watch.calls:
        prices.update(_components(watch.device, call.window))
    return prices


def _grid_kwh_per_battery_kwh(battery: Record, flow: Floats) -> Floats:
    up, down = 1 / battery["charge_efficiency"], battery["discharge_efficiency"]
    return np.asarray(np.where(flow > 0, up, down))


def _levels(watch: _Watch, steps: pd.DataFrame, today: pd.DataFrame) -> tuple[Floats, Floats]:
    """The level at the end of each step, and what each trip needed beyond the battery."""
    device, times, power_kw = watch.device, watch.device.model.times, watch.drawn_kw()
    batteries = np.full(len(times), watch.first_battery)
    for call in watch.calls:
        batteries[times >= call.window.times[0]] = call.battery
    change_kwh = power_kw * STEP_HOURS / _grid_kwh_per_battery_kwh(batteries, power_kw)
    leaves = np.minimum(times.searchsorted(pd.DatetimeIndex(today["start"])), len(times) - 1)
    level, levels, missing = watch.first_level_kwh, np.zeros(len(times)), np.zeros(len(today))
    for step, kwh in enumerate(change_kwh):
        for trip in np.flatnonzero(leaves == step):
            level -= today["energy_kwh"].iloc[trip]
            level, missing[trip] = max(level, 0.0), max(-level, 0.0)
        levels[step] = level = level + kwh
    if abs(level - device.level_kwh) > 1e-5:
        raise InputError(
            f"The scenario's trips do not lead to the charge level of vehicle {device.number}. "
            "Its class drives or draws power in its own way, which cannot be explained."
        )
    return levels[: len(steps)], missing


def _wear(battery: Record, level_kwh: float, change_kwh: Floats) -> Floats:
    """Of each step, in kWh times EUR/MWh."""
    if battery["wear_exponent"] == 1:  # Needs no levels, which a plan across trips does not give.
        return np.asarray(battery["wear_eur_per_mwh"] * -change_kwh.clip(max=0))
    levels = level_kwh + np.append(0.0, change_kwh).cumsum()
    return np.diff([wear_from_full(battery, level) for level in levels]).clip(min=0)


def _plan(watch: _Watch, call: _Call) -> Plan:
    device, window, strategy = watch.device, call.window, watch.strategy
    moving = np.flatnonzero(np.abs(call.change_kwh) > TINY_KWH)
    count = max(window.steps, int(moving.max(initial=0)) + 1)
    change_kwh = np.zeros(count)
    change_kwh[moving] = call.change_kwh[moving]
    grid_kwh = change_kwh * _grid_kwh_per_battery_kwh(call.battery, change_kwh)
    buy, sell = window.price_eur_per_mwh[:count], window.feed_in_eur_per_mwh[:count]
    wear = _wear(call.battery, call.level_kwh, change_kwh)
    steps = _components(device, window).iloc[:count].assign(power_kw=grid_kwh / STEP_HOURS)
    steps["cost_eur"] = (grid_kwh * np.where(grid_kwh > 0, buy, sell) + wear) / 1000
    graph = None
    if strategy.ends_full and not internals(device.model).engine.vehicles.shares_meter(
        device.number
    ):
        sells = strategy.control.v2g and strategy.feeds_back
        graph = window_graph(call.battery, call.level_kwh, buy, sell if sells else None)
    if graph is None or not (path := path_of(graph, change_kwh)):
        return Plan(call.level_kwh, steps, None, [], None)
    cheapest_eur = nx.path_weight(graph, cheapest_path(graph), "cost_eur")
    return Plan(call.level_kwh, steps, graph, path, cheapest_eur)
