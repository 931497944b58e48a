"""GeoJSON, including the `crs` member that QGIS still writes."""

from collections.abc import Iterator, Mapping
from typing import Any

import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseMultipartGeometry

from daemon.geo.formats.feature import Drawing, Feature


def parse_geojson(document: dict[str, Any]) -> Drawing:
    crs = (document.get("crs") or {}).get("properties", {}).get("name")
    return Drawing(list(_features(document, {})), crs)


def _features(node: dict[str, Any] | None, fields: Mapping[str, object]) -> Iterator[Feature]:
    if node is None:
        return
    match str(node["type"]).lower():
        case "featurecollection":
            for feature in node["features"]:
                yield from _features(feature, fields)
        case "feature":
            yield from _features(node["geometry"], dict(node.get("properties") or {}))
        case "geometrycollection":
            for geometry in node["geometries"]:
                yield from _features(geometry, fields)
        case _:
            yield from features_of(shape(node), fields)


def features_of(geometry: Any, fields: Mapping[str, object], name: str = "") -> Iterator[Feature]:
    """The simple parts of one geometry. A point's height becomes the field `z`."""
    keys = sorted((key for key in fields if "name" in key.lower()), key=len)
    name = str(fields[keys[0]] or name) if keys else name
    is_simple = isinstance(geometry, shapely.Point | shapely.LineString | shapely.Polygon)
    for part in [geometry] if is_simple else shapely.get_parts(geometry):
        if isinstance(part, BaseMultipartGeometry):
            yield from features_of(part, fields, name)
        elif not part.is_empty and not part.has_z:
            yield Feature(name, part, fields=fields)
        elif not part.is_empty:
            is_new = isinstance(part, shapely.Point) and "z" not in map(str.lower, fields)
            height = {"z": shapely.get_z(part)} if is_new else {}
            yield Feature(name, shapely.force_2d(part), fields={**fields, **height})
