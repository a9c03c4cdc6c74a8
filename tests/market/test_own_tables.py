"""Users' tables of plants, fuel prices, trips and households."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._timegrid import TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.grid._households import household_kw
from powerace_ev.grid._settings import GridSettings
from powerace_ev.market._fuel_prices import fuel_prices
from powerace_ev.market._plant_file import read_plants
from powerace_ev.scenario._files import input_files

DAYS = "mon,tue_thu,fri,sat,sun"
HOURS = pd.date_range("2018-12-31T23:00Z", periods=59 * 24, freq="h")
OPSD = """id,country,capacity_net_bnetza,energy_source,technology,commissioned,shutdown,status,\
efficiency_data,efficiency_estimate
a,DE,300,Lignite,Steam turbine,1970,,operating,,0.3
b,DE,100,Lignite,Steam turbine,2012,,operating,0.4,0.2
c,DE,400,Natural gas,Combined cycle,2020,,operating,,
d,DE,50,Natural gas,Steam turbine,1980,2019,shutdown,,0.35
e,DE,900,Hydro,Pumped storage,1960,,operating,,0.75
f,LU,200,Natural gas,Combined cycle,2002,,operating,,0.5
"""


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def market(**keys):
    return pe.load_scenario("germany-2019", {"market": keys}).market


def prices(**keys):
    return fuel_prices(market(**keys), ["natural_gas", "oil"], HOURS, "Europe/Berlin")[0]


def test_the_sample_plant_list_sets_the_price():
    path = Path(__file__).parents[2] / "data" / "plants.csv"
    result = pe.run(overrides={"market.plant_file": path, "fleet.vehicles": 0, "days": 1})
    order = result.merit_order.set_index("plant")
    assert order["capacity_gw"].tolist() == [24, 9, 18, 21]
    assert order.at["Peakers", "bid_eur_per_mwh"] == pytest.approx((32 + 0.201 * 45) / 0.37 + 1.2)


def test_what_a_plant_table_leaves_out_comes_from_the_scenario(file):
    text = "Name;Technology;Capacity (MW);Efficiency min;Efficiency max\nA;Oil;1.500,5;0,3;0,4\n"
    (plant,), _ = read_plants(market(plant_file=file(text)))
    assert (plant.capacity_gw, plant.efficiency) == (1.5005, (0.3, 0.4))
    assert (plant.fuel_eur_per_mwh, plant.co2_t_per_mwh) == (37.1, 0.264)


def test_open_power_system_data_by_hand(file):
    plants, notes = read_plants(market(plant_file=file(OPSD)))
    assert [(p.technology, p.capacity_gw, p.efficiency, p.markup_eur_per_mwh) for p in plants] == [
        ("lignite", 0.3, (0.3, 0.3), pytest.approx((-45, 0))),
        ("lignite", 0.1, (0.4, 0.4), (-60, -45)),
        ("combined_cycle", 0.4, (0.52, 0.62), (-10, 10)),
    ]
    assert "1 row left out: outside DE (line 7)" in notes[-1]
    plants, _ = read_plants(market(plant_file=file(OPSD), plant_year=2019))
    assert [plant.technology for plant in plants] == ["lignite", "lignite", "gas_turbine"]


def test_the_real_open_power_system_data_list(outside):
    path = outside / "plants" / "opsd_conventional_power_plants_DE.csv"
    plants, _ = read_plants(market(plant_file=path))
    listed = pd.read_csv(path).query("status == 'operating' and country == 'DE'")
    expected = listed.groupby("energy_source")["capacity_net_bnetza"].sum() / 1000
    found = pd.DataFrame(map(dict, plants)).groupby("fuel")["capacity_gw"].sum()
    names = ["Hard coal", "Lignite", "Natural gas", "Nuclear", "Oil"]
    assert found.tolist() == pytest.approx(expected[names].tolist())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,capacity_gw,efficency\noil,1,0.3", "'efficency' is unknown. Did you mean"),
        ("name,capacity_gw,efficiency\noil,1,0.3\noil,1,38", "line 3.*efficiency"),
        ("name,capacity_gw,efficiency\npeat,1,0.3", "line 2.*fuel_eur_per_mwh: is missing"),
        ("name,capacity_mw,efficiency\n,GW,\noil,9,0.3\noil,8,0.3", "unit line gives 'GW'"),
        ("name,capacity_gw,Fuel price\noil,1,30", "'Fuel price' is unknown"),
        ("name,capacity_gw,efficiency,efficiency_min\noil,1,0.4,0.3", "line 2.*one or a range"),
        ("name,capacity_mw\noil,much", "line 2.*much"),
        ("name,capacity_mw\noil,", "line 2.*capacity_gw: is missing"),
        ("name,capacity_mw,capacity_gw\noil,1,1", "both"),
    ],
)
def test_a_bad_plant_table(file, text, message):
    with pytest.raises(pe.InputError, match=message):
        read_plants(market(plant_file=file(text + "\n")))


@pytest.mark.parametrize(
    "text",
    [
        "month,Natural gas\n2019-01,20\n2019-02,30.5\n",
        "Monat;natural_gas (EUR/MWh)\n02.2019;30,5\n01.2019;20\n",
        "natural_gas,Datum\n20,2019-01-01\n30.5,2019-02-01\n",
        "date,natural_gas\n2019-01-31,20\n2019-02-28,30.5\n",
        "date,natural_gas\n2019-01-01,20\n2019-02-01,30.5\n",
    ],
)
def test_a_monthly_price_holds_for_its_local_month(file, text):
    gas = prices(fuel_price_file=file(text))["natural_gas"]
    assert gas.tolist() == [20] * 31 * 24 + [30.5] * 28 * 24


def test_daily_prices_bridge_weekends_and_reach_the_market(file, series_file):
    days = pd.bdate_range("2019-01-02", "2019-02-28")
    path = file("".join(f"{day:%d.%m.%Y};{day.day}\n" for day in days))
    co2 = prices(fuel_price_files={"co2": path})["co2"]
    assert co2.iloc[12::24].tolist()[:8] == [2, 2, 3, 4, 4, 4, 7, 8]

    gas = [{"name": "gas", "capacity_gw": 99, "efficiency": 0.5, "fuel_eur_per_mwh": 1}]
    series = {"source": series_file(), "wind_and_solar_twh": 0}
    keys = {"market": {"plants": gas, "fuel_price_files": {"gas": path}}, "series": series}
    result = pe.run(overrides={**keys, "fleet.vehicles": 0})
    assert result.hourly["price_eur_per_mwh"].tolist() == np.repeat([14, 16, 18, 20], 24).tolist()
    assert result.merit_order["bid_eur_per_mwh"].tolist() == [17]
    assert list(input_files(result.scenario)) == ["series.source", "market.fuel_price_files.gas"]


def test_real_monthly_prices_without_a_header(outside):
    path = outside / "plants" / "amiris_2019_natural_gas_cost.csv"
    assert prices(fuel_price_files={"natural_gas": path})["natural_gas"].unique().tolist() == [
        float(line.split(";")[1]) for line in path.read_text().splitlines()[:2]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,oil\n2018-12,1\n2019-01,2", "no price for 2019-02-01"),
        ("month,oil\n2019-01,1\n2019-02,\n2019-03,1", "no price for 2019-02-01"),
        ("date,oil\n2019-01-01,1\n2019-01-02,1\n2019-01-03,1\n2019-02-28,1", "for 2019-01-08"),
        ("month,natural_gaz\n2019-01,1\n2019-02,1", "Did you mean 'natural_gas'"),
        ("month,oil (USD/bbl)\n2019-01,1\n2019-02,1", "Prices are in EUR"),
        ("month,oil,co2\n2019-01,1,\n2019-02,1,", "'co2' has no prices"),
        ("month,oil (EUR/t)\n2019-01,1\n2019-02,1", "wrong unit"),
        ("month,co2 (EUR/MWh)\n2019-01,1\n2019-02,1", "wrong unit"),
        ("month,oil,Unit\n2019-01,1,$/bbl\n2019-02,1,$/bbl", "wrong unit"),
        ("month,oil,Erdgas\n2019-01,1,2\n2019-02,1,2", "no plant burns 'Erdgas'"),
        ("month,oil\n2019-01,1\n2019-02,1\nTotal,2", "line 4.*'Total' is not a month"),
        ("month,oil\n2019-01,1\n2019-01,1", "line 3.*twice"),
        ("date,oil\n01/01/2019,1\n01/02/2019,1", "market.date_order"),
    ],
)
def test_bad_fuel_prices(file, text, message):
    with pytest.raises(pe.InputError, match=message):
        prices(fuel_price_file=file(text + "\n"))


@pytest.mark.parametrize(
    ("head", "cells", "message"),
    [
        ("price,units", "3.1,USD/MMBtu", "wrong unit"),
        ("price,unit", "80,p/th", "wrong unit"),
        ("price,currency", "180,ZAR", "wrong unit"),
        ("price (PLN/MWh)", "180", "wrong unit"),
        ("price,volume", "EUR 30,1200", "no prices for oil"),
        ("fuel,price", "natural_gas,30", "no prices for oil"),
    ],
)
def test_a_file_for_one_fuel_is_not_guessed_at(file, head, cells, message):
    path = file(f"month,{head}\n2019-01,{cells}\n2019-02,{cells}\n")
    with pytest.raises(pe.InputError, match=message):
        prices(fuel_price_files={"oil": path})
    fine = file("month,price,unit\n2019-01,30,EUR/MWh_th\n2019-02,30,€/MWh\n")
    assert set(prices(fuel_price_files={"oil": fine})["oil"]) == {30}


@pytest.mark.parametrize("column", ["status", "units", "vom", "heat_rate"])
def test_a_plant_column_that_may_count_is_refused(file, column):
    with pytest.raises(pe.InputError, match=f"'{column}' is unknown"):
        read_plants(market(plant_file=file(f"name,capacity_gw,{column}\noil,1,4\n")))


def test_a_file_for_one_fuel_never_gives_anothers_price(file):
    path = file("month,natural_gas,co2\n2019-01,20,\n2019-02,30,\n")
    with pytest.raises(pe.InputError, match="no prices for co2, but for natural_gas"):
        prices(fuel_price_files={"co2": path})


def test_a_new_technology_without_emissions_is_noted(file):
    path = file("name,capacity_gw,efficiency,fuel_eur_per_mwh\npeat,1,0.3,5\n")
    assert "peat has no co2_t_per_mwh" in read_plants(market(plant_file=path))[1][0]


def test_quarterly_prices_and_empty_cells(file):
    quarters = file("date,oil\n2019-01-01,7\n2019-04-01,9\n")
    assert set(prices(fuel_price_file=quarters)["oil"]) == {7}
    path = file("name,capacity_gw,efficiency\noil,1,0.3\noil,1,\n")
    assert "1 row (line 3) has no efficiency" in read_plants(market(plant_file=path))[1][0]


def test_unrelated_columns_are_passed_over_with_a_note(file):
    path = file("name,capacity_gw,Remarks,Built\noil,1,old,1970\n")
    (plant,), notes = read_plants(market(plant_file=path))
    assert (plant.capacity_gw, notes) == (1, ["table.csv: Columns not used: 'Remarks', 'Built'."])
    path = file("month,No.,oil,Remarks\n2019-01,1,7,final\n2019-02,2,7,\n")
    for keys in ({"fuel_price_file": path}, {"fuel_price_files": {"oil": path}}):
        found, notes = fuel_prices(market(**keys), ["natural_gas", "oil"], HOURS, "Europe/Berlin")
        assert set(found["oil"]) == {7}
        assert notes == ["table.csv: Columns not used: 'No.', 'Remarks'."]


def test_a_fuel_has_one_spelling(file):
    path = file("name,capacity_gw,fuel\ngas_turbine,1,Natural gas\ncombined_cycle,1,-\n")
    assert {plant.fuel for plant in read_plants(market(plant_file=path))[0]} == {"natural_gas"}


def test_own_trip_tables(file):
    starts = "".join(f"{hour:02}:00" + f",{100 * (hour == 7)}" * 5 + "\n" for hour in range(24))
    driving = {
        "trips_per_travel_day": 1,
        "travel_file": file(f"{DAYS}\n---,---,---,---,---\n100,100,100,0,0\n", "a.csv"),
        "start_file": file(f"time,{DAYS}\n,-,-,-,-,-\n{starts}", "b.csv"),
        "distance_file": file(f"upper_km,{DAYS}\n10,0,0,0,0,0\n12,1,1,1,1,1\n", "c.csv"),
    }
    trips = pe.trips(overrides={"driving": driving, "days": 7, "fleet.vehicles": 50})
    clock = trips["start"].dt.tz_convert("Europe/Berlin").dt
    assert len(trips) == 5 * 50
    assert (set(clock.hour), set(clock.minute)) == ({7}, {0, 15, 30, 45})
    assert trips["distance_km"].between(10, 12).all()


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("travel_file", f"{DAYS}\n0.6,0.6,0.6,0.5,0.4", "Give percent"),
        ("travel_file", "mon,tue,fri,sat,sun\n60,60,60,50,40", "no column 'tue_thu'"),
        ("start_file", f"{DAYS}" + "\n1,1,1,1,1" * 95, "95 rows"),
        ("start_file", f"{DAYS}" + "\n2,2,2,2,2" * 96, "sums to 192"),
        ("start_file", f"slot,{DAYS}" + "\n0,1,1,1,1,1" * 96, "line 3.*out of turn"),
        ("start_file", f"slot,{DAYS}" + "\n0,1,1,1,1,1" * 96 + "\nSum,1,1,1,1,1", "line 98"),
        ("distance_file", f"upper_km,{DAYS}\nmiles,,,,,\n5,1,1,1,1,1", "gives 'miles'"),
        ("distance_file", f"upper_km,{DAYS}\n5,.7,.7,.7,.7,.7\n9,.3,.3,.3,.3,.3", "cumulative"),
        ("distance_file", f"upper_km,{DAYS}\n5,.7,.7,.7,.7,.7\n4,1,1,1,1,1", "line 3.*exceed"),
    ],
)
def test_bad_trip_tables(file, key, text, message):
    with pytest.raises(pe.InputError, match=message):
        pe.trips(overrides={f"driving.{key}": file(text + "\n"), "days": 1})


def test_an_own_household_profile_is_a_shape(file):
    def kw(path, days):
        grid = TimeGrid(pd.Timestamp("2019-01-01", tz="UTC"), 24 * days, "UTC")
        return household_kw(grid, GridSettings(household_file=str(path), household_kwh=8760))

    evening = file(
        "Beginn;kW;Remarks\n" + "".join(f"{h}:00;{7 * (h == 18)};ok\n" for h in range(24))
    )
    assert kw(evening, 1).tolist() == pytest.approx([0] * 72 + [24] * 4 + [0] * 20)
    assert kw(table_path("household_h0_watts.csv"), 365).mean() == pytest.approx(1, 1e-3)
    with pytest.raises(pe.InputError, match="zero throughout"):
        kw(file("watts\n-\n" + "0\n" * 96), 1)


def test_a_run_tells_of_columns_that_it_passed_over(file):
    path = file("month,oil,Remarks\n" + "".join(f"2030-{m:02},7,ok\n" for m in range(1, 13)))
    result = pe.run(overrides={"market.fuel_price_file": path, "days": 1, "fleet.vehicles": 0})
    assert "table.csv: Columns not used: 'Remarks'." in result.summary["notes"]
