"""A material: a folder of aligned maps, told apart by their names."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from gpusynth.errors import InputError, warn
from gpusynth.files.encoding import FORMATS
from gpusynth.files.images import Picture, read_picture
from gpusynth.files.inputs import PathLike, as_path, first_line
from gpusynth.files.pixels import channel_count, to_unit
from gpusynth.limits import MAX_GUIDES
from gpusynth.records import record

MAX_MAPS = MAX_GUIDES

# In the order that a material lists its maps; a map's words run together, in lower case.
_WORDS = {
    "color": "color colour col clr basecolor basecolour base albedo alb diffuse diff dif "
    "diffusecolor albedotransparency bc d c",
    "height": "height displacement displace displ disp depth parallax h",
    "bump": "bump bmp",
    "normal": "normal normals nor norm nrm nrml nml nmap normalgl normaldx norgl nordx ddn n",
    "roughness": "roughness rough rgh r",
    "gloss": "gloss glossiness smoothness",
    "orm": "orm arm rma mra mrao rmao occlusionroughnessmetallic metallicroughness "
    "metalroughness metallicsmoothness roughao maskmap",
    "ao": "ao ambientocclusion occlusion occ mixedao cavity",
    "metal": "metal metallic metalness met mtl m",
    "specular": "specular spec specularlevel specularcolor refl reflection s",
    "opacity": "opacity alpha mask transparency",
    "emission": "emission emissive emissioncolor emissivecolor emit glow e",
    "preview": "preview thumb thumbnail sphere render",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_ORDER = [*_WORDS, "other"]
_LONGEST_NAME_WORDS = 3
_ONLY_READ = (".avif", ".jxl", ".dds")
_WORD = re.compile(r"\d+[kK](?![a-z])|\d+|[A-Z]+(?![^\W\dA-Z_])|[A-Z]?[^\W\dA-Z_]+")
# What may follow the map's name: resolution, depth, variant, format and convention.
_QUALIFIER = re.compile(
    r"\d+k?|x|px|bits?|var|v|map|tex|texture|png|jpe?g|tiff?|exr|raw|s|rgb|srgb|linear"
    r"|hires|metalness|specular|gl|ogl|open|opengl|dx|direct|directx"
)
_RESOLUTION = re.compile(r"(^|[ _.-])(\d+k|256|512|1024|2048|4096|8192|png|jpg|exr)(?![^ _.-])")
_DIRECTX = re.compile(r"dx|directx|ddn")
_OPENGL = re.compile(r"gl")
_SEPARATORS = " _-."
_CONVENTION_WINDOW = 512  # pixels a side: plenty to tell, and quick on any map


@record
class MaterialMap:
    """One map of a material.

    Attributes
    ----------
    kind : str
        As `map_kind` gives it.
    suffix : str
        The end of its file name, without the material's name and the extension: ``"NormalGL"``.
    picture : Picture
    """

    kind: str
    suffix: str
    picture: Picture


@record
class Material:
    """Maps of one surface, colour first. Their resolutions may differ."""

    name: str
    maps: tuple[MaterialMap, ...]

    def first(self, *kinds: str) -> Picture | None:
        """Return the first map of the first of `kinds` that the material has."""
        found = (each.picture for kind in kinds for each in self.maps if each.kind == kind)
        return next(found, None)

    @property
    def color(self) -> Picture | None:
        """The colour map."""
        return self.first("color")

    @property
    def height(self) -> Picture | None:
        """The height map, or else the bump map."""
        return self.first("height", "bump")


def _parse(stem: str) -> tuple[str, str, str]:
    """Split a file's stem into the material's name, the map's kind and the map's suffix."""
    words = list(_WORD.finditer(stem))
    fallback = (stem, "other", "")
    for end in range(len(words), 0, -1):
        qualifier = _QUALIFIER.fullmatch(words[end - 1][0].lower())
        for start in range(max(0, end - _LONGEST_NAME_WORDS), end):
            text = "".join(word[0] for word in words[start:end]).lower()
            at = words[start].start()
            if text in _KINDS and (len(text) > 1 or (at > 0 and stem[at - 1] in _SEPARATORS)):
                found = stem[:at].rstrip(_SEPARATORS), _KINDS[text], stem[at:]
                # Poliigon ends every name in its workflow, as in Tiles_COL_2K_METALNESS.
                if not qualifier or not re.search(r"\d[kK]_$", stem[:at]) or fallback[2]:
                    return found
                fallback = found
                break
        if not qualifier:
            break
    return fallback


def map_kind(path: PathLike) -> str:
    """Tell what a map holds from the end of its name.

    Returns
    -------
    str
        ``color``, ``height``, ``bump``, ``normal``, ``roughness``, ``gloss``, ``orm`` (any
        packing of such maps), ``ao``, ``metal``, ``specular``, ``opacity``, ``emission``,
        ``preview`` or ``other``.

    Examples
    --------
    >>> map_kind("metal_plate_nor_dx_2k.exr"), map_kind("metal_plate.png")
    ('normal', 'other')
    """
    return _parse(Path(path).stem)[1]


def holds_colour(path: Path | None) -> bool:
    """Whether a picture is colour, as far as its name says, and so has a colour space."""
    return path is None or map_kind(path) in ("color", "emission", "preview", "other")


def looks_like_normals(pixels: np.ndarray) -> bool:
    """Whether a picture's pixels are unit vectors that lean evenly about the third axis."""
    if channel_count(pixels) not in (3, 4) or pixels.dtype == bool:
        return False
    steps = [max(side // 64, 1) for side in pixels.shape[:2]]
    vectors = (
        2
        * to_unit(
            pixels[:: steps[0], :: steps[1], :3].clip(0, 6e4 if pixels.dtype.kind == "f" else None)
        ).astype(float)
        - 1
    )
    unit = abs(np.linalg.norm(vectors, axis=2) - 1) < 0.1
    return bool(
        (unit & (vectors[..., 2] > -0.05)).mean() > 0.8  # resizing shortens those on edges
        and abs(vectors.mean((0, 1))[:2]).max() < 0.25
    )


def green_is_up(normals: Picture) -> bool:
    """Tell whether a normal map is OpenGL's (green points up) and not DirectX's (down).

    The file's name decides where it says. Otherwise the pixels do: the slopes of a real surface
    have no curl, and with the wrong sign on green they have much. A flat map counts as OpenGL's.
    """
    suffix = _parse(normals.path.stem)[2].lower() if normals.path else ""
    if _DIRECTX.search(suffix) or _OPENGL.search(suffix):
        return not _DIRECTX.search(suffix)
    if channel_count(normals.pixels) < 3:
        return True
    top, left = (max(0, (side - _CONVENTION_WINDOW) // 2) for side in normals.pixels.shape[:2])
    window = to_unit(normals.pixels[top:, left:, :2][:_CONVENTION_WINDOW, :_CONVENTION_WINDOW])
    down, right = np.diff(window[..., 0], axis=0), np.diff(window[..., 1], axis=1)
    red_down, green_right = down[:, 1:] + down[:, :-1], right[1:] + right[:-1]
    return bool(np.sum(red_down * green_right, dtype=np.float64) <= 0)


def read_material(folder: PathLike) -> Material:
    """Read every map of the one material in a folder.

    A picture named for the material alone is its colour map, or a preview if there is another.
    Previews are skipped, and a warning lists other pictures that are left out.

    Parameters
    ----------
    folder : path

    Returns
    -------
    Material
    """
    folder = as_path(folder, "material")
    name, found, left_out = _find_maps(folder)
    if len(found) > MAX_MAPS:
        raise InputError(f"material {folder} has {len(found)} maps: the limit is {MAX_MAPS}")
    if left_out:
        warn(f"material {folder}: left out {', '.join(left_out)} (unknown or duplicate maps)")
    maps = tuple(
        MaterialMap(
            kind, suffix, read_picture(path, f"{kind} map".removeprefix("other "), allow_nan=True)
        )
        for kind, suffix, path in found
    )
    return Material(name or folder.resolve().name, maps)


def map_files(folder: PathLike) -> list[tuple[str, Path]]:
    """Return the label and path of each map that `read_material` gives, without reading any."""
    _, found, _ = _find_maps(as_path(folder, "material"))
    return [(suffix or kind, path) for kind, suffix, path in found]


def _pictures_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read material {folder}: {first_line(error)}") from error
    visible = (path for path in paths if not path.name.startswith(".") and not path.is_dir())
    return [path for path in visible if path.suffix.lower() in (*FORMATS, *_ONLY_READ)]


def _find_maps(folder: Path) -> tuple[str, list[tuple[str, str, Path]], list[str]]:
    """Return the material's name; each map's kind, suffix and path; and what is left out."""
    parsed = {path: _parse(path.stem) for path in _pictures_in(folder)}
    parsed = {path: entry for path, entry in parsed.items() if entry[1] != "preview"}
    names = {name for name, kind, _ in parsed.values() if kind != "other"}
    # rusty_metal.png beside rusty_metal_normal.png is no metal map.
    for path in parsed:
        if any(name.lower().startswith(path.stem.lower()) for name in names):
            parsed[path] = (path.stem, "bare", "")
    names = {name for name, kind, _ in parsed.values() if kind not in ("other", "bare")}
    if not names:
        raise InputError(
            f"material {folder} has no maps: name them like wall_color.png and wall_normal.png"
        )
    if len({_RESOLUTION.sub("", name.lower()) for name in names}) > 1:
        listed = ", ".join(repr(name) for name in sorted(names)[:4])
        raise InputError(f"{folder} holds several materials ({listed}): give each its own folder")
    material = min(names)
    has_color = any(kind == "color" for _, kind, _ in parsed.values())
    found, left_out = [], []
    for path, (_, kind, suffix) in parsed.items():
        if kind == "bare":
            if not has_color:
                found.append(("color", "color", path))
        elif kind != "other":
            found.append((kind, suffix, path))
        elif path.stem.lower().startswith(material.lower()) and material:
            found.append((kind, path.stem[len(material) :].lstrip(_SEPARATORS), path))
        else:
            left_out.append(path.name)
    # Of a map kept in two formats or sizes, the larger file is the better one.
    found.sort(key=lambda entry: entry[2].stat().st_size if entry[2].exists() else 0)
    best = {suffix.lower(): path for _, suffix, path in found}
    left_out += [path.name for _, _, path in found if path not in best.values()]
    found.sort(key=lambda entry: (_ORDER.index(entry[0]), entry[2]))
    return material, [entry for entry in found if entry[2] in best.values()], left_out
