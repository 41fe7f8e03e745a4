"""A method's exemplars with all that belongs to them: masks, maps and material folders."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from gpusynth.device import Array, Device
from gpusynth.device.memo import remember
from gpusynth.engine.atlas import Atlas
from gpusynth.engine.correspondence import Correspondence
from gpusynth.engine.features import Channel
from gpusynth.engine.job import Job
from gpusynth.engine.style import Style
from gpusynth.errors import InputError
from gpusynth.files.colour import is_grey
from gpusynth.files.materials import holds_colour, map_kind, read_material
from gpusynth.imaging.light import even_light
from gpusynth.imaging.photograph import Filter
from gpusynth.imaging.pictures import both, bound, crop, invert, resize
from gpusynth.inputs.alpha import ALPHAS, with_plain_alpha
from gpusynth.inputs.arguments import check_choice
from gpusynth.inputs.image import Image
from gpusynth.inputs.loading import as_list, is_folder, load_gapped, load_mask
from gpusynth.inputs.maps import Map, load_map, map_label
from gpusynth.inputs.preparation import AS_IT_IS, Preparation, prepared
from gpusynth.inputs.prepared import Loaded, Prepared
from gpusynth.inputs.repeat_tiles import Unroll, laps_of
from gpusynth.limits import MAX_EXEMPLARS, MAX_GUIDES

_HEIGHT_WEIGHT = 1.0  # a step in height shows under light as much as one in colour

_Found = TypeVar("_Found")

Draw = Callable[[list[Array], Style], Array]
"""Draws the result from one picture per exemplar."""


class Exemplars:
    """The loaded arguments ``exemplar``, ``map`` and ``source_mask`` of a public function.

    A `Prepared` brings its own maps and masks. The ``preparation`` looks past a ``hole``.
    With ``cut_out`` the exemplars' alpha is always coverage, and with ``srgb`` they are converted.
    If ``unroll`` takes it for a designer's tile, the atlas holds it several times.

    Attributes
    ----------
    images : list of Image
        Each exemplar; of a material's folder, its colour.
    maps : dict
        The further maps, by label.
    usable, unmasked : Array or None
        For ``Job.usable`` and ``Job.unmasked``.
    loaded : Loaded
        All that a `Prepared` holds.
    blend : bool
        Whether their pieces are joined, or keep their exact values.
    """

    def __init__(
        self,
        device: Device,
        exemplar: Any,
        map: Any = None,
        source_mask: Any = None,
        role: str = "exemplar",
        *,
        preparation: Preparation = AS_IT_IS,
        hole: Any = None,
        blend: Any = True,
        cut_out: bool = False,
        srgb: bool = False,
        unroll: Unroll = Unroll.NONE,
    ) -> None:
        sources = as_list(exemplar)
        if not 1 <= len(sources) <= MAX_EXEMPLARS:
            raise InputError(f"give 1 to {MAX_EXEMPLARS} {role}s, not {len(sources)}")
        self.device, self.blend = device, bool(blend)
        self.maps: dict[str, Map] = {}
        self._height: str | None = None
        self._masks: list[Array | None] = [None] * len(sources)
        if any(is_folder(source) for source in sources):
            self._load_materials(sources)
        elif any(isinstance(source, Prepared | Loaded) for source in sources):
            self._take_prepared(sources, role)
        else:
            self.images = [load_gapped(device, source, role) for source in sources]
            self._mask_gaps()
        self._load_maps(as_list(map))
        self._load_masks(as_list(source_mask))
        if preparation.asked:
            self._prepare(preparation, hole)
        self._agree(check_choice(preparation.alpha or "auto", "alpha", ALPHAS), srgb)
        self.loaded = Loaded(self.images, self.maps, self._masks, self._height)
        if not cut_out:
            self.images = with_plain_alpha(self.images)
        self.maps = {k: replace(m, images=with_plain_alpha(m.images)) for k, m in self.maps.items()}
        lone = len(self.images) == 1 and not self._masks[0]
        laps = laps_of(device, self.images[0].pixels, unroll) if lone else 1
        self.atlas = Atlas(device, [image.extent for image in self.images], laps)
        self.usable = self._remember("usable", lambda: self.atlas.usable(self._masks), *self._masks)
        self.unmasked = None
        if self.atlas.narrowest and any(self._masks):
            bare = [None] * len(self._masks)
            self.unmasked = self._remember("unmasked", lambda: self.atlas.usable(bare))

    def _mask_gaps(self) -> None:
        self._masks = [image.gaps and invert(self.device, image.gaps) for image in self.images]

    def _agree(self, alpha: str, srgb: bool) -> None:
        """Bring each map of colour into one colour space, and tell every picture what alpha is."""

        def agreed(images: list[Image], space: bytes | None, is_colour: bool) -> list[Image]:
            told = [each if alpha == "auto" else replace(each, alpha=alpha) for each in images]
            return [each.in_space(space) for each in told] if is_colour else told

        first = self.images[0]
        space = (
            None if srgb or any(is_grey(each.profile) for each in self.images) else first.profile
        )
        self.images = agreed(
            self.images, space, srgb or (len(self.images) > 1 and holds_colour(first.path))
        )
        for label, each in self.maps.items():
            first = each.images[0]
            is_colour = bool(first.path and map_kind(first.path) in ("color", "emission"))
            self.maps[label] = replace(each, images=agreed(each.images, first.profile, is_colour))

    def _remember(self, name: str, find: Callable[[], _Found], *more: Array | None) -> _Found:
        given = *(image.pixels for image in self.images), self.atlas.extent, *more
        return remember(name, given, find)

    def beside(self, others: Exemplars, *, cut_out: bool) -> Exemplars:
        """These and some more, which have the same maps."""
        return Exemplars(
            self.device,
            [self.loaded, others.loaded],
            role="picture",
            blend=self.blend,
            cut_out=cut_out,
        )

    def _as_loaded(self, source: Any, role: str) -> Loaded:
        if isinstance(source, Loaded):
            return source
        if isinstance(source, Prepared):
            return source._on(self.device)
        image = load_gapped(self.device, source, role)
        return Loaded([image], {}, [image.gaps and invert(self.device, image.gaps)])

    def _take_prepared(self, sources: list[Any], role: str) -> None:
        parts = [self._as_loaded(source, role) for source in sources]
        labels = [list(part.maps) for part in parts]
        if len({len(each) for each in labels}) > 1:
            raise InputError(f"the {role}s must have the same maps, but they have {labels}")
        self.images = [image for part in parts for image in part.images]
        self._masks, self._height = [m for part in parts for m in part.masks], parts[0].height
        for label, *maps in zip(labels[0], *(part.maps.values() for part in parts), strict=True):
            self.maps[label] = replace(maps[0], images=[i for each in maps for i in each.images])

    def _prepare(self, preparation: Preparation, hole: Any) -> None:
        device, seen = self.device, list(self._masks)
        if hole is not None:
            outside = invert(device, load_mask(device, hole, "hole mask", self.images[0]))
            seen[0] = both(device, outside, seen[0])
        warps = preparation.warps(self.images, seen)
        self.images = [prepared(*pair) for pair in zip(self.images, warps, strict=True)]
        pending = [[warp] if warp else [] for warp in warps]
        self.maps = {label: each.following(pending) for label, each in self.maps.items()}
        self._masks, seen = (
            [
                w.apply(device, m, Filter.LEAST) if w and m else m
                for w, m in zip(warps, masks, strict=True)
            ]
            for masks in (self._masks, seen)
        )
        if all(mask and not bound(device, mask).pixels for mask in self._masks):
            raise InputError("none of the source mask's white is left in the prepared picture")
        if preparation.even_light:
            self.images = [
                image.with_pixels(even_light(device, image.pixels, mask))
                for image, mask in zip(self.images, seen, strict=True)
            ]

    def _load_materials(self, folders: list[Any]) -> None:
        if not all(is_folder(folder) for folder in folders):
            raise InputError("give either pictures or material folders, not both")
        materials = [read_material(folder) for folder in folders]
        kinds = [[each.kind for each in material.maps] for material in materials]
        if any(found != kinds[0] for found in kinds):
            raise InputError(f"the materials must have the same maps, but they have {kinds}")
        self.images = [load_gapped(self.device, m.maps[0].picture, "map") for m in materials]
        self._mask_gaps()
        for index, each in enumerate(materials[0].maps[1:], 1):
            loaded = load_map(self.images, [material.maps[index].picture for material in materials])
            self._add_map(each.suffix or each.kind, loaded)
            if each.picture is materials[0].height:
                self._height = each.suffix or each.kind

    def _load_maps(self, maps: list[Any]) -> None:
        if len(maps) > MAX_GUIDES:
            raise InputError(f"{len(maps)} maps are too many: the limit is {MAX_GUIDES}")
        own = sum(each.images[0].path is None for each in self.maps.values())
        for index, sources in enumerate(maps, own):
            loaded = load_map(self.images, sources)
            # Maps are drawn later, when the caller may have put its arrays to another use.
            loaded.images[:] = [
                image if image.path else image.with_pixels(self.device.copy(image.pixels))
                for image in loaded.images
            ]
            self._add_map(map_label(loaded.images[0].path, self.images[0].path, index), loaded)

    def _add_map(self, label: str, map: Map) -> None:
        if label.casefold() in (taken.casefold() for taken in self.maps):
            raise InputError(f"two maps would both be written as '{label}': rename one")
        self.maps[label] = map

    def _load_masks(self, sources: list[Any]) -> None:
        if not sources:
            return
        if len(sources) != len(self.images):
            raise InputError(
                f"give one source mask per exemplar: {len(self.images)}, not {len(sources)}"
            )
        for index, (source, image) in enumerate(zip(sources, self.images, strict=True)):
            if source is not None:
                mask = load_mask(self.device, source, "source mask", image, Filter.LEAST)
                self._masks[index] = both(self.device, mask, self._masks[index])
        if all(mask and not bound(self.device, mask).pixels for mask in self._masks):
            raise InputError("the source mask is empty: its white selects what may be copied")

    @cached_property
    def pixels(self) -> Array:
        """For ``Job.exemplar``: all exemplars as one picture."""
        return self._remember("pixels", lambda: self.atlas.pack([i.pixels for i in self.images]))

    @cached_property
    def shown(self) -> Array:
        """`pixels` in sRGB, for an analysis that must not depend on the file's colour space."""
        first = self.images[0]
        if not (first.profile and holds_colour(first.path)):
            return self.pixels
        return self._remember("shown", lambda: first.with_pixels(self.pixels).in_space(None).pixels)

    @property
    def channels(self) -> list[Channel]:
        """For ``Job.channels``: a material's height, which is matched along with its colour."""
        if not self._height:
            return []
        heights = [image.pixels for image in self.maps[self._height].images]
        packed = self._remember(
            "heights",
            lambda: resize(self.device, self.atlas.pack(heights), self.atlas.extent),
            *heights,
        )
        return [Channel(packed, weight=_HEIGHT_WEIGHT)]

    @property
    def default_shape(self) -> tuple[int, int]:
        """Twice the first exemplar's size."""
        rows, cols = self.images[0].extent
        return 2 * rows, 2 * cols

    @property
    def style(self) -> Style:
        """How the exemplars themselves are drawn."""
        return Style.of(self.images[0].pixels, self.blend)

    def alone(self, index: int, model: Job) -> tuple[Atlas, Job]:
        """A job like the ``model`` for one exemplar by itself, with its own mask and channels."""
        device, image = self.device, self.images[index]
        if len(self.images) == 1:
            return self.atlas, replace(model, usable=self.usable, channels=self.channels)
        atlas, mask = Atlas(device, [image.extent]), self._masks[index]

        def part(packed: Array) -> Array:
            return atlas.pack([crop(device, packed, self.atlas.corners[index], image.extent)])

        if mask and bound(device, mask).pixels == mask.size:
            mask = None
        channels = [replace(each, source=part(each.source)) for each in self.channels]
        return atlas, replace(
            model,
            exemplar=atlas.pack([image.pixels]),
            usable=atlas.usable([mask]),
            unmasked=None,
            channels=channels,
        )

    def drawer(self, correspondence: Correspondence) -> Draw:
        """Draws the exemplars, or their maps, through a correspondence."""
        return partial(_draw, self.atlas, correspondence)  # a closure could not be pickled


def _draw(atlas: Atlas, found: Correspondence, pictures: list[Array], style: Style) -> Array:
    return found.draw(atlas.pack(pictures), style)
