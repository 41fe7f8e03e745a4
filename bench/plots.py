"""Plots of the results: each area's times, the busiest kernels, and error against time."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Any

from bench.report import heaviest_uses

_KERNELS_SHOWN = 30
_OURS = "gpusynth "


def _figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=90, layout="constrained")


def _times(path: Path, title: str, runs: dict[str, list[float]]) -> None:
    """A dot for each run, since bars have no true length on a logarithmic axis."""
    if not runs:
        return
    figure = _figure(10, 1.2 + 0.22 * len(runs))
    axes = figure.subplots()
    for place, seconds in enumerate(runs.values()):
        axes.plot(seconds, [place] * len(seconds), "o-", color="C0", markersize=4)
    axes.set_yticks(range(len(runs)), list(runs), fontsize=8)
    axes.set(xscale="log", xlabel="seconds", title=title, ylim=(len(runs), -1))
    axes.grid(alpha=0.3)
    figure.savefig(path)


def _errors(path: Path, title: str, points: list[dict[str, Any]]) -> None:
    measures = list(points[0]["errors"])
    ours = [point for point in points if point["method"].startswith(_OURS)]
    figure = _figure(3.6 * len(measures), 3.9)
    for axes, measure in zip(figure.subplots(1, len(measures)), measures, strict=True):
        axes.plot([p["seconds"] for p in ours], [p["errors"][measure] for p in ours], color="0.7")
        for point in points:
            marker = "o" if point in ours else "s"
            axes.plot(point["seconds"], point["errors"][measure], marker, label=point["method"])
        axes.set(xscale="log", xlabel="seconds", ylabel=f"{measure} (lower is better)")
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
    figure.suptitle(title)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(path)


def draw(folder: Path, areas: dict[str, Any]) -> bool:
    """Write the plots as PNG files; False without matplotlib."""
    if not importlib.util.find_spec("matplotlib"):
        return False
    for name, found in areas.items():
        runs = {row["name"]: row["runs"] for row in found["rows"] if "runs" in row}
        _times(folder / f"times-{name}.png", name, runs)
        for plot in {point["plot"] for point in found["points"]}:
            points = [point for point in found["points"] if point["plot"] == plot]
            _errors(folder / f"quality-{plot}.png", f"{plot}: error against time", points)
    busiest = list(heaviest_uses(areas).items())[:_KERNELS_SHOWN]
    runs = {f"{kernel} ({use['case']})": [use["seconds"]] for kernel, use in busiest}
    _times(folder / "busiest-kernels.png", "the busiest kernels", runs)
    return True
