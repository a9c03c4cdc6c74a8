"""What the figures draw, read back from their artists."""

import subprocess
import sys
import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev import report
from powerace_ev.report._fleet import by_day_and_hour
from powerace_ev.report._style import drawing, figure_bytes, legend

OTHERS = ("vehicle_day", "charging_plan", "PALETTE", "style", "headlines", "html_page")
OTHERS += ("network_map", "feeder_voltages", "worst_day")  # These need a network.
OF_RUNS = [name for name in report.__all__ if name not in OTHERS]


def settings():
    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}


def lines(figure, panel=0):
    return {line.get_label(): line.get_xydata() for line in figure.axes[panel].lines}


@pytest.mark.parametrize("name", OF_RUNS)
def test_each_figure_has_units_and_owns_up_to_synthetic_weather(name, price, altered):
    figure = getattr(report, name)(price)
    assert figure.get_supxlabel() == "Synthetic weather"
    for axes in figure.axes:
        assert axes.get_ylabel().endswith(")") or axes.get_ylabel() == "Hours"
    assert any(axes.get_xlabel() for axes in figure.axes)
    assert not getattr(report, name)(altered(price, synthetic_weather=False)).get_supxlabel()


def test_sorted_curves_by_hand(price, altered):
    run = altered(price, {"residual_gw": [5.0, -4.0, 1.0, -2.0], "fleet_gw": [0.0, 3.0, 1.0, 4.0]})
    curves = lines(report.duration_curves(run))
    assert curves["No fleet"].tolist() == [[1, 5], [2, 1], [3, -2], [4, -4]]
    assert curves["With the fleet"][:, 1].tolist() == [5, 2, 2, -1]
    assert lines(report.surplus_hours(run))["With the fleet"][:, 1].tolist() == [-1, 2, 2]
    ramps = lines(report.ramps(run))
    assert ramps["No fleet"][:, 1].tolist() == [-9, -3, 5]
    assert ramps["With the fleet"][:, 1].tolist() == [-6, 0, 3]


def test_a_small_fleets_axis_reads_in_kw(price, altered):
    run = altered(price, {"fleet_gw": np.linspace(0, 4e-6, 96)})
    for axes in (report.fleet_load(run).axes[1], report.charging_map(run).axes[1]):
        assert axes.get_ylabel().endswith("(kW)")
        assert axes.yaxis.get_major_formatter()(3e-6, 0) == "3"


def test_runs_of_different_systems_each_get_their_own_line_without_fleet(price, last_trip, altered):
    same = lines(report.ramps({"a": price, "b": last_trip}))
    other = altered(price, {"residual_gw": np.arange(9.0)})
    assert {"No fleet", "a", "b"} <= set(same)
    assert {"a, no fleet", "b, no fleet"} <= set(lines(report.ramps({"a": price, "b": other})))


def test_prices_lie_on_the_bids_and_the_forecast_is_equation_6(price):
    drawn, blocks = lines(report.merit_order(price)), price.merit_order
    gw, eur = drawn["Clearing price"].T
    marginal = blocks["bid_eur_per_mwh"].to_numpy()[blocks["capacity_gw"].cumsum().searchsorted(gw)]
    assert eur == pytest.approx(np.where(gw > 0, marginal, 0))
    at_20_gw = 0.0071 * 8000 - 0.4723 * 400 + 10.813 * 20 + 10
    assert np.interp(20, *drawn["Forecast"].T) == pytest.approx(at_20_gw, abs=0.01)


def test_wind_and_sun_shift_the_bids_by_their_output(price):
    none, mean, highest = list(lines(report.merit_order_shift(price)).values())
    gw = price.hourly.eval("wind_onshore_gw + wind_offshore_gw + solar_gw")
    assert (mean - none)[-1] == pytest.approx([gw.mean(), 0])
    assert (highest - none)[-1] == pytest.approx([gw.max(), 0])


def test_the_stacked_pools_reach_the_fleets_peak(price):
    figure = report.pool_stack(price)
    assert figure.axes[0].dataLim.y1 == pytest.approx(price.summary["fleet_peak_gw"])
    drawn = lines(report.pool_demand(price, pools=[1], start="2030-01-02", days=1))
    (corners,) = drawn.values()
    assert corners[::2, 1].tolist() == price.pools.query("pool == 1")["demand_gw"][24:48].tolist()


def test_the_transformer_shown_is_the_worst_and_its_fee_is_equation_7(price):
    worst = 100 * price.summary["max_transformer_utilisation"]
    for figure in (report.transformer_load(price), report.transformer_peaks(price)):
        assert lines(figure)["With the fleet"][:, 1].max() == pytest.approx(worst)
    percent, fee = report.grid_fee(price).axes[0].lines[0].get_xydata().T
    assert fee == pytest.approx(30 * (percent / 100) ** 2 + 0.5)


def test_the_map_follows_the_clock_through_its_changes(series_file, altered):
    for start, hours, at_two in (("2019-03-31", 23, np.nan), ("2019-10-27", 25, 2.5)):
        run = pe.run(overrides={"series.source": series_file(start, hours), "fleet.vehicles": 3})
        table = by_day_and_hour(altered(run, {"fleet_gw": np.arange(hours, dtype=float)}))
        assert list(table.columns) == [pd.Timestamp(start)]
        np.testing.assert_equal(table.iloc[[1, 2, 23], 0].tolist(), [1, at_two, hours - 1])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("fleet_load", {"start": "2031-01-01"}, "from 2030-01-01 to 2030-01-04"),
        ("fleet_load", {"days": 0}, "1 or more"),
        ("pool_demand", {"pools": [99]}, "no pool 99"),
        ("transformer_load", {"group": 999}, "Group 999 was not kept"),
    ],
)
def test_bad_arguments_are_named(price, name, options, message):
    with pytest.raises(pe.InputError, match=message):
        getattr(report, name)(price, **options)


def test_labels_stay_text_in_every_format_and_settings_stay_as_they_were(hostile):
    before = settings()
    with drawing() as (figure, (axes,)):
        axes.bar(["$\\x{$", "日本\x01"], [1, 2], label=hostile)
        legend(figure)
    texts = list(ET.fromstring(figure_bytes(figure, "svg")).itertext())
    assert {hostile, "$\\x{$", "日本"} <= set(texts)
    assert figure_bytes(figure, "png", dpi=50).startswith(b"\x89PNG")
    assert b"/Type3" not in figure_bytes(figure, "pdf")
    assert settings() == before


def test_the_package_loads_matplotlib_only_for_a_figure():
    code = "import sys, powerace_ev.cli, powerace_ev.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
