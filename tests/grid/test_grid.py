import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev._timegrid import TimeGrid
from powerace_ev.datasets._paths import table_path
from powerace_ev.grid._fees import fee_ct_per_kwh
from powerace_ev.grid._households import household_kw
from powerace_ev.grid._settings import GridSettings


@pytest.fixture(scope="module")
def household():
    grid = TimeGrid(pd.Timestamp("2018-12-31T23:00Z"), 8760, "Europe/Berlin")
    return pd.Series(household_kw(grid, GridSettings()), grid.clock)


def test_a_household_uses_its_annual_energy(household):
    assert household.sum() / 4 == pytest.approx(3500, rel=0.005)


@pytest.mark.parametrize(
    ("date", "t", "column"),
    [
        ("2019-03-20", 79, "winter_workday"),
        ("2019-03-21", 80, "transition_workday"),
        ("2019-03-31", 90, "transition_sunday"),
        ("2019-05-14", 134, "transition_workday"),
        ("2019-05-15", 135, "summer_workday"),
        ("2019-09-14", 257, "summer_saturday"),
        ("2019-09-15", 258, "transition_sunday"),
        ("2019-10-31", 304, "transition_workday"),
        ("2019-11-01", 305, "winter_workday"),
    ],
)
def test_seasons_day_types_and_local_clock(household, date, t, column):
    watts = pd.read_csv(table_path("household_h0_watts.csv")).loc[19 * 4, column]
    factor = -3.92e-10 * t**4 + 3.2e-7 * t**3 - 7.02e-5 * t**2 + 2.1e-3 * t + 1.24
    assert household[f"{date} 19:00"] == pytest.approx(watts * 3.5 * factor / 1000)


def test_eq_7():
    assert fee_ct_per_kwh(30.0, 0.5, 0.4) == pytest.approx(5.3)


@pytest.mark.parametrize("strategy", ["last-trip", "price"])
def test_revenue_neutral_fee_raises_the_flat_fee_from_last_trip_charging(strategy):
    base = {"fleet.vehicles": 600, "days": 4}
    neutral = {"grid.revenue_neutral": True, "grid.flat_fee_ct_per_kwh": 7}
    groups = pe.run(overrides={**base, **neutral, "control.strategy": strategy}).groups
    baseline = pe.run(overrides={**base, "control.strategy": "last-trip"}).groups

    scale = groups["fee_ct_per_kwh"] / (30 * groups["utilisation"] ** 2 + 0.5)
    load_kw = baseline["household_kw"] + baseline["fleet_kw"]
    paid = scale * (30 * baseline["utilisation"] ** 2 + 0.5) * load_kw
    days = [groups["group"], groups["time_utc"].dt.tz_convert("Europe/Berlin").dt.date]
    mean_fee = paid.groupby(days).sum() / load_kw.groupby(days).sum()
    assert mean_fee.tolist() == pytest.approx([7] * 24 * 4)
