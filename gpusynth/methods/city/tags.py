"""What a map's feature is, and its measures, from the tags of OpenStreetMap and Overture."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from PIL import ImageColor

Tags = dict[str, Any]
Colour = tuple[float, float, float]

BUILDING, PART, UNDERGROUND, OTHER = "building", "building part", "underground", "other"
LAND = WATER, PARK, ROAD, PATH = "water", "park", "road", "path"  # in the city file, 0 to 3
ROOFS = ANY, FLAT, GABLED, HIPPED = range(4)

_FOOT = 0.3048
_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"
_LENGTH = re.compile(
    rf"(?P<metres>{_NUMBER})\s*(?:m|meters?|metres?)?"
    rf"|(?P<feet>{_NUMBER})\s*(?:ft|feet|foot|')(?:\s*(?P<inches>{_NUMBER})\s*(?:in|\"))?"
)
HEIGHT_KEYS = ("height", "building:height", "render_height")
BASE_KEYS = ("min_height", "render_min_height")
STOREY_KEYS = ("building:levels", "building_levels", "levels", "num_floors", "storeys", "floors")
BASE_STOREY_KEYS = ("building:min_level", "min_floor")
RISE_KEYS = ("roof:height", "roof_height")
WALL_COLOUR_KEYS = ("building:colour", "building:color", "facade_color", "colour")
ROOF_COLOUR_KEYS = ("roof:colour", "roof:color", "roof_color")

_LAND_TAGS = {
    WATER: {
        "natural": "water bay strait",
        "landuse": "reservoir basin",
        "waterway": "riverbank dock river canal stream",
        "leisure": "swimming_pool",
        "amenity": "fountain",
    },
    PARK: {
        "leisure": "park garden pitch common golf_course nature_reserve dog_park",
        "landuse": "grass forest meadow cemetery recreation_ground village_green allotments",
        "natural": "wood scrub grassland heath",
    },
    PATH: {"highway": "pedestrian footway path cycleway steps track", "place": "square"},
    ROAD: {
        "highway": "motorway trunk primary secondary tertiary residential unclassified service "
        "living_street busway road",
        "amenity": "parking",
    },
}
_WIDTHS = {  # metres, of ways that are mapped as lines
    "motorway": 14,
    "trunk": 13,
    "primary": 12,
    "secondary": 11,
    "tertiary": 9.5,
    "service": 4,
    "pedestrian": 6,
    "river": 20,
    "canal": 10,
    "stream": 2,
}
_USUAL_WIDTHS = {ROAD: 7.5, PATH: 2.2}
_LANE = 3.3
_OTHER_KEYS = frozenset(
    [
        "aeroway",
        "amenity",
        "area:highway",
        "barrier",
        "boundary",
        "highway",
        "historic",
        "indoor",
        "landuse",
        "leisure",
        "man_made",
        "military",
        "natural",
        "place",
        "playground",
        "power",
        "public_transport",
        "railway",
        "route",
        "shop",
        "sport",
        "tourism",
        "water",
        "waterway",
    ]
)
_ROOF_SHAPES = {
    FLAT: "flat skillion",
    GABLED: "gabled gambrel saltbox round",
    HIPPED: "hipped half-hipped half_hipped pyramidal mansard dome onion cone",
}
_WEATHERED = 0.36  # "red" names a brick, not a signal: so much grey goes into a pure colour


def tags_of(feature: Any) -> Tags:
    """A feature's properties and those under their ``tags``, in lower case, without empty ones."""
    given = feature.get("properties") if isinstance(feature, Mapping) else None
    if not isinstance(given, Mapping):
        return {}
    nested = given["tags"] if isinstance(given.get("tags"), Mapping) else {}
    return {
        str(key).strip().lower(): value
        for key, value in (*given.items(), *nested.items())
        if value is not None
        and not (isinstance(value, float) and value != value)  # how tables leave a cell empty
        and not (isinstance(value, str) and not value.strip())
    }


def word(tags: Tags, key: str) -> str:
    """A tag's value as text; empty if it is missing or says no."""
    value = str(tags.get(key, "")).strip().lower()
    return "" if value in ("no", "false", "0") else value


def names_buildings(tags: Tags) -> bool:
    return bool(word(tags, "building") or word(tags, "building:part"))


def kind_of(tags: Tags, *, tagged: bool) -> str:
    """What a feature is. ``tagged`` says that some feature of its file is called a building."""
    sunk = word(tags, "layer").startswith("-") and not tags.keys() & {*HEIGHT_KEYS, *STOREY_KEYS}
    if (
        word(tags, "location") == "underground"
        or word(tags, "is_underground")
        or word(tags, "parking") == "underground"
        or (word(tags, "tunnel") not in ("", "building_passage"))
        or (sunk and not word(tags, "waterway"))
    ):
        return UNDERGROUND
    if word(tags, "building:part"):
        return PART
    if word(tags, "building"):
        return BUILDING
    for kind, known in _LAND_TAGS.items():
        if any(word(tags, k).removesuffix("_link") in v.split() for k, v in known.items()):
            return kind
    if "building" in tags or (tagged and tags.keys() & _OTHER_KEYS):
        return OTHER
    from_osm = tags.keys() & {"@id", "osm_id"} or re.match("way/|relation/", word(tags, "id"))
    return OTHER if tagged and from_osm and not tags.keys() & set(HEIGHT_KEYS) else BUILDING


def parse_length(value: Any) -> float | None:
    """Metres from a number or from text such as ``12.13 m``, ``12,5`` or ``40'6"``."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if 0 <= value < 1e9 else None
    match = isinstance(value, str) and _LENGTH.fullmatch(value.split(";")[0].strip().lower())
    if not match:
        return None
    metres, feet, inches = (float(part.replace(",", ".")) for part in match.groups("0"))
    return metres + (feet + inches / 12) * _FOOT


def measure(
    tags: Tags, keys: tuple[str, ...], low: float, high: float, notes: list[str]
) -> float | None:
    """The first of some tags that holds a length in range. Others are told of in ``notes``."""
    for key in keys:
        if (text := tags.get(key, -1)) == -1:  # surveyed footprints say "unknown" so
            continue
        if (value := parse_length(text)) is not None and low <= value <= high:
            return value
        notes.append(f"ignored {key} {str(text)[:30]!r}: not a number from {low:g} to {high:g}")
    return None


def width_of(tags: Tags, kind: str) -> float:
    """Of a road, path or river that is mapped as a line; 0 for a line that is none."""
    lanes = measure(tags, ("lanes",), 1, 12, []) or 0
    sort = word(tags, "highway") or word(tags, "waterway")
    usual = _WIDTHS.get(sort, _USUAL_WIDTHS.get(kind, 0)) if sort else 0
    return measure(tags, ("width",), 1, 200, []) or max(lanes * _LANE, usual)


def colour(tags: Tags, keys: tuple[str, ...], notes: list[str]) -> Colour | None:
    """sRGB from 0 to 1, from a name or from hexadecimal digits."""
    for key in filter(tags.__contains__, keys):
        text = re.sub(r"[\s_-]", "", str(tags[key]).split(";")[0])[:30]
        for spelling in (text, f"#{text}"):
            with suppress(ValueError):
                rgb = [min(part, 255) / 255 for part in ImageColor.getrgb(spelling)[:3]]
                share = _WEATHERED * (max(rgb) - min(rgb)) ** 2
                red, green, blue = (part + share * (0.8 - 2 * part) for part in rgb)
                return red, green, blue
        notes.append(f"ignored {key} {text!r}: not a colour")
    return None


def roof_shape(tags: Tags) -> int:
    """The nearest of `ROOFS`."""
    given = word(tags, "roof:shape") or word(tags, "roof_shape")
    return next((shape for shape, names in _ROOF_SHAPES.items() if given in names.split()), ANY)
