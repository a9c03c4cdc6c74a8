"""The rules that module 3 of section 14a EnWG sets for a fee with three tiers."""

import functools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from powerace_ev._timegrid import HOURS_PER_YEAR, STEP_HOURS, TimeGrid, slots_within
from powerace_ev.grid._fees import fee_coefficients
from powerace_ev.grid._households import household_kw
from powerace_ev.grid._settings import GridSettings, TierSettings

_SAME_FEE = 0.005  # Of the standard fee. Fees are published in hundredths of a cent.


@functools.lru_cache(maxsize=8)
def household_fee_ct_per_kwh(tiers: TierSettings) -> float:
    """What a household with the profile H0 pays over a year."""
    year = TimeGrid(pd.Timestamp("2018-12-31 23:00", tz="UTC"), HOURS_PER_YEAR, "Europe/Berlin")
    settings = GridSettings(fee="three-tier", tiers=tiers)
    return float(
        np.average(fee_coefficients(year, settings)[1], weights=household_kw(year, settings))
    )


def tier_notes(tiers: TierSettings) -> Iterator[str]:
    standard, paid = tiers.standard_ct_per_kwh, household_fee_ct_per_kwh(tiers)
    low_share = round(tiers.low_ct_per_kwh / standard, 9) if standard else 0.0
    rules = {
        "the low tier should be 10 to 40% of the standard fee": 0.1 <= low_share <= 0.4,
        "the high tier should be at most double the standard fee": (
            tiers.high_ct_per_kwh <= 2 * standard
        ),
        "the high tier should last at least two hours a day": (
            slots_within(tiers.high_times).sum() * STEP_HOURS >= 2
        ),
        "tiers should apply in at least two quarters": len(set(tiers.quarters)) >= 2,
        f"an H0 household should pay the standard {standard:.2f} ct/kWh, and pays {paid:.2f}": (
            abs(paid - standard) <= _SAME_FEE * standard
        ),
    }
    if broken := [rule for rule, is_kept in rules.items() if not is_kept]:
        yield f"grid.tiers break the rules of module 3 of section 14a: {'; '.join(broken)}."
