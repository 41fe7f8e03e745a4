"""What a retouched photograph keeps: its resolution, date, author and copyright."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from PIL.ExifTags import IFD, Base

from gpusynth.files.inputs import muted_logger

_KEPT = (Base.DateTime, Base.Artist, Base.Copyright)
_TAKEN = (Base.DateTimeOriginal, Base.DateTimeDigitized, Base.OffsetTimeOriginal)
_PNG_TEXTS = {"Copyright": Base.Copyright, "Author": Base.Artist}
_SIDEWAYS = (5, 6, 7, 8)
_INCH, _CENTIMETRE = 2, 3  # Exif's units
_PLUGINS = {
    b"\0\0": "Avif",
    b"\xff\xd8": "Jpeg",
    b"\x89P": "Png",
    b"II": "Tiff",
    b"MM": "Tiff",
    b"RI": "WebP",
}


class Metadata(NamedTuple):
    """Some of a file's tags."""

    dpi: tuple[float, float] | None
    tags: dict[int, str]  # of its main directory
    taken: dict[int, str]  # of its Exif directory

    def exif(self) -> bytes:
        """As a JPEG holds them; empty if there are none."""
        exif = Image.Exif()
        exif.update({tag: stored(text) for tag, text in self.tags.items()})
        if self.dpi:
            exif[Base.XResolution], exif[Base.YResolution] = self.dpi
            exif[Base.ResolutionUnit] = _INCH
        if self.taken:
            exif[IFD.Exif] = dict(self.taken)
        return exif.tobytes() if len(exif) else b""


def stored(text: str) -> bytes:
    """A tag's bytes. Pillow reads any as Latin-1; text with other letters came from a PNG."""
    return text.encode("latin-1" if max(text, default="") <= "\xff" else "utf-8")


def _dpi(image: Image.Image, exif: Image.Exif) -> tuple[float, ...]:
    scale = {_INCH: 1, _CENTIMETRE: 2.54}.get(exif.get(Base.ResolutionUnit, _INCH), 0)
    tagged = (scale * float(exif.get(tag, 0)) for tag in (Base.XResolution, Base.YResolution))
    return tuple(map(float, image.info.get("dpi") or tagged))


def read_metadata(path: Path | None) -> Metadata | None:
    """A picture file's metadata, or None if it has none or it is broken."""
    from importlib import import_module

    if path is None:
        return None
    with suppress(Exception), muted_logger("PIL.TiffImagePlugin"), path.open("rb") as file:
        plugin = _PLUGINS[file.read(2)]
        file.seek(0)
        image = getattr(import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(file)
        exif = Image.Image.getexif(image)  # a PNG's own would decode the pixels
        texts: dict[int, str] = {
            tag: image.info[key] for key, tag in _PNG_TEXTS.items() if key in image.info
        }
        tags, taken = (
            {int(tag): found[tag] for tag in wanted if isinstance(found.get(tag), str)}
            for found, wanted in (({**texts, **exif}, _KEPT), (exif.get_ifd(IFD.Exif), _TAKEN))
        )
        across, down = _dpi(image, exif)
        dpi = (down, across) if exif.get(Base.Orientation) in _SIDEWAYS else (across, down)
        sound = all(math.isfinite(n) and 1 < n < 65536 for n in dpi)
        return Metadata(dpi if sound else None, tags, taken) if sound or tags or taken else None
    return None
