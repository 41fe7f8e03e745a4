"""Limits on what a job may ask for. Each is checked before memory is allocated."""

from __future__ import annotations

from gpusynth.errors import InputError

MAX_SIDE = 32768  # squared distances across such a picture fit 32 bits
MAX_PIXELS = 16384 * 16384
MAX_CHANNELS = 64
MAX_GUIDES = 64
MAX_EXEMPLARS = 256
MAX_THREADS = 1024
MAX_BUILDINGS = 200_000
MAX_JOBS = 100_000  # all are planned in memory before any runs
MAX_NESTING = 64  # of JSON, TOML and formulas


def check_extent(rows: int, cols: int, what: str) -> None:
    """Refuse a picture size that is empty or past the limits."""
    if rows < 1 or cols < 1:
        raise InputError(f"{what} is {cols}x{rows}: width and height must be at least 1")
    if max(rows, cols) > MAX_SIDE or rows * cols > MAX_PIXELS:
        raise InputError(
            f"{what} is {cols}x{rows}: the limit is {MAX_SIDE} pixels a side "
            f"and {MAX_PIXELS:,} in all"
        )
