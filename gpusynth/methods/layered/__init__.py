"""Layered shape synthesis (Rosenberger, Cohen-Or and Lischinski 2009)."""

from __future__ import annotations

import importlib
from typing import Any

# Loaded on first use, so that the decomposition can be imported alone.
_HOMES = {"layers": "surfaces", "terrain": "landscapes"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
