"""A known series comes back from any mix of accepted forms, or is refused for a true reason."""

import numpy as np
import pytest

from powerace_ev import InputError, import_series
from powerace_ev.site._building_load import measured_nights
from powerace_ev.site._settings import BuildingSettings
from tests.depth import slow
from tests.series.forms import random_form


def may_refuse(form, error):
    """Only what the file and the options really leave open."""
    reasons = {
        "Set --stamps": form.layout == "unsaid end" and "stamps" not in form.options,
        "--filter": "other meter" in form.extras and "filters" not in form.options,
        "nothing tells apart": form.order == "shuffled",
        # Only the order of the rows shows that 00:00 ends its date.
        "00:00 may": form.midnight == "same day" and form.order == "shuffled",
    }
    return any(holds and words in str(error) for words, holds in reasons.items())


def check_series(form, path):
    read = import_series(path, **form.options)["load_mw"]
    expected = form.truth.tz_convert("UTC").resample("h").mean()
    assert read.index.equals(expected.index.as_unit(read.index.unit))
    np.testing.assert_allclose(read, expected, rtol=1e-9)


def check_meter(form, path):
    nights, peak_kw = measured_nights(BuildingSettings(load=str(path), **form.options), [])
    assert peak_kw == pytest.approx(form.truth.max() * 1000)
    # The last whole night, from 18:00 to 06:00, comes after any change of the clocks.
    wall = form.truth.tz_localize(None)
    evening = wall.index[0] + np.timedelta64(24 + 18, "h")
    night = wall[(wall.index >= evening) & (wall.index < evening + np.timedelta64(12, "h"))]
    np.testing.assert_allclose(nights[-1], night.repeat(form.minutes) * 1000, rtol=1e-9)


@pytest.mark.parametrize("check", [check_series, check_meter])
@pytest.mark.parametrize(
    "seeds", [range(30), pytest.param([*range(30, 120), 666, 1008], marks=slow)]
)
def test_the_same_series_or_a_refusal(tmp_path, check, seeds):
    refused = 0
    for seed in seeds:
        form = random_form(seed)
        (tmp_path / f"{seed}.csv").write_bytes(form.data)
        try:
            check(form, tmp_path / f"{seed}.csv")
        except InputError as error:
            refused += 1
            if not may_refuse(form, error):
                raise
    assert 0 < refused < len(seeds) / 5
