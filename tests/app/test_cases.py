"""Each control does what its label says."""

import threading

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.app import _cases
from powerace_ev.app._charts import charts
from powerace_ev.app._runner import Replaced
from powerace_ev.app._sources import PRESETS, Source
from powerace_ev.datasets._paths import preset_paths
from tests.depth import slow

SMALL = {"fleet.vehicles": 120}


def case_of(runner, keys=SMALL, preset="germany-2030", **moved):
    scenario = pe.load_scenario(preset, keys)
    name = f"own {len(runner.sources.known)}"
    runner.sources.known[name] = Source(name, scenario)
    return _cases.checked_case(_cases.case_as_given(name, scenario).model_dump() | moved)


def moved(case, **values):
    return case.model_copy(update=values)


def test_it_offers_every_preset_that_runs_offline():
    assert set(preset_paths()) - set(PRESETS) == {"blank", "germany-2019", "germany-measured"}


@pytest.mark.parametrize("name", PRESETS)
def test_controls_at_rest_leave_a_preset_as_it_is(name):
    given = pe.load_scenario(name)
    made = _cases.scenario_of(_cases.case_as_given(name, given), given)
    assert made.model_dump() == given.model_dump() | {"days": 7}


@pytest.mark.parametrize(
    "keys",
    [{}, {"series.scale_wind_and_solar": False}, {"series.solar_twh": 80.0}],
    ids=["to a total", "by capacity", "by energy"],
)
def test_wind_and_sun_move_apart_however_the_scenario_scales_them(runner, keys):
    case = case_of(runner, SMALL | keys, weather="synthetic:3")
    usual, other = (runner.result(c).hourly for c in (case, moved(case, wind=150, sun=20)))
    for name, factor in (
        ("wind_onshore", 1.5),
        ("wind_offshore", 1.5),
        ("solar", 0.2),
        ("load", 1),
    ):
        assert usual[f"{name}_gw"].any()
        np.testing.assert_allclose(other[f"{name}_gw"], factor * usual[f"{name}_gw"], rtol=1e-8)


def test_a_larger_fleet_stands_behind_the_same_transformers(runner):
    case = case_of(runner, {"fleet.vehicles": 1200})
    usual, double, none = (runner.result(moved(case, fleet=size)) for size in (100, 200, 0))
    assert double.scenario.fleet.represents == 24_000_000
    for column, factor in (("vehicles", 2), ("households", 1), ("transformer_kva", 1)):
        np.testing.assert_allclose(double.transformers[column], factor * usual.transformers[column])
    assert none.summary["fleet_twh"] == 0


def test_a_huge_fleet_is_sampled():
    given = pe.load_scenario(overrides={"fleet.vehicles": 1_200_000, "fleet.represents": "auto"})
    fleet = _cases.scenario_of(moved(_cases.case_as_given("", given), fleet=50), given).fleet
    assert (fleet.vehicles, fleet.represents) == (12_000, 600_000)


def test_the_charts_show_the_weeks_chosen_of_both_cases(runner):
    case = case_of(runner, first_week=3, weeks=2)
    now, pinned = runner.result(case), runner.result(moved(case, fleet=200))
    fleet, *_, transformer = charts(case, now, pinned)
    assert now.summary["days"] == 28
    for trace, result in zip(fleet.figure["data"], (pinned, now), strict=True):
        assert (trace["x"][0], trace["x"][-1]) == ("2030-01-15 00:00", "2030-01-28 23:00")
        np.testing.assert_allclose(trace["y"], result.hourly["fleet_gw"].iloc[14 * 24 :], atol=1e-4)
    assert len(transformer.figure["data"][1]["y"]) == 14 * 96


def test_a_short_series_ends_the_run_or_says_so(runner, series_file):
    case = case_of(runner, SMALL | {"series.source": series_file(hours=240)}, weeks=4)
    assert runner.result(case).summary["days"] == 10
    with pytest.raises(pe.InputError, match="has 10 days, and so no week 3"):
        runner.result(moved(case, first_week=3))


@pytest.mark.parametrize(
    "values", [{"fleet": 10**6}, {"weeks": 0}, {"wind": None}, {"sun": "x"}, {"days": 3}], ids=str
)
def test_values_beyond_the_sliders_are_refused(runner, values):
    with pytest.raises(pe.InputError, match=f"The value for {next(iter(values))} is wrong"):
        case_of(runner, **values)


@pytest.mark.parametrize("weather", ["2019", "data/trips.csv"])
def test_the_weather_names_no_file_and_starts_no_download(runner, weather):
    with pytest.raises(pe.InputError, match="one of the weather years in the list"):
        runner.result(case_of(runner, weather=weather))


def test_a_new_move_replaces_a_run_of_its_own_tab_only(runner, monkeypatch):
    case, step, days, others = case_of(runner), pe.Model.step, [], []
    later = moved(case, fleet=50)
    runner.result(moved(case, fleet=10))

    def stepping(model):
        if model.settings.fleet.vehicles == 120:
            days.append(model.day)
            if model.day in (1, 3):
                tab = "another" if model.day == 1 else "this"
                others.append(threading.Thread(target=runner.result, args=(later, tab)))
                others[-1].start()
                while runner._latest.get(tab) != later:  # noqa: SLF001
                    others[-1].join(0.01)
        step(model)

    monkeypatch.setattr(pe.Model, "step", stepping)
    with pytest.raises(Replaced):
        runner.result(case, "this")
    for thread in others:
        thread.join()
    assert days == [0, 1, 2, 3]
    with pytest.raises(Replaced):
        runner.result(moved(case, fleet=20), "this", beside=case)


@slow
def test_stepping_in_any_order_gives_the_days_of_the_run(runner):
    case = case_of(runner)
    whole = runner.result(case)
    for asked, number in ((0, 0), (1, 1), (4, 4), (2, 2), (6, 6), (7, 6)):
        day = runner.day(case, asked)
        assert (day.number, day.hours) == (number, 24)
        assert day.result.hourly["fleet_gw"].equals(whole.hourly["fleet_gw"][: 24 * (number + 1)])
    vehicle = max(day.vehicles, key=lambda each: each.charged_kwh)
    trips = pe.trips(whole.scenario, vehicles=[vehicle.number])
    assert vehicle.distance_km == pytest.approx(trips.loc[trips["day"] == 6, "distance_km"].sum())


def test_a_pinned_case_of_another_year_is_laid_over_this_one(runner, series_file):
    case = case_of(runner)
    pinned = runner.result(case_of(runner, SMALL | {"series.source": series_file(hours=168)}))
    first, second = next(charts(case, runner.result(case), pinned)).figure["data"]
    assert first["x"] == second["x"]
    np.testing.assert_allclose(first["y"], pinned.hourly["fleet_gw"], atol=1e-4)


def test_the_page_of_the_start_outlasts_later_ones(runner, monkeypatch):
    monkeypatch.setattr(pe.report, "html_page", str)
    first, *later = runner.first_page("first"), *map(runner.new_page, range(9))
    assert [runner.page(name) for name in (first, later[0], later[-1])] == ["first", None, "8"]
