import pytest

from powerace_ev.charging._battery import batteries
from powerace_ev.charging._places import (
    PlacesSettings,
    alike_everywhere,
    batteries_by_place,
    charger_probabilities,
)
from powerace_ev.charging._settings import ChargingSettings, VehicleType

TYPES = [VehicleType(name=str(kw), battery_kwh=50, charger_kw=kw, kwh_per_km=0.2) for kw in (4, 8)]
BY_TYPE = batteries(TYPES, ChargingSettings(charge_efficiency=0.9))


def test_by_default_every_place_has_the_vehicles_own_charger():
    places = PlacesSettings()
    assert alike_everywhere(places)
    assert (batteries_by_place(BY_TYPE, places).T == BY_TYPE).all()
    assert charger_probabilities(places).tolist() == [1] * 6


def test_a_place_has_its_own_charger():
    places = PlacesSettings(
        charge_at="Home, work",
        home={"efficiency": 0.5},
        work={"charger_kw": 20, "probability": 0.4},
    )
    assert not alike_everywhere(places)
    assert charger_probabilities(places).tolist() == [1, 0.4, 0, 0, 0, 0]
    steps_kwh = batteries_by_place(BY_TYPE, places)["step_kwh"][:, :3]
    assert steps_kwh.ravel() == pytest.approx([0.5, 4.5, 0.9, 1, 4.5, 1.8])
