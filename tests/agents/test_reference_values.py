"""Whole years against a separate implementation of the same reading of the paper."""

import pytest

import powerace_ev as pe

# Surplus in TWh, the share of it used in percent, and the lowest residual load in GW.
YEARS = {2016: (9.83, 31.1, -45.2), 2019: (5.58, 42.9, -29.3), 2024: (4.05, 52.6, -18.7)}


def year_run(outside, year, overrides=()):
    source = outside / "years" / f"de_{year}.csv"
    return pe.run(overrides={"series.source": source, **dict(overrides)}).summary


@pytest.mark.parametrize("year", range(2015, 2025))
def test_the_papers_control_on_ten_years(outside, year):
    summary = year_run(outside, year)
    assert summary["fleet_twh"] == pytest.approx(17.9, abs=0.4)
    assert 4.0 * 0.99 <= summary["surplus_twh"] <= 9.8 * 1.01
    assert 31 - 3 <= summary["surplus_used_percent"] <= 53 + 3
    if year in YEARS:
        surplus, used, lowest = YEARS[year]
        assert summary["surplus_twh"] == pytest.approx(surplus, rel=0.01)
        assert summary["surplus_used_percent"] == pytest.approx(used, abs=3)
        assert summary["min_residual_gw"] == pytest.approx(lowest, abs=0.1)


@pytest.mark.parametrize(
    ("overrides", "twh", "used", "peak", "worst"),
    [
        ({"control.strategy": "last-trip"}, 15.2, 13.6, 7.0, 0.57),
        ({"control.strategy": "every-trip"}, 18.5, 28.1, 5.0, 0.44),
        ({"control.pool_feedback": False, "grid.fee": "none"}, 17.8, 38.5, 19.2, 1.30),
        ({"grid.fee": "none"}, 17.8, 43.9, 10.2, 1.28),
        ({}, 17.8, 42.9, 7.5, 0.46),
    ],
    ids=["last-trip", "every-trip", "avalanche", "feedback", "paper"],
)
def test_control_variants_in_2019(outside, overrides, twh, used, peak, worst):
    summary = year_run(outside, 2019, overrides)
    assert summary["fleet_twh"] == pytest.approx(twh, rel=0.03)
    assert summary["surplus_used_percent"] == pytest.approx(used, abs=3)
    assert summary["fleet_peak_gw"] == pytest.approx(peak, rel=0.15)
    assert summary["max_transformer_utilisation"] == pytest.approx(worst, rel=0.15)


def test_the_market_without_a_fleet_in_2019(outside):
    summary = year_run(outside, 2019, {"fleet.vehicles": 0})
    assert summary["plants_twh"] == pytest.approx(182.5, rel=0.02)
    assert summary["co2_mt"] == pytest.approx(115, rel=0.02)
    assert summary["mean_price_eur_per_mwh"] == pytest.approx(76.6, rel=0.02)
    assert summary["max_transformer_utilisation"] == pytest.approx(0.235, abs=0.002)
