"""An autopilot's own estimate, as a pose in the vehicle's local frame."""

import math

from daemon.base.clock import now
from daemon.geo.frame import LocalFrame, frame_around
from daemon.messages.autopilot import Motion
from daemon.messages.bus import Bus
from daemon.messages.sensors import AngularRate, Fix, Heading
from daemon.messages.state import Pose
from missions.vehicles.drone_aided_position import DroneAidedPosition

MAX_AGE_S = 1.0


class Locator:
    """The locator publishes the autopilot's estimate as a pose."""

    def __init__(self, bus: Bus) -> None:
        self.frame: LocalFrame | None = None
        self._bus, self._drone_aided = bus, DroneAidedPosition(bus)

    def suppose_at(self, lon_deg: float, lat_deg: float) -> None:
        """Its height above the sea stays unknown."""
        self.frame = LocalFrame(lon_deg, lat_deg)
        at_rest = Pose.at_origin(lon_deg, lat_deg), Motion(math.nan, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._bus.publish_all(at_rest, "vehicle")

    def publish_pose(self, may_move_frame: bool) -> Pose | None:
        bus = self._bus
        if (motion := bus.stamped(Motion, MAX_AGE_S)) is None:
            return None
        fix = bus.stamped(Fix, MAX_AGE_S, motion.source)  # not that of some other receiver
        heading = bus.latest(Heading, MAX_AGE_S, motion.source)
        if fix is None or heading is None:
            return None
        degrees = fix.message.lon_deg, fix.message.lat_deg
        self.frame = frame_around(*degrees, self.frame, may_move_frame)
        own = complex(*self.frame.to_metres(*degrees))
        velocity = complex(motion.message.east_mps, motion.message.north_mps)
        if (place := self._drone_aided.correct(self.frame, own, velocity, fix.message.hdop)) != own:
            degrees = self.frame.to_degrees(place.real, place.imag)
        place += velocity * (now() - fix.measured_s)
        rate = bus.latest(AngularRate, MAX_AGE_S, motion.source)
        pose = Pose(
            lat_deg=round(degrees[1], 8),
            lon_deg=round(degrees[0], 8),
            east_m=round(place.real, 3),
            north_m=round(place.imag, 3),
            east_mps=velocity.real,
            north_mps=velocity.imag,
            heading_deg=heading.heading_deg,
            turn_radps=round(rate.yaw_radps, 4) if rate else 0.0,
        )
        bus.publish(pose, "vehicle")
        return pose
