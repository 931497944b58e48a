"""GeoJSON, including the `crs` member that QGIS still writes."""

from collections.abc import Iterator
from typing import Any

import shapely
from shapely.geometry import shape

from daemon.geo.formats.feature import Drawing, Feature


def parse_geojson(document: dict[str, Any]) -> Drawing:
    crs = (document.get("crs") or {}).get("properties", {}).get("name")
    return Drawing(list(_features(document, "")), crs)


def _features(node: dict[str, Any] | None, name: str) -> Iterator[Feature]:
    if node is None:
        return
    match node["type"]:
        case "FeatureCollection":
            for feature in node["features"]:
                yield from _features(feature, name)
        case "Feature":
            properties = {key.lower(): text for key, text in (node.get("properties") or {}).items()}
            yield from _features(node["geometry"], str(properties.get("name") or ""))
        case "GeometryCollection":
            for geometry in node["geometries"]:
                yield from _features(geometry, name)
        case _:
            yield from features_of(node, name)


def features_of(geometry: Any, name: str) -> Iterator[Feature]:
    """The simple parts of one GeoJSON-like geometry."""
    for part in shapely.get_parts(shapely.force_2d(shape(geometry))):
        if not part.is_empty:
            yield Feature(name, part)
