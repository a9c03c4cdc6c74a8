import numpy as np
import pandas as pd
import pytest

from powerace_ev._timegrid import NO_STEP, TimeGrid, clock_slot, hourly_mean


def grid(start, hours, zone="Europe/Berlin"):
    return TimeGrid(pd.Timestamp(start), hours, zone)


def test_leap_year_with_both_clock_changes():
    year = grid("2023-12-31T23:00Z", 8784)
    lengths = pd.Series(np.diff(year.day_start), year.dates.strftime("%m-%d"))
    assert year.days == 366
    assert lengths[lengths != 96].to_dict() == {"03-31": 92, "10-27": 100}


@pytest.mark.parametrize(
    ("start", "hours", "steps"),
    [("2019-03-30T23:00Z", 23, [7, 8, 8, 84]), ("2019-10-26T22:00Z", 25, [7, 10, 16, 92])],
)
def test_slots_follow_the_local_clock(start, hours, steps):
    slots = [clock_slot(clock) for clock in ("01:45", "02:30", "03:00", "22:00")]
    assert grid(start, hours).slot_steps(0)[slots].tolist() == steps


def test_partial_days_at_both_ends():
    days = grid("2019-01-01T00:00Z", 48)
    assert days.day_start.tolist() == [0, 92, 188, 192]
    assert days.slot_steps(0)[3:6].tolist() == [NO_STEP, 0, 1]
    assert days.slot_steps(2)[2:5].tolist() == [2, 3, NO_STEP]


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "America/Sao_Paulo", "Australia/Lord_Howe"])
def test_odd_clocks_keep_every_slot_inside_its_day(zone):
    year = grid("2018-01-01T00:00Z", 8760, zone)
    for day in range(1, year.days - 1):
        steps = year.slot_steps(day)
        assert steps[0] == 0
        assert steps[-1] < year.day_start[day + 1] - year.day_start[day]
        assert (np.diff(steps) >= 0).all()


def test_hourly_mean():
    assert hourly_mean(np.arange(8.0)).tolist() == [1.5, 5.5]
