import base64
import re

import pytest

from powerace_ev._errors import InputError
from powerace_ev._output import result_folder
from powerace_ev.report._sweep_page import _figure, page_of, sweep_page
from powerace_ev.studies.sweeps._result import HEADLINES, Sweep


def summary_of(*runs):
    """Each run is its values, and the one number that all its figures have."""
    records = [
        {"values": values, "folder": None, "error": None, "figures": dict.fromkeys(HEADLINES, x)}
        for values, x in runs
    ]
    common = {"kind": "sweep", "synthetic_weather": False, "runs_failed": 0, "notes": []}
    return common | {"varied": list(runs[0][0]), "runs": records}


def test_the_page_names_the_extremes_and_keeps_labels_as_text(tmp_path):
    summary = summary_of(({"case": "<b>$x$"}, 3.0), ({"case": "plain"}, 7.0), ({"case": "-"}, None))
    with result_folder(tmp_path / "out", summary, overwrite=False):
        pass
    html = sweep_page(tmp_path / "out")
    assert "ranges from 3.0 (case=&lt;b&gt;$x$) to 7.0 GW (case=plain)" in html
    assert "<b>$x$" not in html
    assert "&lt;b&gt;$x$" in base64.b64decode(re.search(r'base64,([^"]+)', html)[1]).decode()


def test_seeds_alone_give_their_interval():
    html = page_of(Sweep(summary_of(({"seed": 1}, 4.0), ({"seed": 2}, 6.0))))
    assert "peak is 5.0 ± 12.71 GW over 2 seeds" in html  # t is 12.706, the standard error 1.


def test_lines_run_along_the_quantity_in_rising_order():
    runs = [({"fee": fee, "size": n}, n * k) for fee, k in (("a", 1), ("b", 10)) for n in (3, 1, 2)]
    means = Sweep(summary_of(*runs)).means
    (axes,) = _figure(means[means["figure"] == "fleet_twh"], ["fee", "size"], "TWh", False).axes
    drawn = [line.get_xydata().tolist() for line in axes.lines]
    assert drawn == [[[1, 1], [2, 2], [3, 3]], [[1, 10], [2, 20], [3, 30]]]


def test_a_changed_summary_gets_a_message(tmp_path):
    with result_folder(tmp_path / "out", {"kind": "sweep"}, overwrite=False):
        pass
    with pytest.raises(InputError, match="was changed"):
        sweep_page(tmp_path / "out")
