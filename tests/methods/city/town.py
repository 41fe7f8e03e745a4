"""A small map with a feature of each kind, in metres."""


def area(x, y, width, depth, **tags):
    corners = [(0, 0), (width, 0), (width, depth), (0, depth), (0, 0)]
    ring = [[1000 + x + east, 1000 + y + north] for east, north in corners]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": tags, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


_PART = {"building:part": "yes"}
TOWN = collection(
    area(0, 0, 30, 30, building="yes", height=60, name="Tår"),
    area(0, 0, 30, 30, **_PART, height=15),
    area(8, 8, 14, 14, **_PART, height=60),
    area(30, 12, 10, 6, **_PART, min_height=20, height=24),
    area(40, 0, 20, 10, building="yes", height=12, **{"roof:shape": "gabled", "colour": "tan"}),
    area(70, 0, 20, 10, building="yes", height=10, **{"roof:colour": "gray"}),
    area(100, 0, 20, 10, building="yes", height=9, amenity="school", shop=None),
    area(0, 40, 30, 30, building="parking", location="underground"),
    area(0, -60, 40, 40, natural="water"),
    area(50, -50, 40, 30, leisure="park"),
    area(-10, -70, 200, 200, landuse="residential"),
    {"properties": {"amenity": "bench"}, "geometry": {"type": "Point", "coordinates": [990, 990]}},
    {
        "properties": {"highway": "residential"},
        "geometry": {"type": "LineString", "coordinates": [[980, 990], [1140, 990]]},
    },
)
