import numpy as np
import pandas as pd
import pytest

from powerace_ev import InputError, building
from powerace_ev.site._building import expected_peak_kw
from powerace_ev.site._quality import pass_on_negatives, quality, share_night, steady
from powerace_ev.site._settings import BuildingSettings

# Each car needs exactly 10 kWh between 19:00 and 05:00.
ALIKE = {"spread_h": 0, "distance_spread_km": 0, "kwh_per_100km": 25, "efficiency": 1, "days": 4}


def simulate(spare_kw, cars, **options):
    settings = BuildingSettings(**options)
    return quality(steady(spare_kw, settings), cars, settings)


@pytest.mark.parametrize(
    ("apartments", "reference"),
    [
        (10, [100, 100, 97.8]),
        (20, [100, 100, 69.8]),
        (50, [100, 76.1, 29.8]),
        (100, [86.5, 33.7, 15.4]),
    ],
)
def test_quality_agrees_with_a_separate_implementation(apartments, reference):
    spare_kw = 0.2 * expected_peak_kw(apartments)
    found = [simulate(spare_kw, -(-apartments // part)).percent for part in (4, 2, 1)]
    assert found == pytest.approx(reference, abs=2)


def test_spare_power_and_range():
    summary = building(apartments=1, parking_h=8, days=1).summary
    assert (summary["spare_kw"], summary["range_km"]) == pytest.approx((2.9, 104.8), abs=0.05)
    assert building(fuse_a=63, peak_kw=30, days=1).summary["spare_kw"] == pytest.approx(13.47)
    assert building(apartments=15, days=1).summary["spare_kw"] == pytest.approx(12.7)


def test_the_answer_matches_a_hand_calculation():
    result = building(spare_kw=7.5, **ALIKE)
    assert str(result).startswith("This building can charge 7 cars, full on leaving at least 95%")
    assert result.quality.set_index("cars")["quality_of_service_percent"][[7, 8]].tolist() == [
        100,
        0,
    ]
    assert str(building(spare_kw=7.5, charger_kw=0.9, **ALIKE)).startswith("Not even one car")


def test_power_is_shared_anew_each_minute():
    need = np.array([3.0, 100.0, 100.0])
    share_night(np.full(4, 6.0), 5.0, np.array([0.0, 0, 2]), np.array([4.0, 4, 3]), need)
    assert need[0] <= 0
    assert need[1:].tolist() == [100 - 3 - 5 - 3 - 5, 100 - 3]


def test_negative_distances_come_off_the_next_cars():
    distance_km = np.array([-5.0, 3, 10, -1])
    assert pass_on_negatives(distance_km, 0.0) == -1
    assert distance_km.tolist() == [0, 0, 8, 0]


def test_the_interval_covers_the_long_run_value_as_often_as_it_says():
    truth = simulate(4, 5, days=15_000, seed=999).percent
    runs = [simulate(4, 5, days=100, seed=seed) for seed in range(300)]
    assert 0.91 < np.mean([run.low_percent <= truth <= run.high_percent for run in runs]) < 0.985
    assert simulate(50, 2, days=100).low_percent < 99


@pytest.fixture
def meter(tmp_path):
    """Four days of 30 kW, with 10 kW from 22:00 to 06:00."""

    def write(name="Load (kW)", factor=1.0, change=lambda table: table, zone=None):
        times = pd.date_range("2024-01-15", periods=384, freq="15min", tz="Europe/Berlin")
        load = np.where((times.hour >= 22) | (times.hour < 6), 10, 30) * factor
        times = times.tz_convert(zone) if zone else times.tz_localize(None)
        change(pd.DataFrame({"Time": times, name: load})).to_csv(tmp_path / "m.csv", index=False)
        return tmp_path / "m.csv"

    return write


@pytest.mark.parametrize(
    "file",
    [
        {},
        {"name": "Bezug [Wh]", "factor": 250},
        {"zone": "UTC"},
        {"change": lambda table: table.assign(Time=45_306 + np.arange(384) / 96)},
    ],
    ids=["kW", "Wh", "UTC", "spreadsheet days"],
)
def test_cars_take_what_a_measured_load_leaves(meter, file):
    summary = building(fuse_a=50, load=meter(**file), timezone="Europe/Berlin", **ALIKE).summary
    assert (summary["spare_kw"], summary["most_cars_on_spare_power"]) == (4.5, 4)
    assert summary["mean_free_kw"] == pytest.approx((3 * 4.5 + 7 * 24.5) / 10)
    assert summary["most_cars"] == 18


def test_a_night_with_a_gap_is_left_out(meter):
    result = building(fuse_a=50, load=meter(change=lambda table: table.drop(100)), **ALIKE)
    assert "2 whole nights; 3 with gaps" in " ".join(result.summary["notes"])


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ({"name": "value"}, "--load-unit"),
        ({"change": lambda t: t.assign(pv_kw=1)}, "--load-column"),
        ({"change": lambda t: t.head(50)}, "covers no night"),
        ({"change": lambda t: t.iloc[::96]}, "every hour or more often"),
        ({"change": lambda t: pd.concat([t, t.assign(**{"Load (kW)": 1})])}, "comes twice"),
        ({"name": "kWh", "change": lambda t: t.assign(kWh=t["kWh"].cumsum())}, "only rises"),
        ({"factor": 2}, "nothing is spare"),
    ],
)
def test_a_doubtful_load_is_refused(meter, file, message):
    with pytest.raises(InputError, match=message):
        building(fuse_a=50, load=meter(**file))


def test_h0_never_leaves_less_than_the_spare_power():
    result = building(apartments=5, load="h0", days=365)
    assert result.night["least_free_kw"].min() == pytest.approx(8.2)
    free_kw = result.night.set_index("time")["mean_free_kw"]
    assert free_kw["03:00"] > free_kw["19:30"] + 15
    assert result.summary["most_cars"] > 2 * result.summary["most_cars_on_spare_power"]


def test_variations_move_the_quality_as_in_the_thesis():
    table = building(spare_kw=2, days=40).variations.query("apartments == 50 and cars == 25")
    given, reserve, parking, distance, spread = table["quality_of_service_percent"]
    assert max(reserve, parking, distance) < given < spread


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "in one way"),
        ({"apartments": 5, "spare_kw": 3}, "in one way"),
        ({"apartments": 5, "peak_kw": 3}, "in one way"),
        ({"fuse_a": 63}, "--peak-kw"),
        ({"fuse_a": 35, "peak_kw": 30}, "24.1 kW .* nothing is spare"),
        ({"apartments": 101}, "ends at 100"),
        ({"spare_kw": 5, "load": "h0"}, "scaled to the building's peak"),
        ({"spare_kw": float("nan")}, "--spare-kw should be a finite number"),
        ({"spare_kw": 5, "cars": 0}, "--cars should be"),
        ({"spare_kw": 5, "quality_percent": 0.95}, "--quality-percent should be"),
        ({"spare_kw": 5, "parking_h": 23}, "more than a day"),
        ({"spare_kw": 5, "parking_h": 1}, "leave before it arrives"),
        ({"spare_kw": 5, "carz": 1}, "Did you mean 'cars'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        building(**options)


def test_an_energy_before_a_gap_still_counts_for_the_peak(tmp_path):
    times = pd.date_range("2024-01-01", periods=4 * 96, freq="15min")
    meter = pd.DataFrame({"time": times, "kWh": 1.0})
    meter.loc[48, "kWh"] = 10.0
    meter.drop(49).to_csv(tmp_path / "meter.csv", index=False)
    summary = building(fuse_a=100, load=tmp_path / "meter.csv", cars=1, days=2).summary
    assert summary["peak_kw"] == 20  # 10 kWh in half an hour.
    assert any("peak is 40.0 kW, not 20.0" in note for note in summary["notes"])
