"""What a boat's failsafes may ask of it, so that they need not import the boat that owns them."""

from collections.abc import Callable
from typing import Protocol

from daemon.control.authority import Helm
from daemon.control.vehicle import VehicleContext
from daemon.geo.frame import Point
from daemon.messages.state import Pose
from missions.algorithms.guidance.known_water import KnownWater
from missions.vehicles.boat.setpoints import FollowLine
from missions.vehicles.boat.settings import BoatSettings
from missions.vehicles.boat.waypoint_server import WaypointServer


class Sailor(Protocol):
    """A sailor knows where it is, and can follow a line or make for home."""

    settings: BoatSettings
    context: VehicleContext
    waypoint_server: WaypointServer | None

    @property
    def water(self) -> KnownWater: ...

    def pose(self) -> Pose | None: ...

    def position(self) -> Point | None: ...

    def is_at(self, place: Point) -> bool: ...

    def doubt_compass(self) -> None: ...

    async def follow(self, helm: Helm, line: FollowLine, abandon: Callable[[], bool]) -> bool: ...

    async def go_home(self, helm: Helm, speed_mps: float) -> bool: ...
