"""Damaged files and dates end in a result or an InputError, and in nothing else."""

import contextlib
import faulthandler
import random
from pathlib import Path

import numpy as np
import pytest

import powerace_ev as pe
from powerace_ev._tables import read_table
from powerace_ev.site._building_load import measured_nights
from powerace_ev.site._settings import BuildingSettings
from tests.depth import examples
from tests.series.forms import random_form

FILES = Path(__file__).parents[1] / "portal_files"
STAMPS = (
    "2024-03-31T02:30:00.123+01:00",
    "31.12.2024 23:45 - 01.01.2025 00:00 (CET/CEST)",
    "Sun Oct 27 2024 02:30:00 GMT+0200 (Central European Summer Time)",
    "11/03/2024 01:00 AM PDT",
    "Tue Jan 30 13:00:00 CET 2024",
    "13 févr. 2024 à 13h00",
    "20240131T1300Z",
    "2024013124",
    "1706706000000",
    "45355,3125",
    "2 days 03:00:00",
    "24:00",
)


@pytest.fixture(autouse=True)
def _no_hang():
    """A loop in compiled code ignores signals, so this ends the process, with a traceback."""
    faulthandler.dump_traceback_later(900, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def damaged(data, draw):
    """Bytes are cut out, cut off, doubled or swapped, mostly near the header."""
    data = bytearray(data)
    for _ in range(draw.choice([1, 1, 2, 5, 20])):
        if not data:
            break
        at, other = (draw.randrange(min(len(data), draw.choice([150, 10**6]))) for _ in range(2))
        end = at + draw.choice([1, 1, 1, 2, 7, 60])
        match draw.choice(["cut", "cut", "double", "double", "repeat", "swap", "swap", "end"]):
            case "cut":
                del data[at:end]
            case "double":
                data[at:at] = data[at:end]
            case "repeat":
                data[at:at] = data[at : at + 2] * 300
            case "swap":
                data[at], data[other] = data[other], data[at]
            case "end":
                del data[at:]
    return bytes(data)


def as_series(path):
    pe.import_series(path, timezone="America/Chicago", date_order="month-first")


def as_series_by_itself(path):
    pe.import_series(path, timezone="Europe/Paris")


def as_meter(path):
    measured_nights(BuildingSettings(load=str(path), load_unit="kWh"), [])


def as_log(path):
    pe.read_sessions(path, charger_kw=11, progress=False)


READERS = {
    as_series: "hour-ending* am-pm* region*",
    as_series_by_itself: "footer* unsorted* filler* double* entsoe* energy-charts* area* settle*",
    as_meter: "day-totals* end-stamps* short* metadata* two-tables* import* long*",
    as_log: "weekday* per-kwh* charging*",
    pe.read_survey: "mid* logbook* role*",
}


def outcomes(read, samples, path, seeds):
    """Whether each damaged file was read. The one that fails is left at `path`."""
    for seed in seeds:
        draw = random.Random(seed)
        path.write_bytes(damaged(draw.choice(samples), draw))
        try:
            read(path)
        except pe.InputError:
            yield False
        else:
            yield True


def samples_for(read):
    paths = [path for names in READERS[read].split() for path in sorted(FILES.glob(names))]
    forms = range(8) if read in (as_series_by_itself, as_meter) else ()
    return [path.read_bytes() for path in paths] + [random_form(seed).data for seed in forms]


@pytest.mark.parametrize("read", READERS)
def test_damaged_files(tmp_path, read):
    seeds = range(examples(80))
    assert set(outcomes(read, samples_for(read), tmp_path / "file.csv", seeds)) == {True, False}


def damaged_dates(path, seed):
    """How many of a column's cells still give a time."""
    draw = random.Random(seed)
    stamp = draw.choice(STAMPS).encode()
    cells = [damaged(stamp, draw) for _ in range(draw.choice([1, 3, 40]))]
    path.write_bytes(b"\n".join([b"row\ttime", *(b"1\t" + cell for cell in [stamp, *cells])]))
    read = 0
    with contextlib.suppress(pe.InputError):
        table = read_table(path)
        for seconds in (table.clock_seconds, table.duration_seconds):
            assert not np.isinf(seconds("time", lenient=True)).any()
        read = table.times("time", "Europe/Berlin", lenient=True).notna().sum()
    return read


def test_damaged_dates(tmp_path):
    counts = [damaged_dates(tmp_path / "dates.csv", seed) for seed in range(400)]
    assert min(counts) == 0
    assert max(counts) > 1
