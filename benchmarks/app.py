"""How soon the app shows a change, and its memory over 200 changes. It needs Chromium on PATH.

python benchmarks/app.py
"""

import shutil
import statistics
import subprocess
import sys
import time

import psutil
from playwright.sync_api import Page, sync_playwright

CHANGES, STRETCH = 200, 40
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_SLIDERS = ("Fleet size", "Drivers who take part", "Wind", "Sun")
_CHARTS = "[...document.querySelectorAll('#charts .js-line')].map(l => l.getAttribute('d')).join()"
_WATCH = f"""() => {{
    const before = {_CHARTS};
    window.redrawn = new Promise(done => {{
        const look = () => ({_CHARTS} === before ? requestAnimationFrame(look) : done());
        look();
    }});
}}"""


def change(tab: Page, number: int) -> float:
    """Seconds from a key to the redrawn charts. No case comes again while it is still kept."""
    turn, which = divmod(number, len(_SLIDERS))
    slider = tab.get_by_role("slider", name=_SLIDERS[which])
    slider.focus()
    tab.evaluate(_WATCH)
    began = time.perf_counter()
    tab.keyboard.press("ArrowRight" if turn // 10 % 2 else "ArrowLeft")
    tab.evaluate("() => window.redrawn")
    tab.wait_for_selector("#status:empty", state="attached")
    return time.perf_counter() - began


def main() -> None:
    command = [sys.executable, "-m", "powerace_ev", "app", "--no-browser"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as app, sync_playwright() as api:
        try:
            browser = api.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
            tab = browser.new_page(viewport={"width": 1400, "height": 1000})
            tab.set_default_timeout(120_000)
            tab.goto(app.stdout.readline().split()[-1])
            tab.wait_for_selector("#charts .js-line")
            for number in range(len(_SLIDERS)):  # Compiles.
                change(tab, number)
            print(f"{'changes':>12}{'median s':>10}{'most s':>10}{'server MB':>12}{'page MB':>10}")
            for first in range(0, CHANGES, STRETCH):
                seconds = [change(tab, len(_SLIDERS) + first + i) for i in range(STRETCH)]
                tab.request_gc()
                usage = tab.context.new_cdp_session(tab).send("Runtime.getHeapUsage")
                print(
                    f"{f'{first + 1}-{first + STRETCH}':>12}{statistics.median(seconds):>10.2f}"
                    f"{max(seconds):>10.2f}{app.memory_info().rss / 1e6:>12.0f}"
                    f"{usage['usedSize'] / 1e6:>10.0f}",
                    flush=True,
                )
        finally:
            app.kill()


if __name__ == "__main__":
    main()
