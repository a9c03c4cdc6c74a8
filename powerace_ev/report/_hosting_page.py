"""The page of a street's hosting capacity."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev._words import counted
from powerace_ev.report._network import words
from powerace_ev.report._page import KeyFigure, Picture, Section, Table, page
from powerace_ev.report._style import GREY, INK, PALE, PALETTE, drawing, legend
from powerace_ev.series._settings import series_name
from powerace_ev.studies._hosting_result import CAUSES, NOUNS, Hosting, count_words, details


def _placements(found: Hosting) -> Figure:
    s, table = found.summary, found.placements.sort_values("count", kind="stable")
    ranks = np.arange(1, len(table) + 1)
    with drawing(synthetic=s["synthetic_weather"]) as (figure, (axes,)):
        for limit, color in zip((*CAUSES, ""), (*PALETTE[: len(CAUSES)], GREY), strict=True):
            if (own := (table["binding_limit"] == limit).to_numpy()).any():
                axes.vlines(ranks[own], 0, table["count"][own], color, linewidth=1.2)
                (dots,) = axes.plot(ranks[own], table["count"][own], "o" if limit else "^")
                dots.set(color=color, label=words(limit or "no limit"), clip_on=False)
        axes.axhline(s["median"], color=INK, linestyle="--", linewidth=1.2, label="Median")
        if s["interval"]:
            axes.axhspan(*s["interval"], color=PALE, alpha=0.7, zorder=0, label="Its 95% interval")
        axes.set(xlabel="Placements, from the worst", xlim=(0.5, len(table) + 0.5))
        axes.set(ylabel=f"{words(NOUNS[s['device']])}s taken", ylim=(0, 1.08 * s["highest"] or 1))
        axes.locator_params(integer=True, min_n_ticks=1)
        legend(figure)
    return figure


def hosting_page(found: Hosting) -> str:
    s, table = found.summary, found.placements
    nouns = f"{NOUNS[s['device']]}s"
    cards = [
        KeyFigure("Median", count_words(s, s["median"]), nouns),
        KeyFigure("Worst placement", count_words(s, s["lowest"]), nouns),
    ]
    if s["interval"]:
        low, high = s["interval"]
        shown = f"{low:,} to " * (low < high) + count_words(s, high)
        cards.insert(1, KeyFigure("95% interval of the median", shown))
    if limit := s["binding_limit"]:
        often = f"in {s['binding_limits'][limit]:,} of {counted(s['placements'], 'placement')}"
        cards.append(KeyFigure("Binds first", words(limit), detail=often))
    columns = {
        "Seed": table["seed"],
        "Takes": table["count"],
        "Then fails by": [words(limit or "no limit") for limit in table["binding_limit"]],
        "Of the limit (%)": 100 * table["limit_share"],
    }
    caption = "The colour is the limit that is passed furthest at the first count that fails."
    blocks: list[Picture | Table] = [
        Picture(_placements(found), "What each placement takes", caption),
        Table(pd.DataFrame(columns), "By seed", digits=1, narrow=True),
    ]
    text = "A placement is one seed. It decides which houses get a device, and who drives when."
    return page(
        f"How many {nouns} the street takes",
        subtitle=f"{counted(s['days'], 'day')} of {series_name(found.scenario.series)}.",
        findings=[s["answer"], *details(s)],
        key_figures=cards,
        notes=s["notes"],
        sections=[Section("Placements", blocks, text)],
    )
