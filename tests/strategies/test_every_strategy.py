"""What holds for each strategy in the list, and so for one that is added to it."""

import itertools

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev.strategies._list import STRATEGIES


def test_no_two_strategies_give_the_same_load():
    keys = {"fleet.vehicles": 480, "days": 7}
    loads = {
        name: pe.run(overrides=keys | {"control.strategy": name}).hourly["fleet_gw"]
        for name in STRATEGIES
    }
    for one, other in itertools.combinations(loads, 2):
        assert np.abs(loads[one] - loads[other]).sum() > 0.05 * loads[one].sum(), (one, other)


@pytest.mark.parametrize("name", STRATEGIES)
def test_its_traits_are_true(name, series_file):
    def run(seed, **keys):
        price = np.random.default_rng(seed).uniform(0, 400, 96)
        keys |= {"series.source": series_file(price_eur_per_mwh=price), "fleet.vehicles": 96}
        return pe.run(
            overrides=keys | {"market.prices_from_series": True, "control.strategy": name}
        )

    strategy, plain = STRATEGIES[name], run(1)
    assert plain.hourly["fleet_gw"].equals(run(2).hourly["fleet_gw"]) != strategy.follows_price
    assert plain.summary["discharged_twh"] == 0
    assert (run(1, control={"v2g": True}).summary["discharged_twh"] > 0) == strategy.feeds_back
    busiest = max(range(8), key=lambda v: len(pe.trips(plain.scenario, vehicles=[v])))
    day = pe.explain(run(1), busiest, 1)
    assert (day.summary["strategy"], bool(day.plans)) == (name, True)
