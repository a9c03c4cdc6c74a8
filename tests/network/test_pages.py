"""The command `network`, and what the pictures draw."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev import report
from powerace_ev.grid._limits import NetworkSettings
from powerace_ev.network._pandapower import read_network
from powerace_ev.network._record import StreetRecord
from powerace_ev.network._tables import street_tables
from powerace_ev.report._street_findings import kinds_table
from tests.network.files import CASES, TWO_BUSES, write


def test_the_command_keeps_the_files_numbers_and_its_names_as_text(cli):
    write(Path("grid.json"), bus={12: {"name": "=1+1<b>"}})
    done = cli("network", "grid.json", "--out", "out")
    assert (done.code, "at bus 12" in done.out) == (0, True)
    buses = pd.read_csv("out/buses.csv", index_col="bus")
    lines = pd.read_csv("out/lines.csv", index_col="line")
    summary = json.loads(Path("out/summary.json").read_text())
    assert buses["voltage_pu"][[100, 12]].tolist() == pytest.approx(
        [1.02, summary["min_voltage_pu"]]
    )
    assert (buses["name"][12], lines["utilisation"].idxmax()) == ("'=1+1<b>", 9)
    assert summary["transformer_kw"] == pytest.approx(100 + summary["losses_kw"], abs=0.01)
    assert "=1+1&lt;b&gt;" in Path("out/report.html").read_text("utf-8")
    assert cli("network", "grid.json", "--out", "out").code == 2
    assert cli("network", "grid.json", "--out", "out", "--overwrite", "--no-report").code == 0
    assert not Path("out/report.html").exists()


def test_a_flow_that_fails_writes_nothing(cli):
    done = cli("network", write(Path("grid.json"), load={8: {"p_mw": 5}}), "--out", "out")
    assert (done.code, done.out, Path("out").exists()) == (2, "", False)


@pytest.mark.parametrize(
    "changes",
    [
        {"base": TWO_BUSES, "load": {0: {"in_service": False}}},
        {"bus": {number: {"in_service": False} for number in (3, 5, 12)}},
        {"bus": {n: {"geo": json.dumps({"coordinates": [n, 0]})} for n in (7, 3, 12, 5)}},
        CASES["medium voltage"],
        CASES["open ring"],
    ],
)
def test_unusual_networks_get_a_page(changes, cli):
    assert cli("network", write(Path("grid.json"), **changes), "--out", "out").code == 0
    assert Path("out/report.html").read_text("utf-8").count("data:image/svg") == 2


@pytest.fixture
def result(tmp_path):
    """Group 5 has twice the load of group 2."""
    network, records = read_network(write(tmp_path / "grid.json")), {}
    for group, factor in ((2, 1), (5, 2)):
        parts = factor * np.array([[30.0, 5, 5, 5], [0, -45, 0, 0]])
        kw = np.outer(parts.sum(axis=0), [0, 1, 0])
        records[group] = StreetRecord(network, NetworkSettings(), 4, False, ["vehicles", "roofs"])
        records[group].add_day(0, kw, 0 * kw, parts)
    times = pd.date_range("2019-01-01", periods=4, freq="15min", tz="UTC")
    return SimpleNamespace(
        **street_tables(records, {2: "own", 5: "own"}, times),
        summary={"synthetic_weather": True},
        scenario=SimpleNamespace(series=SimpleNamespace(timezone="Europe/Berlin")),
    )


def test_pictures_show_the_most_stressed_street(result):
    row = result.streets.iloc[1]
    above, below = report.network_map(result).axes[:2]
    assert above.collections[1].get_array().max() == pytest.approx(100 * row["limit_share"])
    assert below.collections[0].get_array().max() == pytest.approx(
        100 * row["max_line_utilisation"]
    )
    low, high = (each.get_xydata() for each in report.feeder_voltages(result).axes[0].lines[:2])
    assert low[2] == pytest.approx([300, row["min_voltage_pu"]])
    assert high[2] == pytest.approx([300, row["max_voltage_pu"]])
    day = report.worst_day(result)
    assert day.axes[0].lines[0].get_ydata()[::2].tolist() == [60, -80, 10, 10]
    assert [each.get_text() for each in day.axes[1].get_xticklabels()] == ["01:00"]
    assert report.worst_day(result, 2).axes[0].lines[0].get_ydata()[0] == 30
    with pytest.raises(pe.InputError, match=r"Group 3 has no network\. These have one: 2, 5"):
        report.network_map(result, 3)


def test_a_runs_page_gets_a_table_by_kind(result):
    assert kinds_table(result).frame["own"].tolist()[:2] == ["2", "1"]
