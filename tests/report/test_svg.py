"""A helper may draw some of a page's figures, and the page stays the same."""

import time

import pytest

from powerace_ev import _helper
from powerace_ev.report import _svg
from powerace_ev.report._style import drawing


def figures(count):
    made = []
    for number in range(count):
        with drawing() as (figure, (axes,)):
            axes.plot([0, number])
            axes.imshow([[number, 1.0]])
        made.append(figure)
    return made


@pytest.fixture
def helper(monkeypatch):
    monkeypatch.setattr(_helper, "cores", lambda: 2)
    with _helper.helper() as started:
        monkeypatch.setattr(_svg, "_helpers", [started])
        yield started


def test_each_figure_is_drawn_once_and_keeps_its_place(helper, monkeypatch):
    usual, drawn_here, lent = _svg.svg, [], []
    expected, send = [usual(figure) for figure in figures(4)], helper.send

    def slowly(figure):
        while len(lent) < 3:
            time.sleep(0.01)
        drawn_here.append(figure)
        return usual(figure)

    helper.send("powerace_ev.report._svg:warm_up")
    monkeypatch.setattr(_svg, "svg", slowly)
    monkeypatch.setattr(helper, "send", lambda *call: (lent.append(call), send(*call)))
    assert _svg.svgs(figures(4)) == expected
    assert len(drawn_here) + len(lent) == 4


def test_a_figure_that_cannot_be_sent_is_drawn_here(helper):
    twice = figures(3), figures(3)
    for each in twice:
        each[-1].axes[0].xaxis.set_major_formatter(lambda x, _: f"{x} kW")
    assert _svg.svgs(twice[0]) == [_svg.svg(figure) for figure in twice[1]]


def test_nobody_waits_for_a_helper_that_is_not_ready(helper):
    helper.send("time:sleep", 3600)
    assert _svg.svgs(figures(2)) == [_svg.svg(figure) for figure in figures(2)]
