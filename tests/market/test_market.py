import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.market._clearing import Market
from powerace_ev.market._forecast import expected_fleet_gw, forecast_eur_per_mwh
from powerace_ev.market._settings import ForecastSettings, MarketSettings


def plant(name, gw, fuel, **more):
    return {"name": name, "capacity_gw": gw, "efficiency": 0.5, "fuel_eur_per_mwh": fuel, **more}


PLANTS = [
    plant("gas", 10, 30, co2_t_per_mwh=0.2, other_eur_per_mwh=2),  # (30 + 0.2 * 45) / 0.5 + 2 = 80
    plant("must_run", 5, 5, markup_eur_per_mwh=-50),  # -40
    plant("waste", 1, 0),
]


@pytest.mark.parametrize(
    ("demand", "renewables", "price", "plants", "curtailed", "unserved"),
    [
        (-2, 3, -40, 0, 5, 0),
        (3, 10, -40, 3, 10, 0),
        (3, 0, -40, 3, 0, 0),
        (12, 10, 0, 5, 3, 0),
        (15.5, 10, 0, 5.5, 0, 0),
        (16, 10, 0, 6, 0, 0),
        (20, 10, 80, 10, 0, 0),
        (26, 10, 80, 16, 0, 0),
        (30, 10, 3000, 16, 0, 4),
    ],
)
def test_clearing_by_hand(demand, renewables, price, plants, curtailed, unserved):
    market = Market(MarketSettings(plants=PLANTS))
    cleared = market.clear(np.array([demand], float), np.array([renewables], float))
    assert np.concatenate(cleared) == pytest.approx([price, plants, curtailed, unserved])


def test_generation_and_emissions_by_hand():
    market, output = Market(MarketSettings(plants=PLANTS)), np.array([2.0, 10.0])
    generation = {name: gw.tolist() for name, gw in market.generation_gw(output).items()}
    assert generation == {"must_run": [2, 5], "waste": [0, 1], "gas": [0, 4]}
    assert market.co2_kt_per_h(output) == pytest.approx([0, 4 * 0.2 / 0.5])


def test_a_market_without_plants():
    cleared = Market(MarketSettings(plants=[])).clear(np.array([5.0, 9.0]), np.array([7.0, 7.0]))
    assert np.array(cleared).tolist() == [[0, 3000], [0, 0], [2, 0], [0, 2]]


def test_marginal_costs_of_2030():
    cleared = Market(MarketSettings()).clear(np.array([5.0, 15, 30, 50, 60]), np.zeros(5))
    assert cleared.price_eur_per_mwh == pytest.approx([50, 87, 94, 115, 154], rel=0.01)


def test_bids_with_markups_follow_the_forecast_curve():
    settings, demand = pe.load_scenario("germany-2030-markups").market, np.arange(15, 60.01, 0.1)
    bids = Market(settings).clear(demand, 0 * demand).price_eur_per_mwh
    assert bids == pytest.approx(forecast_eur_per_mwh(demand, settings.forecast), rel=0.15)
    capacity = Market(settings).merit_order.groupby("technology")["capacity_gw"].sum()
    usual = Market(MarketSettings()).merit_order.groupby("technology")["capacity_gw"].sum()
    assert capacity.to_dict() == pytest.approx(usual.to_dict())


def test_eq_5_and_6():
    assert expected_fleet_gw(np.array([2.0]), 3 * 800, 15 * 800) == pytest.approx([10])
    prices = forecast_eur_per_mwh(np.array([-25.0, 0, 10]), ForecastSettings())
    assert prices == pytest.approx([-15, 10, 7.1 - 47.23 + 108.13 + 10])


def test_exports_add_to_the_residual_load(series_file):
    base = {"fleet.vehicles": 0, "series.source": series_file(net_export_mw=2000)}
    exporting = {"market.exports_from_series": True, "market.net_export_gw": -0.5}
    hourly = pe.run(overrides=base | exporting).hourly
    np.testing.assert_allclose(
        hourly["residual_gw"], pe.run(overrides=base).hourly["residual_gw"] + 1.5
    )
    with pytest.raises(pe.InputError, match="needs a series with a column net_export_mw"):
        pe.run(overrides=exporting)
    series_file(net_export_mw=[1.0] * 95 + [np.nan])
    with pytest.raises(pe.InputError, match="no value at 2019-01-10 22:00"):
        pe.run(overrides=base | exporting)
