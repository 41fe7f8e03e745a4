"""From the end of a stroke to new pixels on the screen, as the browser's own clock has it."""

from __future__ import annotations

import importlib.util
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np

from bench.harness import Bench, Timing
from tools import browser

_BRUSHES = (
    ("Texture", "Redo spot"),
    ("Inpaint", "Remove"),
    ("Steer", "Wear"),
    ("Steer", "Comb"),
    ("Layers", "Layers"),
    ("Pattern", "Shape"),
    ("Flow", "Comb"),
)
_CLOCK = """() => {
  window.waits = [];
  let ended = null;
  addEventListener("pointerup", (event) => { ended = event.timeStamp; }, true);
  document.addEventListener("shown", () => {
    const since = ended;
    ended = null;
    // The second frame begins when the one with the new pixels has been presented.
    const note = () => waits.push(performance.now() - since);
    if (since !== null) requestAnimationFrame(() => requestAnimationFrame(note));
  });
}"""


def run(bench: Bench) -> None:
    needed = all(map(importlib.util.find_spec, ("playwright", "starlette", "uvicorn")))
    if not (needed and any(map(shutil.which, browser.NAMES))):
        return bench.skip("the studio", "needs Chromium, Playwright and the extra studio")
    options = [f"--{option}={value}" for option, value in bench.options.items()]
    source, random = bench.exemplar("weathered/rust.jpg", "rust"), np.random.default_rng(0)
    every = []
    with (
        tempfile.TemporaryDirectory() as home,
        browser.studio(Path(home), source, *options) as served,
        browser.chromium() as chromium,
    ):
        page = chromium.new_page(viewport={"width": 1280, "height": 800})
        page.goto(served.address)
        browser.settle(page)
        page.evaluate(_CLOCK)
        for side in ("width", "height"):
            page.select_option(f"[name={side}]", "512")
        for method, brush in _BRUSHES[: 1 if bench.quick else None]:
            page.locator("#methods").get_by_text(method).click()
            page.locator("#brushes").get_by_text(brush).click()
            waits = []
            for _ in range(bench.repeats + 1):
                browser.settle(page)
                page.wait_for_timeout(200)
                page.evaluate("waits.length = 0")
                x, y = random.uniform(0.25, 0.6, 2)
                browser.drag(page, [(x, y), (x + 0.1, y + 0.05), (x + 0.2, y + 0.15)])
                while not (found := page.evaluate("waits")):
                    page.wait_for_timeout(100)
                waits.append(found[-1] / 1000)
            bench.record(f"{method}: {brush}", Timing(waits[1:]))
            every += waits[1:]
            browser.press(page, "Clear this brush")
    bench.time_target("the median stroke, 512x512", Timing([statistics.median(every)]), 1 / 25)
    bench.note("The browser draws in software, on the same cores.")
