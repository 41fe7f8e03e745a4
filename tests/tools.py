"""Programs that tests need: missing ones skip a test, but never in CI."""

import os
import shutil

import pytest


def unavailable(reason):
    """Skip on a machine without the tools, but fail in CI."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"this test must run in CI: {reason}")
    pytest.skip(reason)


def need(*names):
    """The path of a program that a test cannot do without, by the first name that is found."""
    return next(filter(None, map(shutil.which, names)), None) or unavailable(f"needs {names[0]}")
