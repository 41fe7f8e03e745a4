"""Synthesis under a target progression and a target direction (Zhou et al. 2017, section 4)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpusynth.device import Array, Device
from gpusynth.engine import recipes, schedule
from gpusynth.engine.bending import bent
from gpusynth.engine.following.grain import Grain
from gpusynth.engine.following.synthesis import follow
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.patches import Rotations
from gpusynth.engine.kernels.phases import orient
from gpusynth.engine.optimize import optimize
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.schedule import QUALITIES, Effort
from gpusynth.errors import InputError
from gpusynth.imaging.fields import fill_gaps, frames
from gpusynth.imaging.pictures import resize
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_number,
    check_seed,
    check_shape,
    check_wrap,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.fields import Field, read_field
from gpusynth.inputs.loading import choose_device, load_grey
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.repeat_tiles import Unroll
from gpusynth.methods.steer import refinement
from gpusynth.methods.steer.direction import detail_guide
from gpusynth.methods.steer.guidance import LAID, SourceGuidance
from gpusynth.result import Result, drawn
from gpusynth.typing import (
    Axes,
    FieldSource,
    FieldSources,
    ImageSource,
    ImageSources,
    MapSources,
    Numbers,
)

_UPRIGHT = 160.0  # more leaves so little of the exemplar for each angle that lines break
_BINDING = 0.2  # strength; or faint grain would be left upright, across the field
_HEAVIEST = 100.0  # past this the colour has no say


def steer(
    exemplar: ImageSources,
    *,
    progression: ImageSource | None = None,
    direction: FieldSource | None = None,
    shape: tuple[int, int] | int | None = None,
    refine: bool = True,
    blend: bool = True,
    progression_weight: float = 1.0,
    direction_weight: float = 1.0,
    source_progression: ImageSources | None = None,
    source_direction: FieldSources | None = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    tileable: bool = False,
    wrap: Axes | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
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
    source_mask, map, tileable, wrap, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Result

    Warns
    -----
    SynthesisWarning
        If the exemplar is homogeneous or has no direction, and that is to be steered.

    Examples
    --------
    >>> gs.steer("sample:fur", direction="vortex", shape=128).save("whorl.png")
    """
    if progression is None and direction is None:
        raise InputError("steer needs a progression map, a direction field or both")
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    progression_weight = check_number(progression_weight, "progression_weight", 0, _HEAVIEST)
    direction_weight = check_number(direction_weight, "direction_weight", 0, _HEAVIEST)
    report = stage(progress, 0.2, 1)
    device = choose_device(
        device,
        threads,
        exemplar,
        progression,
        direction,
        source_progression,
        source_direction,
        source_mask,
        map,
    )
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(
        device,
        exemplar,
        map,
        source_mask,
        preparation=preparation,
        blend=blend,
        unroll=Unroll.DRAWN if source_direction is None else Unroll.NONE,
    )
    analyse = partial(
        SourceGuidance,
        exemplars,
        source_progression=source_progression,
        source_direction=source_direction,
        flip=flip,
        window=window,
    )
    target = None if progression is None else load_grey(device, progression, "progression")
    field = None if direction is None else read_field(direction, role="direction")
    own = target.extent if target else field and field.shape
    shape = check_shape(shape, own or exemplars.default_shape)

    plain = Job(
        exemplars.pixels,
        shape,
        recipes.MOVED,
        exemplars.channels,
        exemplars.usable,
        wrap=axes,
        seed=seed,
        quality=quality,
    )
    steering = _Steering(device, analyse, bool(refine), progression_weight, direction_weight)
    job, pattern = steering.steered(plain, target, field)
    # The result keeps the job of patches, which fill any region that is done again.
    if pattern and job.rotations and job.rotations.frames:
        found = follow(device, job, pattern, job.rotations.frames, report)
    else:
        unguided = replace(plain, rotations=job.rotations, narrowest=exemplars.atlas.narrowest)
        found = optimize(device, (None if target else bent(unguided)) or job, report)
    return drawn(exemplars, job, found, "progression", "direction", retarget=steering.retargeted)


@dataclass(frozen=True)
class _Steering:
    """How targets become guides. The analysis is made when needed, as its pyramid is large."""

    device: Device
    analyse: Callable[[], SourceGuidance]
    refine: bool
    progression_weight: float
    direction_weight: float

    def steered(
        self, job: Job, target: Array | None, field: Field | None
    ) -> tuple[Job, Grain | None]:
        """A job with these targets in place of any of their kind that it had.

        With it comes the exemplar's pattern, if the field is to turn that as a whole.
        """
        device, source = self.device, self.analyse()
        channels, rotations = list(job.channels), job.rotations
        pattern = source.pattern if (field or rotations) and self.direction_weight else None
        kept = sum(each.target is None for each in channels)
        if (field or rotations) and not pattern:  # before any progression, which stays the last
            if not rotations:
                channels.insert(kept, detail_guide(device, source.scales, job.shape))
            kept += 1
        if field:
            vectors = field.sample(device, job.shape, wrap=job.wrap, undirected=True)
            filled = fill_gaps(device, vectors, wrap=job.wrap, undirected=True)
            turned = frames(device, filled, angle=pattern.angle if pattern else 0.0)
            if pattern:
                orient(device, turned, job.wrap)
                rotations = Rotations(frames=turned)
            else:
                rotations = source.rotations(turned, self.direction_weight, _BINDING)
                rotations = replace(rotations, upright=_UPRIGHT)
        if target:
            target = resize(device, target, job.shape, wrap=job.wrap)
            if self.refine:
                target = refinement.refine(device, target, source.windows, job.seed)
            share = 1 if rotations else LAID
            channels[kept:] = [source.channel(target, share * self.progression_weight)]
        if pattern:
            recipe = recipes.ROTATED
        elif rotations:
            recipe = Recipe(schedule.FREE.adjusted(_mend_lines), (Uniformity(),))
        elif self.progression_weight:
            recipe = recipes.steered(self.progression_weight, source.lattice)
        else:
            recipe = recipes.MOVED
        return replace(job, recipe=recipe, channels=channels, rotations=rotations), pattern

    def retargeted(self, job: Job, progression: Any = None, direction: Any = None) -> Job:
        target = None if progression is None else load_grey(self.device, progression, "progression")
        field = None if direction is None else read_field(direction, role="direction")
        return self.steered(job, target, field)[0]


def _mend_lines(level: int, effort: Effort) -> Effort:
    """Rotated lines meet at odd offsets, and are joined at the second finest level."""
    if level == 0:
        return effort._replace(rounds=-(-effort.rounds // 2))
    if level != 1:
        return effort
    return effort._replace(
        rounds=effort.rounds * 4 // 3, samples=(effort.samples[0] + 1, effort.samples[1])
    )
