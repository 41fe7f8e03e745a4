"""Chromium with WebGL2 in software, and a studio to show in it: for tests, benchmarks, pictures."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

NAMES = ("chromium", "chromium-browser", "google-chrome")
PATIENCE = 120_000  # milliseconds: a busy machine


@contextmanager
def chromium() -> Iterator[Any]:
    """A running browser."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, NAMES)), None)
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=flags, timeout=PATIENCE) as browser,
    ):
        yield browser


class Studio(NamedTuple):
    """A running ``gpusynth studio``."""

    address: str
    process: subprocess.Popen[str]
    log: Path  # its standard error


@contextmanager
def studio(home: Path, *arguments: str) -> Iterator[Studio]:
    """Serve, with the work kept in ``home``."""
    command = [sys.executable, "-X", "faulthandler"]  # so that a crash, too, is in the log
    command += ["-m", "gpusynth", "studio", "--no-browser", *arguments]
    environment, log = {**os.environ, "GPUSYNTH_STUDIO": str(home)}, home / "stderr.txt"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment
        ) as process,
    ):
        try:
            assert process.stdout
            if not (address := process.stdout.readline().strip()):
                raise RuntimeError(f"the studio did not start: {log.read_text()}")
            yield Studio(address, process, log)
        finally:
            process.kill()


def settle(page: Any, state: str = "ready") -> None:
    """Wait until the studio's page has done its work, and saved it."""
    found = page.wait_for_selector(
        f"body:is([data-state={state}], [data-state=failed])[data-kept=true]:has(#opening[hidden])"
    )
    if found.get_attribute("data-state") == "failed" != state:
        raise RuntimeError(f"the studio failed: {page.inner_text('#error span')}")


def press(page: Any, words: str) -> None:
    """Click a button, and wait for its result."""
    page.locator("button", has_text=re.compile(re.escape(words))).locator(
        "visible=true"
    ).first.click()
    settle(page)


def drag(
    page: Any, points: Sequence[tuple[float, float]], over: str = "#view", button: str = "left"
) -> None:
    """Draw through points, in shares of an element; on the stage, of the fitted square picture."""
    box = page.locator(over).bounding_box()
    width, height = box["width"], box["height"]
    if over == "#view":
        width = height = min(width, height) - 24
    for number, (x, y) in enumerate(points):
        at = (
            box["x"] + box["width"] / 2 + (x - 0.5) * width,
            box["y"] + box["height"] / 2 + (y - 0.5) * height,
        )
        page.mouse.move(*at, steps=3 if number else 1)
        if not number:
            page.mouse.down(button=button)
    page.mouse.up(button=button)
