"""Covers the target with large pieces.

Each piece is matched over its whole overlap with those before it, which keeps lattices and objects
that are larger than any patch, and is then cut in where its seams show least. Layouts with pieces
of several forms are made side by side, and the one with the least faults is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from gpusynth.device import Array
from gpusynth.engine.features import TOP
from gpusynth.engine.forms import forms_for
from gpusynth.engine.kernels.layout import Prices, Trials
from gpusynth.engine.kernels.patches import NO_LATTICE, Grid
from gpusynth.engine.kernels.strangeness import REACH, SourceWindows
from gpusynth.engine.pieces import Pieces
from gpusynth.engine.priors.prior import Laid
from gpusynth.engine.study import Study
from gpusynth.imaging.wrap import Wrap

_TRIALS = {"draft": 1, "normal": 5, "best": 40}
_LUCKY = 12  # exemplars in a target's area; past this luck evens out, and only the form matters
_REUSE = 0.07
_MOST_SEVERAL = 8
_ROWS = 0.06
_COURSES = 0.15
_OVERHANG = 0.01
_CHANCE = 0.01
_SKEW = 0.08  # unless a guide or a hole decides what the target shows
_STRICT = 100.0  # the lattice's price where a slip would show, or might spare a copy
_APART = 1 / 16  # of an exemplar's side
_NEAR = 1.3  # likewise
_THUMBNAIL = 180  # pixels along an exemplar's side, at which its windows are compared
_FEWEST, _MOST_WINDOWS = 12, 20_000  # each way, and in all


def lay_out(
    study: Study, pieces: Pieces, grid: Grid, seed: int, advance: Callable[[float], None]
) -> Array:
    """Matches on a grid of `Pieces.level`. ``advance`` is told each step's share of the work."""
    device, job, shift = study.device, study.job, pieces.shift
    likeness, laying = study.likeness(pieces), job.recipe.laying

    # With several exemplars, or room for several, repeats come later and their like is rarer.
    copies, bins = job.copies.count if job.copies else 1, likeness.bins
    several = min(
        max(study.usable_pixels / copies * (laying.size / pieces.side) ** 2, 1), _MOST_SEVERAL
    )
    apart, near = round(_APART * pieces.side), round(_NEAR * pieces.side * several**0.5) >> shift
    reuse, in_rows = _REUSE * several**1.5 * laying.repeats, _ROWS * laying.repeats
    rows, columns = (-_COURSES if own else in_rows for own in study.courses)
    prices = Prices(
        reuse, rows, columns, _OVERHANG, laying.lattice, _CHANCE, apart=apart, near=near, seed=seed
    )._replace(guide=laying.guide / TOP**2)
    wanted = study.wanted
    if not (wanted or job.hole):
        prices = prices._replace(skew=_SKEW)

    divisions, scarce = forms_for(study, pieces)
    if job.narrowest and not job.hole and laying.size == 1:  # each exemplar has a phase of its own
        prices = prices._replace(lattice=0.0)
    elif (scarce or study.lattice.exact) and laying.lattice and not (job.hole or job.narrowest):
        prices = prices._replace(lattice=_STRICT)

    begin = partial(
        Trials,
        device,
        study.finest,
        likeness,
        shift,
        flat=study.lattice.repeats,
        sparse=pieces.sparse,
        twins=job.copies.twins(device, bins[:2], bins.side) if job.copies else None,
    )
    count = _TRIALS[job.quality]
    count = min(count * laying.trials, _TRIALS["best"]) if count > 1 else 1
    count = math.ceil(count / copies**0.5)  # each costs more, and has more to choose from
    if job.hole and not job.hole.own:  # a painter waits, and can try again
        count = -(-count // 3)
    if (
        (area := math.prod(job.shape) / pieces.side**2) > _LUCKY
        and count > 1
        and not (job.hole or wanted)
    ):
        rows, cols = (round(2 * n) for n in pieces.exemplar)
        forms = pieces.divisions((rows, cols), Wrap.NONE)
        if len(forms) == len(divisions) and not scarce:
            probe = begin(forms)
            probe.lay(prices, NO_LATTICE, lambda _: None)
            divisions = [divisions[device.download(probe.weigh()).argmin()]]
        count = max(int(count * _LUCKY / area) // len(forms or divisions), 1)
    trials = begin((divisions * count)[:count], wanted=wanted)
    if job.hole:
        trials.lock(job.hole.mask, job.hole.corner, job.hole.seen)
    trials.lay(prices, study.waves(), advance)
    closely = job.quality == "best" and area <= _LUCKY and not (job.hole or wanted)
    faults = trials.weigh(_windows(study, pieces) if closely else None) if count > 1 else None
    laid = Laid(trials, faults, pieces, divisions[0], prices)
    for prior in job.recipe.priors:
        laid = prior.revise(study, laid)
    return laid.trials.matches(laid.faults, grid, seed)


def _windows(study: Study, pieces: Pieces) -> SourceWindows | None:
    """None if the source has too few, or too many to compare them all."""
    step = max(round(pieces.side / _THUMBNAIL), 1)
    rows, cols = (n // step // 2 - REACH for n in study.job.exemplar.extent)
    if min(rows, cols) < _FEWEST or rows * cols > _MOST_WINDOWS:
        return None
    return study.remember(
        "windows", partial(SourceWindows.of, study.device, study.shrunk(step), step), step
    )
