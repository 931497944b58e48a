"""A route file's items as steps. One that cannot be carried out is kept, with the reason."""

import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from pydantic import Field

from daemon.base.errors import BadInput
from daemon.base.settings import Settings
from daemon.geo.areas import Choices, route_of
from daemon.geo.formats.feature import Drawing, Item

MOST_STEPS = 10_000
ABOVE_SEA, ABOVE_HOME, ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)  # MAV_FRAME

Action = Literal["take_off", "go", "speed", "wait", "face", "gimbal", "land", "return", "none"]


class Step(Settings):
    """A step is one item of a route, with the reason if it cannot be carried out."""

    number: int  # as the ground station shows it
    name: str = "WAYPOINT"
    action: Action = "go"
    fault: str | None = None  # why its action is none
    lat_deg: float | None = Field(default=None, ge=-90, le=90)  # None is where the vehicle is
    lon_deg: float | None = Field(default=None, ge=-180, le=180)
    height_m: float | None = None
    above_sea: bool = False
    above_terrain: bool = Field(default=False, exclude_if=operator.not_)  # an older node lacks it
    radius_m: float | None = Field(default=None, gt=0)
    wait_s: float | None = Field(default=0.0, ge=0)  # None is until the operator sends skip
    speed_mps: float | None = Field(default=None, ge=0.1)
    yaw_deg: float | None = None
    pitch_deg: float | None = None

    def __str__(self) -> str:
        return f"item {self.number} ({self.name})"


def steps_of(drawing: Drawing, source: object, choices: Choices) -> list[Step]:
    if drawing.items:
        return list(_unrolled(drawing.items, source))
    places = [each.shape for each in drawing.features]
    if len(places) == 1 and places[0].geom_type == "Point" and drawing.crs == "EPSG:4326":
        points = list(places[0].coords)
    else:
        points = list(route_of(drawing, source, choices).coords)
    if len(points) > MOST_STEPS:
        raise BadInput(f"{source}: has {len(points)} points, and the limit is {MOST_STEPS}")
    return [
        Step(number=number, lat_deg=lat_deg, lon_deg=math.remainder(lon_deg, 360))
        for number, (lon_deg, lat_deg, *_) in enumerate(points, 1)
    ]


def _unrolled(items: Sequence[Item], source: object) -> Iterator[Step]:
    """A jump is followed here, so that the mission is a plain list."""
    index_of = {item.number: index for index, item in enumerate(items)}
    jumps = [0] * len(items)
    index = count = 0
    while index < len(items):
        item, name = items[index], _name(items[index].command)
        if (count := count + 1) > MOST_STEPS:
            raise BadInput(f"{source}: with its jumps it has more than {MOST_STEPS} steps")
        to, times = item.parameters[:2]
        if name == "DO_JUMP" and to in index_of and times >= 0:
            jumps[index] += 1
            index = index_of[int(to)] if jumps[index] <= times else index + 1
            continue
        try:
            yield Step(number=item.number, name=name, **_meaning(name, item))
        except _Impossible as fault:
            yield Step(number=item.number, name=name, action="none", fault=str(fault))
        index += 1


class _Impossible(Exception):
    pass


def _name(command: int | str) -> str:
    from pymavlink.dialects.v20.ardupilotmega import enums

    if entry := enums["MAV_CMD"].get(command):
        return str(entry.name.removeprefix("MAV_CMD_").removeprefix("NAV_"))
    return command if isinstance(command, str) else f"command {command}"


def _meaning(name: str, item: Item) -> dict[str, Any]:
    first, second, third, fourth = (
        each if math.isfinite(each) else 0.0 for each in item.parameters[:4]
    )
    match name:
        case "WAYPOINT":
            return _place(item) | {"wait_s": max(first, 0), "radius_m": max(second, 0) or None}
        case "LOITER_TIME" | "LOITER_UNLIM":
            return _place(item) | {"wait_s": max(first, 0) if name == "LOITER_TIME" else None}
        case "TAKEOFF":
            return _place(item) | {"action": "take_off", "lat_deg": None, "lon_deg": None}
        case "LAND":
            return _place(item._replace(frame=ABOVE_HOME[0])) | {"action": "land", "height_m": None}
        case "RETURN_TO_LAUNCH":
            return {"action": "return"}
        case "DO_CHANGE_SPEED" if first in (0, 1) and (second >= 0.1 or second == -2):
            return {"action": "speed", "speed_mps": second if second > 0 else None}
        case "DELAY" | "CONDITION_DELAY" if first >= 0:
            return {"action": "wait", "wait_s": first}
        case "CONDITION_YAW" if not fourth:
            return {"action": "face", "yaw_deg": first % 360}
        case "DO_MOUNT_CONTROL" | "DO_GIMBAL_MANAGER_PITCHYAW":
            yaw_deg = third if name == "DO_MOUNT_CONTROL" else second
            return {"action": "gimbal", "pitch_deg": first, "yaw_deg": yaw_deg}
    raise _Impossible(_PARTLY_KNOWN.get(name, "Grebe has no such step"))


_PARTLY_KNOWN = {
    "DO_JUMP": "it repeats for ever, or jumps to no item",
    "DO_CHANGE_SPEED": "it sets no speed over the ground",
    "DELAY": "it waits for a time of day",
    "CONDITION_YAW": "its angle is relative",
}


def _place(item: Item) -> dict[str, Any]:
    lat_deg, lon_deg, height_m = (0.0 if math.isnan(each) else each for each in item.parameters[4:])
    if item.frame not in (*ABOVE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN):
        raise _Impossible("its place is not in degrees")
    if abs(lat_deg) > 90 or abs(lon_deg) > 180 or math.isinf(height_m):
        raise _Impossible(f"{lat_deg:g}, {lon_deg:g} is not on Earth")
    degrees = {"lat_deg": lat_deg, "lon_deg": lon_deg} if lat_deg or lon_deg else {}
    above = {"above_sea": item.frame in ABOVE_SEA, "above_terrain": item.frame in ABOVE_TERRAIN}
    return degrees | above | {"height_m": height_m or None}
