"""A run says when not to trust it, and says so above its figures."""

import pytest

import powerace_ev as pe
from powerace_ev.report._run_page import run_page
from powerace_ev.report._sweep_page import sweep_page
from tests.depth import slow

V2G = {"control.v2g": True, "control.wear_ct_per_kwh": 1, "fleet.represents": 40_000_000}
EQ_5 = V2G | {"control.feedback": "paper"}


def warnings(keys, preset="todays-cars"):
    return " ".join(pe.run(preset, {"days": 7} | keys).summary["warnings"])


@pytest.mark.parametrize("preset", ["germany-2030", "germany-2030-markups", "todays-cars"])
@pytest.mark.parametrize("v2g", [False, True])
def test_a_preset_needs_no_warning(preset, v2g):
    assert warnings({"control.v2g": v2g, "days": 21}, preset) == ""


@pytest.mark.parametrize(
    ("keys", "words", "mend"),
    [
        ({"fleet.vehicles": 1200}, "overstates their load", {"fleet.vehicles": 12_000}),
        ({"fleet.vehicles": 60}, "charger stands for 2.2 GW", {"fleet.represents": 10**6}),
        (
            {"control.strategy": "look-ahead", "grid.fee_c_ct_per_kwh": 9, "days": 28},
            "lets cheap hours pass",
            {"control.spare_energy_ct_per_kwh": 20},
        ),
        ({"market.availability": 0.2}, "fall short in", {"market.availability": 1}),
        (
            {"control": {"strategy": "look-ahead", "unannounced_trips": 1}, "days": 30},
            "much is charged on the road",
            {"control": {"strategy": "look-ahead"}},
        ),
        (EQ_5, "mostly trade with each other", {"control.feedback": "settled"}),
        (EQ_5, "For feed-in, pools expected", {"control.feedback": "settled"}),
        ({"market.co2_eur_per_t": 400}, "For charging, pools", {"control.strategy": "last-trip"}),
    ],
)
def test_a_warning_goes_with_its_cause(keys, words, mend):
    assert words in warnings(keys)
    assert words not in warnings(keys | mend)


@slow
def test_warnings_stand_once_and_above_the_figures():
    keys = {"fleet.vehicles": 600, "days": 2}
    result = pe.run(overrides=keys)
    sweep = pe.sweep(overrides=keys, vary={"seed": [1, 2]}, workers=1)
    (warning,) = result.summary["warnings"]
    assert result.summary["notes"][0] == warning
    for text, figure in (
        (str(result), "System cost"),
        (run_page({"a": result}), "the system cost"),
        (run_page({"a": result, "b": result}), "The system costs"),
        (str(sweep), "system_cost"),
        (sweep_page(sweep), "the system cost"),
    ):
        assert text.count(warning) == 1
        assert text.index(warning) < text.index(figure)


def test_spare_energy_is_held_against_what_the_participants_pay():
    keys = {"control.strategy": "look-ahead", "days": 28, "fleet.vehicles": 2400}
    dear_for_others = {"control.participation": 0.1, "tariff.flat_ct_per_kwh": 30}
    dear_for_all = {"control.participation": 0.1, "grid.fee_c_ct_per_kwh": 9}
    assert "cheap hours" not in warnings(keys | dear_for_others, "germany-2030-plan")
    assert "cheap hours" in warnings(keys | dear_for_all, "germany-2030-plan")
