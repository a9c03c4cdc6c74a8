import numpy as np
import pandas as pd
import pytest
from scipy import stats

import powerace_ev as pe
from powerace_ev.datasets._paths import table_path
from powerace_ev.mobility._random import branch, uniform, vehicle_day_key

DAY_TYPES = ["mon", "tue_thu", "tue_thu", "tue_thu", "fri", "sat", "sun"]
VEHICLES = 30_000
UNLIKELY = 1e-4


def table(name):
    return pd.read_csv(table_path(f"{name}.csv"))


@pytest.fixture(scope="module")
def week():
    trips = pe.trips(overrides={"fleet.vehicles": VEHICLES, "days": 7})
    dates = pd.Timestamp("2030-01-01") + pd.to_timedelta(trips["day"], "D")
    return trips.assign(weekday=dates.dt.day_of_week)


@pytest.mark.parametrize("weekday", range(7))
def test_travel_days_and_trip_counts_fit_table_6(week, weekday):
    counts = week[week["weekday"] == weekday].groupby("vehicle").size()
    share = table("travel_day_percent")[DAY_TYPES[weekday]].item() / 100
    assert stats.binomtest(len(counts), VEHICLES, share).pvalue > UNLIKELY
    expected = np.append(stats.poisson.pmf(range(8), 2.6), stats.poisson.sf(7, 2.6))
    seen = np.bincount(np.minimum(counts - 1, 8))
    assert stats.chisquare(seen, expected * len(counts)).pvalue > UNLIKELY


@pytest.mark.parametrize("weekday", range(7))
def test_distances_fit_table_8(week, weekday):
    classes = table("trip_distance_cumulative")
    edges, shares = [0, *classes["upper_km"].fillna(500)], [0, *classes[DAY_TYPES[weekday]]]
    km = week.loc[week["weekday"] == weekday, "distance_km"]
    assert stats.kstest(km, lambda x: np.interp(x, edges, shares)).pvalue > UNLIKELY
    assert 450 < km.max() <= 500


def test_starts_fit_table_7():
    # With one trip a day, and that a short one, none has to wait.
    single = {"driving": {"trips_per_travel_day": 1, "minutes_per_km": 0}}
    trips = pe.trips(overrides={"fleet.vehicles": 100_000, "days": 7, **single})
    clock = trips["start"].dt.tz_convert("Europe/Berlin").dt
    for weekday, slots in (clock.hour * 4 + clock.minute // 15).groupby(clock.day_of_week):
        percent = table("trip_start_percent")[DAY_TYPES[weekday]].to_numpy()
        seen, used = np.bincount(slots, minlength=96), percent > 0
        assert not seen[~used].any()
        expected = percent[used] / percent.sum() * len(slots)
        assert stats.chisquare(seen[used], expected).pvalue > UNLIKELY


def test_durations_follow_eq_13_and_trips_never_overlap(week):
    minutes = (week["end"] - week["start"]).dt.total_seconds() / 60
    assert (minutes == 15 * ((0.6837 * week["distance_km"] + 5) / 15).round().clip(lower=1)).all()
    gap = (week["start"] - week.groupby("vehicle")["end"].shift()).dropna()
    assert gap.min() == pd.Timedelta(0)
    ends = week["end"].dt.tz_convert("Europe/Berlin")
    assert ((ends.dt.day > week["day"] + 1) & (ends.dt.hour > 0)).any()  # Some pass midnight.


def test_trips_depend_only_on_seed_vehicle_and_day(week):
    some = pe.trips(overrides={"fleet.vehicles": 30, "days": 3}, vehicles=[29, 4])
    same = week[week["vehicle"].isin([4, 29]) & (week["day"] < 3)].drop(columns="weekday")
    assert len(some)
    pd.testing.assert_frame_equal(some, same.reset_index(drop=True))
    other = pe.trips(overrides={"seed": 2, "fleet.vehicles": 500, "days": 7})
    assert not other["distance_km"].isin(week["distance_km"]).any()


def test_generator_is_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [branch(np.uint64(0), number) for number in range(3)] == published


def test_neighbouring_keys_are_independent():
    keys = np.ndindex(20, 20, 20)
    draws = np.array([uniform(np.uint64(vehicle_day_key(*key)), 0) for key in keys])
    assert stats.kstest(draws, "uniform").pvalue > UNLIKELY
    for stride in (1, 20, 400):
        assert stats.pearsonr(draws[stride:], draws[:-stride]).pvalue > UNLIKELY


def test_bad_requests():
    with pytest.raises(pe.InputError, match="numbered from 0"):
        pe.trips(vehicles=[12_000])
    with pytest.raises(pe.InputError, match="begins at 300 km"):
        pe.trips(overrides={"driving.longest_trip_km": 200})
