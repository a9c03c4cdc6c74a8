"""The report's sentences and tables, against hand calculations."""

import pytest

import powerace_ev as pe
from powerace_ev.report._comparison import differing_settings, gain_sentences, gains, unequal_energy
from powerace_ev.report._findings import contests, energy, figure_table, findings


@pytest.fixture
def trio(price, last_trip, altered):
    """With the fleet: [-10, 16], [-6, 12] and [-4, 10]. Their squares add to 356, 180 and 116."""

    def case(result, fleet_gw, **figures):
        left = {"surplus_twh": 0.010, "surplus_with_fleet_twh": (10 - fleet_gw[0]) / 1000}
        columns = {"residual_gw": [-10.0, 10.0], "fleet_gw": fleet_gw}
        return altered(result, columns, **left, **figures)

    return {
        "dumb": case(last_trip, [0.0, 6.0]),
        "smart": case(price, [4.0, 2.0]),
        "best": case(price, [6.0, 0.0], kind="optimum"),
    }


def test_shares_of_the_optimums_gain(trio):
    dumb, smart = gains(trio)
    assert dumb[3:] == (0, 0, 0)
    assert smart[:3] == ("smart", "best", "dumb")
    assert smart[3:] == pytest.approx((100 * 176 / 240, 100 * 4 / 6, 100 * 4 / 6))
    first, second = gain_sentences([dumb, smart])
    assert "73% of the possible fall in the sum of squared residual load, and 67%" in first
    assert second == "“smart” uses 67% as much surplus as the optimum."


def test_no_run_beats_a_real_optimum(price, last_trip):
    _, gain = gains({"a": last_trip, "b": price, "best": pe.optimum(price.scenario)})
    assert 0 < gain.squares_percent < 100


def test_a_run_that_takes_less_energy_than_the_optimum_is_noted(trio, altered):
    twh = {"dumb": 1.0, "smart": 0.8, "best": 1.0}
    (note,) = unequal_energy({name: altered(trio[name], fleet_twh=twh[name]) for name in trio})
    assert note.startswith("“smart” takes 20% less energy")


def test_without_an_uncontrolled_run_only_the_surplus_used_is_compared(trio):
    (smart,) = gains({name: trio[name] for name in ("smart", "best")})
    assert smart[2:] == (None, None, None, pytest.approx(100 * 4 / 6))


def test_another_system_or_fleet_is_not_measured_against_the_optimum(trio, price, altered):
    larger = pe.run(price.scenario, {"fleet.represents": 24_000_000})
    assert not gains({"best": trio["best"], "other": price})
    assert not gains({"best": altered(price, kind="optimum"), "larger": larger})


def test_sentences_follow_the_direction_of_each_change(price, altered):
    run = altered(
        price,
        {"residual_gw": [-1.0, -2.0, 3.0]},
        surplus_twh=0.003,
        surplus_used_percent=-20.0,
        peak_residual_gw=60.0,
        peak_residual_with_fleet_gw=58.0,
        min_residual_gw=-2.0,
        min_residual_with_fleet_gw=-2.01,
        overloaded_transformers=1,
    )
    text = " ".join(findings(run))
    assert "in 2 hours, by 3.00 GWh in all. The fleet adds 20% to it." in text
    assert "falls from 60.0 to 58.0 GW, and the lowest stays at -2.0 GW" in text
    assert f"1 of {len(price.transformers)} is overloaded" in text
    assert energy(17.85) == ("17.9", "TWh")


def test_several_runs_name_the_best_the_worst_and_what_differs(price, last_trip, altered):
    runs = {
        "a": altered(last_trip, surplus_used_percent=10.0, peak_residual_with_fleet_gw=50.0),
        "b": altered(price, surplus_used_percent=40.0, peak_residual_with_fleet_gw=60.0),
    }
    surplus, peak, *_ = contests(runs)[0]
    assert surplus == "The fleet uses 40.0% of the surplus in “b”, against 10.0% in “a”."
    assert peak == "The residual load peaks at 50.0 GW in “a”, against 60.0 GW in “b”."
    assert differing_settings(runs).values.tolist() == [["control.strategy", "last-trip", "price"]]
    assert list(figure_table(runs)) == ["", "No fleet", "a", "b"]
    assert "No fleet" not in figure_table(runs | {"c": altered(price, surplus_twh=99.0)})
