import base64
import re

import pytest

from powerace_ev._errors import InputError
from powerace_ev._output import result_folder
from powerace_ev.report._sweep_page import page_of, pictures, sweep_page
from powerace_ev.studies.sweeps._result import Sweep, load_sweep

FIGURES = ("fleet_peak_gw", "max_transformer_utilisation")


def summary_of(*runs):
    """Each run is its values, and the one number that all its figures have."""
    records = [
        {"values": values, "folder": None, "error": None, "figures": dict.fromkeys(FIGURES, x)}
        for values, x in runs
    ]
    common = {"kind": "sweep", "synthetic_weather": False, "runs_failed": 0, "notes": []}
    return common | {"varied": list(runs[0][0]), "runs": records}


def test_the_page_names_the_extremes_and_keeps_labels_as_text():
    summary = summary_of(({"case": "<b>$x$"}, 3.0), ({"case": "plain"}, 7.0), ({"case": "-"}, None))
    html = sweep_page(Sweep(summary))
    assert "ranges from 3.00 GW (case=&lt;b&gt;$x$) to 7.00 GW (case=plain)" in html
    assert "to 700.0% (case=plain)" in html
    assert "<b>$x$" not in html
    assert "&lt;b&gt;$x$" in base64.b64decode(re.search(r'base64,([^"]+)', html)[1]).decode()


def test_seeds_alone_give_their_interval():
    html = page_of(Sweep(summary_of(({"seed": 1}, 4.0), ({"seed": 2}, 6.0))), {})
    # t is 12.706, and the standard error 1.
    assert "peak is 5.00 GW (95% confidence: -7.71 to 17.71)" in html


@pytest.mark.parametrize(
    ("values", "shown"),
    [(["w/ fee", "w/o fee"], "w/ fee"), ([r"C:\a\x.csv", r"C:\a\xy.csv"], "x.csv")],
)
def test_only_files_lose_the_folder_that_they_share(values, shown):
    sweep = Sweep(summary_of(({"k": values[0]}, 1.0), ({"k": values[1]}, 2.0)))
    assert f"from 1.00 GW (k={shown})" in page_of(sweep, {})


def test_a_case_with_a_failed_run_says_how_many_seeds_it_has():
    runs = [({"k": k, "seed": seed}, 2.0 * seed) for k in "ab" for seed in (1, 2)]
    summary = summary_of(*runs) | {"runs_failed": 1}
    summary["runs"][3] |= {"error": "It broke.", "figures": {}}
    rows = [line.split()[:3] for line in str(Sweep(summary)).splitlines()]
    assert ["a", "2", "3.00"] in rows
    assert ["b", "1", "2.00"] in rows


def test_lines_run_along_the_quantity_in_rising_order():
    runs = [({"fee": fee, "size": n}, n * k) for fee, k in (("a", 1), ("b", 10)) for n in (3, 1, 2)]
    (axes,) = pictures(Sweep(summary_of(*runs)))["fleet_peak_gw"].figure.axes
    drawn = [line.get_xydata().tolist() for line in axes.lines]
    assert drawn == [[[1, 1], [2, 2], [3, 3]], [[1, 10], [2, 20], [3, 30]]]


def test_a_changed_summary_gets_a_message(tmp_path):
    with result_folder(tmp_path / "out", {"kind": "sweep"}, overwrite=False):
        pass
    with pytest.raises(InputError, match="was changed"):
        load_sweep(tmp_path / "out")
