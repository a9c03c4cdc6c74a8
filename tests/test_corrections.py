"""What release 0.1.0 got wrong, each with its right value."""

import warnings

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.grid._settings import TierSettings
from powerace_ev.grid._tier_rules import tier_notes
from tests.depth import slow
from tests.recording import Recorded

CARS, PAPER = "todays-cars", "germany-2030"


@pytest.fixture
def year(outside):
    return {"series.source": outside / "years" / "de_2019.csv"}


def test_v2g_in_a_large_fleet_stays_calm(year):
    keys = year | {"days": 90, "fleet.vehicles": 2400, "fleet.represents": 48_000_000}
    without, with_v2g = (pe.run(CARS, keys | {"control.v2g": on}) for on in (False, True))
    bills = [run.summary["cost_eur_per_vehicle"]["total"] for run in (without, with_v2g)]
    assert bills[1] < 1.02 * bills[0]
    assert with_v2g.summary["unserved_hours"] == 0
    assert with_v2g.pools["forecast_eur_per_mwh"].max() < 3100


def test_feed_in_sees_the_transformer(year):
    keys = year | {"days": 31, "control.strategy": "look-ahead", "control.v2g": True}
    assert pe.run(CARS, keys).summary["max_transformer_utilisation"] < 0.55


@pytest.mark.parametrize("strategy", ["price", "look-ahead", "departure"])
def test_a_shortage_does_not_outbid_the_transformer(year, strategy):
    keys = {"days": 31, "market.availability": 0.7, "control": {"strategy": strategy, "v2g": True}}
    assert pe.run(CARS, year | keys).summary["overloaded_transformers"] == 0
    # So few cars cannot end the shortage, and all would sell at the price cap.
    few = pe.run(CARS, year | keys | {"fleet.represents": 100_000})
    assert 0.8 < few.groups.query("household_kw + fleet_kw < 0")["utilisation"].max() < 1
    assert "beyond 90%" in str(few)


def test_the_fee_rewards_what_relieves_the_transformer_in_either_direction():
    class Roofs(pe.Group):
        def household_kw(self):  # Half the rating, and at noon the other way.
            return self.transformer_kva * np.where(self.model.times.hour == 12, -0.5, 0.5)

    class Flat(pe.Pool):
        def forecast(self, residual_gw):
            return 0 * residual_gw + 100

    class Looking(pe.Device):
        def step(self):
            self.seen = self.prices()

    keys = {"days": 1, "fleet.vehicles": 1, "control.v2g": True, "control.tax_percent": 0}
    model = pe.Model(PAPER, keys, pool_class=Flat, group_class=Roofs, device_class=Looking)
    model.step()
    seen, steps = model.vehicle(0).seen, [4 * 11, 4 * 12]
    assert seen.price_eur_per_mwh[steps] == pytest.approx([100 + 75 + 5, 100 - 75 + 5])
    assert seen.feed_in_eur_per_mwh[steps] == pytest.approx([100 + 75, 100 - 75])


def test_cars_sell_on_a_forecast_that_fits_the_market(year):
    keys = year | {"fleet.vehicles": 1200, "control.charge_efficiency": 0.9, "control.v2g": True}
    result = pe.run(PAPER, keys)
    pools = result.pools.join(result.hourly["price_eur_per_mwh"], on="time_utc")
    expected, paid = pools["supply_gw"] @ pools[["forecast_eur_per_mwh", "price_eur_per_mwh"]]
    assert expected == pytest.approx(paid, rel=0.1)
    assert "For feed-in, pools expected" in str(pe.run(PAPER, keys | {"control.feedback": "paper"}))


def test_charging_at_work_leaves_the_home_transformer_alone(year):
    keys = {"days": 30, "control.strategy": "every-trip", "control.places.charge_at": "work"}
    result = pe.run(CARS, year | keys)
    worst = result.summary["max_transformer_utilisation"]
    assert worst == result.summary["max_household_utilisation"] == pytest.approx(0.23, abs=0.005)
    assert result.hourly["charge_work_gw"].sum() > 300


def test_all_pay_the_fee_at_the_final_load(year):
    model = pe.Model(
        PAPER, year | {"days": 30}, device_class=lambda n: Recorded if n < 400 else pe.Device
    )
    model.run_model()
    groups = model.result().groups
    fee_ct_per_kwh = groups.query("group == 0")["fee_ct_per_kwh"].to_numpy()
    for car in model.groups[0].devices:
        assert car.grid_fee_eur == pytest.approx(fee_ct_per_kwh @ car.history_kw / 4 / 100)
    published_eur = groups["fleet_kw"] @ groups["fee_ct_per_kwh"] / 4 / 100
    assert model.result().vehicle_types["grid_fee_eur"].sum() == pytest.approx(published_eur)


@pytest.mark.parametrize("preset", [PAPER, CARS])
def test_a_revenue_neutral_fee_raises_the_flat_fee(year, preset):
    keys = {"days": 30, "control.strategy": "last-trip", "grid.revenue_neutral": True}
    result = pe.run(preset, year | keys | {"control.places.charge_at": "home"})
    groups = result.groups
    households_eur = groups["household_kw"] @ groups["fee_ct_per_kwh"] / 4 / 100
    raised_eur = households_eur + result.vehicle_types["grid_fee_eur"].sum()
    kwh = groups[["household_kw", "fleet_kw"]].sum(axis=None) / 4
    assert 100 * raised_eur / kwh == pytest.approx(2.0)


def test_charging_on_the_road_is_load_and_flatters_nothing(year):
    class Never(pe.Rule):
        def rule(self, stay):
            return np.zeros(1)

    keys = year | {"fleet.vehicles": 600, "control.strategy": "look-ahead"}
    known, unknown = (pe.run(CARS, keys | {"control.unannounced_trips": n}).summary for n in (0, 1))
    assert unknown["road_charging_twh"] > 10
    assert unknown["fleet_twh"] == pytest.approx(known["fleet_twh"], rel=0.01)
    added = [run["co2_total_mt"] - run["co2_total_without_fleet_mt"] for run in (unknown, known)]
    assert added[0] > 0.8 * added[1]
    costs = [run["system_cost_million_eur"]["total"] for run in (unknown, known)]
    assert costs[0] > costs[1]
    never = pe.run(CARS, keys | {"agents": [{"name": "Never"}]}, agents=[Never]).summary
    assert never["short_trips_percent"] > 90 > 3 > known["short_trips_percent"]
    costs = [run["whole_cost_eur_per_vehicle"]["total"] for run in (never, known)]
    assert costs[0] > 3 * costs[1]


def test_a_full_battery_at_the_start_flatters_nothing(year):
    keys = year | {"days": 20, "fleet.vehicles": 1200, "control.strategy": "every-trip"}
    full, half = (pe.run(CARS, keys | {"fleet.initial_soc": soc}).summary for soc in (1, 0.7))
    costs = [run["system_cost_million_eur"] for run in (full, half)]
    plants, total = (costs[1][part] - costs[0][part] for part in ("plants", "total"))
    assert abs(total) < 0.35 * plants


def test_the_quarter_hour_peak(year):
    keys = {"days": 60, "fleet.vehicles": 2400, "grid.fee": "three-tier"}
    result = pe.run(
        CARS, year | keys | {"grid.load_by_place": False, "grid.tiers.high_ct_per_kwh": 12}
    )
    peaks = result.summary["fleet_peak_gw"], result.summary["fleet_peak_15min_gw"]
    assert peaks == pytest.approx((19.5, 30.7), abs=0.05)
    assert peaks[1] == pytest.approx(
        result.groups.groupby("time_utc")["fleet_kw"].sum().max() / 200
    )


@pytest.mark.parametrize("gw", [50, 0.3, 7.7, 1234.5])
def test_a_load_that_just_meets_the_plants_is_served(series_file, gw):
    nothing = dict.fromkeys(("wind_onshore_cf", "wind_offshore_cf", "solar_cf"), 0.0)
    plant = {"name": "a", "capacity_gw": gw, "efficiency": [0.4, 0.6], "fuel_eur_per_mwh": 30}
    keys = {
        "series.source": series_file(hours=48, load_mw=1000 * gw, **nothing),
        "series": {"scale_load": False, "scale_wind_and_solar": False, "flat_renewables_twh": 0},
        "market": {"plants": [plant | {"co2_t_per_mwh": 0}], "availability": 1, "net_export_gw": 0},
        "fleet.vehicles": 0,
    }
    summary = pe.run(PAPER, keys).summary
    assert summary["unserved_hours"] == 0
    assert summary["mean_price_eur_per_mwh"] == pytest.approx(75, rel=0.1 if gw < 1 else 0.01)


def test_feed_in_reaches_the_documented_share_of_the_plug():
    keys = {"days": 3, "fleet.vehicles": 120, "control.v2g": True, "control.wear_ct_per_kwh": 0}
    model = pe.Model(CARS, keys, device_class=Recorded)
    model.run_model()
    assert min(min(car.history_kw) for car in model.devices) == pytest.approx(-11 * 0.9 * 0.9)
    assert "feed-in reaches 81% of a plug" in str(model.result())


def test_with_the_default_tiers_a_household_pays_the_standard_fee(year):
    keys = {"grid.fee": "three-tier", "fleet.vehicles": 0, "grid.detailed_groups": 1}
    result = pe.run(PAPER, year | keys)
    paid = np.average(result.groups["fee_ct_per_kwh"], weights=result.groups["household_kw"])
    assert paid == pytest.approx(8.0, abs=0.005)
    assert "module 3" not in str(result)
    assert "and pays 8.38" in str(
        pe.run(PAPER, keys | {"days": 1, "grid.tiers.high_ct_per_kwh": 12})
    )


@pytest.mark.parametrize(
    ("tiers", "words"),
    [
        ({"low_ct_per_kwh": 0.79}, "10 to 40%"),
        ({"low_ct_per_kwh": 3.21}, "10 to 40%"),
        ({"high_ct_per_kwh": 16.01}, "at most double"),
        ({"high_times": [["17:00", "18:45"]]}, "two hours"),
        ({"quarters": [1, 1]}, "two quarters"),
    ],
)
def test_tiers_that_break_module_3_are_noted(tiers, words):
    assert words in next(tier_notes(TierSettings(**tiers)))
    at_the_limits = TierSettings(
        low_ct_per_kwh=3.2, high_ct_per_kwh=16, high_times=[["17:00", "19:00"]], quarters=[1, 4]
    )
    assert words not in "".join(tier_notes(at_the_limits))


@slow
@pytest.mark.parametrize(
    ("keys", "least_room_kwh"),
    [
        ({"year": 2035, "home": {"probability": 0.7}, "work": {"probability": 0.4}}, 25),
        ({"home": {"probability": 0.3}, "charge_at": "home", "quantile": 0.01}, 0),
        ({"plug_in_below_soc": 0.5, "battery_kwh": 12, "quantile": 0.0}, 0),
    ],
)
def test_the_pypsa_export_solves_for_ordinary_access_to_chargers(tmp_path, keys, least_room_kwh):
    result = pe.flex(step_minutes=60, table_vehicles=1200, **keys)
    assert result.profiles.eval("soc_max_kwh - soc_min_kwh").min() >= least_room_kwh
    result.save(tmp_path / "out")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyPSA's own, about its dependencies.
        import pypsa

        assert pypsa.Network(tmp_path / "out").optimize(solver_name="highs") == ("ok", "optimal")
