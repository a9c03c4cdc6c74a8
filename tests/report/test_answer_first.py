"""Pages lead with their answer."""

import re

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.report._key_words import key_title
from powerace_ev.report._sweep_page import pictures
from powerace_ev.studies.sweeps._result import Sweep


def sweep_of(lines, key="fleet.represents"):
    """`lines` has, for each grid fee, the worst transformer at three sizes of the fleet."""
    runs = [
        {
            "values": {"grid.fee": fee, key: size},
            "figures": {"max_transformer_utilisation": load, "fleet_peak_gw": size * place},
            **dict.fromkeys(("folder", "error")),
        }
        for place, (fee, loads) in enumerate(lines.items(), 1)
        for size, load in enumerate(loads, 1)
    ]
    common = {"kind": "sweep", "synthetic_weather": False, "runs_failed": 0, "notes": []}
    return Sweep(common | {"varied": ["grid.fee", key], "runs": runs, "warnings": []})


def test_a_comparison_opens_with_the_differences_from_its_first_run(price, altered):
    cost = "system_cost_million_eur"
    base = altered(
        price, **{cost: {"total": 200.0}}, co2_total_mt=2.0, max_transformer_utilisation=0.5
    )
    other = altered(
        base, **{cost: {"total": 150.0}}, co2_total_mt=2.5, max_transformer_utilisation=0.6
    )
    table = pe.report.headlines({"a": base, "b": other})
    rows = {label: cells for label, *cells in table.to_numpy().tolist()}
    assert list(table) == ["Figure", "a", "b", "Difference"]
    assert rows["System cost (million EUR)"] == ["200.00", "150.00", "-50.00 (-25.0%)"]
    assert rows["Worst transformer (%)"] == ["50.0", "60.0", "+10.0 points"]
    assert rows["A driver's whole cost (EUR)"][2] == "0"
    slight = altered(base, **{cost: {"total": 199.99}})
    assert pe.report.headlines({"a": base, "b": slight}).iloc[0, -1] == "-0.01 (0.0%)"
    html = pe.report.html_page({"a": base, "b": other})
    first = (
        "Against “a”, “b” lowers the system cost by 50.00 million EUR. It raises CO₂ by 0.50 Mt "
        "and the worst transformer&#39;s load by 10.0 points."
    )
    assert re.search("<li>(.*)</li>", html)[1] == first
    assert re.search("<h3>(.*)</h3>", html)[1] == "Differences from the baseline"


def test_runs_of_unequal_length_are_said_to_be(price):
    longer = pe.run(price.scenario, {"days": 5}, progress=False)
    html = pe.report.html_page({"a": price, "b": longer})
    assert "totals cannot be compared" in html
    assert "system cost" not in re.search("<li>(.*)</li>", html)[1]
    assert pe.report.headlines({"a": price, "b": longer})["Difference"][0] == "n/a"


def test_a_street_has_the_same_figures_beside_a_country(price):
    street = pe.run("street-rural", {"days": 4}, progress=False)
    alone = pe.report.headlines(street).set_index("Figure").iloc[:, 0]
    beside = pe.report.headlines({"country": price, "street": street}).set_index("Figure")["street"]
    flow = f"{100 * street.summary['street_transformer_utilisation']:.1f}"
    assert alone["Worst transformer (%)"] == beside["Worst transformer (%)"] == flow
    assert beside["System cost (million EUR)"] == "n/a"


def test_a_runs_page_opens_with_four_charts_and_has_each_once(price):
    html = pe.report.html_page(price)
    titles = re.findall("<h3>(.*)</h3>", html)
    assert len(titles) == len(set(titles))
    assert re.findall("<h3>(.*)</h3>", html.partition("<nav>")[0]) == [
        "Fleet load against residual load",
        "What the fleet changes",
        "The fleet&#39;s mean day",
        "Utilisation and grid fee",
    ]


def test_what_the_fleet_changes_is_what_a_run_without_it_lacks():
    keys = {"days": 5, "fleet.vehicles": 60}
    result, alone = (pe.run(overrides=keys | k).hourly for k in ({}, {"fleet.vehicles": 0}))
    figure = pe.report.fleet_changes(pe.run(overrides=keys))
    order = alone["residual_gw"].sort_values(ascending=False).index
    columns = "fleet_gw", "curtailed_gw", "price_eur_per_mwh"
    for axes, column in zip(figure.axes, columns, strict=True):
        expected = (result[column] - alone[column])[order].to_numpy().reshape(20, 6).mean(axis=1)
        assert expected.any()
        np.testing.assert_allclose(axes.lines[0].get_ydata()[::2], expected, atol=1e-9)


def test_a_vehicles_page_has_a_wide_chart_and_no_success_as_a_warning(price):
    html = pe.report.html_page(pe.explain(price, 1, 0, progress=False))
    assert re.search(r"<figure([^>]*)>", html)[1] == ' class="wide"'
    assert "The replay matches" in html.partition("</header>")[0]
    assert "replay" not in html.partition("<aside")[2].partition("</aside>")[0]


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("fleet.represents", "Vehicles in the country"),
        ("market.co2_eur_per_t", "CO₂ (EUR/t)"),
        ("control.wear_ct_per_kwh", "Wear (ct/kWh)"),
        ("fleet.types.bev.battery_kwh", "Bev battery (kWh)"),
        ("my_own.label_gw", "my_own.label_gw"),
    ],
)
def test_keys_become_words(key, words):
    assert key_title(key) == words


def test_a_sweep_has_words_and_a_line_at_full_load():
    sweep = sweep_of({"none": [0.4, 0.6, 0.8], "flat": [0.2, 0.3, 0.4]})
    shown = pictures(sweep)
    (axes,) = shown["max_transformer_utilisation"].figure.axes
    assert (axes.get_xlabel(), list(axes.lines[-1].get_ydata())) == (
        "Vehicles in the country",
        [100] * 2,
    )
    assert axes.get_ylim()[1] > 100
    assert not shown["fleet_peak_gw"].figure.axes[0].texts
    html = pe.report.html_page(sweep)
    assert "(grid fee: none, vehicles in the country: 3)" in html
    assert "<select>" not in html


def test_curves_that_hide_each_other_get_a_selector(browser, hostile, tmp_path):
    sweep = sweep_of({"none": [0.4, 0.6, 0.8], hostile[:28]: [0.4, 0.61, 0.8]})
    (tmp_path / "page.html").write_bytes(pe.report.html_page(sweep).encode())
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.goto((tmp_path / "page.html").as_uri())
        assert tab.locator("select").count() == 1
        tab.select_option("select", label=f"grid fee: {hostile[:28]}")
        traces = tab.locator(".scatterlayer .trace")
        assert traces.evaluate_all("all => all.map(each => each.style.opacity)") == ["0.12", "1"]
