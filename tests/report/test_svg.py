"""A helper may draw some of a page's figures, and the page stays the same."""

import threading

import pytest

from powerace_ev._runtime import _helper
from powerace_ev.report import _svg
from powerace_ev.report._axes import label_power
from powerace_ev.report._style import drawing


def figures(count):
    made = []
    for number in range(count):
        with drawing() as (figure, (axes,)):
            axes.plot([0, number])
            axes.imshow([[number, 1.0]])
            label_power(axes.yaxis, "Load", 1e-5)
        made.append(figure)
    return made


@pytest.fixture
def helper(monkeypatch):
    monkeypatch.setattr(_helper, "cores", lambda: 2)
    with _helper.helper() as started:
        monkeypatch.setattr(_svg, "_helpers", [started])
        yield started


def counts(helper, monkeypatch, make, least_lent):
    """How many figures are drawn here and how many lent, if this process waits for the latter."""
    usual, send, here, lent = _svg.svg, helper.send, [], []
    expected, enough = [usual(figure) for figure in make()], threading.Event()

    def slowly(figure):
        assert enough.wait(120)
        here.append(figure)
        return usual(figure)

    def lending(*call):
        lent.append(call)
        send(*call)
        if len(lent) == least_lent:
            enough.set()

    monkeypatch.setattr(_svg, "svg", slowly)
    monkeypatch.setattr(helper, "send", lending)
    assert _svg.svgs(make()) == expected
    return len(here), len(lent)


def test_each_figure_is_drawn_once_and_keeps_its_place(helper, monkeypatch):
    assert sum(counts(helper, monkeypatch, lambda: figures(4), least_lent=3)) == 4


def test_a_figure_that_cannot_be_sent_is_drawn_here(helper, monkeypatch):
    def with_a_lambda():
        made = figures(3)
        made[-1].axes[0].xaxis.set_major_formatter(lambda x, _: f"{x} kW")
        return made

    assert counts(helper, monkeypatch, with_a_lambda, least_lent=1) == (3, 1)


def test_nobody_waits_for_a_helper_that_is_not_ready(helper):
    helper.send("time:sleep", 3600)
    assert _svg.svgs(figures(2)) == [_svg.svg(figure) for figure in figures(2)]
