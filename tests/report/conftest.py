import dataclasses

import pytest

import powerace_ev as pe

SMALL = {"fleet.vehicles": 60, "days": 4}


@pytest.fixture(scope="session")
def price():
    return pe.run(overrides=SMALL)


@pytest.fixture(scope="session")
def last_trip():
    return pe.run(overrides=SMALL | {"control.strategy": "last-trip"})


@pytest.fixture(scope="session")
def hostile():
    """A name that would run as markup, end a script, be read as maths and hide from a legend."""
    return '_</script><img src=x onerror="alert(1)">$\\x{$&amp;'


@pytest.fixture(scope="session")
def altered():
    """A result with other hourly columns or summary figures."""

    def alter(result, columns=None, **figures):
        hourly = result.hourly
        if columns:
            hourly = hourly.iloc[: len(next(iter(columns.values())))].assign(**columns)
        return dataclasses.replace(result, hourly=hourly, summary=result.summary | figures)

    return alter
