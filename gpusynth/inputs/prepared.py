"""What `gpusynth.prepare` returns: exemplars that stay loaded, and what is known of them."""

from __future__ import annotations

from dataclasses import replace
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.device.memo import Memo
from gpusynth.errors import InputError
from gpusynth.files.images import encode_png
from gpusynth.inputs.image import Image
from gpusynth.records import record
from gpusynth.typing import OutputArray

if TYPE_CHECKING:
    from gpusynth.inputs.maps import Map


@record
class Loaded:
    """Exemplars on one device, with their maps by label and their source masks."""

    images: list[Image]
    maps: dict[str, Map]
    masks: list[Array | None]
    height: str | None = None  # the label of the map that is matched along with the colour

    def only(self, role: str) -> Image:
        """The picture, where several will not do."""
        if len(self.images) > 1:
            raise InputError(f"the {role} must be one picture, not {len(self.images)} prepared")
        return self.images[0]

    def copied_to(self, device: Device) -> Loaded:
        """With arrays of its own, which no caller can change."""
        home = self.images[0].device

        def array(given: Array) -> Array:
            here = given if home.name == device.name else device.upload(home.download(given))
            return device.copy(here)

        def image(given: Image) -> Image:
            if given.on_gpu and device.name == "cpu":
                raise InputError(f"{given.name} is on a GPU, but the device is '{device.name}'")
            return replace(given, device=device, pixels=array(given.pixels))

        return replace(
            self,
            images=[image(each) for each in self.images],
            maps={
                label: replace(each, images=[image(one) for one in each.images])
                for label, each in self.maps.items()
            },
            masks=[mask and array(mask) for mask in self.masks],
        )


class Prepared:
    """An exemplar that is loaded once and analysed once. Every method takes it in place of one.

    It converts with ``numpy.asarray`` and shows as a picture in a notebook. It never changes, so
    threads may share it. `prepare` makes it; the constructor is not public.
    """

    def __init__(self, loaded: Loaded) -> None:
        self._device, self._lock = loaded.images[0].device, Lock()
        own = loaded.copied_to(self._device)
        self._homes = {self._device: (own, Memo(own))}

    def _on(self, device: Device | None = None) -> Loaded:
        """Its arrays on a device. `gpusynth.device.memo.remember` keeps findings about them."""
        device = device or self._device
        with self._lock:
            if device not in self._homes:
                own = self._homes[self._device][0].copied_to(device)
                self._homes[device] = own, Memo(own)
        return self._homes[device][0]

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of `image`."""
        return self._on().images[0].extent

    @property
    def image(self) -> OutputArray:
        """A copy of the picture as the methods see it; of several exemplars, the first."""
        return self._exported(self._on().images[0])

    @property
    def maps(self) -> dict[str, OutputArray]:
        """Copies of its maps, prepared alike, by name."""
        return {label: self._exported(each.images[0]) for label, each in self._on().maps.items()}

    def _exported(self, image: Image) -> OutputArray:
        return image.with_pixels(self._device.copy(image.pixels)).export()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._on().images[0].to_host(), dtype)

    def _repr_png_(self) -> bytes:
        return encode_png(self._on().images[0].shown())

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared, (self._on(),)

    def __repr__(self) -> str:
        return f"<Prepared {', '.join(image.size for image in self._on().images)}>"
