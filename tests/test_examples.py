"""The manual's examples run, each page in an empty folder.

With POWERACE_EV_REDRAW=1 the guides run at their full size. Their `text` blocks are then
checked, and their pictures are drawn anew: `NAME-FILE.png` is a copy of `results/NAME/FILE.png`.
"""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.depth import slow
from tests.pages import PAGES, README, ROOT, examples, name_of, words_of

# These need the reader's own files, a cluster, a quarter of an hour, or Ctrl+C.
NOT_RUN = r"downloads/|(de_2024|hh|weather)\.csv|survey\.dta|--scheduler|results/all|-ev app"
MEASURED = r"source=20\d\d|series download"
YEARS = (data := os.environ.get("POWERACE_EV_VALIDATION_DATA")) and Path(data, "years").resolve()


def steps_of(page):
    left_out = NOT_RUN if YEARS else f"{NOT_RUN}|{MEASURED}"
    return [
        (file, language, code)
        for file, language, code in examples(page)
        if file or language == "python" or (language == "sh" and not re.search(left_out, code))
    ]


def shortened(words):
    words = [re.sub(r"(synthetic:1\.\.)\d+", r"\g<1>3", word) for word in words]
    if words[0] in ("run", "optimum", "sweep") and "series.source=sample.csv" not in words:
        return [*words, "--set", "days=10", "--no-report"]
    if words[0] == "hosting":
        return [*words, "--set", "days=1", "--placements", "1", "--no-report"]
    return words


def give_what_is_named(page, monkeypatch):
    """The samples of a clone, and measured years in place of downloads."""
    code = "\n".join(code for *_, code in steps_of(page))
    for folder in ("data", "agents"):
        if f"{folder}/" in code:
            shutil.copytree(ROOT / folder, folder)
    monkeypatch.setenv("POWERACE_EV_ENERGY_CHARTS_URL", "none")
    if re.search(MEASURED, code):
        monkeypatch.setenv("POWERACE_EV_CACHE", str(shutil.copytree(YEARS, "years")))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[] if page.stem == "tutorial" else [slow], id=name_of(page))
        for page in PAGES
        if steps_of(page)
    ],
)
def test_examples_run_in_order_and_print(page, cli, capsys, monkeypatch):
    is_full = os.environ.get("POWERACE_EV_REDRAW") and page.parent.name == "guides"
    give_what_is_named(page, monkeypatch)
    namespace, printed = {"__name__": "__main__"}, []
    for file, language, code in [("", "sh", "powerace-ev run")] * (page == README) + steps_of(page):
        if file:
            Path(file).write_text(code, "utf-8")
            continue
        if language == "python":
            exec(code, namespace)
            printed.append(capsys.readouterr().out)
        else:
            done = cli(*(words_of(code) if is_full else shortened(words_of(code))))
            assert done.code == 0, f"{code}\n{done.err}"
            printed.append(done.out)
        assert printed[-1], code
    for name, file in re.findall(r"pictures/(\w+)-(\w+\.png)", page.read_text("utf-8")):
        if page.parent.name == "guides":
            drawn = Path("results", name, file).read_bytes()
            if is_full:
                (ROOT / "docs" / "pictures" / f"{name}-{file}").write_bytes(drawn)
    if is_full:
        quoted = [code for _, language, code in examples(page) if language == "text"]
        assert set("".join(quoted).splitlines()) <= set("".join(printed).splitlines())
