import clarabel
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from powerace_ev.site import _methods as methods
from powerace_ev.site._demand import Demand, cut_at, on_grid, whole_steps
from tests.depth import examples

STEPS = 60
EDGES = np.arange(0, STEPS + 1, 12)


def demand_of(*sessions):
    """From (start, end, need, power_kw)."""
    start, end, need, power_kw = map(np.array, zip(*sessions, strict=True))
    return Demand(start, end, need.astype(float), power_kw.astype(float))


demands = st.lists(
    st.builds(
        lambda start, steps, kw, fill: (start, start + steps, kw * steps * fill, kw),
        st.integers(0, 35),
        st.integers(1, 25),
        st.sampled_from([1.0, 2.3, 3.7, 11.0, 150.0]),
        st.sampled_from([0.5, 1.0]) | st.floats(0.001, 1),
    ),
    min_size=1,
    max_size=25,
).map(lambda sessions: demand_of(*sessions))


def sums(demand):
    """Matrices that add a schedule up by session and by step, built without the package."""
    pairs = [
        (i, t) for i in range(len(demand.start)) for t in range(demand.start[i], demand.end[i])
    ]
    session, step = np.array(pairs).T
    return np.eye(len(demand.start))[session].T, np.eye(STEPS)[step].T, demand.power_kw[session]


def quadratic_optimum(demand):
    by_session, by_step, power_kw = sums(demand)
    n = len(power_kw)
    rows = np.block(
        [
            [by_session, np.zeros((len(by_session), STEPS))],
            [by_step, -np.eye(STEPS)],
            [-np.eye(n, n + STEPS)],
            [np.eye(n, n + STEPS)],
        ]
    )
    options = clarabel.DefaultSettings()
    options.verbose, options.tol_gap_rel, options.tol_gap_abs = False, 1e-12, 1e-12
    solution = clarabel.DefaultSolver(
        sparse.diags(np.repeat([0.0, 1.0], [n, STEPS]), format="csc"),
        np.zeros(n + STEPS),
        sparse.csc_matrix(rows),
        np.concatenate([demand.need, np.zeros(STEPS + n), power_kw]),
        [clarabel.ZeroConeT(len(by_session) + STEPS), clarabel.NonnegativeConeT(2 * n)],
        options,
    ).solve()
    return np.array(solution.x[n:])


@given(demands)
def test_each_session_gets_its_energy_and_no_peak_is_below_the_fields(demand):
    by_session, by_step, power_kw = sums(demand)
    lowest_kw = (by_step @ methods.field(demand)).max()
    for schedule in (
        methods.uncontrolled(demand),
        methods.individual(demand),
        methods.field(demand),
        methods.field(cut_at(demand, EDGES)),
        methods.online(demand),
        methods.with_minimum(demand, 1.4),
    ):
        assert by_session @ schedule == pytest.approx(demand.need, rel=1e-9)
        assert ((schedule >= -1e-9) & (schedule <= power_kw + 1e-9)).all()
        assert demand.load_kw(schedule, STEPS) == pytest.approx(by_step @ schedule)
        assert (by_step @ schedule).max() >= lowest_kw - 1e-9


@settings(max_examples=examples(60))
@given(demands)
def test_the_field_optimum_is_that_of_a_general_solver(demand):
    load_kw, other_kw = demand.load_kw(methods.field(demand), STEPS), quadratic_optimum(demand)
    assert load_kw @ load_kw == pytest.approx(other_kw @ other_kw, rel=1e-7, abs=1e-9)
    assert load_kw == pytest.approx(other_kw, abs=1e-4 * max(load_kw.max(), 1))


def test_no_car_of_a_large_site_could_move_energy_to_a_lower_load():
    """This is the optimality condition of the quadratic programme."""
    rng = np.random.default_rng(0)
    start, steps = rng.integers(20_000, size=8000), rng.integers(1, 150, 8000)
    demand = Demand(start, start + steps, 11 * steps * rng.random(8000) ** 3, np.full(8000, 11.0))
    schedule = methods.field(demand)
    seen_kw = demand.load_kw(schedule, 0)[demand.schedule_steps()]
    charging = np.maximum.reduceat(np.where(schedule > 1e-8, seen_kw, 0), demand.offsets)
    room = np.minimum.reduceat(np.where(schedule < 11 - 1e-8, seen_kw, np.inf), demand.offsets)
    assert (charging <= room + 1e-7).all()
    assert np.add.reduceat(schedule, demand.offsets) == pytest.approx(demand.need)


def test_individual_optimisation_can_raise_the_peak():
    """Figure 5.5: the first car, slowed down, now overlaps the second, which cannot wait."""
    demand = demand_of((0, 4, 8, 4), (2, 4, 8, 4))
    assert demand.load_kw(methods.uncontrolled(demand), 4).tolist() == [4, 4, 4, 4]
    assert demand.load_kw(methods.individual(demand), 4).tolist() == [2, 2, 6, 6]
    assert demand.load_kw(methods.field(demand), 4) == pytest.approx([4, 4, 4, 4])


def test_online_plans_again_at_an_arrival():
    demand = demand_of((0, 6, 12, 4), (2, 4, 8, 4))
    assert methods.online(demand) == pytest.approx([2, 2, 0, 0, 4, 4, 4, 4])


@given(demands, st.integers(1, 35))
def test_online_knows_nothing_of_later_arrivals(demand, now):
    known = np.flatnonzero(demand.start < now)
    if len(known):
        early = demand.take(known)
        past_kw = demand.load_kw(methods.online(demand), STEPS)[:now]
        assert early.load_kw(methods.online(early), STEPS)[:now] == pytest.approx(past_kw)


@given(demands)
def test_online_is_the_optimum_if_all_arrive_together(demand):
    demand = demand._replace(start=0 * demand.start, end=demand.steps)
    best_kw = demand.load_kw(methods.field(demand), STEPS)
    assert demand.load_kw(methods.online(demand), STEPS) == pytest.approx(best_kw, abs=1e-8)


@given(demands, st.sampled_from([0.5, 1.4, 3.7]))
def test_a_driver_who_leaves_early_has_had_the_minimum(demand, minimum_kw):
    schedules = np.split(methods.with_minimum(demand, minimum_kw), demand.offsets[1:])
    for schedule, need, power_kw in zip(schedules, demand.need, demand.power_kw, strict=True):
        promised = np.minimum(min(minimum_kw, power_kw) * np.arange(1, len(schedule) + 1), need)
        assert (schedule.cumsum() >= promised - 1e-8).all()


def test_a_limit_is_shared_equally_and_what_one_cannot_take_is_passed_on():
    demand = demand_of((0, 2, 2, 1), (0, 2, 5, 11), (0, 2, 20, 11))
    assert methods.within_limit(demand, 7) == pytest.approx([1, 1, 3, 2, 3, 4])


@settings(max_examples=examples(40))
@given(demands, st.floats(0.5, 40))
def test_a_limit_holds_and_foresight_serves_what_a_linear_programme_does(demand, limit_kw):
    by_session, by_step, power_kw = sums(demand)
    schedule = methods.within_limit(demand, limit_kw)
    assert (by_step @ schedule).max() <= limit_kw + 1e-9
    assert (by_session @ schedule <= demand.need + 1e-9).all()
    assert ((schedule >= 0) & (schedule <= power_kw)).all()
    most = -optimize.linprog(
        -np.ones(len(power_kw)),
        np.vstack([by_session, by_step]),
        np.concatenate([demand.need, np.full(STEPS, limit_kw)]),
        bounds=np.column_stack([0 * power_kw, power_kw]),
    ).fun
    assert np.minimum(by_step @ methods.field(demand), limit_kw).sum() == pytest.approx(most)
    assert schedule.sum() <= most + 1e-6


def test_durations_are_rounded_as_in_equation_5_1():
    minutes = np.array([1, 14, 15, 22.4, 22.5, 37, 38, 600])
    assert whole_steps(minutes / 60).tolist() == [1, 1, 1, 1, 2, 2, 3, 40]


def test_rounding_keeps_the_energy():
    origin = pd.Timestamp("2024-01-01", tz="UTC")
    stays = pd.DataFrame(
        {
            "arrival": origin + pd.to_timedelta([7, 8, 0], "min"),
            "departure": origin + pd.to_timedelta([127, 128, 35], "min"),
            "energy_kwh": [5.0, 5.0, 4.0],
            "power_kw": [6.0, 6.0, 7.2],
            "charging_h": [50 / 60, np.nan, np.nan],
        }
    )
    demand = on_grid(stays, origin)
    assert (demand.start.tolist(), demand.end.tolist()) == ([0, 1, 0], [8, 9, 2])
    assert demand.power_kw == pytest.approx([6 * 50 / 45, 6, 8])  # Eq. 5.2; kept; raised.
    assert demand.need.tolist() == [20, 20, 16]


def test_the_daily_cut_shares_energy_by_parking_time():
    pieces = cut_at(demand_of((9, 27, 36, 4), (12, 24, 5, 1)), EDGES)
    assert (pieces.start.tolist(), pieces.end.tolist()) == ([9, 12, 24, 12], [12, 24, 27, 24])
    assert pieces.need.tolist() == [6, 24, 6, 5]
