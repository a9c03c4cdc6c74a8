"""What the console, the page and `explain` say of houses and streets."""

import html
import re

import pytest

import powerace_ev as pe
from powerace_ev.report._network_page import street_pictures
from powerace_ev.report._run_page import page_of, pictures, run_page
from powerace_ev.report._sweep_page import sweep_page
from tests.depth import slow

DAYS = {"days": 2, "fleet.initial_soc": 0.3}


def text_of(page):
    body = page.partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def weak():
    return pe.run("street-rural", DAYS | {"grid.limits.voltage_drop_percent": 2})


@pytest.fixture(scope="module")
def strong():
    keys = {"grid.limits.voltage_drop_percent": 20, "households.pv_share": 1}
    return pe.run("street-rural", DAYS | keys | {"grid.fee": "capacity"})


def test_the_console_leads_with_the_street_and_leaves_out_the_country(weak, strong, tmp_path):
    street, text = weak.streets.iloc[0], repr(weak)
    answer = (
        f"The street is beyond its limits for {street['hours_beyond_limits']:g} hours. What binds "
        f"is the voltage drop, at {street['voltage_drop_percent']:.1f}%, where 2% is allowed."
    )
    assert text.index(answer) < text.index("Households") < text.index("Note:")
    assert re.search(rf"Mean bill, EUR +{weak.houses['cost_eur'].mean():.2f}\n", text)
    assert re.search(rf"Cars' charging, kWh +{1e6 * weak.hourly['charge_gw'].sum():,.0f}\n", text)
    assert not re.search("TWh|GW|residual", text)
    assert text.isascii()
    assert "keeps its limits. Nearest to its limit is the load on the transformer" in repr(strong)
    weak.save(tmp_path / "run")
    assert repr(pe.load_result(tmp_path / "run")) == text


def test_the_page_has_the_streets_pictures_and_none_of_the_country(weak):
    drawn = pictures({"a": weak})
    titles = [picture.title for picture in street_pictures(weak).values()]
    assert [each.picture.title for each in drawn[: len(titles)]] == titles
    assert {each.section for each in drawn}.isdisjoint({"Residual load", "Market"})
    text = text_of(page_of({"a": weak}, []))
    assert text.index("What binds") < text.index("By kind of street") < text.index("Bills and")
    assert f"mean price is {weak.hourly['price_eur_per_mwh'].mean():.1f}" in text
    assert not re.search("GW|System cost", text)


def test_streets_side_by_side(weak, strong, price, hostile):
    page = page_of({"weak": weak, hostile: strong}, [])
    volts = " ".join(f"{run.summary['min_voltage_pu']:.3f}" for run in (weak, strong))
    assert f"Lowest voltage, pu {volts}" in text_of(page)
    assert "Solar roofs 15 99" in text_of(page)
    assert "These runs differ in their hours" not in page
    assert hostile not in page
    mixed = text_of(page_of({"street": weak, "country": price}, []))
    assert "street: rural" in mixed
    assert "The system costs" in mixed


def test_streets_that_stand_for_a_country_show_both():
    groups = [{"name": kind, "street": kind, "vehicles": 5} for kind in ("rural", "suburban")]
    keys = {"fleet.pools.street.groups": groups, "fleet.represents": 100_000}
    run = pe.run("street-rural", keys | {"days": 1})
    for text in (repr(run), text_of(page_of({"a": run}, []))):
        assert text.index("All 2 streets keep their limits") < text.index("System cost")


def test_a_street_without_any_device():
    shares = {f"households.{kind}_share": 0 for kind in ("pv", "battery", "heat_pump")}
    run = pe.run("street-rural", shares | {"days": 1, "fleet.vehicles": 0})
    assert "What a driver pays" not in repr(run)
    assert "n/a" not in repr(run)
    assert "The street keeps its limits" in run_page({"a": run})


def test_heat_pumps_are_not_called_charging():
    run = pe.run("germany-2030-plan", {"days": 1, "fleet.vehicles": 60})
    text = text_of(run_page({"plan": run}))
    assert f"Heat pumps draw {run.hourly['device_heat_pumps_gw'].sum():.1f} GWh" in text
    assert "for vehicles and heat pumps together" in text
    assert "with households and their roofs alone" in text
    assert "Charging by day" not in text


@slow
def test_explain_says_what_its_prices_leave_out(weak, strong):
    roofs = pe.run(weak.scenario, {"households.pv_share": 0.2})
    days = [pe.explain(roofs, vehicle, 0, progress=False) for vehicle in (0, 11)]
    for day in days:
        kwp = roofs.houses["roof_kwp"][day.summary["house"]]
        assert (f"has a roof of {kwp:.1f} kWp" in " ".join(repr(day).split())) == (kwp > 0)
        assert "capacity" not in repr(day)
    assert [day.summary["plans_with_house"] for day in days] == [False, True]
    by_peak = " ".join(repr(pe.explain(strong, 2, 0, progress=False)).split())
    assert "capacity charge on its monthly peak, which is in no price" in by_peak
    assert re.search(r"plans to charge \S+ kWh at Tue 00:00-Wed", by_peak)


@slow
def test_a_sweep_over_a_street_says_what_fails_and_leaves_out_the_country(weak):
    drops = {"grid.limits.voltage_drop_percent": [2, 20]}
    sweep = pe.sweep("street-rural", DAYS, vary=drops, workers=1, progress=False)
    street = weak.streets.iloc[0]
    assert sweep.runs["street_limit_share"][0] == street["limit_share"] > 1
    loading = street["max_transformer_utilisation"]
    assert sweep.runs["street_transformer_utilisation"][0] == loading
    text, page = repr(sweep), text_of(sweep_page(sweep))
    for each in (text, page):
        assert "A street passes a limit in 1 of 2 runs." in each
    assert f"{loading:.3f}" in text
    assert "max_transformer_utilisation" not in text
    assert "fleet_twh" not in text
    assert "System cost (" not in page
