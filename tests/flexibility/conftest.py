from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def sample():
    return Path(__file__).parents[2] / "data" / "trips.csv"


@pytest.fixture(scope="session")
def trip_table(tmp_path_factory):
    """Write rows of a trip table, and return its path."""
    path = tmp_path_factory.mktemp("trips") / "trips.csv"

    def write(*rows):
        path.write_text("\n".join(["vehicle,weekday,start,end,distance_km,purpose,weight", *rows]))
        return path

    return write
