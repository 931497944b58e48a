"""What the parts of a copter know of the whole, which they cannot import without a circle."""

from typing import ClassVar, Protocol

from daemon.control.authority import Helm
from daemon.control.vehicle import VehicleContext
from daemon.geo.frame import LocalFrame, Point
from missions.vehicles.autopilot.offboard_control import OffboardControl
from missions.vehicles.copter.airspace import Airspace
from missions.vehicles.copter.payload import Payload
from missions.vehicles.copter.setpoints import FlyTo, Spot
from missions.vehicles.copter.settings import CopterSettings


class Flyer(Protocol):
    """Guidance, the landing and the return flight see their copter through this."""

    step_s: ClassVar[float]
    settings: CopterSettings
    context: VehicleContext
    airspace: Airspace
    offboard: OffboardControl
    payloads: list[Payload]

    @property
    def frame(self) -> LocalFrame: ...

    @property
    def is_aloft(self) -> bool: ...

    @property
    def is_down(self) -> bool: ...

    def here(self) -> Spot | None: ...

    def home(self) -> Spot | None: ...

    async def climb_to(self, helm: Helm, altitude_m: float) -> None: ...

    async def fly_to(self, helm: Helm, goal: FlyTo) -> None: ...

    async def land_at(self, helm: Helm, place: Point) -> None: ...

    async def touch_down(self, helm: Helm) -> None: ...
