"""What a small job of each method asks of a GPU, and each kernel's registers.

``python -m tests.standin.ledger`` measures them anew and rewrites ledger.toml, to which
tests/device/test_ledger.py holds them.
"""

import tomllib
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import gpusynth as gs
from gpusynth import samples
from gpusynth.device import cache as disk
from gpusynth.device.sources import kernel_files, variants
from tests.methods.mesh.mesh_shapes import cube
from tests.standin import installed, nvrtc

RECORD = Path(__file__).with_suffix(".toml")
_HEAD = """\
# Written by `python -m tests.standin.ledger`. Jobs are about 64x64, through the CuPy stand-in.
# Bytes are totals. A stall is a point between launches at which the host waits for the GPU.
# Registers are NVRTC's most over a kernel's variants and three architectures.
"""
_SIDE = 64
_RAMP = np.tile(np.linspace(0, 1, _SIDE), (_SIDE, 1))
_HOLE = np.pad(np.ones((20, 20), bool), 22)


@cache
def _small(name):
    return samples.load(name)[: 2 * _SIDE : 2, : 2 * _SIDE : 2].copy()


def _analyze(**on):
    found = gs.analyze(_small("rust"), **on)
    return found.progression, found.direction, found.layers


# By the public function's name. Results are drawn lazily, so each job asks for its picture.
JOBS = {
    "texture": lambda **on: gs.texture(_small("pebbles"), shape=_SIDE, **on).image,
    "inpaint": lambda **on: gs.inpaint(_small("pebbles"), hole=_HOLE, **on).image,
    "tile": lambda **on: gs.tile(_small("pebbles"), **on).image,
    "prepare": lambda **on: (
        gs.prepare(_small("pebbles"), resample=0.8, even_light=True, **on).image
    ),
    "analyze": _analyze,
    "steer": lambda **on: (
        gs.steer(_small("rust"), progression=_RAMP, direction="vortex", **on).image
    ),
    "dominant": lambda **on: gs.dominant(_small("rust"), shape=_SIDE, **on).image,
    "weather": lambda **on: np.asarray(gs.weather(_small("rust"), shape=_SIDE, frames=2, **on)),
    "mesh": lambda **on: gs.mesh(cube(), _small("pebbles"), shape=_SIDE, **on).image,
    "flow": lambda **on: gs.flow(_small("bricks"), "vortex", shape=_SIDE, **on).image,
    "layers": lambda **on: gs.layers(_small("peeling-paint"), shape=_SIDE, count=3, **on).image,
    "terrain": lambda **on: gs.terrain(_small("terrain"), shape=_SIDE, count=3, **on).image,
    "pattern": lambda **on: gs.pattern(_small("discs"), shape=_SIDE, **on).image,
    "facade": lambda **on: gs.facade(_small("facade-office"), shape=96, **on).image,
    "City": lambda **on: gs.City.build(_small("facade-office")[:32, :32], buildings=2, **on),
    "distance_transform": lambda **on: gs.ops.distance_transform(_HOLE, **on),
    "signed_distance": lambda **on: gs.ops.signed_distance(_HOLE, **on),
    "patchmatch": lambda **on: gs.ops.patchmatch(_small("pebbles"), _small("rust"), **on),
}


@dataclass(frozen=True)
class Trace:
    """What the stand-in saw of one job."""

    launches: list  # each a kernel's name and its grid
    stalls: set  # how many launches came before each
    uploads: list  # bytes
    downloads: list

    def figures(self):
        return {
            "launches": len(self.launches),
            "stalls": len(self.stalls),
            "uploads": len(self.uploads),
            "bytes_up": sum(self.uploads),
            "downloads": len(self.downloads),
            "bytes_down": sum(self.downloads),
        }


def trace(job):
    """Run a job on the stand-in. A facade's cuts are found anew, whatever is on disk."""
    with installed() as cupy, warnings.catch_warnings(), disk.ignoring("cuts"):
        warnings.simplefilter("ignore", gs.SynthesisWarning)
        job(device="cuda")
        seen = cupy.state
        launches = list(zip(seen.launches, seen.grids, strict=True))
        return Trace(launches, set(seen.stalls), seen.uploads, seen.downloads)


def registers(file):
    """By kernel."""
    most = {}
    for defines in variants(file):
        for architecture in nvrtc.ARCHITECTURES:
            for kernel, use in nvrtc.build_file(file, defines, architecture).usage().items():
                most[kernel] = max(use.registers, most.get(kernel, 0))
    return dict(sorted(most.items()))


@cache
def recorded():
    return tomllib.loads(RECORD.read_text())


def _section(title, rows):
    lines = [f"\n[{title}]\n"]
    for name, figures in rows.items():
        pairs = ", ".join(f"{key} = {value}" for key, value in figures.items())
        lines.append(f'"{name}" = {{ {pairs} }}\n')
    return "".join(lines)


if __name__ == "__main__":
    jobs = _section("jobs", {name: trace(job).figures() for name, job in JOBS.items()})
    kernels = _section("registers", {file: registers(file) for file in kernel_files()})
    RECORD.write_text(_HEAD + jobs + kernels)
    print(RECORD.read_text())
