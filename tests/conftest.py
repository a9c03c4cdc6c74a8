import os
from pathlib import Path

import pytest
from hypothesis import settings

# Derandomised, so that a failure can be repeated; no deadline, because the first call compiles.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside():
    """The folder of real public data, which is not part of the project."""
    folder = os.environ.get("POWERACE_EV_VALIDATION_DATA")
    if not folder:
        pytest.skip("POWERACE_EV_VALIDATION_DATA does not name a folder of real data")
    return Path(folder).resolve()
