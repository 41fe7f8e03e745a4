"""A studio that serves, and must end with nothing on its standard error."""

import contextlib
import re

import pytest

from tools import browser

HARMLESS = re.compile("earlier work|compiling kernels")


@pytest.fixture
def serve(tmp_path, request):
    pytest.importorskip("starlette")
    (home := tmp_path / "home").mkdir()
    pages = [request.getfixturevalue("page")] if "page" in request.fixturenames else []
    with contextlib.ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(browser.studio(home, *map(str, arguments)))
        for page in pages:  # first, or its last requests would find the server gone
            page.close()
    said = (home / "stderr.txt").read_text().splitlines()
    assert [line for line in said if not HARMLESS.search(line)] == []
