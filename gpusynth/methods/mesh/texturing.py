"""Texture for a 3D model (Zhou et al. 2017, section 5.1), synthesised on its surface."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpusynth.device import Device
from gpusynth.engine import schedule
from gpusynth.engine.job import Job
from gpusynth.engine.kernels.patches import MIRRORED, NO_ROTATIONS
from gpusynth.engine.prepare import prepare
from gpusynth.engine.priors.edges import Edges
from gpusynth.engine.priors.uniformity import Uniformity
from gpusynth.engine.recipes import Recipe
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError
from gpusynth.imaging.directions import one_direction
from gpusynth.inputs.arguments import (
    Progress,
    check_choice,
    check_number,
    check_seed,
    check_shape,
    stage,
)
from gpusynth.inputs.exemplars import Exemplars
from gpusynth.inputs.loading import choose_device, load_grey
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.rotations import allowed_rotations
from gpusynth.methods.mesh import progression as targets
from gpusynth.methods.mesh.baking import Baker
from gpusynth.methods.mesh.courses import course_height
from gpusynth.methods.mesh.directions import in_layout, read_direction, surface_directions
from gpusynth.methods.mesh.model import Model
from gpusynth.methods.mesh.optimize import BLOCK_LEVELS, optimize_on_surface
from gpusynth.methods.mesh.panels import Panels
from gpusynth.methods.mesh.reading import read_model, read_selection
from gpusynth.methods.mesh.result import MeshResult
from gpusynth.methods.mesh.scenes import checked_names
from gpusynth.methods.mesh.sites import SPACING, scatter
from gpusynth.methods.mesh.survey import MOST_SITES, Survey
from gpusynth.methods.mesh.unwrapping import UNWRAP, uv_areas, with_uvs
from gpusynth.methods.steer import SourceGuidance
from gpusynth.typing import (
    FieldSource,
    FieldSources,
    ImageSource,
    ImageSources,
    MapSources,
    MeshSource,
    Numbers,
)

_AXES = ("x", "y", "z")
_TEXTURE = 1024, 1024
_SCALES = 1 / 16, 64
_HEAVIEST = 100.0  # past this the colour has no say
_UPRIGHT_WEIGHT = 40.0  # keeps courses of bricks level; at 200, spots smear round the poles
_MOST_PIXELS = 8192 * 8192  # of the exemplar's size on the surface; each takes about 100 bytes
_RECIPE = Recipe(schedule.FREE, (Edges(), Uniformity()))


def mesh(
    mesh: MeshSource,
    exemplar: ImageSources,
    *,
    material: str | Sequence[str] | None = None,
    part: str | Sequence[str] | None = None,
    fit: str | None = None,
    progression_from: str | None = None,
    progression: ImageSource | None = None,
    direction: FieldSource | None = None,
    up: str = "y",
    shape: tuple[int, int] | int | None = None,
    scale: float = 1.0,
    unwrap: str = "auto",
    rotate: str = "none",
    mirror: bool = False,
    refine: bool = True,
    progression_weight: float = 1.0,
    direction_weight: float = 1.0,
    source_progression: ImageSources | None = None,
    source_direction: FieldSources | None = None,
    flip: bool = False,
    window: int | None = None,
    source_mask: ImageSources | None = None,
    map: MapSources | None = None,
    even_light: bool = False,
    rectify: bool = False,
    corners: Numbers | None = None,
    crop: Numbers | None = None,
    resample: Numbers | None = None,
    alpha: str = "auto",
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> MeshResult:
    """Texture a model, with no seams and at an even scale whatever its UVs.

    Parameters
    ----------
    mesh : path, ``"sample:knot"``, trimesh object, or ``(vertices, faces[, uvs])``
        A file is OBJ, PLY, glTF, GLB or STL. Arrays are ``(V, 3)``, ``(F, 3)`` and ``(V, 2)``,
        with v upwards.
    exemplar : image, material folder, or a list of either
    material, part : str or list of str, optional
        Texture only what has this material, or lies in this node or mesh. ``save`` then writes
        the whole scene, with its nodes, other materials, skins and animation.
    fit : {"facade"}, optional
        Give each flat face the exemplar once, resized as by `facade`. A wall of the usual height
        shows it at its own; ``scale`` then makes its features larger.
    progression_from : {"height", "normal", "curvature", "thickness"}, optional
        Put the light end of the exemplar's progression where the model is high, faces up, is
        convex or is thick. ``flip`` puts the dark end there.
    progression : image, optional
        Instead, a map painted over the model's UV layout.
    direction : {"crest", "vertical", "horizontal"}, strokes or field, optional
        Which way the exemplar's grain should run: see ``docs/mesh.md``. By default the exemplar
        stands upright.
    up : {"y", "z", "x"}
        The model's vertical axis.
    shape : (rows, columns) or int, optional
        The texture's size: by default that of ``progression``, or else 1024.
    scale : float
        How many texels one pixel of the exemplar spans, at the surface's median density of texels.
    unwrap : {"auto", "always", "never"}
        ``"auto"`` keeps the model's UVs unless they overlap.
    refine, progression_weight, direction_weight, source_progression, source_direction, flip, window
        As in `steer`.
    rotate, mirror, source_mask, map, blend, seed, quality, device, threads, progress
        As in `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    MeshResult
        A `Result` whose picture is the texture, and whose ``save`` writes a GLB and a preview.

    Examples
    --------
    >>> gs.mesh("sample:knot", "sample:pebbles", shape=128).save("knot.glb")
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axis = np.eye(3)[_AXES.index(check_choice(up, "up", _AXES))]
    scale = check_number(scale, "scale", *_SCALES)
    progression_weight = check_number(progression_weight, "progression_weight", 0, _HEAVIEST)
    direction_weight = check_number(direction_weight, "direction_weight", 0, _HEAVIEST)
    rotations = allowed_rotations(rotate, mirror) or NO_ROTATIONS
    check_choice(unwrap, "unwrap", UNWRAP)
    if progression_from is not None:
        check_choice(progression_from, "progression_from", targets.CUES)
        if progression is not None:
            raise InputError("give a progression map or take it from the shape, not both")
    if direction is not None and rotate not in ("none", "half"):
        raise InputError(f"patches cannot follow a direction and take rotate={rotate!r} too")
    if fit is not None:
        check_choice(fit, "fit", ("facade",))
        steering = {
            "progression": progression is not None or progression_from is not None,
            "direction": direction is not None,
            "source_mask": source_mask is not None,
            "rotate": rotate != "none",
            "mirror": mirror,
            "unwrap='never'": unwrap == "never",
            "second exemplar": isinstance(exemplar, list | tuple) and len(exemplar) > 1,
        }
        if given := [name for name, asked in steering.items() if asked]:
            raise InputError(f"a fitted facade stands as it is: it takes no {', '.join(given)}")
    names = checked_names(material, "material"), checked_names(part, "part")
    report = stage(progress, 0, 1)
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
    model, selection = read_selection(mesh, *names) if any(names) else (read_model(mesh), None)
    field = read_direction(direction)
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(device, exemplar, map, source_mask, preparation=preparation, blend=blend)
    if fit is not None:
        wanted = None if shape is None else check_shape(shape, _TEXTURE)
        panels = Panels(device, model, exemplars.images[0].pixels, axis, scale, wanted, seed)
        report(1.0)
        return MeshResult(exemplars, panels, panels.model, axis, [model.path], selection)
    source = SourceGuidance(
        exemplars,
        source_progression=source_progression,
        source_direction=source_direction,
        flip=flip,
        window=window,
    )
    painted = None if progression is None else load_grey(device, progression, "progression")
    extent = check_shape(shape, painted.extent if painted else _TEXTURE)
    if painted or in_layout(field):
        unwrap = _keeping_layout(model, unwrap, "progression" if painted else "direction")
    model = with_uvs(device, model, unwrap, extent)
    pixels, area = _measure_in_pixels(model, extent, scale)
    report(0.1)

    channels, course = exemplars.channels, None
    if painted or progression_from:
        channels.append(source.channel(None, progression_weight))
    if field is not None:
        steered = source.rotations(None, direction_weight)
        rotations = replace(steered, free=steered.free | rotations.free & MIRRORED)
    elif rotate in ("none", "half"):
        level = one_direction(device, exemplars.atlas.extent)
        rotations = replace(rotations, direction=level, direction_weight=_UPRIGHT_WEIGHT)
        if not exemplars.usable and not rotations.free:
            course = course_height(device, exemplars.pixels)
    # The job's target only limits the number of levels.
    side = math.isqrt(min(int(area), 4 * math.prod(exemplars.atlas.extent))) + 1
    job = Job(
        exemplars.pixels,
        (side, side),
        _RECIPE,
        channels,
        exemplars.usable,
        quality=quality,
        rotations=rotations,
    )
    prepared = prepare(device, job)
    device.prepare(
        "mesh/bake", "mesh/surface", "mesh/neighbours", PATCH=prepared.levels[0].grid.patch
    )
    report(0.2)

    surveyed = math.ceil(math.log(area / SPACING**2 / MOST_SITES + 1, 4)) + 1
    sites = scatter(device, model, pixels, max(len(prepared.levels) + BLOCK_LEVELS, surveyed))
    survey = Survey(model, sites)
    directions = surface_directions(device, survey, field, axis, extent)
    target = None
    if painted:
        target = targets.from_layout(device, survey, painted)
    elif progression_from:
        target = targets.from_shape(survey, progression_from, axis)
    if target is not None and refine:
        target = targets.refined(device, target, sites.levels[0].positions, source.windows, seed)
    report(0.4)

    framed, matches = optimize_on_surface(
        device,
        prepared,
        sites,
        directions,
        target,
        rotations,
        seed,
        stage(progress, 0.4, 0.8),
        course,
    )
    del prepared, sites, survey, directions, source
    baker = Baker(
        device, model, pixels, framed, matches, extent, exemplars.atlas.extent, exemplars.usable
    )
    files = [
        Path(each)
        for each in (progression, direction, source_progression, source_direction, source_mask)
        if isinstance(each, str | os.PathLike) and os.path.isfile(each)
    ]
    result = MeshResult(exemplars, baker, model, axis, [model.path, *files], selection)
    report(1.0)
    return result


def _keeping_layout(model: Model, unwrap: str, what: str) -> str:
    """The value of ``unwrap`` where something was drawn over the model's UVs."""
    if model.uvs is None or unwrap == "always":
        raise InputError(
            f"the {what} lies over a UV layout, but {model.name} is to get a new one: "
            "texture it once, and paint over the result's"
        )
    return "never"


def _measure_in_pixels(model: Model, extent: tuple[int, int], scale: float) -> tuple[float, float]:
    """The model's size and area in pixels of the exemplar."""
    assert model.uvs is not None
    density = uv_areas(model.uvs) / model.areas
    # The median, as artists give a face far more texels than a back.
    typical = np.quantile(density, 0.5, weights=model.areas * (density > 0), method="inverted_cdf")
    area = min(float(typical * model.areas.sum()), 1.0) * extent[0] * extent[1] / scale**2
    if area > _MOST_PIXELS:
        raise InputError(
            f"the surface would take {area:,.0f} pixels of the exemplar, and the limit is "
            f"{_MOST_PIXELS:,}: ask for a smaller size or a larger scale"
        )
    return math.sqrt(area / model.areas.sum()), area
