"""Synthesis under a target progression and a target direction (Zhou et al. 2017, section 4)."""

from __future__ import annotations

from typing import Any

from gpusynth.device import Device
from gpusynth.engine.job import Job
from gpusynth.engine.optimize import optimize
from gpusynth.engine.schedule import QUALITIES, Effort
from gpusynth.errors import InputError
from gpusynth.methods.arguments import (
    Progress,
    check_choice,
    check_number,
    check_seed,
    check_shape,
    stage,
)
from gpusynth.methods.exemplars import Exemplars
from gpusynth.methods.fields import read_field
from gpusynth.methods.inputs import choose_device
from gpusynth.methods.result import Result
from gpusynth.methods.steered import refinement
from gpusynth.methods.steered.blending import blended
from gpusynth.methods.steered.direction import detail_guide
from gpusynth.methods.steered.guidance import SourceGuidance, load_progression
from gpusynth.ops.fields import fill_gaps, frames
from gpusynth.ops.pictures import resize

_HEAVIEST = 100.0  # past this the colour has no say


def steer(
    exemplar: Any,
    *,
    progression: Any = None,
    direction: Any = None,
    shape: tuple[int, int] | int | None = None,
    refine: bool = True,
    blend: bool = True,
    progression_weight: float = 1.0,
    direction_weight: float = 1.0,
    source_progression: Any = None,
    source_direction: Any = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: Any = None,
    map: Any = None,
    tileable: bool = False,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Synthesise a texture that changes where a map says, runs along a field, or both.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
    progression : image, optional
        Black asks for the dark end of the exemplar's progression, and white for its light end.
    direction : field, optional
        Which way the texture should run: see ``docs/fields.md``. Lengths and signs play no part.
    shape : (rows, columns) or int, optional
        By default the progression's size, else the field's, else twice the exemplar's.
    refine : bool
        Match the progression's histogram to the exemplar's and add its detail (section 4.1).
        Without it, greys mean exactly what they mean in the exemplar's map.
    blend : bool
        Even out steps in tone between patches. Maps, palettes and pictures with transparency are
        always drawn without it.
    progression_weight, direction_weight : float
        From 0 to 100. More obeys more closely, and less keeps larger pieces of the exemplar.
    source_progression, source_direction, flip, window
        As in `analyze`. A map that is supplied is not analysed.
    source_mask, map, tileable, seed, quality, device, threads, progress
        As in `texture`.

    Returns
    -------
    Result

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous or has no direction, and that is to be steered.
    """
    if progression is None and direction is None:
        raise InputError("steer needs a progression map, a direction field or both")
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    progression_weight = check_number(progression_weight, "progression_weight", 0, _HEAVIEST)
    direction_weight = check_number(direction_weight, "direction_weight", 0, _HEAVIEST)
    wrap, report = bool(tileable), stage(progress, 0.2, 1)
    device = choose_device(
        device, threads, exemplar, progression, direction, source_progression, source_direction,
        source_mask, map,
    )  # fmt: skip
    exemplars = Exemplars(device, exemplar, map, source_mask)
    source = SourceGuidance(
        exemplars,
        source_progression=source_progression,
        source_direction=source_direction,
        flip=flip,
        window=window,
    )
    target = None if progression is None else load_progression(device, progression, "progression")
    field = None if direction is None else read_field(direction, role="direction")
    own = target.extent if target else field and field.shape
    shape = check_shape(shape, own or exemplars.default_shape)

    channels, turns = exemplars.channels, None
    if field:
        vectors = field.sample(device, shape, wrap=wrap, undirected=True)
        filled = fill_gaps(device, vectors, wrap=wrap, undirected=True)
        turns = source.turns(frames(device, filled), direction_weight)
        channels.append(detail_guide(device, source.scales, shape))
    if target:
        target = resize(device, target, shape, wrap=wrap)
        if refine:
            target = refinement.refine(device, target, source.windows, seed)
        channels.append(source.channel(target, progression_weight))
    del source  # and with it the analysis's pyramid
    job = Job(
        exemplars.pixels, shape, channels, exemplars.usable,
        wrap=wrap, seed=seed, quality=quality, turns=turns, adjust=_mend_lines if turns else None,
    )  # fmt: skip
    matches = optimize(device, job, report)
    return blended(exemplars, matches) if blend else exemplars.result(matches)


def _mend_lines(level: int, effort: Effort) -> Effort:
    """Turned lines meet at odd offsets, and the second finest level is where they are joined."""
    if level != 1:
        return effort
    return effort._replace(rounds=effort.rounds * 5 // 3, anywhere=effort.anywhere + 1)
