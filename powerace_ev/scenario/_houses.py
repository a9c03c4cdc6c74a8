"""What a scenario's settings mean for single houses."""

from collections.abc import Iterator

from powerace_ev.scenario._fleet import GroupSettings
from powerace_ev.scenario._layout import SHARES, share_in
from powerace_ev.scenario._scenario import Scenario


def _groups(scenario: Scenario) -> Iterator[GroupSettings]:
    return (group for pool in scenario.fleet.pools for group in pool.groups)


def highest_share(scenario: Scenario, key: str) -> float:
    """Of one of the SHARES, in any group."""
    return max(share_in(scenario, group, key) for group in _groups(scenario))


def has_streets(scenario: Scenario) -> bool:
    return bool(scenario.grid.network_file) or any(g.street != "none" for g in _groups(scenario))


def _needs_houses(scenario: Scenario) -> bool:
    has_devices = any(highest_share(scenario, key) for key in SHARES)
    by_house = scenario.households.differ or scenario.grid.fee == "capacity"
    return has_devices or by_house or has_streets(scenario)


def is_scaled_daily(scenario: Scenario) -> bool:
    """Whether the fee is revenue-neutral in the paper's way, which knows only cars."""
    grid = scenario.grid
    return grid.revenue_neutral is True and grid.fee == "quadratic" and not _needs_houses(scenario)


def _is_scaled_once(scenario: Scenario) -> bool:
    """Whether the fee is revenue-neutral by one factor for the whole run."""
    grid = scenario.grid
    return bool(grid.revenue_neutral) and grid.fee != "none" and not is_scaled_daily(scenario)


def is_scaled_by_trials(scenario: Scenario) -> bool:
    """Whether trial runs must find that factor. For the flat fee it is 1."""
    return _is_scaled_once(scenario) and scenario.grid.fee != "flat"


def has_houses(scenario: Scenario) -> bool:
    """Whether the run keeps a meter for each household."""
    return _needs_houses(scenario) or _is_scaled_once(scenario)
