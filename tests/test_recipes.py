"""The recipes of docs/architecture.md, followed to the letter on a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import powerace_ev as pe
from tests.depth import slow

PAGE = Path(__file__).parents[1] / "docs" / "architecture.md"

TRIAL = """
import numpy as np
import pytest
import powerace_ev as pe
from powerace_ev.agents import _checkpoint

keys = {"fleet.vehicles": 480, "days": 4, "control.strategy": "off-peak"}
cars = pe.run(overrides=keys | {"control.off_peak.from_hour": 19})
load = cars.hourly["fleet_gw"].tz_convert("Europe/Berlin")
assert set(load[load == 0].index.hour) >= {19, 20, 21, 22, 23}
assert load[load.index.hour == 18].min() > 0
assert "devices" not in cars.summary

keys |= {"boiler.share": 0.5, "grid.fee": "three-tier"}
free = pe.run(overrides=keys)
boilers, hourly = free.summary["devices"]["boiler"], free.hourly
assert boilers["simulated"] == 192  # Half of 384 households.
assert boilers["drawn_twh"] == pytest.approx(192 * 25_000 * 4 * 5 / 1e9)
assert hourly["device_boiler_gw"].equals(hourly["other_devices_gw"])
np.testing.assert_allclose(hourly["fleet_gw"], hourly["charge_gw"] + hourly["device_boiler_gw"])
hour = hourly.index.tz_convert("Europe/Berlin").hour
fee_ct = np.select([hour < 5, (hour >= 17) & (hour < 21)], [2, 12], 8)
energy = hourly["device_boiler_gw"] @ hourly["price_eur_per_mwh"] / 1000
fee = hourly["device_boiler_gw"] @ fee_ct / 100
bill = {"energy": energy, "grid_fee": fee, "tax": 0.19 * (energy + fee), "feed_in": 0}
bill |= {"levies": 0, "margin": 0}
assert boilers["cost_million_eur"] == pytest.approx(bill | {"total": 1.19 * (energy + fee)})
drivers_fee = free.summary["cost_eur_per_vehicle"]["grid_fee"]
assert drivers_fee == pytest.approx(hourly["charge_gw"] @ fee_ct * 1e4 / 12e6)

keys |= {"grid.dimming_threshold": 0.01, "grid.dimming_kw": 0.125}
dimmed = pe.run(overrides=keys, threads=1)
assert dimmed.summary["devices"]["boiler"]["unmet_kwh"] == pytest.approx(192 * 4 * (5 - 3))
assert pe.run(overrides=keys, threads=2).hourly.equals(dimmed.hourly)
model = pe.Model(overrides=keys)
model.run_for(2)
_checkpoint.save(model, _checkpoint.fingerprints(model), path := Path("checkpoint.zip"))
assert pe.run(overrides=keys, checkpoint=path).summary == dimmed.summary
model = pe.Model(overrides=keys, group_class=type("Own", (pe.Group,), {}))
model.run_model()
assert model.result().hourly.equals(dimmed.hourly)
dimmed.save("saved")
assert pe.load_result("saved").scenario.boiler.share == 0.5
notes = pe.run(overrides=keys | {"boiler.share": 0.001, "days": 1}).summary["notes"]
assert any("less than one simulated device: the keys of [boiler]" in note for note in notes)

from powerace_ev.devices._boiler import Boilers
Boilers.totals = lambda self: {"drawn_twh": 1.0}
with pytest.raises(TypeError, match="may not name drawn_twh"):
    pe.run(overrides=keys | {"days": 1})
print("All hold.")
"""


@slow
def test_a_strategy_and_a_kind_are_each_one_file_and_one_line(tmp_path):
    package = shutil.copytree(Path(pe.__file__).parent, tmp_path / "powerace_ev")
    strategy, kind = re.findall(r"^```py\n(.*?)^```", PAGE.read_text("utf-8"), re.S | re.M)
    for file, name, code in [
        ("strategies/_off_peak", "off-peak", strategy),
        ("devices/_boiler", "boiler", kind),
    ]:
        (package / f"{file}.py").write_text(code, "utf-8")
        listed = (package / file).with_name("_list.py")
        listed.write_text(re.sub(r"(_NAMES.* = \()", rf'\1"{name}",', listed.read_text()))
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_BOUNDSCHECK": "1"}
    command = [sys.executable, "-c", f"from pathlib import Path\n{TRIAL}"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.stdout == "All hold.\n", done.stderr
