import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev import group_stays, sessions

SMALL = {"fleet.vehicles": 240, "days": 4}


@pytest.mark.parametrize(
    ("strategy", "places"),
    [
        ("every-trip", {}),
        ("every-trip", {"home": {"charger_kw": 2.3}, "work": {"charger_kw": 22}}),
        ("price", {}),
    ],
)
@pytest.mark.parametrize("by_place", [False, True])
def test_the_stays_hold_the_groups_load(strategy, places, by_place):
    overrides = SMALL | {"control.strategy": strategy, "control.places": places}
    overrides["grid.load_by_place"] = by_place
    model, days = pe.Model(overrides=overrides), []
    while model.running:
        model.step()
        days.append(model.groups[20].fleet_kw.copy())
    model.release()
    simulated_kw = np.concatenate(days)
    result = sessions(group_stays(overrides=overrides, group=20))
    assert result.summary["energy_kwh"] == pytest.approx(simulated_kw.sum() / 4)
    assert result.summary["peak_kw"]["field"] < simulated_kw.max()
    if strategy == "every-trip":
        load_kw = result.load["uncontrolled_kw"].to_numpy()
        assert load_kw[load_kw > 1e-6] == pytest.approx(simulated_kw[simulated_kw > 1e-6])


@pytest.mark.parametrize(
    ("change", "group", "message"), [({}, 24, "24 groups"), ({"control.v2g": True}, 0, "v2g")]
)
def test_what_cannot_be_analysed_is_refused(change, group, message):
    with pytest.raises(pe.InputError, match=message):
        group_stays(overrides=SMALL | change, group=group)
