"""OpenStreetMap's XML, as its website, JOSM and Overpass give it."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely
from shapely import LineString, MultiLineString, Point, Polygon

from daemon.geo.formats.feature import Feature

Degrees = tuple[float, float]


def osm_features(root: Element) -> Iterator[Feature]:
    """An export holds all that lay in view. If some of it is tagged as water, only that counts."""
    shapes = [each for each in root if each.tag in ("relation", "way") and _is_live(each)]
    nodes = {each.get("id"): each for each in root.iterfind("node") if _is_live(each)}
    ways = {each.get("id"): each for each in shapes if each.tag == "way"}
    waters = [each for each in shapes if _is_water(_tags(each))]
    relations = [each for each in waters or shapes if _tags(each).get("type") == "multipolygon"]
    members = {each.get("ref") for relation in relations for each in relation.iterfind("member")}
    for relation in relations:
        yield from _multipolygon(relation, ways, nodes)
    for way in waters or shapes:
        if way.tag == "way" and way.get("id") not in members:
            points = _points(way, nodes)
            is_ring = len(points) > 3 and points[0] == points[-1]
            yield Feature(_name(way), Polygon(points) if is_ring else LineString(points))
    if not shapes:
        yield from (Feature(_name(each), Point(_place(each))) for each in nodes.values())


def _multipolygon(
    relation: Element, ways: dict[str | None, Element], nodes: dict[str | None, Element]
) -> Iterator[Feature]:
    lines, name = [], _name(relation)
    for member in relation.iterfind("member[@type='way']"):
        way = member if len(member) else ways.get(member.get("ref"))
        if way is None:
            raise ValueError(f"relation '{name}' lacks some of its ways; download all of it")
        lines.append(_points(way, nodes))
    rings = shapely.line_merge(MultiLineString(lines))
    if not MultiLineString(lines).boundary.is_empty:
        raise ValueError(f"the outline of relation '{name}' is not closed")
    water = shapely.build_area(shapely.node(rings))
    yield from (Feature(name, part) for part in shapely.get_parts(water))


def _points(way: Element, nodes: dict[str | None, Element]) -> list[Degrees]:
    found = [each if each.get("lat") else nodes.get(each.get("ref")) for each in way.iterfind("nd")]
    if None in found:
        raise ValueError(f"way {way.get('id')} lacks some of its nodes; download all of it")
    return [_place(each) for each in found if each is not None]


def _place(node: Element) -> Degrees:
    return float(node.attrib["lon"]), float(node.attrib["lat"])


def _tags(element: Element) -> dict[str | None, str]:
    return {tag.get("k"): tag.get("v", "") for tag in element.iterfind("tag")}


def _name(element: Element) -> str:
    return _tags(element).get("name", "")


def _is_live(element: Element) -> bool:
    return element.get("action") != "delete" and element.get("visible") != "false"


def _is_water(tags: dict[str | None, str]) -> bool:
    kinds = tags.get("natural"), tags.get("landuse"), tags.get("waterway")
    return "water" in tags or bool({"water", "reservoir", "basin", "riverbank"} & set(kinds))
