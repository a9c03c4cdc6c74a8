"""The stays of a simulated group, with the energy that its cars took in them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats, announcing_compilation
from powerace_ev._runtime._progress import tell, track
from powerace_ev._timegrid import STEP_HOURS, STEP_MINUTES
from powerace_ev.agents._device import Device
from powerace_ev.agents._model import Model
from powerace_ev.charging._battery import batteries
from powerace_ev.charging._places import batteries_by_place, charger_probabilities
from powerace_ev.mobility._places import HOME, PLACES
from powerace_ev.mobility._sample import driver_traits
from powerace_ev.mobility._stays import stays_between
from powerace_ev.scenario._layout import lay_out
from powerace_ev.scenario._load import DEFAULT_PRESET, ScenarioLike, load_scenario
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.scenario._trips import trips

_STEP = pd.Timedelta(minutes=STEP_MINUTES)


class _Metered(Device):
    """Only subclasses keep their load."""


def group_stays(
    scenario: ScenarioLike = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    group: int = 0,
    progress: bool = True,
) -> pd.DataFrame:
    """Run a scenario, and list the stays in which the cars of one group charged.

    A stay is the time that a car stands at one place. Give the table to `sessions` to find how far
    control could lower the group's peak. The group's transformer then counts as the site. With
    `grid.load_by_place`, only the stays at home belong to it.

    Args:
        scenario: The name of a preset, the path of a TOML file, or a `Scenario`. It must have
            `control.v2g` off.
        overrides: Dotted keys of the scenario and their new values, such as `{"days": 7}`. None
            changes nothing.
        group: The number of the group, from 0. It must have vehicles.
        progress: Whether to show notices and progress bars on standard error.

    Returns:
        A table with a row for each stay in which a car charged. It has the number of the `vehicle`,
            its `arrival` and `departure` on the local clock, and the group's name as `place`.
            `power_kw` is the limit of the plug, and `energy_kwh` what the car took from the grid.

    Example:
        ```python
        import powerace_ev as pe

        stays = pe.group_stays(overrides={"fleet.vehicles": 24, "days": 2})
        print(stays.head())
        ```
    """
    settings = load_scenario(scenario, overrides)
    if settings.control.v2g:
        raise InputError("The analysis of sessions only charges. Set control.v2g=false.")
    with announcing_compilation(tell if progress else lambda _: None):
        name, plugs_kw = _members(settings, group)
        numbers = plugs_kw.index
        times, load_kw = _run(settings, numbers, progress)
    driven = trips(settings, vehicles=numbers)
    # A trip of no length gives each car the stay with which the run begins.
    parked = pd.DataFrame({"vehicle": numbers, "start": times[0], "end": times[0], "place": "home"})
    driven = pd.concat([parked, driven[list(parked)]]).sort_values("vehicle", kind="stable")
    driven = driven.reset_index(drop=True)
    if settings.control.places.public_near_home:
        chargers = charger_probabilities(settings.control.places)
        traits = driver_traits(None, chargers, settings.seed, driven["vehicle"].to_numpy(copy=True))
        driven.loc[(driven["place"] == "home") & ~traits["home_charger"], "place"] = "other"
    stays = stays_between(driven, times[-1] + _STEP)
    place = pd.Index(PLACES).get_indexer(pd.Index(driven["place"][stays.index]))

    so_far_kwh = np.pad(load_kw.cumsum(axis=1), ((0, 0), (1, 0))) * STEP_HOURS
    row = numbers.get_indexer(pd.Index(stays["vehicle"]))
    before, after = (
        so_far_kwh[row, times.searchsorted(stays[n])] for n in ("arrival", "departure")
    )
    stays = stays.assign(
        arrival=stays["arrival"].dt.tz_convert(settings.series.timezone),
        departure=stays["departure"].dt.tz_convert(settings.series.timezone),
        place=name,
        power_kw=plugs_kw.to_numpy()[row, place],
        energy_kwh=after - before,
    )
    on_site = (place == HOME) | (not settings.grid.load_by_place)
    charged: pd.DataFrame = stays[on_site & (stays["energy_kwh"] > 1e-9)]
    return charged.reset_index(drop=True)


def _members(settings: Scenario, group: int) -> tuple[str, pd.DataFrame]:
    """The group's name, and the plug of each of its vehicles at each place."""
    layout = lay_out(settings)
    counts = layout.groups["vehicles"].to_numpy()
    if not 0 <= group < len(counts):
        raise InputError(f"The fleet has {len(counts)} groups, numbered from 0.")
    if not counts[group]:
        raise InputError(f"Group {group} has no vehicles. Choose another, or a larger fleet.")
    numbers = counts[:group].sum() + np.arange(counts[group])
    by_type = batteries(settings.fleet.types, settings.control)
    table = batteries_by_place(by_type, settings.control.places)[layout.vehicle_types[numbers]]
    plugs_kw = table["step_kwh"] / (table["charge_efficiency"] * STEP_HOURS)
    return layout.groups["name"].iloc[group], pd.DataFrame(plugs_kw.round(9), numbers)


def _run(
    settings: Scenario, numbers: "pd.Index[int]", progress: bool
) -> tuple[pd.DatetimeIndex, Floats]:
    """The run's steps in UTC, and each vehicle's load in them."""
    model = Model(settings, device_class=lambda number: _Metered if number in numbers else Device)
    days, times = [], []
    for _ in track(range(model.days), "Days", total=model.days, enabled=progress):
        model.step()
        days.append(np.array([model.vehicle(number).power_kw for number in numbers]))
        times.append(model.times[: days[-1].shape[1]])
    return pd.DatetimeIndex(times[0].append(times[1:])).tz_convert("UTC"), np.hstack(days)
