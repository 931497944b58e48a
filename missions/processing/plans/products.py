"""Writes a plan for GIS, QGroundControl or Mission Planner, with its picture: all, or none."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from shapely import LineString

from daemon.base.files import staged
from daemon.geo.areas import unwrap
from daemon.geo.frame import Point
from missions.algorithms.planning.paths import Places, as_point, as_xy, length_m, mark
from missions.processing.plans.offline import Planned
from missions.processing.plans.picture import draw_plan

WAYPOINT, CHANGE_SPEED = 16, 178  # MAV_CMD
GLOBAL, NO_PLACE, ABOVE_HOME = 0, 2, 3  # MAV_FRAME
ARDUPILOT, BOAT = 3, 11  # MAV_AUTOPILOT, MAV_TYPE


def plan_files(out: Path, routes: int) -> list[Path]:
    """A ground station's file holds one route, so those after the first get a number."""
    if out.suffix.lower() == ".geojson":
        return [out] * routes
    return [out, *(out.with_stem(f"{out.stem}-{number}") for number in range(2, routes + 1))]


def write_plan(planned: Planned, out: Path, title: str) -> dict[str, Any]:
    """Returns the summary."""
    crafts, files = planned.problem.crafts, plan_files(out, len(planned.paths))
    routes = [_degrees(planned, path) for path in planned.paths]
    boats = [
        {
            **label,
            "speed_mps": craft.speed_mps,
            "length_m": round(length_m(path), 1),
            "minutes": round(craft.time_s(path) / 60, 2),
            "waypoints": len(path),
        }
        for label, craft, path in zip(planned.labels, crafts, planned.paths, strict=True)
    ]
    with staged(out.parent) as folder:
        if out.suffix.lower() == ".geojson":
            (folder / out.name).write_text(_geojson(routes, boats))
        else:
            write = _qgroundcontrol if out.suffix.lower() == ".plan" else _mission_planner
            for file, route, craft in zip(files, routes, crafts, strict=True):
                (folder / file.name).write_text(write(route, craft.speed_mps))
        draw_plan(folder / out.with_suffix(".png").name, planned, title)
    untimed_m = planned.problem.waters.area.area / max(sum(map(length_m, planned.paths)), 1)
    swath_m = planned.problem.swath_m or untimed_m
    sounded = [mark(each, swath_m / 20).places for each in planned.paths]
    cells = as_xy(planned.problem.waters.cells(5000))
    gaps_m = KDTree(as_xy(np.concatenate([*sounded, *planned.paths]))).query(cells)[0]
    return {
        "method": planned.method,
        "boats": [boat | {"file": str(file)} for boat, file in zip(boats, files, strict=True)],
        "mean_gap_m": round(float(np.mean(gaps_m)), 2),
        "widest_gap_m": round(float(np.max(gaps_m)), 2),
        "picture": str(out.with_suffix(".png")),
        "notes": planned.notes,
    }


def _degrees(planned: Planned, path: Places) -> list[Point]:
    """Longitude first. A boat with nothing to do still gets a line."""
    points = [planned.frame.to_degrees(*as_point(place)) for place in path]
    return [(round(lon, 8), round(lat, 8)) for lon, lat in points * (1 + (len(points) < 2))]


def _geojson(routes: list[list[Point]], boats: list[dict[str, Any]]) -> str:
    features = [
        {"type": "Feature", "properties": boat, "geometry": _line(route).__geo_interface__}
        for route, boat in zip(routes, boats, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _line(route: list[Point]) -> LineString:
    return unwrap(LineString(route), route[0][0])


def _items(route: list[Point], speed_mps: float) -> Iterator[tuple[int, int, list[float]]]:
    """Frame, command and parameters. There is no return to launch, which would cross land."""
    yield NO_PLACE, CHANGE_SPEED, [1, speed_mps, -1, 0, 0, 0, 0]
    for lon_deg, lat_deg in route:
        yield ABOVE_HOME, WAYPOINT, [0, 0, 0, 0, lat_deg, lon_deg, 0]


def _qgroundcontrol(route: list[Point], speed_mps: float) -> str:
    items = [
        {"type": "SimpleItem", "autoContinue": True, "doJumpId": number}
        | {"frame": frame, "command": command, "params": parameters}
        for number, (frame, command, parameters) in enumerate(_items(route, speed_mps), 1)
    ]
    mission = {
        "version": 2,
        "firmwareType": ARDUPILOT,
        "vehicleType": BOAT,
        "cruiseSpeed": speed_mps,
        "hoverSpeed": speed_mps,
        "plannedHomePosition": [*route[0][::-1], 0],
        "items": items,
    }
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Grebe",
        "mission": mission,
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2) + "\n"


def _mission_planner(route: list[Point], speed_mps: float) -> str:
    home = GLOBAL, WAYPOINT, [0, 0, 0, 0, *route[0][::-1], 0]
    rows = (
        [number, int(not number), frame, command, *(f"{each:.8f}" for each in parameters), 1]
        for number, (frame, command, parameters) in enumerate([home, *_items(route, speed_mps)])
    )
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)
