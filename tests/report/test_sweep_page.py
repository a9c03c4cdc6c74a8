import base64
import re

import pytest

from powerace_ev._errors import InputError
from powerace_ev._files._output import result_folder
from powerace_ev.report._sweep_page import _HEADLINES, page_of, pictures, sweep_page
from powerace_ev.studies.sweeps._result import Sweep, load_sweep
from powerace_ev.studies.sweeps._spells import SPELL_COLUMNS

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
    assert "ranges from 3.00 GW (case: &lt;b&gt;$x$) to 7.00 GW (case: plain)" in html
    assert "to 700.0% (case: plain)" in html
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
    assert f"from 1.00 GW (k: {shown})" in page_of(sweep, {})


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


def test_only_a_rating_is_marked_as_full_load():
    """A street's tightest limit may be a voltage."""
    summary = summary_of(({"size": 1}, 0.5), ({"size": 2}, 0.7))
    for run in summary["runs"]:
        run["figures"]["street_limit_share"] = 0.8
    shown = pictures(Sweep(summary))
    for name, words in (("street_limit_share", "Limit"), (FIGURES[1], "Full load")):
        line = shown[name].figure.axes[0].lines[-1]
        assert (line.get_label(), list(line.get_ydata())) == (words, [100, 100])


def test_every_upright_label_fits_its_picture():
    runs = [({"size": size, "case": case}, 0.5) for size in (1, 2) for case in "abcdef"]
    summary = summary_of(*runs)
    for run in summary["runs"]:
        run["figures"] = dict.fromkeys(_HEADLINES, 5.0)
    shown = pictures(Sweep(summary))
    assert "with the fleet" in shown["peak_residual_with_fleet_gw"].title
    for picture in shown.values():
        picture.figure.draw_without_rendering()
        (axes,) = picture.figure.axes
        assert 0 < axes.yaxis.label.get_window_extent().height < axes.bbox.height, picture.title


def of_years(years, cases=("<b>", "plain")):
    """Seeds 1 and 3 of each. A figure is the year's last digit, or in `plain` ten times that,
    plus the seed. 1983 has the worst day, and 1981 the worst two days."""
    runs = [
        ({"series.weather_year": year, "case": case, "seed": seed}, year % 10 * 10**place + seed)
        for year in years
        for place, case in enumerate(cases)
        for seed in (1, 3)
    ]
    summary = summary_of(*runs)
    for record, (values, x) in zip(summary["runs"], runs, strict=True):
        year = values["series.weather_year"]
        record["spells"] = {name: [0.0, 0.0] for name in SPELL_COLUMNS} | {
            "spell_days": [1, 2],
            "start_utc": [f"2030-01-1{year % 10}T05:00:00Z"] * 2,
            "weather_start_utc": [f"{year + 1}-01-1{year % 10}T05:00:00Z"] * 2,
            "mean_residual_gw": [60.0 + (year == 1983), 50.0 + (year == 1981)],
            "mean_temperature_c": [None, None],
            "mean_fleet_gw": [x, 2.0 * x],
            "usual_fleet_gw": [4.0, 4.0],
        }
    return summary


def rows_of(html):
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall("<tr>.*", html)]


@pytest.mark.parametrize("count", [3, 6])
def test_no_line_joins_years(count):
    sweep = Sweep(of_years(range(1980, 1980 + count)))
    (axes,) = pictures(sweep)["fleet_peak_gw"].figure.axes
    dots = [line for line in axes.lines if line.get_marker() in "os"]
    assert [list(line.get_xdata()) for line in dots] == [
        [2 + factor * digit for digit in range(count)] for factor in (1, 10)
    ]
    assert {line.get_linestyle() for line in axes.lines} == {"None"}
    assert [text.get_text() for text in axes.texts] == ["1980", "1985"] * 2 * (count == 6)


def test_the_spread_and_the_spells_of_the_years():
    sweep = Sweep(of_years([1980, 1981, 1983, 1985, 1989]))
    shown = pictures(sweep)
    html = page_of(sweep, shown)
    rows = rows_of(html)
    assert [
        "Fleet peak (GW)",
        "plain",
        "5",
        "38.00",
        "2.00 (1980)",
        "32.00",
        "92.00 (1989)",
    ] in rows
    day = ["1", "1983", "&lt;b&gt;", "13 Jan 1984 05:00", "61.0", "0.0", "0.0", "5.00", "4.00"]
    assert day in [row[:9] for row in rows]
    assert ["1985", "plain", "15 Jan 1986 05:00", "50.0", "0.0", "0.0", "104.00"] in [
        r[:7] for r in rows
    ]
    assert "spell of 2 days is in the run of 1981, from 11 Jan 1982 05:00 UTC" in html
    assert "<b>" not in html.replace("<b>Warning", "")
    assert "The fleet in these spells, with case: plain" in html
    (cells,) = shown["spells_fleet_1"].figure.axes[0].collections
    assert cells.get_array().tolist() == [[x - 4, 2 * x - 4] for x in (2, 3, 5, 7, 11)]


def test_spells_are_shown_only_if_years_vary_and_failed_runs_are_left_out():
    assert "Dark and calm" not in sweep_page(Sweep(of_years([1980])))
    summary = of_years(range(1980, 1985)) | {"runs_failed": 4}
    for record in summary["runs"][12:16]:
        record |= {"error": "It broke.", "figures": {}, "spells": {}}
    rows = rows_of(sweep_page(Sweep(summary)))
    assert ["Fleet peak (GW)", "plain", "4"] in [row[:3] for row in rows]
    assert ["1", "1980", "plain"] in [row[:3] for row in rows]


def test_a_changed_summary_gets_a_message(tmp_path):
    with result_folder(tmp_path / "out", {"kind": "sweep"}, overwrite=False):
        pass
    with pytest.raises(InputError, match="was changed"):
        load_sweep(tmp_path / "out")


@pytest.mark.parametrize("days", [42, 365])
def test_the_page_says_when_runs_are_shorter_than_a_year(days):
    summary = summary_of(({"seed": 1}, 4.0), ({"seed": 2}, 6.0))
    for run in summary["runs"]:
        run["figures"]["days"] = days
    assert (f"Days in a run: {days}." in page_of(Sweep(summary), {})) == (days == 42)
