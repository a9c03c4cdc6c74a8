import json
from pathlib import Path

import pandas as pd
import pytest

from powerace_ev.flexibility._result import file_names
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility.surveys._settings import ROLES

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "data" / "trips.csv"


def summary():
    return json.loads(Path("results/flex/summary.json").read_text())


def test_the_sample_gives_every_file(cli, series_file):
    prices = series_file(price_eur_per_mwh=[20, 90, 140] * 32)
    more = ("--sessions", "--per-vehicle", "--set", "priced_vehicles=5", "--charge-at", "home,work")
    ran = cli("flex", SAMPLE, "--prices", prices, "--kwh-per-100km", 20, *more)
    assert ran.code == 0, ran.err
    assert ran.out.isascii()
    assert set(summary()["files"]) == {*file_names(True, True, True), "report.html", "profiles.png"}
    assert [summary()[key] for key in ("trips_read", "trips_used", "vehicle_days")] == [29, 25, 14]
    trips, table = pd.read_csv(SAMPLE), pd.read_csv("results/flex/profiles.csv")
    expected = (trips["distance_km"] * trips["weight"]).groupby(trips["weekday"]).sum() * 0.2 / 2.5
    assert table.groupby("weekday")["drain_kwh"].sum().to_dict() == pytest.approx(dict(expected))
    assert cli("flex", SAMPLE).code == 2
    assert cli("flex", SAMPLE, "--overwrite", "--no-report").code == 0
    assert not Path("results/flex/savings.csv").exists()


def test_without_a_survey_the_tables_give_a_year(cli):
    ran = cli("flex", "--set", "year=2031", "--step-minutes", 60, "--set", "table_vehicles=300")
    assert ran.code == 0, ran.err
    table = pd.read_csv("results/flex/profiles.csv")
    assert (len(table), table["time_utc"][0]) == (8760, "2030-12-31T23:00:00Z")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SAMPLE, "--charge-at", "hom"), "'home'"),
        ((SAMPLE, "--efficiency", 90), "efficiency: should be less than or equal to 1"),
        ((SAMPLE, "--filter", "weight"), "is no filter"),
        ((SAMPLE, "--filter", "wieght>1"), "Did you mean 'weight'"),
        ((SAMPLE, "--column", "distanz=km"), "Did you mean 'distance'"),
        ((SAMPLE, "--column", "distance"), "NAME=VALUE"),
        ((SAMPLE, "--set", "min_soc=1"), "below max_soc"),
        ((SAMPLE, "--set", "prices=1"), "no key 'prices'"),
        ((SAMPLE, "--prices", SAMPLE), "found no values of price"),
        (("--households", SAMPLE), "no survey"),
        (("absent.csv",), "does not exist"),
    ],
)
def test_bad_input_is_named(cli, arguments, message):
    ran = cli("flex", *arguments)
    assert ran.code == 2
    assert message in ran.err
    assert not Path("results").exists()


def test_the_whole_nhts_2022(cli, outside):
    trips, homes, cars = (
        outside / "surveys" / f"nhts2022_{name}.csv" for name in ("trips", "households", "vehicles")
    )
    ran = cli("flex", trips, "--households", homes, "--vehicles", cars, "--no-report")
    assert ran.code == 0, ran.err
    found = summary()
    assert (found["trips_read"], found["vehicle_days"]) == (31_074, 14_684)
    assert found["trips_used"] + sum(found["rows_removed"].values()) == 31_074
    assert found["distance_km_per_day"] == pytest.approx(23.35, rel=0.015)


def test_every_setting_and_role_is_documented():
    text = (ROOT / "docs" / "reference" / "flex.md").read_text("utf-8")
    assert [key for key in (*FlexSettings.model_fields, *ROLES) if f"`{key}`" not in text] == []
