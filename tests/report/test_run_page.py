"""The page of runs at the edges of what a run can be."""

import numpy as np

import powerace_ev as pe
from powerace_ev.report._run_page import page_of, pictures, run_page

TINY = {"fleet.vehicles": 20, "days": 1}


def test_one_hour_without_surplus_or_detailed_groups(series_file):
    source = series_file("2019-06-01 12:00", hours=1)
    calm = {"series.wind_and_solar_twh": 1, "grid.detailed_groups": 0}
    html = run_page({"hour": pe.run(overrides=TINY | calm | {"series.source": source})})
    assert "there is no surplus to use" in html
    assert "Utilisation and grid fee" not in html
    assert "synthetic" not in html.partition("<script>")[0].lower()


def test_a_comparison_says_how_long_its_runs_are(price, last_trip, series_file):
    assert "a, b. Each run has 4 days." in page_of({"a": price, "b": last_trip}, [])
    assert "Each run has 1 to 4 days." in page_of({"a": price, "b": pe.run(overrides=TINY)}, [])
    part = pe.run(overrides=TINY | {"series.source": series_file(hours=5)})
    assert "Each run has 5 to 96 hours." in page_of({"a": price, "b": part}, [])


def test_an_empty_fleet_in_a_system_without_plants():
    html = run_page({"none": pe.run(overrides=TINY | {"fleet.vehicles": 0, "market.plants": []})})
    assert "This run has no fleet" in html
    assert "cannot meet demand" in html
    assert "Charging by day and hour" not in html


def test_a_leap_year_of_v2g_in_many_pools(series_file):
    group = {"name": "g", "vehicles": 1, "households": 1, "transformer_kva": 10}
    pools = [{"name": "p", "count": 40, "groups": [group]}]
    settings = {"fleet.pools": pools, "fleet.vehicles": 40, "control.v2g": True}
    source = series_file("2020-01-01", hours=8784)
    result = pe.run(overrides=settings | {"series.source": source, "grid.detailed_groups": 1})
    figures = {each.name: each.picture.figure for each in pictures({"leap": result})}
    image = figures["charging_map"].axes[0].images[0]
    assert image.get_array().shape == (24, 366)
    assert image.get_clim()[0] == -image.get_clim()[1] < 0
    assert figures["pool_stack"].legends[0].get_texts()[-1].get_text() == "Pools 35 to 39"


def test_runs_side_by_side_share_their_scales(price, last_trip):
    figures = {each.name: each.picture.figure for each in pictures({"a": price, "b": last_trip})}
    peak_gw = max(run.summary["fleet_peak_gw"] for run in (price, last_trip))
    for run in "12":
        assert figures[f"charging_map_{run}"].axes[0].images[0].get_clim() == (0, peak_gw)
    one, other = (figures[f"pool_stack_{run}"].axes[0] for run in "12")
    assert (one.get_ylim(), one.get_xlabel()) == (other.get_ylim(), other.get_xlabel())


def test_an_optimum_gives_its_gap_and_measures_the_others(price, altered):
    best = altered(price, {"fleet_gw": np.ones(96)}, kind="optimum", gap_percent=0.25)
    alone, both = page_of({"best": best}, []), page_of({"best": best, "a": price}, [])
    assert "Central optimum. 60 simulated vehicles" in alone
    assert "duality gap is 0.25%" in alone
    assert "Share of the optimum" not in alone
    assert "Share of the optimum" in both
