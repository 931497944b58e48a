"""KML, GPX and OpenStreetMap. Entities are refused, so a small file cannot grow in memory."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from shapely import LineString, Point, Polygon

from daemon.geo.formats.feature import Drawing, Feature
from daemon.geo.formats.openstreetmap import osm_features


def parse_xml(text: str) -> Drawing:
    root = fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip()))
    match root.tag.rpartition("}")[2]:
        case "kml" | "Document":
            return Drawing(list(_kml_features(root)))
        case "gpx":
            return Drawing(list(_gpx_features(root)))
        case "osm":
            return Drawing(list(osm_features(root)))
        case other:
            raise ValueError(f"XML that is not KML, GPX or OpenStreetMap: its root is <{other}>")


def _kml_features(root: Element) -> Iterator[Feature]:
    for placemark in root.iterfind(".//{*}Placemark"):
        name = _name(placemark)
        for polygon in placemark.iterfind(".//{*}Polygon"):
            outer = polygon.findall("{*}outerBoundaryIs//{*}coordinates")
            inner = polygon.findall("{*}innerBoundaryIs//{*}coordinates")
            if not outer:
                raise ValueError(f"polygon '{name}' has no outer boundary")
            yield Feature(name, Polygon(_kml_points(outer[0]), [_kml_points(r) for r in inner]))
        for line in placemark.iterfind(".//{*}LineString/{*}coordinates"):
            yield Feature(name, LineString(_kml_points(line)))
        for point in placemark.iterfind(".//{*}Point/{*}coordinates"):
            yield Feature(name, Point(_kml_points(point)[0]))


def _kml_points(coordinates: Element) -> list[tuple[float, float]]:
    points = []
    for corner in re.sub(r", +", ",", coordinates.text or "").split():
        numbers = corner.split(",")
        if len(numbers) not in (2, 3):
            raise ValueError(f"'{corner[:60]}' should be longitude,latitude[,height]")
        points.append((float(numbers[0]), float(numbers[1])))
    return points


def _gpx_features(root: Element) -> Iterator[Feature]:
    for container, tag in (("rte", "rtept"), ("trk", "trkpt")):
        for line in root.iterfind(f"{{*}}{container}"):
            points = [_gpx_point(point) for point in line.iterfind(f".//{{*}}{tag}")]
            if len(points) > 1:
                yield Feature(_name(line), LineString(points))
    for waypoint in root.iterfind("{*}wpt"):
        yield Feature(_name(waypoint), Point(_gpx_point(waypoint)))


def _gpx_point(point: Element) -> tuple[float, float]:
    return float(point.attrib["lon"]), float(point.attrib["lat"])


def _name(element: Element) -> str:
    return (element.findtext("{*}name") or "").strip()
