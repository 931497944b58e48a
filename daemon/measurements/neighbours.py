"""Where the fleet's other vehicles are by now. Vectors are complex: east plus i times north."""

import cmath
import math
from typing import NamedTuple

from daemon.base.clock import now
from daemon.geo.flat_earth import offset_m
from daemon.messages.bus import Bus, Stamped
from daemon.messages.state import Neighbour, Pose

LONGEST_RECKONING_S = 10.0  # by then it has probably turned
FORGOTTEN_S = 40.0


class Sighting(NamedTuple):
    """A sighting gives another vehicle's place and velocity, as seen from this one."""

    name: str
    offset: complex
    velocity: complex
    age_s: float


class Neighbours:
    """This reckons where the other vehicles are from their last beacons."""

    def __init__(self, bus: Bus) -> None:
        self._heard: dict[str, Stamped[Neighbour]] = {}
        bus.listen(Neighbour, self._hear)

    def seen_from(self, pose: Pose) -> list[Sighting]:
        sightings = []
        for name, heard in self._heard.items():
            if (age_s := now() - heard.time_s) < FORGOTTEN_S:
                other = heard.message
                offset = offset_m(pose.lat_deg, pose.lon_deg, other.lat_deg, other.lon_deg)
                velocity = cmath.rect(other.speed_mps, math.radians(90 - other.course_deg))
                offset += velocity * min(age_s, LONGEST_RECKONING_S)
                sightings.append(Sighting(name, offset, velocity, age_s))
        return sightings

    def _hear(self, neighbour: Stamped[Neighbour]) -> None:
        self._heard[neighbour.source] = neighbour
