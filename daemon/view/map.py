"""Places in degrees, as the layers of an SVG map in metres. Its y runs south."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from daemon.base.plugins import load_plugin, plugin_names
from daemon.geo.frame import LocalFrame
from daemon.view.digest import Digest
from daemon.view.sketch import Sketch

LEAST_SPAN_M, BORDER = 30.0, 0.06
FINEST = 1 / 2000  # of an outline's size


class Mark(NamedTuple):
    """A mark is a labelled point on the map."""

    role: str
    x: float
    y: float
    label: str = ""
    turn_deg: float | None = None
    node: str = ""


class Stroke(NamedTuple):
    """A stroke is a line or an outline on the map."""

    role: str
    path: str
    node: str = ""


@dataclass
class Layer:
    """A layer gathers strokes and marks, and knows the box around them."""

    frame: LocalFrame
    strokes: list[Stroke] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    _bounds: list[Any] = field(default_factory=list)

    @property
    def box(self) -> tuple[float, float, float, float] | None:
        """Left, top, width and height, with a border."""
        if not self._bounds:
            return None
        low, high = np.min(self._bounds, axis=0), np.max(self._bounds, axis=0)
        size = np.maximum(high - low, LEAST_SPAN_M) * (1 + 2 * BORDER)
        left, top, width, height = np.append((low + high - size) / 2, size).round(1).tolist()
        return left, top, width, height

    def add_line(self, role: str, degrees: Sequence[Any], node: str = "") -> None:
        if len(degrees) > 1:
            self.strokes.append(Stroke(role, _path(self._metres(degrees)), node))

    def add_mark(self, role: str, place: Sequence[float], label: str = "", **more: Any) -> None:
        for x, y in self._metres([place]).tolist():
            self.marks.append(Mark(role, x, y, label, **more))

    def add_shape(self, role: str, geojson: dict[str, Any]) -> None:
        shape = shapely.geometry.shape(geojson)
        west, south, east, north = shape.bounds
        shape = shape.simplify(FINEST * max(east - west, north - south))
        is_area = bool(shape.area)
        lines = shapely.get_parts(shape.boundary if is_area else shape)
        paths = (_path(self._metres(each.coords)) + ("z" if is_area else "") for each in lines)
        self.strokes.append(Stroke(role if is_area else "plan", "".join(paths)))

    def add_settings(self, settings: dict[str, Any]) -> None:
        """The outlines, routes and sites that a mission's settings hold."""
        drawn = _drawn_keys(settings.get("kind"))
        for key, value in sorted(settings.items(), key=lambda item: item[0] != "water"):
            items = [each for each in _listed(value) if isinstance(each, dict)]
            for geojson in (each for each in items if "coordinates" in each):
                self.add_shape(key if key in ("water", "exclude") else "area", geojson)
            places = list(_places(items))
            self.add_line("plan", [place for place, _ in places])
            for number, (place, name) in enumerate(places, 1):
                if drawn.get(key) == "points":
                    self.add_mark("site", place, name)
                else:
                    self.add_mark("waypoint", place, key if len(places) == 1 else str(number))

    def add_paths(self, paths: Sequence[Any]) -> None:
        for path in paths:
            self.add_line("plan", path)
            if len(path) > 2:
                self.strokes.append(Stroke("waypoints", _dots(self._metres(path))))

    def add_fence(self, geofence: dict[str, Any] | None) -> None:
        for geojson in (geofence["area"], *geofence["exclude"]) if geofence else ():
            self.add_shape("fence", geojson)

    def add_history(self, digest: Digest) -> None:
        for node, track in sorted(digest.tracks.items()):
            self.add_line("track", track.items(), node)
        for name in sorted(digest.others):
            self.add_mark("vehicle", digest.tracks[name].items()[-1], name, node=name)
        for layer, spots in digest.marks.items():
            if layer.label is None:
                places = [spot.place for spot in spots.items()]
                self.strokes.append(Stroke("dots", _dots(self._metres(places))))
                continue
            for place, label, warns in spots.items():
                self.add_mark("result doubt" if warns else "result", place, label)

    def placing(self, sketch: Sketch) -> str:
        """The SVG transform from the unit square to where the sketch lies."""
        origin, east, south = self._metres(sketch.corners)
        figures = *(east - origin), *(south - origin), *origin
        return f"matrix({' '.join(f'{each:.1f}' for each in figures)})"

    def _metres(self, degrees: Any) -> Any:
        places: Any = shapely.multipoints(np.array(degrees, float)[:, :2])
        xy = shapely.get_coordinates(self.frame.project(places)) * (1, -1)
        xy = xy[np.isfinite(xy).all(axis=1)].round(1)
        self._bounds += [xy.min(axis=0), xy.max(axis=0)] if len(xy) else []
        return xy


def first_place(value: Any) -> tuple[float, float] | None:
    """The first that is anywhere in some settings or statuses, to centre a frame on."""
    if isinstance(value, dict):
        if "coordinates" in value:
            centre = shapely.geometry.shape(value).centroid
            return centre.x, centre.y
        if found := next(_places([value]), None):
            return found[0]
        value = list(value.values())
    return next(filter(None, map(first_place, value)), None) if isinstance(value, list) else None


def _drawn_keys(kind: str | None) -> dict[str, str]:
    """A journal may be read where its mission's plug-in is not installed."""
    is_known = kind is not None and kind in plugin_names("mission")
    return dict(load_plugin("mission", kind).settings_type.drawn) if kind and is_known else {}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _places(items: list[dict[str, Any]]) -> Iterator[tuple[tuple[float, float], str]]:
    for item in items:
        if item.get("lat_deg") is not None and item.get("lon_deg") is not None:
            yield (item["lon_deg"], item["lat_deg"]), str(item.get("name", ""))
        yield from _places(item.get("corners") or [])


def _path(xy: Any) -> str:
    return "M" + "L".join(f"{x:.10g} {y:.10g}" for x, y in xy.tolist())


def _dots(xy: Any) -> str:
    return "".join(f"M{x:.10g} {y:.10g}h0" for x, y in xy.tolist())
