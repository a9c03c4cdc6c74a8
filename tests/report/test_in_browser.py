"""The pages in headless Chromium."""

import pytest

from powerace_ev.report import _vehicle_page
from powerace_ev.report._run_page import run_page
from powerace_ev.studies.explanation._explain import explain


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page at phone width. Gives the tab, and a list that collects all that goes wrong."""
    context = browser.new_context(viewport={"width": 360, "height": 740}, offline=True)

    def open_page(html):
        path, tab, faults = tmp_path / "page.html", context.new_page(), []
        path.write_bytes(html.encode())
        own = ("data:", "blob:", path.as_uri())
        tab.on("request", lambda ask: ask.url.startswith(own) or faults.append(ask.url))
        tab.on("console", lambda said: said.type != "error" or faults.append(said.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        tab.goto(path.as_uri())
        return tab, faults

    yield open_page
    context.close()


def assert_fits_a_phone(tab, least_images):
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= least_images
    assert all(widths)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_report_is_silent_offline_and_zooms(visit, price, last_trip, hostile):
    tab, faults = visit(run_page({hostile: price, "last trip": last_trip}))
    tab.wait_for_selector(".chart .scatterlayer path")
    assert_fits_a_phone(tab, 18)
    assert hostile in tab.inner_text("header")
    assert any("</script>" in name for name in tab.locator(".legendtext").all_text_contents())

    tab.set_viewport_size({"width": 1200, "height": 800})
    tab.wait_for_function("() => document.querySelector('.chart')._fullLayout.width > 1000")
    span = "document.querySelector('.chart').layout.xaxis.range"
    whole = tab.evaluate(span)
    assert whole[0].startswith("2029-12-31 23")
    tab.locator(".nsewdrag").first.scroll_into_view_if_needed()
    box = tab.locator(".nsewdrag").first.bounding_box()
    tab.mouse.move(box["x"] + 300, box["y"] + 50)
    tab.mouse.down()
    tab.mouse.move(box["x"] + 500, box["y"] + 50, steps=3)
    tab.mouse.up()
    tab.wait_for_function(f"() => {span}[0] > '2030-01-01'")
    assert tab.evaluate(span)[1] < whole[1]
    assert faults == []


def test_a_vehicles_page_is_silent_offline(visit, price):
    day = explain(price, 1, 0)
    tab, faults = visit(_vehicle_page.page_of(day, _vehicle_page.pictures(day)))
    assert_fits_a_phone(tab, 1)
    assert faults == []


def test_faults_would_be_noticed(visit):
    _, faults = visit("<img src='missing.png'><script>console.error('wrong')</script>")
    assert "wrong" in faults
    assert any(fault.endswith("missing.png") for fault in faults)
