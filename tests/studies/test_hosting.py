"""Hosting against whole runs, against a network worked by hand, and against the binomial law."""

import itertools
import json
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import powerace_ev as pe
from powerace_ev.agents._fee_scale import neutral_scale
from powerace_ev.studies._hosting_search import first_failing, median_of
from tests.depth import slow
from tests.network import files

STREET = "fleet.pools.street.groups.street"
SMALL = {"days": 2, "fleet.initial_soc": 0.4, "fleet.vehicles": 2}
SMALL |= {f"{STREET}.households": 16, f"{STREET}.transformer_kva": 30}


def hosting(keys, scenario="street-rural", **options):
    return pe.hosting(scenario, keys, **{"placements": 1, "progress": False} | options)


@pytest.fixture
def cable(tmp_path, series_file):
    """Keys for 20 houses without load at the end of a cable of 0.1 Ohm, with roofs of 9 kWp.

    The sun gives them 4.5 kW on the first day, and 9 kW on the second.
    """
    sun = np.zeros(48)
    sun[[12, 36]] = 0.5, 1.0
    source = series_file(hours=48, solar_cf=sun, temperature_c=np.full(48, 5.0))

    def keys(**line):
        line = {"x_ohm_per_km": 0} | line
        path = files.write(tmp_path / "=net.json", files.TWO_BUSES, line={0: line})
        shares = {f"households.{kind}_share": 0 for kind in ("battery", "heat_pump")}
        return shares | {
            "series.source": source,
            "grid.network_file": path,
            f"{STREET}.households": 20,
            "grid.household_kwh": 0,
            "households.differ": False,
            "fleet.vehicles": 0,
        }

    return keys


def test_roofs_on_one_cable_by_hand(cable):
    # 412 V is 3 % more: P = 412 V x 12 V / 0.1 Ohm = 49.4 kW, which 5 roofs keep and 6 pass.
    found = hosting(cable() | {f"{STREET}.pv_share": 0.9}, device="roofs", placements=6)
    volts = 200 + np.sqrt(200**2 + 0.1 * 54e3)
    assert (found.summary["median"], found.summary["interval"]) == (5, [5, 5])
    assert found.placements["limit_share"].tolist() == pytest.approx([(volts - 400) / 12] * 6, 1e-4)
    assert found.placements["hours_beyond_limits"].tolist() == [1.0] * 6
    assert "with no other devices, takes 5 solar roofs (median of 6" in repr(found)
    assert "what binds first is the voltage rise" in repr(found)
    assert "covers only 2 days" in repr(found)


def test_the_limit_is_the_worst_of_the_whole_run_and_not_the_earliest(cable, series_file):
    """Houses pass the voltage drop on the first night. Far worse, roofs then pass the rise."""
    keys = cable() | {"grid.household_kwh": 3500, "households.pv_share": 1, "days": 2}
    sun = np.zeros(48)
    sun[36] = 1.0
    keys["series.source"] = series_file(hours=48, name="late.csv", solar_cf=sun)
    keys["grid.limits.voltage_drop_percent"] = 0.5
    assert pe.run("street-rural", keys | {"days": 1}).streets["limit_share"][0] > 1
    found = hosting(keys)
    assert found.summary["binding_limit"] == "voltage_rise"
    assert "takes no cars: it fails without any" in found.summary["answer"]
    assert "set households.pv_share=0" in repr(found)


def test_a_street_that_takes_all(cable):
    found = hosting(cable(length_km=0.01), device="roofs")  # 180 kW are 260 A, of 270 A.
    assert "takes all 20 solar roofs" in found.summary["answer"]
    assert found.summary["binding_limit"] is None
    assert found.placements["first_failing"].isna().all()
    thinner = hosting(cable(length_km=0.01, max_i_ka=0.1), device="roofs")  # 69.3 kW.
    assert (thinner.summary["median"], thinner.summary["binding_limit"]) == (7, "line")


def test_a_flow_without_a_solution_is_a_failure(cable):
    # Through 20 Ohm, at most 400 V ** 2 / 80 Ohm = 2 kW arrive. A heat pump draws more at times.
    keys = cable(length_km=100) | {"households.pv_share": 0}
    found = hosting(keys | {"households.heat_pump.heat_loss_kw_per_c": 1}, device="heat-pumps")
    assert found.placements.loc[0, ["count", "first_failing"]].tolist() == [0, 1]
    assert "does not converge" in found.summary["answer"]


@slow
@pytest.mark.parametrize(
    ("device", "key", "each", "more"),
    [
        ("cars", "fleet.vehicles", 1, {}),
        ("heat-pumps", "households.heat_pump_share", 1 / 16, {"grid.fee": "quadratic"}),
    ],
)
def test_whole_runs_pass_at_the_count_and_fail_at_the_next(device, key, each, more):
    found = hosting(SMALL | more | {"seed": 4}, device=device, placements=2)
    assert found.placements["seed"].tolist() == [4, 5]
    for row in found.placements.itertuples():
        kept, passed = (
            pe.run("street-rural", SMALL | more | {"seed": row.seed, key: n * each}).streets.iloc[0]
            for n in (row.count, row.count + 1)
        )
        assert kept["limit_share"] <= 1 < passed["limit_share"]
        assert passed["limit_share"] == pytest.approx(row.limit_share, 1e-6)
        assert passed["binding_limit"] == row.binding_limit
        assert passed["hours_beyond_limits"] == row.hours_beyond_limits


def test_a_national_fleet_is_taken_as_one_street():
    alone, national = hosting(SMALL), hosting(SMALL | {"fleet.represents": 15_000_000})
    pd.testing.assert_frame_equal(alone.placements, national.placements)
    assert "fleet.represents is not used" in repr(national)
    assert "fleet.represents" not in repr(alone)


@slow
def test_a_neutral_fee_is_found_once_and_used(monkeypatch):
    keys = SMALL | {"grid.fee": "quadratic", "grid.flat_fee_ct_per_kwh": 0.01}
    search = mock.Mock(wraps=neutral_scale)
    monkeypatch.setattr("powerace_ev.agents._model.neutral_scale", search)
    found = hosting(keys | {"grid.revenue_neutral": True})
    factor = found.summary["grid_fee_scale"]
    by_hand = {"grid.fee_a_ct_per_kwh": 30 * factor, "grid.fee_c_ct_per_kwh": 0.5 * factor}
    assert search.call_count == 1
    pd.testing.assert_frame_equal(found.placements, hosting(keys | by_hand).placements, rtol=1e-4)
    assert not found.placements.equals(hosting(keys).placements)


@pytest.mark.parametrize(
    ("scenario", "keys", "options", "words"),
    [
        ("germany-2030", {}, {}, "has none. Start from the preset street-rural"),
        ("street-rural", {f"{STREET}.count": 3}, {}, "has 3 groups"),
        ("germany-2030", {"grid.network_file": "data/network.json"}, {}, "one street at a time"),
        ("street-rural", {"agents": [{"name": "Mine"}]}, {}, r"agents=\[\]"),
        ("street-rural", {}, {"placements": 0}, "from 1 to"),
        ("street-rural", {}, {"device": "boats"}, "cars, heat-pumps or roofs"),
    ],
)
def test_bad_input(scenario, keys, options, words):
    with pytest.raises(pe.InputError, match=words):
        hosting(keys, scenario, **options)


def test_the_search_finds_every_threshold_from_every_start():
    for failing, guess, stride in itertools.product(range(12), range(11), (1, 4)):
        asked = []

        def passes(count, asked=asked, failing=failing):
            asked.append(count)
            return count < failing

        assert first_failing(passes, 10, guess, stride, 2) == (failing, None)
        assert len(set(asked)) == len(asked)
        assert set(asked) <= set(range(11))


def test_the_search_stops_before_a_failure_that_more_devices_relieve():
    assert first_failing(lambda n: n not in (17, 18) and n < 20, 99, 19, 1, 2) == (17, 19)
    assert first_failing(lambda n: n > 30, 99, 50, 1, 0) == (0, 49)


@pytest.mark.parametrize("size", [5, 6, 9, 10, 12, 41, 1000])
def test_the_interval_is_the_narrowest_with_95_percent(size):
    median = median_of(list(range(size, 0, -1)))
    covers = [1 - 2 * stats.binom.cdf(rank - 1, size, 0.5) for rank in range(1, size // 2 + 1)]
    rank = sum(each >= 0.95 for each in covers)
    assert median.value == (size + 1) // 2
    assert median.interval == ((rank, size + 1 - rank) if rank else None)
    assert median.confidence == (pytest.approx(covers[rank - 1]) if rank else None)


def test_the_command(cli, cable, tmp_path):
    keys = [part for key, value in cable().items() for part in ("--set", f"{key}={value}")]
    done = cli("hosting", "--device", "roofs", "--placements", 2, *keys, "--out", "h")
    summary = json.loads((tmp_path / "h" / "summary.json").read_text())
    assert done.out.startswith(summary["answer"])
    assert "needs at least 6 placements" in " ".join(done.out.split())
    assert pd.read_csv("h/placements.csv")["count"].tolist() == [5, 5]
    assert "takes 5 solar roofs" in (tmp_path / "h" / "report.html").read_text("utf-8")
    again = cli("hosting", "h/scenario.toml", "--out", "h")
    assert (again.code, "--overwrite" in again.err) == (2, True)


def test_limits_that_allow_a_voltage_below_the_band_are_noted(cable):
    keys = cable()
    assert "Customers need accept" not in repr(hosting(keys))
    files.write(keys["grid.network_file"], files.TWO_BUSES, ext_grid={0: {"vm_pu": 0.91}})
    keys["grid.limits.voltage_drop_percent"] = 5
    assert "allow 0.860 to 0.940 pu" in repr(hosting(keys))


def test_the_batteries_control_is_named_and_they_can_be_left_out(cable):
    keys = cable() | {"households.battery_share": 1, "households.battery.control": "price"}
    keys |= {"grid.household_kwh": 3500, "grid.limits.voltage_drop_percent": 0.5}
    text = " ".join(repr(hosting(keys)).split())
    assert "batteries on price" in text
    assert "set households.pv_share=0 or households.battery_share=0." in text
