"""Real downloads, against totals from the standard library and against the reference years."""

import csv

import pandas as pd
import pytest

from powerace_ev.series.imports._import import import_series

# The file, a series column, its place in the file, and the rows to an hour if they hold power.
TOTALS = [
    ("energy_charts_en_production_prices_2016", "price_eur_per_mwh", 4, 1),
    ("energy_charts_en_production_prices_week39_2025", "price_eur_per_mwh", 3, 1),
    ("entsoe_generation_hour_dk1_mar_oct", "wind_offshore_mw", 21, 1),
    ("entsoe_load_15min_2019_mar_oct", "load_mw", 2, 4),
    ("entsoe_load_15min_de_at_lu_2016_mar_utc", "load_mw", 2, 4),
    ("entsoe_prices_de_lu_2019", "price_eur_per_mwh", 1, 1),
    ("ninja_pv_52.4475_13.2080_corrected", "solar_cf", 2, 1),
    ("ninja_wind_52.4475_13.2080_corrected", "wind_onshore_cf", 2, 1),
    ("opsd_de_2018_60min_singleindex", "load_mw", 2, 1),
    ("smard_de_consumption_15min_2024_oct", "load_mw", 2, 1),
    ("smard_de_generation_15min_2024_oct", "solar_mw", 6, 1),
    ("smard_de_prices_hour_2019_datum_anfang_ende", "price_eur_per_mwh", 3, 1),
]
HOURLY_2024 = ["smard_de_consumption_hour_2024", "smard_de_generation_hour_2024"]


@pytest.fixture
def load(outside):
    return lambda *names: import_series([outside / "exports" / f"{name}.csv" for name in names])


def reference(outside, year):
    return pd.read_csv(outside / "years" / f"de_{year}.csv", index_col=0, parse_dates=True)


@pytest.mark.parametrize(("name", "column", "place", "rows_an_hour"), TOTALS)
def test_totals(outside, load, name, column, place, rows_an_hour):
    german = name.startswith("smard_de")
    lines = (outside / "exports" / f"{name}.csv").read_text("utf-8-sig").splitlines()
    rows = csv.reader((x for x in lines if x[0] != "#"), delimiter=";" if german else ",")
    cells = [row[place] for row in rows if row[place][-1:].isdigit()]
    total = sum(float(c.replace(".", "").replace(",", ".") if german else c) for c in cells)
    assert load(name)[column].sum() == pytest.approx(total / rows_an_hour, rel=1e-9)


def test_smard_2024(outside, load):
    others = ("smard_en_prices_hour_2024", "smard_en_installed_capacity_year_2023_2025")
    series, expected = load(*HOURLY_2024, *others), reference(outside, 2024)
    assert series.index.equals(expected.index)
    for name in expected:
        # The reference steps its capacities by day, and rounds the factors.
        tolerance = 5e-4 if name.endswith("_cf") else 1e-9
        assert (series[name] - expected[name]).abs().max(skipna=False) < tolerance


def test_octobers_quarter_hours_give_the_same_hours(outside, load):
    names = ("smard_de_consumption_15min_2024_oct", "smard_de_generation_15min_2024_oct")
    october = load(*names)
    hourly = load(*HOURLY_2024).loc[october.index]
    # The files differ in their own figures, as revised ones do, in all but offshore wind.
    assert october["wind_offshore_mw"].tolist() == hourly["wind_offshore_mw"].tolist()
    assert october.sum().tolist() == pytest.approx(hourly.sum().tolist(), rel=0.005)
    for name, place, column in ((names[0], 2, "load_mw"), (names[1], 5, "wind_onshore_mw")):
        written = pd.read_csv(
            outside / "exports" / f"{name}.csv", sep=";", decimal=",", thousands="."
        )
        by_hour = written.iloc[:, place].to_numpy().reshape(745, 4).sum(axis=1)
        assert october[column].tolist() == by_hour.tolist()


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("energy_charts_en_production_prices_2016", 2016),
        ("smard_en_prices_hour_2018_date_timeofday", 2018),
        ("entsoe_prices_de_lu_2019", 2019),
        ("smard_de_prices_hour_2019_datum_anfang_ende", 2019),
    ],
)
def test_prices_fall_on_the_right_hours(outside, load, name, year):
    expected = reference(outside, year)["price_eur_per_mwh"]
    assert load(name)["price_eur_per_mwh"][expected.index].tolist() == expected.tolist()
