"""The report's sentences and tables, against hand calculations."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.report._comparison import (
    contests,
    gain_sentences,
    gain_table,
    gains,
    unequal_energy,
)
from powerace_ev.report._findings import description, findings
from powerace_ev.report._numbers import energy
from powerace_ev.report._run_tables import differing_settings, figure_table, transformer_table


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
    assert dumb[3:] == (0, 0, 0, None)
    assert smart[:3] == ("smart", "best", "dumb")
    assert smart[3:6] == pytest.approx((100 * 176 / 240, 100 * 4 / 6, 100 * 4 / 6))
    first, second = gain_sentences([dumb, smart])
    assert "73% of the possible fall in the sum of squared residual load, and 67%" in first
    assert second == "“smart” uses 67% as much surplus as the optimum."


def test_a_cost_optimum_measures_the_cost_alone(trio, altered):
    def costing(name, total, **figures):
        return altered(trio[name], system_cost_million_eur={"total": total}, **figures)

    runs = {"dumb": costing("dumb", 10.0), "smart": costing("smart", 9.0, fleet_twh=99.0)}
    runs["cheapest"] = costing("best", 6.0, objective="cost")
    _, smart = found = gains(runs)
    assert smart == ("smart", "cheapest", "dumb", None, None, None, 25)
    assert list(gain_table(found))[3:] == ["Fall in system cost (%)"]
    assert next(gain_sentences(found)).endswith("25% of the possible fall in the system cost.")
    assert not list(unequal_energy(runs))
    both = gains(runs | {"best": trio["best"]})
    assert [gain.optimum for gain in both if gain.run == "smart"] == ["best", "cheapest"]
    dearer = pe.load_scenario(runs["smart"].scenario, {"market.co2_eur_per_t": 200})
    runs["smart"] = dataclasses.replace(runs["smart"], scenario=dearer)
    assert [gain.run for gain in gains(runs)] == ["dumb"]


def test_no_run_beats_a_real_optimum(price, last_trip):
    _, gain = gains({"a": last_trip, "b": price, "best": pe.optimum(price.scenario)})
    assert 0 < gain.squares_percent < 100


def test_a_run_that_takes_less_energy_than_the_optimum_is_noted(trio, altered):
    twh = {"dumb": 1.0, "smart": 0.8, "best": 1.0}
    (note,) = unequal_energy({name: altered(trio[name], fleet_twh=twh[name]) for name in trio})
    assert note.startswith("“smart” takes 20% less energy")


def test_without_an_uncontrolled_run_only_the_surplus_used_is_compared(trio):
    (smart,) = gains({name: trio[name] for name in ("smart", "best")})
    assert smart[2:] == (None, None, None, pytest.approx(100 * 4 / 6), None)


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
    *_, surplus, peak, _ = contests(runs)
    assert surplus == "The fleet uses 40.0% of the surplus in “b”, against 10.0% in “a”."
    assert peak == "The residual load peaks at 50.0 GW in “a”, against 60.0 GW in “b”."
    assert differing_settings(runs).values.tolist() == [["control.strategy", "last-trip", "price"]]
    assert list(figure_table(runs)) == ["", "No fleet", "a", "b"]
    assert "No fleet" not in figure_table(runs | {"c": altered(price, surplus_twh=99.0)})


def test_runs_that_tie_are_all_named(price, altered):
    used = {"a": 40.01, "b": 10.0, "c": 39.99}
    sentences = contests({n: altered(price, surplus_used_percent=x) for n, x in used.items()})
    assert sentences[-3].endswith("40.0% of the surplus in “a” and “c”, against 10.0% in “b”.")
    assert sentences[0].endswith("in every run.")


def test_the_sentences_follow_from_the_tables():
    store = {"name": "s", "power_gw": 8, "energy_gwh": 50}
    keys = {"control.v2g": True, "control.wear_ct_per_kwh": 0, "market.storage": [store]}
    run = pe.run(overrides={"fleet.vehicles": 120, "days": 3, "control.participation": 0.5} | keys)
    text, hourly = " ".join(findings(run)), run.hourly
    alone, both = hourly["residual_gw"].to_numpy(), hourly.eval("residual_gw + fleet_gw").to_numpy()
    surplus, left = (-gw[gw < 0].sum() for gw in (alone, both))
    kwh = run.vehicle_types[["charged_kwh", "discharged_kwh"]].sum() * 12e6 / 120
    steps = run.groups.merge(run.transformers, on="group")
    steps["load"] = (steps["household_kw"] + steps["fleet_kw"]).abs() / steps["transformer_kva"]
    worst = steps.loc[steps["load"].idxmax()]
    for words in (
        "draws {:.1f} GWh and feeds back {:.1f} GWh".format(*kwh / 1e6),
        f"in {(alone < 0).sum()} hours, by {surplus:.1f} GWh in all",
        f"uses {1 - left / surplus:.0%} of that surplus",
        f"from {alone.min():.1f} to {both.min():.1f} GW.",
        f"from {abs(np.diff(alone)).mean():.2f} to {abs(np.diff(both)).mean():.2f} GW/h",
        f"to {hourly['co2_kt'].sum():.2f} kt",
        f"serves {worst['vehicles']} vehicles and reaches {worst['load']:.0%}",
    ):
        assert words in text
    in_winter = worst["time_utc"] + pd.Timedelta(hours=1)
    assert transformer_table(run)["When"].iloc[0] == f"{in_winter:%d %b %H:%M}"
    assert description(run).startswith("Strategy price with V2G, for 50% of drivers.")


def test_a_small_fleet_and_other_devices_keep_their_digits(price, altered):
    twh = {"charged_twh": 4e-7, "other_devices_twh": 2e-6, "fleet_twh": 2.4e-6}
    run = altered(price, fleet_peak_gw=2.5e-5, **twh)
    first = list(findings(run))[2]
    assert "draws 400.0 kWh. Other devices draw 2.00 MWh" in first
    assert first.endswith("is 25.0 kW.")
    assert ["Fleet energy, net (MWh)", "", "2.40"] in figure_table({"a": run}).to_numpy().tolist()


def test_settings_that_differ_go_by_the_keys_that_set_takes(price):
    def with_agents(*shares):
        agents = [{"name": "Mine", "share": share} for share in shares]
        scenario = pe.load_scenario(price.scenario, {"agents": agents})
        return dataclasses.replace(price, scenario=scenario)

    table = differing_settings({"a": with_agents(0.1, 0.2), "b": with_agents(0.3, 0.2)})
    assert table.values.tolist() == [["agents.1.share", "0.1", "0.3"]]


def test_a_run_in_which_nobody_takes_part_is_uncontrolled(trio):
    nobody = pe.load_scenario(trio["smart"].scenario, {"control.participation": 0})
    runs = trio | {"dumb": dataclasses.replace(trio["dumb"], scenario=nobody)}
    assert gains(runs)[1][:3] == ("smart", "best", "dumb")
