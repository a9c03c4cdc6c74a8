import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powerace_ev._errors import InputError
from powerace_ev.flexibility._aggregate import Tails
from powerace_ev.flexibility._flex import flex
from powerace_ev.mobility._places import PLACES, WEEKDAYS
from powerace_ev.mobility.surveys._survey import read_survey
from tests.depth import examples

COMMUTE = ("a,Mon,08:00,09:00,50,work,1", "a,Mon,17:00,18:00,50,home,1")
HOURLY = {"step_minutes": 60, "period": "day", "kwh_per_100km": 20}


def clock(minute):
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


@st.composite
def diary(draw):
    """Start, end, km and place of a day's trips. The last may run past midnight."""
    trips, now = [], draw(st.integers(0, 1400))
    closes = now + 1440
    while now < 1440 and len(trips) < 4:
        minutes = min(draw(st.just(2) | st.integers(1, 300)), closes - now)
        km = round(minutes * draw(st.floats(0.05, 2)), 3)
        trips.append((now, now + minutes, km, draw(st.sampled_from(PLACES))))
        now += minutes + draw(st.integers(0, 600))
    return trips


def rows_of(diaries, scale=1.0):
    return [
        f"{v},{WEEKDAYS[v % 2]},{clock(start)},{clock(end)},{km},{place},{(v + 1) * scale}"
        for v, trips in enumerate(diaries)
        for start, end, km, place in trips
    ]


VEHICLE = st.fixed_dictionaries(
    {
        "battery_kwh": st.sampled_from([5, 20, 80]),
        "min_soc": st.sampled_from([0, 0.1]),
        "charger_kw": st.sampled_from([1, 11]),
        "charge_at": st.sampled_from([PLACES, ("home",), ("work", "shopping")]),
        "step_minutes": st.sampled_from([15, 60]),
    }
)


@settings(max_examples=examples(50))
@given(st.lists(diary(), min_size=1, max_size=5), VEHICLE, st.sampled_from([1, 0.6]))
def test_every_vehicle_keeps_its_balances(trip_table, diaries, vehicle, threshold):
    survey = trip_table(*rows_of(diaries))
    table = flex(survey, period="day", plug_in_below_soc=threshold, **vehicle).vehicle_profiles()
    step = vehicle["step_minutes"]
    for number, trips in enumerate(diaries):
        own = table[table["vehicle"] == str(number)]
        needed_kwh = 0.18 * sum(km for _, _, km, _ in trips)
        assert own["drain_kwh"].sum() + own["fuel_l"].sum() * 18 / 6 == pytest.approx(needed_kwh)
        driving = np.zeros(1440)
        for start, end, _, _ in trips:
            driving[np.arange(start, end) % 1440] = 1
        parked_hours = (1 - driving).reshape(-1, step).sum(axis=1) / 60
        assert (own["uncontrolled_kwh"] <= vehicle["charger_kw"] * parked_hours + 1e-9).all()
        assert (own["plugged_share"] <= parked_hours * 60 / step + 1e-9).all()
        assert (own["soc_min_kwh"] <= own["soc_max_kwh"]).all()
        # Rolled round, so the day's end has to meet its start.
        change = np.roll(own["soc_max_kwh"], -1) - own["soc_max_kwh"]
        flow = own["battery_uncontrolled_kwh"] - own["drain_kwh"]
        np.testing.assert_allclose(change, flow, atol=1e-8)
        late = np.roll(own["soc_min_kwh"], -1) - own["soc_min_kwh"] + own["drain_kwh"]
        assert late.between(-1e-8, own["charging_capacity_kw"] * 0.9 * step / 60 + 1e-8).all()


@settings(max_examples=examples(20))
@given(diary(), VEHICLE)
def test_levels_equal_the_papers_iteration_minute_by_minute(trip_table, trips, vehicle):
    survey = read_survey(trip_table(*rows_of([trips])), nights_at_home=False)
    own = flex(survey, period="day", **vehicle).vehicle_profiles()
    demand, offer = np.zeros((2, 1440))
    leaves = [start for start, *_ in trips[1:]] + [trips[0][0] + 1440]
    for (start, end, km, place), until in zip(trips, leaves, strict=True):
        demand[np.arange(start, end) % 1440] = 0.18 * km / (end - start)
        if place in vehicle["charge_at"]:
            offer[np.arange(end, until) % 1440] = vehicle["charger_kw"] * 0.9 / 60
    top, floor = vehicle["battery_kwh"], vehicle["battery_kwh"] * vehicle["min_soc"]
    high, changes = [np.nan, top], (offer - demand).tolist()
    while high[0] != high[-1]:
        high = high[-1:]
        for change in changes:
            high.append(min(max(high[-1] + change, floor), top))
    changes, low = np.where(demand > 0, np.diff(high), offer).tolist(), [floor]
    for change in changes[::-1] * 3:
        low.append(max(low[-1] - change, floor))
    step = vehicle["step_minutes"]
    np.testing.assert_allclose(own["soc_max_kwh"], high[:-1:step], atol=1e-7)
    np.testing.assert_allclose(own["soc_min_kwh"], low[::-1][:1440:step], atol=1e-7)


@settings(max_examples=examples(12))
@given(st.lists(diary(), min_size=2, max_size=6), st.sampled_from([1e-6, 2, 3e7]))
def test_scaling_all_weights_changes_nothing(trip_table, diaries, scale):
    def profiles(scale):
        survey = read_survey(trip_table(*rows_of(diaries, scale)), at_home_share=0.25)
        return flex(survey, quantile=0.25, step_minutes=60, home={"probability": 0.7}).profiles

    pd.testing.assert_frame_equal(profiles(scale), profiles(1), atol=1e-9)


def test_trips_are_shared_among_hours_as_in_table_a2(trip_table):
    table = flex(trip_table("a,Mon,11:15,13:50,155,home,1"), **HOURLY).profiles
    assert table["distance_km"][11:14].tolist() == pytest.approx([45, 60, 50])


def test_a_trip_of_no_duration_keeps_its_energy(trip_table):
    survey = trip_table("a,Mon,08:00,08:00,1,work,1", "a,Mon,08:00,08:10,4,home,1")
    assert flex(survey, **HOURLY).profiles["drain_kwh"][8] == pytest.approx(1)


def test_each_place_has_its_own_power_and_efficiency(trip_table):
    work = {"charger_kw": 4, "efficiency": 0.5}
    table = flex(trip_table(*COMMUTE), work=work, efficiency=0.8, charger_kw=10, **HOURLY).profiles
    assert table["uncontrolled_kwh"][9:20].tolist() == pytest.approx([4] * 5 + [0] * 4 + [10, 2.5])
    assert table["soc_min_kwh"][[7, 8, 9, 12, 13, 17]].tolist() == pytest.approx(
        [2, 10, 0, 0, 2, 10]
    )


def test_a_threshold_gives_the_mean_of_the_days_between_two_charges(trip_table):
    # 20 kWh a day: home with 40, 20 and then, below 30 %, with 0 of 60 kWh.
    result = flex(trip_table(*COMMUTE), charge_at="home", plug_in_below_soc=0.3, **HOURLY)
    table = result.profiles
    assert table["charging_capacity_kw"][20] == pytest.approx(11 / 3)
    assert table["soc_max_kwh"][12] == pytest.approx((50 + 30 + 10) / 3)
    assert table["battery_uncontrolled_kwh"].sum() == pytest.approx(20)
    assert result.chaproev_sessions()["Charge to Vehicles (kWh)"].tolist() == pytest.approx([20])


def test_chargers_are_there_with_their_probability():
    table = flex(table_vehicles=2000, home={"probability": 0.3}, **HOURLY).vehicle_profiles()
    nights = table[table["time"] == "04:00"].groupby("vehicle")["plugged_share"].median()
    assert nights.mean() == pytest.approx(0.3, abs=0.035)


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        ({"max_fuel_l": 0}, "ab"),
        ({"max_fuel_l": 1.3}, "abc"),  # c lacks 4 kWh, which is 1.2 l.
        ({"min_daily_km": 20}, "bcd"),
        ({"only_rechargeable": True}, "abc"),
        ({"only_within_range": True}, "ad"),
    ],
)
def test_the_four_filters(trip_table, rule, kept):
    survey = trip_table(
        "a,Mon,08:00,09:00,15,home,1",
        *("b,Mon,08:00,10:00,90,home,1", "b,Mon,18:00,20:00,90,home,1"),
        "c,Mon,08:00,10:00,120,home,1",
        *("d,Mon,08:00,10:00,40,home,1", "d,Mon,10:00,11:00,40,other,1"),
    )
    result = flex(survey, battery_kwh=20, charge_at="home", **HOURLY, **rule)
    assert "".join(result.vehicle_profiles()["vehicle"].unique()) == kept
    assert sum(result.summary["vehicle_days_removed"].values()) == 4 - len(kept)


def test_filters_that_leave_nothing_are_refused(trip_table):
    with pytest.raises(InputError, match="min_daily_km removes 1"):
        flex(trip_table(*COMMUTE), min_daily_km=500)


@pytest.mark.parametrize("share", [0, 0.05, 0.5])
def test_streamed_quantiles_equal_numpys(share):
    random = np.random.default_rng(1)
    values = np.maximum(random.normal([-2, 0, 3], 1, (60_000, 3)), 0).round(3)
    weights = random.dirichlet(np.ones(len(values)))
    tails = Tails(3, share)
    for part in np.array_split(np.arange(len(values)), 9):
        tails.add(values[part], weights[part])
    expected = -np.quantile(-values, share, axis=0, weights=weights, method="inverted_cdf")
    assert tails.limits().tolist() == expected.tolist()


def test_crossing_bounds_are_reported_and_meet_in_the_middle(trip_table):
    # At noon, a holds at most 10 kWh and b needs 40.
    survey = trip_table("a,Mon,09:00,12:00,250,home,1", "b,Mon,12:00,14:00,200,home,3")
    result = flex(survey, **HOURLY)
    noon = result.profiles.iloc[12]
    assert noon[["soc_min_kwh", "soc_max_kwh", "bounds_cross"]].tolist() == [25, 25, True]
    assert noon[["mean_soc_min_kwh", "mean_soc_max_kwh"]].tolist() == [30, 47.5]
    assert "cross in" in str(result)
    assert "So that the PyPSA network has a solution" in str(result)
    assert result.normalised()["soc_min"][12] == 25 / 60
    assert result.normalised()["drain"][12] == pytest.approx(0.75 * 20 / (0.25 * 50 + 0.75 * 40))


def test_the_small_hours_of_a_survey_day_fall_on_the_next_weekday(trip_table):
    rows = [f"a,{day},,,,,1" for day in WEEKDAYS[:6]] + ["a,Sun,01:00,02:00,10,home,1"]
    table = flex(read_survey(trip_table(*rows), day_starts="04:00"), step_minutes=60).profiles
    assert table.loc[table["drain_kwh"] > 0, ["weekday", "time"]].to_numpy().tolist() == [
        ["Mon", "01:00"]
    ]


@pytest.fixture(scope="module")
def beside_vencopy(outside):
    """Gives our profile and vencopy's, each by vehicle and step."""
    table = flex(
        outside / "vencopy" / "mid17_synthetic.csv",
        battery_kwh=75,
        min_soc=0.1,
        max_soc=0.97,
        charge_at="home,work,shopping,leisure",
        short_stop_minutes=15,
    ).vehicle_profiles()

    def pair(column, name="drain"):
        theirs = pd.read_csv(outside / "vencopy" / f"{name}.csv", index_col=0)
        ours = table.pivot(index="vehicle", columns="time", values=column)
        return ours.to_numpy(), theirs.loc[[int(name) for name in ours.index]].to_numpy()

    return pair


def test_drain_and_uncontrolled_charging_match_vencopy(beside_vencopy):
    np.testing.assert_allclose(*beside_vencopy("drain_kwh"), atol=1e-9)
    charging = beside_vencopy("battery_uncontrolled_kwh", "uncontrolled_charging")
    np.testing.assert_allclose(*charging, atol=1e-9)


def test_highest_levels_differ_only_where_vencopy_breaks_its_own_balance(beside_vencopy):
    ours, theirs = beside_vencopy("soc_max_kwh", "max_battery_level_start")
    charged = beside_vencopy("battery_uncontrolled_kwh", "uncontrolled_charging")[1]
    gap = np.roll(theirs, -1, axis=1) - theirs - charged + beside_vencopy("drain_kwh")[1]
    differs = np.abs(ours - theirs).max(axis=1) > 1e-9
    assert differs.tolist() == (np.abs(gap).max(axis=1) > 1e-9).tolist()
    assert differs.sum() == 5


def test_lowest_levels_differ_only_where_vencopys_cannot_be_followed(beside_vencopy):
    ours, theirs = beside_vencopy("soc_min_kwh", "min_battery_level_start")
    offer = beside_vencopy("charging_capacity_kw")[0] * 0.9 / 4 - beside_vencopy("drain_kwh")[1]

    def out_of_reach(levels):
        return (np.roll(levels, -1, axis=1) - levels - offer).max(axis=1) > 1e-9

    assert not out_of_reach(ours).any()
    assert (np.abs(ours - theirs).max(axis=1) > 1e-9).tolist() == out_of_reach(theirs).tolist()


def test_the_levels_worked_out_in_the_docs(trip_table):
    survey = trip_table("a,Mon,23:30,00:30,50,home,1")
    table = flex(survey, battery_kwh=75, min_soc=0.1, max_soc=0.97).profiles.iloc[91:96]
    assert table["soc_max_kwh"].tolist() == pytest.approx([72.75] * 4 + [70.5])
    assert table["soc_min_kwh"].tolist() == pytest.approx([9.075, 11.55, 14.025, 16.5, 14.25])
