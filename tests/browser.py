"""The ``page`` fixture: a Playwright page in the system's Chromium, with WebGL2 in software."""

import importlib.util

import pytest

from tests.tools import need, unavailable
from tools.browser import NAMES, PATIENCE, chromium


@pytest.fixture(scope="module")
def browser():
    """One for a module only: Playwright holds the thread's event loop, which Dask's tests need."""
    need(*NAMES)
    if not importlib.util.find_spec("playwright"):
        unavailable("needs playwright")
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A fresh page. The test fails if it leaves anything in ``page.errors``.

    That list gets every console error and uncaught exception. A test that provokes one checks it
    there, and clears the list.
    """
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    context.set_default_timeout(PATIENCE)
    opened = context.new_page()
    errors = opened.errors = []
    opened.on("console", lambda said: errors.append(said.text) if said.type == "error" else None)
    opened.on("pageerror", lambda error: errors.append(str(error)))
    opened.on("crash", lambda _: errors.append("the page crashed"))
    yield opened
    context.close()
    assert not errors, errors
