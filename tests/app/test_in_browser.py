"""The app in headless Chromium, which can reach nothing but the app."""

import json

import pytest

import powerace_ev as pe
from tests.depth import slow

expect = pytest.importorskip("playwright.sync_api").expect
PEAK = "Fleet's highest quarter-hour (GW)"
COMPILING = 300_000  # Milliseconds.


@pytest.fixture
def visit(browser, serve):
    """Open the app on something. At the end, nothing may have gone wrong in the browser."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 740}), []
    context.set_default_timeout(COMPILING)

    def start(given=None):
        address, tab = f"http://127.0.0.1:{serve(given).server_port}/", context.new_page()
        context.route(
            lambda url: not url.startswith(address),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        tab.on("console", lambda said: said.type != "error" or faults.append(said.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        tab.goto(address)
        tab.wait_for_selector("#charts .scatterlayer path")
        return tab

    yield start
    context.close()
    assert faults == []


def figures(tab, once):
    """By label, as soon as the page says this and no run is under way."""
    expect(tab.locator("#figures")).to_contain_text(once, timeout=COMPILING)
    tab.wait_for_selector("#status:empty", state="attached")
    rows = [row.split("\t") for row in tab.locator("#figures tbody tr").all_inner_texts()]
    return {label: cells for label, *cells in rows}


def upload(tab, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    tab.set_input_files("#upload input", file)


def test_from_the_avalanche_to_the_same_figures_on_the_command_line(visit, cli, tmp_path):
    tab = visit()
    with_feedback, without, _ = figures(tab, "Feedback between pools: on")[PEAK]
    assert float(without) > 2 * float(with_feedback)
    tab.get_by_role("checkbox", name="Feedback between pools").press("Space")
    assert figures(tab, "This is the pinned case")[PEAK] == [with_feedback, with_feedback, "0"]

    tab.get_by_role("slider", name="Fleet size").press("PageUp")
    larger = figures(tab, "18,000,000 vehicles")[PEAK][1]
    assert float(larger) > 1.3 * float(with_feedback)
    tab.get_by_role("button", name="Pin this case").press("Enter")
    assert figures(tab, "This is the pinned case")[PEAK][0] == larger
    tab.get_by_role("slider", name="Wind").press("PageDown")
    shown = figures(tab, "Wind: 100%")
    assert shown["System cost (million EUR)"][2].startswith("+")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360

    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download the scenario").press("Enter")
    download.value.save_as(tmp_path / "scenario.toml")
    assert cli("run", "scenario.toml", "--no-report", "--out", "out").code == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    for label, value in {
        "System cost (million EUR)": summary["system_cost_million_eur"]["total"],
        "CO₂ with fuel (Mt)": summary["co2_total_mt"],
        PEAK: summary["fleet_peak_15min_gw"],
        "A driver's whole cost (EUR)": summary["whole_cost_eur_per_vehicle"]["total"],
    }.items():
        assert shown[label][1] == f"{value:.2f}"


@slow
def test_names_stay_text_and_a_vehicle_explains_its_day(visit, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    kind = f"name = '{name}', share = 1, battery_kwh = 20, charger_kw = 4, kwh_per_km = 0.2"
    tab = visit("germany-2030")
    upload(
        tab, "a&amp;b.toml", f"fleet.vehicles = 60\nfleet.types = [{{{kind}}}]\ngrid.fee = 'none'"
    )
    expect(tab.locator("#source")).to_contain_text("a&amp;b.toml")
    expect(tab.locator("#fee")).to_contain_text("None")
    figures(tab, "vehicles")
    for button, day in (("Next day", 1), ("Next day", 2), ("Next day", 3), ("Day before", 2)):
        tab.get_by_role("button", name=button).click()
        expect(tab.locator("#day")).to_contain_text(f"{day} January 2030", timeout=COMPILING)
    vehicle = tab.get_by_role("button", name="Vehicle 59")
    expect(vehicle).to_contain_text(name)
    vehicle.click()
    page = tab.frame_locator("#why iframe").locator("header")
    expect(page).to_contain_text("Vehicle 59 on day 1", timeout=COMPILING)
    expect(page).to_contain_text(name)


@slow
def test_a_bad_file_or_a_failed_run_keeps_the_last_result(visit, tmp_path):
    (tmp_path / "own.toml").write_text("fleet.vehicles = 60")
    tab = visit(tmp_path / "own.toml")
    before = figures(tab, "vehicles")
    upload(tab, "bad.toml", "days = '<b>x</b>'")
    expect(tab.locator("#file-fault")).to_contain_text("<b>x</b>")
    file = {"name": "gaps.csv", "mimeType": "text/plain", "buffer": b"nothing"}
    scenario = file | {"name": "s.toml", "buffer": b"series.source = 'gaps.csv'"}
    tab.set_input_files("#upload input", [file, scenario])
    expect(tab.locator("#run-fault")).to_contain_text("gaps.csv", timeout=COMPILING)
    assert figures(tab, "vehicles") == before
    assert tab.locator("#charts .js-plotly-plot").count() == 4


@slow
def test_it_opens_saved_results_at_the_start_and_by_upload(visit, tmp_path):
    for name, days in (("first", 2), ("second", 3)):
        pe.run(overrides={"fleet.vehicles": 60, "days": days}, progress=False).save(tmp_path / name)
    tab = visit(tmp_path / "first")
    page = tab.frame_locator("#saved iframe")
    expect(page.locator("header")).to_contain_text("2 days of", timeout=COMPILING)
    tab.set_input_files("#upload input", list((tmp_path / "second").iterdir()))
    expect(page.locator("header")).to_contain_text("3 days of", timeout=COMPILING)
    expect(page.locator(".chart .scatterlayer path").first).to_be_attached(timeout=COMPILING)


@slow
def test_the_pinned_case_follows_the_weeks_but_not_into_a_street(visit):
    tab = visit()
    tab.get_by_role("slider", name="First week").press("ArrowRight")
    pinned, now, _ = figures(tab, "to 14 January")["System cost (million EUR)"]
    assert float(pinned) == pytest.approx(float(now), rel=0.01)
    expect(tab.locator("#charts figure").first.locator(".scatterlayer .js-line")).to_have_count(2)

    tab.click("#source")
    tab.get_by_role("option", name="A rural street").click()
    shown = figures(tab, "The pinned case is left out")
    assert "System cost (million EUR)" not in shown
    expect(tab.locator("#figures")).to_contain_text("includes heat pumps and home batteries")
    expect(tab.locator("#avalanche")).to_be_empty()
    chart = tab.locator("#charts figure", has_text="transformer").locator(".js-plotly-plot")
    expect(chart).to_be_visible()
    highest = chart.evaluate("chart => Math.max(...chart.data.at(-1).y)")
    assert 0 < highest <= float(shown["Worst transformer (%)"][0]) + 0.05
