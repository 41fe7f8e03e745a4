"""The results as Markdown, which is also what the terminal shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gpusynth.device.signature import signatures
from gpusynth.device.sources import kernel_files, variants

_LEGEND = (
    "A time is the median of warm calls, after a check of the result; spread is the slowest less "
    "the fastest, over the median. Compiling, or loading from the kernel cache, is timed apart. "
    "Peak memory is what Python and NumPy allocate on the host during one call."
)


def number(value: float | None, scale: float = 1) -> str:
    """Three significant digits, or all the whole ones."""
    if value is None:
        return ""
    value *= scale
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Aligned, and without the columns that are empty."""
    columns = [column for column in zip(head, *rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    lines = [list(map(str.ljust, line, widths)) for line in zip(*columns, strict=True)]
    if lines:
        lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def conditions(run: dict[str, Any]) -> str:
    """The hardware, and whatever else bears on a run's figures."""
    lines = [
        f"gpusynth {run['gpusynth']}, {run['started']}, up to {run['repeats']} repeats",
        run["machine"],
        run["device"],
    ]
    if run["unit_seconds"]:
        lines.append(f"E, ebsynth's time for 512x512 from olives: {number(run['unit_seconds'])} s")
    if not run["data"]:
        lines.append("No --data: built-in samples stand in for the photographs")
    if run["quick"]:
        lines.append("--quick: sizes are a sixteenth of those named, so the figures mean nothing")
    if run["reuse_peers"]:
        lines.append("--reuse-peers: the peers' times and scores may be those of an earlier run")
    return "\n".join(f"- {line}" for line in lines)


def _rows(rows: list[dict[str, Any]]) -> str:
    head = "case", "ms", "spread %", "compile s", "peak MB", "figures"
    return table(
        head,
        [
            (
                row["name"],
                number(row.get("seconds"), 1e3),
                number(row.get("spread"), 100),
                f"{row['compile_seconds']:.2f}" if "compile_seconds" in row else "",
                number(row.get("peak_bytes"), 1e-6),
                ", ".join(f"{k.replace('_', ' ')} {number(v)}" for k, v in row["figures"].items()),
            )
            for row in rows
        ],
    )


def _gpu_rows(rows: list[dict[str, Any]]) -> str:
    head = "case", "CUDA events ms", "times the CPU", "GPU MB", "uploads", "downloads", "moved MB"
    return table(
        head,
        [
            (
                row["name"],
                number(gpu["event_seconds"], 1e3),
                number(gpu["times_the_cpu"]),
                number(gpu["peak_bytes"], 1e-6),
                str(gpu["uploads"]),
                str(gpu["downloads"]),
                number(gpu["transferred_bytes"], 1e-6),
            )
            for row in rows
            if (gpu := row.get("gpu"))
        ],
    )


def _targets(targets: list[dict[str, Any]], *, name_area: bool = False) -> str:
    def bounds(target: dict[str, Any]) -> str:
        low, high = number(target["at_least"]), number(target["at_most"])
        if low and high:
            return f"{low} to {high}"
        return f"at least {low}" if low else f"at most {high}"

    return table(
        ("area", "target", "measured", "wanted", "verdict"),
        [
            (
                target["area"] * name_area,
                target["name"],
                number(target["value"]) or "nan",
                bounds(target),
                "met" if target["met"] else "MISSED",
            )
            for target in targets
        ],
    )


def area(name: str, found: dict[str, Any]) -> str:
    """One area's section."""
    remarks = [*found["notes"], *(f"Not measured: {what}" for what in found["skipped"])]
    return _paragraphs(
        f"## {name} ({found['seconds']:.0f} s)",
        f"FAILED, so what follows is incomplete: {found['failure']}" if found["failure"] else "",
        _rows(found["rows"]),
        _gpu_rows(found["rows"]),
        _targets(found["targets"]),
        "\n".join(f"- {remark}" for remark in remarks),
    )


def summary(areas: dict[str, Any]) -> str:
    """How many targets are met, and which are not."""
    targets = [target for found in areas.values() for target in found["targets"]]
    missed = [target for target in targets if not target["met"]]
    skipped = sum(len(found["skipped"]) for found in areas.values())
    failed = [name for name, found in areas.items() if found["failure"]]
    return _paragraphs(
        f"{len(targets) - len(missed)} of {len(targets)} targets met; {skipped} not measured.",
        f"FAILED: {', '.join(failed)}" if failed else "",
        _targets(missed, name_area=True),
    )


def heaviest_uses(areas: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """For each kernel, the case that kept it busy for longest; the busiest kernel first."""
    uses = [
        (kernel, {**use, "case": f"{name}: {row['name']}"})
        for name, found in areas.items()
        for row in found["rows"]
        for kernel, use in row.get("kernels", {}).items()
    ]
    heaviest: dict[str, dict[str, Any]] = {}
    for kernel, use in sorted(uses, key=lambda pair: -pair[1]["seconds"]):
        heaviest.setdefault(kernel, use)
    return heaviest


def _kernels(areas: dict[str, Any]) -> str:
    uses = heaviest_uses(areas)
    known = {
        signature.label
        for file in kernel_files()
        for defines in variants(file)
        for signature in signatures(file, defines).values()
    }
    rows = [
        (kernel, number(use["seconds"], 1e3), str(use["launches"]), use["case"])
        for kernel, use in uses.items()
    ]
    unused = ", ".join(sorted(known - set(uses)))
    return _paragraphs(
        "## Every kernel, in the case that uses it most",
        table(("kernel", "ms in all", "launches", "case"), rows),
        f"Not launched by these areas: {unused}" if unused else "",
    )


def document(areas: dict[str, Any]) -> str:
    """All areas, each under the conditions of the run that measured it."""
    parts, last = ["# Benchmark results", summary(areas), _LEGEND], None
    for name, found in areas.items():
        if found["conditions"] != last:
            last = found["conditions"]
            parts += ["## Conditions of what follows", conditions(last)]
        parts.append(area(name, found))
    return _paragraphs(*parts, _kernels(areas)) + "\n"
