import warnings

import numpy as np
import pandas as pd
import pytest

from powerace_ev.flexibility._flex import flex
from powerace_ev.flexibility._programs import Plug, one_stock


@pytest.fixture
def commuter(trip_table):
    survey = trip_table("a,Tue,08:00,09:00,40,work,1", "a,Tue,17:00,17:30,20,home,1")
    vehicle = {"kwh_per_100km": 20, "charger_kw": 10, "efficiency": 0.8, "v2g": True}
    work = {"charger_kw": 4, "efficiency": 0.5}
    return flex(survey, work=work, step_minutes=60, period="day", **vehicle)


def test_chaproevs_profile_by_hand(commuter):
    table = commuter.chaproev_profile()
    assert table.iloc[17].drop("Time Tag").to_dict() == pytest.approx(
        {
            "Reference charge drawn from network (kWh)": 5,
            "Connected Battery space (kWh)": 1,
            "Connected State of charge (kWh)": 29,  # From 56 to 60 kWh in half of the hour.
            "Connected Battery capacity (kWh)": 30,
            "Demand for next leg (kWh) (from network)": 0,
            "Demand for next leg (kWh) (to vehicle)": 0,
            "Connected vehicles (%)": 0.5,
            "Charging Power from Network (kW)": 5,
            "Charging Power to Vehicles (kW)": 4,
            "Vehicle Discharge Power (kW)": 4,
            "Discharge Power to Network (kW)": 3.6,
            "Effective charging efficiency": 0.8,
            "Effective discharge efficiency": 0.9,
        }
    )
    next_leg = table.filter(like="next leg").to_numpy()
    assert next_leg[[7, 16]].ravel() == pytest.approx([10, 8, 8, 4])


def test_chaproevs_sessions_by_hand(commuter):
    work, home = commuter.chaproev_sessions().to_dict("records")
    assert (work["Location"], home["Location"]) == ("work", "home")
    assert home["Start time"] == pd.Timestamp("2024-01-02 17:30")
    assert home["End time"] == pd.Timestamp("2024-01-03 08:00")
    expected = {
        "Demand for incoming leg (kWh) (to vehicle)": 8,
        "Maximal Possible Charge to Vehicles (kWh)": 16,
        "Charge to Vehicles (kWh)": 8,
        "Charge from Network (kWh)": 16,
        "Demand for next leg (kWh) (to vehicle)": 4,
    }
    assert {name: work[name] for name in expected} == pytest.approx(expected)
    assert home["Demand for next leg (kWh) (from network)"] == pytest.approx(10)


def test_pypsa_loads_and_solves_the_files(sample, tmp_path):
    fleet = {"fleet_size": 2000, "controllable_share": 0.75, "v2g": True, "bounds": "mean"}
    result = flex(sample, work={"efficiency": 0.8}, **fleet)
    result.save(tmp_path / "out")
    price = np.random.default_rng(3).uniform(0, 200, 672)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyPSA's own, about its dependencies.
        import pypsa

        network = pypsa.Network(tmp_path / "out")
        network.generators_t.marginal_cost["supply"] = price
        assert network.optimize(solver_name="highs") == ("ok", "optimal")
    table, battery_kw = result.profiles, result.chaproev_profile()["Vehicle Discharge Power (kW)"]
    columns = table["drain_kwh"], table["charging_capacity_kw"] / 4, battery_kw * 0.9 / 4
    efficiency = result.chaproev_profile()["Effective charging efficiency"].to_numpy()
    plug = Plug(price, *(column.to_numpy() for column in columns), efficiency, 0.9, 50)
    controlled = one_stock(plug, *(np.roll(table[n], -1) for n in ("soc_min_kwh", "soc_max_kwh")))
    uncontrolled_eur = table["uncontrolled_kwh"] @ price / 1000
    expected_eur = 2000 * (0.75 * controlled.cost_eur + 0.25 * uncontrolled_eur)
    assert network.objective == pytest.approx(expected_eur)
