"""The public function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine import recipes
from gpusynth.engine.following.grain import find_grain
from gpusynth.engine.following.synthesis import follow
from gpusynth.engine.job import Job
from gpusynth.engine.schedule import QUALITIES
from gpusynth.errors import InputError, warn
from gpusynth.files.inputs import PathLike
from gpusynth.files.output import check_output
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
from gpusynth.inputs.fields import read_field
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list, choose_device
from gpusynth.inputs.plans import Plan
from gpusynth.inputs.preparation import Preparation
from gpusynth.inputs.repeat_tiles import Unroll
from gpusynth.limits import MAX_SIDE
from gpusynth.methods.flow.colors import parse_color
from gpusynth.methods.flow.drivers import Driver, drive, load_driver
from gpusynth.methods.flow.filters import Filters, check_amounts, check_colouring, check_legend
from gpusynth.methods.flow.kernels.critical import CriticalPoint, critical_points
from gpusynth.methods.flow.regions import Mosaic, RegionSynthesis, claim
from gpusynth.methods.flow.sampled_field import SampledField, sample_field
from gpusynth.result import Result
from gpusynth.typing import Axes, Color, FieldSource, ImageSource, ImageSources, MapSources, Numbers

_REDO_DEPTH = 3  # levels; coarser patches would not fit where the field shrinks the texture


class Flow(Result):
    """A texture that follows a field. Its `maps` and `apply` are drawn without the filters."""

    def __init__(
        self,
        exemplars: Exemplars,
        mosaic: Mosaic,
        pixels: Array,
        sampled: SampledField,
        inputs: list[Any],
        plan: Plan | None,
    ) -> None:
        super().__init__(
            exemplars.images,
            mosaic.draw,
            exemplars.maps,
            pixels=pixels,
            blend=exemplars.blend,
            plan=plan,
        )
        self._device, self._field, self._wrap = exemplars.device, sampled.field, sampled.wrap
        self._other_inputs = inputs

    @cached_property
    def critical_points(self) -> list[CriticalPoint]:
        """Where the field vanishes: named tuples of ``x`` and ``y`` in pixels, and ``kind``."""
        return critical_points(self._device, self._field, wrap=self._wrap)

    def save(self, path: PathLike) -> None:
        """Write the picture, and each of `maps` beside it as ``NAME_MAP.EXT``: all or none."""
        super().save(check_output(path, self._other_inputs))


def flow(
    exemplar: ImageSources,
    field: FieldSource,
    *,
    shape: tuple[int, int] | int | None = None,
    scale: float | tuple[float, float] = (0.5, 3.0),
    unit: float | None = None,
    shear: float = 0.0,
    angle: float | Sequence[float | None] | None = None,
    regions: ImageSource | None = None,
    transition: float = 64.0,
    color_map: PathLike | Sequence[Color] | None = None,
    tint: Color | None = None,
    color_by: ImageSource | None = None,
    brightness: float | tuple[float, float] | None = None,
    brightness_by: ImageSource | None = None,
    blur: float | tuple[float, float] | None = None,
    blur_by: ImageSource | None = None,
    sharpen: float | tuple[float, float] | None = None,
    sharpen_by: ImageSource | None = None,
    magnitude_range: float | tuple[float, float] | None = None,
    highlight: bool = False,
    legend: bool | str = False,
    no_data: Color | None = None,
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
    blend: bool = True,
    seed: int = 0,
    quality: str = "normal",
    device: str | Device = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Flow:
    """Synthesise a texture that a vector field rotates and scales (Taponecco 2004).

    A *driver* gives each pixel a value from 0 to 1. It is ``"magnitude"``, which is the default,
    ``"angle"``, ``"critical"`` for nearness to a critical point, or a picture
    that runs from black to white.

    Parameters
    ----------
    exemplar : image, material folder, or a list of either
        As for `texture`. Several exemplars share the picture by ``regions``.
    field : array, path, float, str or strokes
        ``(H, W, 2)`` of ``(dx, dy)`` with y down, a red-green flow map, an angle in degrees, a name
        (vortex, source, saddle, waves), a formula such as ``"u=-y; v=x"``, or strokes.
    shape : (rows, columns) or int, optional
        By default the field's size, else a driver's, else twice the exemplar's.
    scale : float or (float, float)
        The smallest and largest size of the texture, from 0.25 to 16. One number fixes the size.
    unit : float, optional
        The magnitude at which the exemplar keeps its size. By default it is 1; for arrays and flow
        maps it is their median, or half of their 99th percentile if that is more.
    shear : float
        Slants the texture: the step along the field for each step across it, from -2 to 2.
    angle : float or list of float, optional
        The direction in each exemplar, in degrees, to lay along the field. By default it is found.
    regions : driver, optional
        Its range is split evenly between the exemplars, in their order.
    transition : float
        The width in pixels over which one exemplar gives way to another.
    color_map : str, path or list of colours, optional
        Replaces the texture's colours: speed, heat, ice, wheel, a gradient's picture, or colours.
    tint : colour, optional
        Multiplies the texture's colours, in full where the driver is 1.
    brightness, blur, sharpen : float or (float, float), optional
        A factor, a standard deviation in pixels, and an unsharp mask's amount: where the driver is
        0 and where it is 1. One number is the latter, with no change at 0.
    color_by, brightness_by, blur_by, sharpen_by : driver, optional
    magnitude_range : float or (float, float), optional
        The magnitudes that drivers take as 0 and 1. By default 0 and the 99th percentile.
    highlight : bool
        Mark the critical points.
    legend : bool or str
        Draw the colour scale; a string is its title.
    no_data : colour, optional
        For where the field is NaN. By default it is grey, or transparent if there is alpha.
    source_mask, map, tileable, wrap, blend, seed, quality, device, threads, progress
        As for `texture`.
    even_light, rectify, corners, crop, resample, alpha
        As in `prepare`.

    Returns
    -------
    Flow
        A `Result` with ``critical_points``. Its image has the exemplar's dtype and channels, except
        that colours make grey RGB, and filters make bool uint8.

    Examples
    --------
    >>> eddy = gs.flow("sample:lines", "vortex", shape=96)
    >>> [kind for x, y, kind in eddy.critical_points]
    ['center']
    """
    seed, quality = check_seed(seed), check_choice(quality, "quality", QUALITIES)
    axes = check_wrap(wrap, tileable)
    transition = check_number(transition, "transition", 0, MAX_SIDE)
    report, title, field_given = stage(progress, 0, 1), check_legend(legend), read_field(field)
    drivers = regions, color_by, brightness_by, blur_by, sharpen_by
    device = choose_device(device, threads, exemplar, field, drivers, source_mask, map)
    painted = any(each is not None for each in (color_map, tint, color_by, no_data)) or highlight
    preparation = Preparation(even_light, rectify, corners, crop, resample, alpha)
    exemplars = Exemplars(
        device,
        exemplar,
        map,
        source_mask,
        preparation=preparation,
        blend=blend,
        cut_out=True,
        srgb=painted,
        unroll=Unroll.DRAWN,
    )
    count = len(exemplars.images)
    angles = _angles(angle, count)
    if count == 1 and regions is not None:
        raise InputError("regions needs two or more exemplars to choose between")
    bands = load_driver(device, "magnitude" if regions is None else regions, "regions")
    filters = Filters(
        check_amounts(
            device,
            blur=(blur, blur_by),
            sharpen=(sharpen, sharpen_by),
            brightness=(brightness, brightness_by),
        ),
        check_colouring(device, color_map, tint, color_by, title is not None),
        None if no_data is None else (*parse_color(no_data, "no_data"), 1.0),
        bool(highlight),
        title,
    )
    if filters.colourful and (channels := exemplars.pixels.shape[2]) > 4:
        raise InputError(f"an exemplar of {channels} channels cannot be coloured or marked")
    maps = [bands, *filters.maps] if isinstance(bands, Image) else filters.maps
    natural = field_given.shape or (maps[0].extent if maps else exemplars.default_shape)
    shape = check_shape(shape, natural)

    sampled = sample_field(
        device,
        field_given,
        shape,
        scale=scale,
        unit=unit,
        shear=shear,
        magnitude_range=magnitude_range,
        wrap=axes,
    )
    model = Job(
        exemplars.pixels, shape, recipes.ROTATED, wrap=sampled.wrap, seed=seed, quality=quality
    )
    mosaic = _synthesise(
        exemplars, model, sampled, angles, bands, transition, stage(report, 0, 0.9)
    )
    drawn = mosaic.draw([image.pixels for image in exemplars.images], exemplars.style, smooth=True)
    pixels = filters.apply(device, drawn, sampled)
    report(1.0)
    plan = None
    if count == 1 and not (painted or legend) and blur is sharpen is brightness is None:
        job = replace(
            model, usable=exemplars.usable, rotations=mosaic.first.rotations, depth=_REDO_DEPTH
        )
        plan = Plan(exemplars.atlas, job, (mosaic.first,))
    return Flow(
        exemplars, mosaic, pixels, sampled, [field_given.path, *(m.path for m in maps)], plan
    )


def _angles(given: Any, count: int) -> list[float | None]:
    listed = as_list(given.tolist() if hasattr(given, "tolist") else given) or [None]
    if len(listed) not in (1, count):
        raise InputError(f"give one angle, or one per exemplar: {count}, not {len(listed)}")
    checked = [each if each is None else check_number(each, "angle", -360, 360) for each in listed]
    return checked * (count // len(checked))


def _synthesise(
    exemplars: Exemplars,
    model: Job,
    sampled: SampledField,
    angles: list[float | None],
    bands: Driver,
    transition: float,
    progress: Progress,
) -> Mosaic:
    """Make each exemplar follow the field, and give it its region."""
    device, count = exemplars.device, len(angles)
    device.prepare("flow/effects")
    driver = drive(device, bands, sampled) if count > 1 else None
    mosaic = Mosaic(device, sampled.wrap)
    for index, (image, angle) in enumerate(zip(exemplars.images, angles, strict=True)):
        share = driver and claim(device, driver, index, count, transition, sampled.wrap)
        if driver and not share:
            warn(f"{image.name} (number {index + 1}) has no region: see the regions option")
            continue
        atlas, job = exemplars.alone(index, replace(model, seed=(model.seed + index) % 2**32))
        given = job.exemplar, job.usable, angle
        grain = remember("grain", given, partial(find_grain, device, *given))
        part = stage(progress, index / count, (index + 1) / count)
        frames = sampled.frames(device, 0.0 if grain.local else grain.angle)
        least = sampled.least_scale / (1 + abs(sampled.shear))
        found = follow(device, job, grain, frames, part, least=least, usual=sampled.usual_scale)
        mosaic.add(RegionSynthesis(index, atlas, found), image.pixels, share)
    return mosaic
