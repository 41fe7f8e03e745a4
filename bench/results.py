"""The results as plain data, and ``results.json``, which holds them by area."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bench.harness import Bench, Row, Timing
from gpusynth.errors import InputError
from gpusynth.files.output import atomic_output

VERSION = 1
_FILE = "results.json"


def _timing(timing: Timing, on_cpu: Timing | None) -> dict[str, Any]:
    found: dict[str, Any] = {
        "seconds": timing.seconds,
        "runs": timing.runs,
        "spread": timing.spread if len(timing.runs) > 1 else None,
        "peak_bytes": timing.peak_bytes,
    }
    if not (profile := timing.profile):
        return found
    found["compile_seconds"] = timing.compile_seconds
    found["kernels"] = {
        name: {"seconds": seconds, "launches": profile.launches[name]}
        for name, seconds in profile.seconds.items()
    }
    if timing.event_seconds is not None and profile.launches:  # else a peer, on the host
        found["gpu"] = {
            "event_seconds": timing.event_seconds,
            "peak_bytes": profile.gpu_peak_bytes,
            "uploads": len(profile.uploads),
            "downloads": len(profile.downloads),
            "transferred_bytes": sum(profile.uploads) + sum(profile.downloads),
            "times_the_cpu": on_cpu.seconds / timing.seconds if on_cpu else None,
        }
    return found


def describe(bench: Bench, on_cpu: list[Row]) -> dict[str, Any]:
    """What an area measured. ``on_cpu`` are the rows that a GPU's are set against."""
    cpu = {row.name: row.timing for row in on_cpu}
    return {
        "rows": [
            {
                "name": row.name,
                "figures": row.figures,
                **(_timing(row.timing, cpu.get(row.name)) if row.timing else {}),
            }
            for row in bench.rows
        ],
        "targets": [{**asdict(target), "met": target.met} for target in bench.targets],
        "points": [asdict(point) for point in bench.points],
        "notes": bench.notes,
        "skipped": bench.skipped,
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def save(folder: Path, areas: dict[str, Any]) -> None:
    with atomic_output(folder / _FILE) as file:
        file.write(json.dumps({"version": VERSION, "areas": _finite(areas)}, indent=1).encode())


def load(folder: Path) -> dict[str, Any]:
    """The areas that earlier runs left in a folder."""
    path = folder / _FILE
    if not path.exists():
        return {}
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == VERSION:
            return dict(stored["areas"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{path} does not hold results of version {VERSION}: use another folder")
