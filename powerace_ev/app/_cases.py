"""From the positions of the controls to a scenario."""

import functools
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

import powerace_ev as pe

AS_GIVEN = "as given"
LAST_WEEK, MOST_WEEKS, MOST_PERCENT = 52, 4, 300
MOST_VEHICLES = 24_000  # Simulated at a fleet size of 100 %.
_WIND, _SUN = ("wind_onshore", "wind_offshore"), ("solar",)
_Percent = Annotated[int, Field(ge=0, le=MOST_PERCENT)]


class Case(BaseModel):
    """The browser sends these, so they are checked. Sizes are in percent of the scenario's."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    source: str
    weather: str = AS_GIVEN
    first_week: Annotated[int, Field(ge=1, le=LAST_WEEK)] = 1
    weeks: Annotated[int, Field(ge=1, le=MOST_WEEKS)] = 1
    fleet: _Percent = 100
    participation: Annotated[float, Field(ge=0, le=100)] = 100
    wind: _Percent = 100
    sun: _Percent = 100
    strategy: str
    fee: str
    feedback: bool
    v2g: bool


def checked_case(values: Any) -> Case:
    try:
        return Case.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = " ".join(map(str, fault["loc"])).replace("_", " ")
        raise pe.InputError(
            f"The value for {name or 'the case'} is wrong: {fault['msg']}."
        ) from None


def case_as_given(source: str, scenario: pe.Scenario) -> Case:
    control = scenario.control
    return Case(
        source=source,
        participation=100 * control.participation,
        strategy=control.strategy,
        fee=scenario.grid.fee,
        feedback=control.pool_feedback,
        v2g=control.v2g,
    )


def scenario_of(case: Case, given: pe.Scenario) -> pe.Scenario:
    """It runs from the start of the series to the end of the last week shown."""
    if case.weather != AS_GIVEN:
        key = "weather_year" if given.series.weather_file else "source"
        year = int(case.weather) if case.weather.isdigit() else case.weather
        given = pe.load_scenario(given, {f"series.{key}": year})
    days = _probe(pe.Scenario(series=given.series)).days
    if days <= 7 * (case.first_week - 1):
        raise pe.InputError(
            f"The series has {days} days, and so no week {case.first_week}. Choose an earlier one."
        )
    keys = {
        "days": min(7 * (case.first_week - 1 + case.weeks), days),
        "control.strategy": case.strategy,
        "control.pool_feedback": case.feedback,
        "control.v2g": case.v2g,
        "grid.fee": case.fee,
    }
    if case.participation != 100 * given.control.participation:
        keys["control.participation"] = case.participation / 100
    return pe.load_scenario(given, keys | _fleet(case, given) | _wind_and_sun(case, given))


def _fleet(case: Case, given: pe.Scenario) -> dict[str, Any]:
    """More or fewer vehicles behind the same transformers."""
    fleet, factor = given.fleet.model_dump(mode="json"), case.fleet / 100
    groups = [(pool["count"], group) for pool in fleet["pools"] for group in pool["groups"]]

    def in_pools() -> int:
        return sum(pools * group["count"] * group["vehicles"] for pools, group in groups)

    before, vehicles = in_pools(), fleet["vehicles"]
    represents = vehicles if fleet["represents"] == "auto" else fleet["represents"]
    if not (vehicles and factor):
        return {"fleet.vehicles": 0}
    for _, group in groups:
        group["vehicles"] = round(group["vehicles"] * factor)
    factor = in_pools() / before
    keys = {
        "fleet.pools": fleet["pools"],
        "fleet.vehicles": round(min(vehicles, MOST_VEHICLES) * factor),
    }
    if fleet["represents"] != "auto" or vehicles > MOST_VEHICLES:
        keys["fleet.represents"] = round(represents * factor)
    return keys if factor else {"fleet.vehicles": 0}


def _wind_and_sun(case: Case, given: pe.Scenario) -> dict[str, Any]:
    series = given.series
    if case.wind == case.sun == 100:
        return {}
    if series.measured_renewables:
        raise pe.InputError(
            "This scenario takes wind and sun as they were measured. Put both sliders back to 100%."
        )
    # The scenario may scale its capacities to one total, which would undo the sliders.
    alone = pe.Scenario(series=series)
    unscaled_gw = _probe(pe.load_scenario(alone, {"series.scale_wind_and_solar": False})).supply_gw
    scale = _probe(alone).supply_gw / unscaled_gw if unscaled_gw else 1.0
    keys: dict[str, Any] = {"series.scale_wind_and_solar": False}
    for names, percent in ((_WIND, case.wind), (_SUN, case.sun)):
        for name in names:
            key = f"{name}_gw" if getattr(series, f"{name}_twh") == "auto" else f"{name}_twh"
            keys[f"series.{key}"] = float(f"{getattr(series, key) * scale * percent / 100:.9g}")
    return keys


class _Probe(NamedTuple):
    days: int
    supply_gw: float  # The mean of wind and sun in the first days.


@functools.lru_cache(maxsize=64)
def _probe_of(series: str) -> _Probe:
    keys = {"fleet.vehicles": 0, "grid.detailed_groups": 0}
    model = pe.Model(pe.Scenario.model_validate_json(series), keys, threads=1)
    model.run_for(7)
    hourly = model.result().hourly
    return _Probe(model.days, sum(hourly[f"{name}_gw"].mean() for name in (*_WIND, *_SUN)))


def _probe(scenario: pe.Scenario) -> _Probe:
    return _probe_of(scenario.model_dump_json(include={"series"}))
