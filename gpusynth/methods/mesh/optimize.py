"""The engine's coarse-to-fine loop, with sites on a surface in place of its grid."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.features import Slot
from gpusynth.engine.kernels.matches import start_matches
from gpusynth.engine.kernels.patches import Rotations
from gpusynth.engine.kernels.search import Pass
from gpusynth.engine.prepare import Level, Prepared
from gpusynth.engine.priors.prior import Terms
from gpusynth.engine.rounds import run_rounds, terms_of
from gpusynth.inputs.arguments import Progress
from gpusynth.methods.mesh.courses import in_courses
from gpusynth.methods.mesh.kernels.surface import (
    Guide,
    inherit,
    link_sites,
    search_on_sites,
    site_grid,
    vote_on_sites,
)
from gpusynth.methods.mesh.sites import Scatter, Sites
from gpusynth.methods.mesh.vectors import any_tangent, transported, unit

BLOCK_LEVELS = 2  # the first, random blocks are the sites of this many levels above the coarsest
_LINKS = 12  # about as many as a patch overlaps by more than a corner
_TRIED = 8  # of the links, as candidates
_REACH = 2.5  # spacings; patches further apart do not overlap


def _framed(sites: Sites, scatter: Scatter, directions: np.ndarray) -> np.ndarray:
    """Sites as the kernels take them, with their rows along the finest sites' directions."""
    tangents = directions[sites.finest]
    if sites is not scatter.levels[0]:
        tangents = transported(tangents, scatter.levels[0].normals[sites.finest], sites.normals)
    right = unit(
        np.cross(np.cross(sites.normals, tangents), sites.normals), any_tangent(sites.normals)
    )
    return np.hstack([sites.positions, sites.normals, right], dtype=np.float32)


def _guide(device: Device, values: np.ndarray, slot: Slot) -> Guide:
    scale = slot.quantiser
    wanted = np.rint(np.clip((values - scale.low) * scale.gain, 0, scale.top)).astype(np.uint8)
    return Guide(device.upload(wanted), slot.plane, slot.byte)


def optimize_on_surface(
    device: Device,
    prepared: Prepared,
    scatter: Scatter,
    directions: np.ndarray,
    progression: np.ndarray | None,
    rotations: Rotations,
    seed: int,
    progress: Progress,
    course: float | None = None,
) -> tuple[np.ndarray, Array]:
    """The finest sites and their matches.

    A ``progression`` is asked of the job's last channel. ``course`` is the period of the
    exemplar's rows, if they are to line up.
    """
    seeds = (int(np.random.default_rng([seed, n]).integers(2**32)) for n in itertools.count())
    depth, patch = len(prepared.levels), prepared.levels[0].grid.patch
    wanted = [] if progression is None else scatter.averaged(progression)
    work = np.cumsum(
        [len(scatter.levels[n]) * prepared.levels[n].effort.rounds for n in range(depth)][::-1]
    )

    blocks = scatter.levels[depth - 1 + BLOCK_LEVELS]
    coarser = device.upload(_framed(blocks, scatter, directions))
    grid = site_grid(len(blocks), patch, depth - 1)
    matches = start_matches(
        device, prepared.levels[-1].source, grid, (1, len(blocks)), next(seeds), rotations=rotations
    )
    if course:
        rows = prepared.levels[0].source.layout.height
        # A block's own normal leans near an edge, and would give it another height than its wall's.
        on_faces = replace(blocks, normals=scatter.levels[0].normals[blocks.finest])
        framed = _framed(on_faces, scatter, directions)
        matches = device.upload(in_courses(device.download(matches), framed, course, rows))
    for n in reversed(range(depth)):
        level, sites = prepared.levels[n], scatter.levels[n]
        grid = site_grid(len(sites), patch, n)
        framed = _framed(sites, scatter, directions)
        own = device.upload(framed)
        if n < depth - 1:
            parents = device.upload(scatter.parents[n])
        else:
            parents = blocks.nearest(sites.positions, 3)
        links = link_sites(device, own, coarser, parents, patch)
        matches = inherit(
            device, level.source, grid, links, matches, rotations, next(seeds), bends=n == depth - 1
        )
        links = link_sites(device, own, own, sites.nearest(None, _LINKS, _REACH), patch)
        guide = _guide(device, wanted[n], prepared.features.slots[-1][0]) if wanted else None
        level = replace(level, grid=grid)
        domain = _OnSites(device, level, links, guide, rotations)
        matches = run_rounds(domain, level, terms_of(prepared.study, level), matches, seeds)
        coarser = own
        progress(float(work[depth - 1 - n] / work[-1]))
    return framed, matches


@dataclass(frozen=True)
class _OnSites:
    """The engine's `Domain` of a surface."""

    device: Device
    level: Level
    links: Array
    guide: Guide | None
    rotations: Rotations
    jumps: tuple[int, ...] = (_TRIED,)

    def vote(self, matches: Array, index: int, terms: Terms) -> Array:
        level = self.level
        return vote_on_sites(self.device, level.source, level.grid, self.links, matches, self.guide)

    def search(self, voted: Array, matches: Array, index: int, plan: Pass, terms: Terms) -> Array:
        source, grid = self.level.source, self.level.grid
        return search_on_sites(
            self.device, source, grid, self.links, voted, matches, plan, self.rotations, terms.usage
        )
