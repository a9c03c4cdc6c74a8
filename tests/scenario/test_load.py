import numpy as np
import pydantic
import pytest

import powerace_ev as pe
from powerace_ev._overrides import parse_assignments
from powerace_ev.datasets._paths import preset_paths
from powerace_ev.scenario._document import scenario_toml


def with_set(*assignments, scenario="germany-2030"):
    return pe.load_scenario(scenario, parse_assignments(assignments))


def test_set_reads_numbers_switches_words_lists_and_entries():
    scenario = with_set(
        "fleet.vehicles = 1_200",
        "control.v2g=True",
        "control.strategy=last-trip",
        "control.windows.nightly_time=7:30",
        "control.windows.small_battery_steps=[1,2,3]",
        "fleet.types.bev.battery_kwh=60",
        "fleet.pools.2.groups.1.transformer_kva=630",
        "market.plants.oil.efficiency=0.3",
    )
    assert (scenario.fleet.vehicles, scenario.control.v2g) == (1200, True)
    assert scenario.control.strategy == "last-trip"
    assert scenario.control.windows.nightly_time == "07:30"
    assert scenario.control.windows.small_battery_steps == (1, 2, 3)
    assert [kind.battery_kwh for kind in scenario.fleet.types] == [4.5, 12, 15, 60]
    assert [pool.groups[0].transformer_kva for pool in scenario.fleet.pools] == [1600, 630]
    assert scenario.market.plants[-1].efficiency == (0.3, 0.3)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("fleet.vehicels=5", "fleet.vehicels: unknown key. Did you mean 'vehicles'?"),
        ("flet.vehicles=5", "Did you mean 'fleet'?"),
        ("v2g=true", "It may belong at control.v2g."),
        ("fleet.vehicles=-1", "fleet.vehicles: should be greater than or equal to 0, not -1."),
        ("fleet.vehicles=12.000", "should be a whole number, not 12.0."),
        ("fleet.vehicles=true", "should be a whole number, not True."),
        ("series.load_twh=nan", "should be a finite number"),
        ("series.load_twh=502,1", "should be a number, not '502,1'."),
        ("days=0", "days: should be greater than or equal to 1, or 'all', not 0."),
        ("control.strategy=smart", "control.strategy: should be 'price', "),
        ("control.v2g=1", "should be true or false"),
        ("control.v2g_reserve=30", "less than or equal to 1"),
        ("control.windows.nightly_time=22:10", "on the quarter-hour"),
        ("control.windows.soc_thresholds=[0.5]", "small_battery_steps needs 2 values"),
        ("control.windows.soc_thresholds=[0.7,0.3]", "should rise"),
        ("series.source=synthetic:x", "like 'synthetic:1'"),
        ("series.timezone=Berlin", "no time zone"),
        ("fleet.types.bev.battery_kwh=0", "fleet.types.bev.battery_kwh: should be greater"),
        ("fleet.types.bevv.share=1", "no entry 'bevv'. Did you mean 'bev'?"),
        ("fleet.types.bev.name=phev25", "two types are named 'phev25'"),
        ("fleet.types=[{name='a'}]", "fleet.types.a.battery_kwh: is missing."),
        ("fleet.types.bev={name='a',battery_kwh=900,charger_kw=0.1,kwh_per_km=1}", "9,000 hours"),
        ("fleet.pools.1.groups.1.shares={bew=1}", "no type 'bew'"),
        ("fleet.pools.1.groups.1.shares={bev=0}", "share is zero"),
        ("market.plants.oil.efficiency=[0.4,0.3]", "[lower, higher]"),
        ("market.plants.oil.efficiency=[0.4]", "market.plants.oil.efficiency.2: is missing"),
        ("seed.x=1", "is a single value"),
        ("fleet=3", "fleet: should be a table of keys"),
        ("seed", "write KEY=VALUE"),
    ],
)
def test_a_fault_is_named(assignment, message):
    with pytest.raises(pe.InputError) as error:
        with_set(assignment)
    assert message in str(error.value)


def test_a_faulty_entry_does_not_make_its_list_too_short():
    with pytest.raises(pe.InputError, match=r"set: fleet.pools.1.groups.1.vehicles: is missing.$"):
        with_set("fleet.pools=[{groups=[{households=1,transformer_kva=9}]}]")


def test_only_a_street_may_leave_out_its_size():
    with pytest.raises(pe.InputError, match=r"groups.1: households should be given, unless it has"):
        with_set("fleet.pools=[{groups=[{vehicles=1,transformer_kva=9}]}]")


def test_all_faults_come_together():
    with pytest.raises(pe.InputError) as error:
        with_set("sed=1", "grid.fee=cubic", "fleet.represents=-1")
    assert len(str(error.value).splitlines()) == 1 + 3


def test_paths_are_relative_to_where_they_were_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "s.toml").write_text("series.source = 'year.csv'")
    here = tmp_path.resolve().as_posix()
    assert with_set(scenario="study/s.toml").series.source == f"{here}/study/year.csv"
    assert (
        with_set("series.source=a b.csv", scenario="study/s.toml").series.source
        == f"{here}/a b.csv"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_a_windows_editor_over_a_preset(tmp_path, encoding):
    text = (
        'preset = "germany-2030-markups"\r\n[market]\r\nco2_eur_per_t = 90\r\n[[fleet.types]]\r\n'
    )
    text += 'name = "Käfer"\r\nbattery_kwh = 40\r\ncharger_kw = 11\r\nkwh_per_km = 0.2\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    scenario = pe.load_scenario(tmp_path / "s.toml")
    assert [kind.name for kind in scenario.fleet.types] == ["Käfer"]
    assert scenario.market.co2_eur_per_t == 90
    assert scenario.market.plants[1].markup_eur_per_mwh == (-20, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r'series.source = "C:\Users\me\year.csv"', "backslash"),
        (r'series.source = "C:\temp\new.csv"', "backslash"),
        ("series.load_twh = 502,1", "decimal point"),
        ("control.strategy = price\n", "line 1.*needs quotes"),
        ("control.v2g = True", "lower case"),
        ("grid.fee = \u201cnone\u201d", "straight quotes"),
        ("preset = 'germany-2031'", "Did you mean 'germany-2030'"),
    ],
)
def test_a_broken_file_gets_a_hint(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text, "utf-8")
    with pytest.raises(pe.InputError, match=rf"s\.toml.*{message}"):
        pe.load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("preset", sorted(preset_paths().keys() - {"blank"}))
@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"market.plants": [], "days": np.int64(3), "series.load_twh": 0.1 + 0.2},
        {"fleet.types.1.name": 'a "b" \\ #ü', "fleet.pools.1.groups.1.shares": {'a "b" \\ #ü': 1}},
    ],
)
def test_a_written_scenario_reads_back_the_same(tmp_path, preset, overrides):
    scenario = pe.load_scenario(preset, overrides)
    (tmp_path / "s.toml").write_text(scenario_toml(scenario, "Two\nlines"), "utf-8")
    assert pe.load_scenario(tmp_path / "s.toml") == scenario


def test_an_override_means_the_same_on_a_preset_and_on_its_scenario():
    for base in ("germany-2030", pe.load_scenario()):
        assert pe.load_scenario(base, {"fleet.pools.1.count": 1}).fleet.vehicles == 7 * 800


def test_scenarios_are_frozen():
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        pe.Scenario().fleet.vehicles = 3


def test_a_count_may_have_an_exponent_but_no_fraction():
    keys = parse_assignments(["fleet.represents=15e6"])
    assert repr(pe.load_scenario(overrides=keys).fleet.represents) == "15000000"
    with pytest.raises(pe.InputError, match="whole number"):
        pe.load_scenario(overrides={"fleet.represents": 12.000})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pe.run({"days": 3}), "overrides="),
        (lambda: pe.run(overrides=["days=3"]), "dictionary"),
        (lambda: pe.run(threads="2"), "not '2'"),
        (lambda: pe.trips(vehicles=5), r"like \[5\]"),
        (lambda: pe.load_result(__file__), "is a file"),
    ],
)
def test_arguments_of_the_wrong_kind(call, message):
    with pytest.raises(pe.InputError, match=message):
        call()


def test_an_entry_of_an_empty_list_is_refused_in_a_whole_sentence():
    with pytest.raises(pe.InputError, match=r"no entry 'Timer'\. There are none\.$"):
        with_set("agents.Timer.share=1")
