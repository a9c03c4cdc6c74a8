import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._timegrid import TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.mobility._consumption import daily_factors
from powerace_ev.mobility._draws import charger_draw
from powerace_ev.mobility._places import HOME, PLACES
from powerace_ev.mobility._probabilities import driving_notes, trip_tables
from powerace_ev.mobility._sample import trips_in_steps
from powerace_ev.mobility._settings import DrivingSettings, SeasonSettings

SURVEY = """vehicle,weekday,start,end,distance_km,purpose,weight
a,Mon,08:05,08:07,1,work,1
a,Mon,08:07,09:00,40,shopping,1
a,Mon,23:30,00:30,50,home,1
b,Mon,12:00,12:30,7,home,3
c,Mon,,,,,4
d,Sun,10:00,11:00,99,home,1
"""


def drawn(settings, start, hours, vehicles):
    grid = TimeGrid(pd.Timestamp(start, tz="Europe/Berlin"), hours, "Europe/Berlin")
    return trips_in_steps(trip_tables(settings), grid, 1, np.arange(vehicles), grid.days)


@pytest.fixture
def surveyed(tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    return DrivingSettings(survey={"file": tmp_path / "survey.csv"})


def test_whole_days_are_drawn_by_weekday_and_weight(surveyed):
    trips = drawn(surveyed, "2024-01-01", 24, 8000)
    days = trips.groupby("vehicle")["distance_km"].sum().value_counts() / 8000
    assert days.to_dict() == pytest.approx({91: 1 / 8, 7: 3 / 8}, abs=0.015)
    longest = trips[trips["vehicle"] == trips.loc[trips["distance_km"].idxmax(), "vehicle"]]
    assert longest[["start", "end", "place"]].to_numpy().tolist() == [
        [32, 33, "work"],
        [33, 37, "shopping"],
        [94, 98, "home"],
    ]
    assert "Tue, Wed, Thu, Fri, Sat" in driving_notes(surveyed, trip_tables(surveyed))[-1]


def test_survey_trips_follow_the_clock_on_short_and_partial_days(surveyed):
    assert drawn(surveyed, "2024-03-31", 23, 1)["start"].tolist() == [36]
    late = drawn(surveyed, "2024-01-01 13:00", 11, 100)
    assert late[["start", "place"]].drop_duplicates().to_numpy().tolist() == [[42, "home"]]


def test_a_changed_file_is_read_again(surveyed, tmp_path):
    assert "6 rows" in driving_notes(surveyed, trip_tables(surveyed))[0]
    (tmp_path / "survey.csv").write_text(SURVEY + "e,Sun,,,,,1\n")
    assert "7 rows" in driving_notes(surveyed, trip_tables(surveyed))[0]


def test_destinations_follow_their_table_and_days_end_at_home():
    trips = drawn(DrivingSettings(commuter_share=1), "2024-01-02", 24, 20_000)
    assert set(trips.groupby("vehicle")["place"].last()) == {"home"}
    table = pd.read_csv(table_path("destinations_worker.csv")).query("days == 'weekdays'")
    for hour in (7, 12):
        shares = table[table["time"] // 1 == hour].iloc[:, 2:].sum()
        seen = trips.loc[trips["start"] // 4 == hour, "place"].value_counts(normalize=True)
        assert seen["work"] == pytest.approx(shares["workplace"] / shares.sum(), abs=0.04)
        assert seen["home"] == pytest.approx(shares["home"] / shares.sum(), abs=0.04)
    assert "work" not in set(drawn(DrivingSettings(commuter_share=0), "2024-01-02", 24, 500).place)


def test_a_vehicle_keeps_its_charger_at_home_but_not_at_the_shops():
    def draws(place):
        return {charger_draw(1, 5, day, trip, place) for day in range(3) for trip in range(2)}

    assert (len(draws(HOME)), len(draws(PLACES.index("shopping")))) == (1, 6)


def test_seasons_are_three_months_each():
    seasons = SeasonSettings(winter=4, spring=3, summer=2)
    grid = TimeGrid(pd.Timestamp("2030-01-01", tz="UTC"), 8760, "UTC")
    factors = daily_factors(DrivingSettings(seasons=seasons), grid, None)[grid.dates.day == 1]
    assert factors.tolist() == [4, 4, 3, 3, 3, 2, 2, 2, 1, 1, 1, 4]


def test_a_market_drives_on_the_whole_nhts_2022(outside):
    files = {"file": "trips", "households": "households", "vehicles": "vehicles"}
    survey = {key: str(outside / "surveys" / f"nhts2022_{name}.csv") for key, name in files.items()}
    result = pe.run(overrides={"days": 14, "driving": {"survey": survey}})
    assert result.summary["distance_km"] / 12e6 / 14 == pytest.approx(23.35, rel=0.03)
