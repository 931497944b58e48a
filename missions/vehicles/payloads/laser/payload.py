"""A copter with a laser's receiver, which keeps its height over the water."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from daemon.base.files import packaged_toml
from daemon.base.settings import merge_tables
from daemon.control.authority import Helm, Setpoint
from daemon.control.vehicle import VehicleContext
from daemon.messages.autopilot import Motion, Range
from daemon.messages.bus import Stamped
from daemon.messages.orders import SetHome, ask
from daemon.messages.sampling import HeightOverWater
from daemon.messages.sensors import Attitude
from daemon.messages.state import Pose
from daemon.messages.targets import AttitudeTarget, Target, VelocityTarget
from missions.algorithms.guidance.vectors import limited
from missions.laser.tracker import Steering, Tilt
from missions.vehicles.copter.copter import CLIMB, Copter, CopterSettings
from missions.vehicles.copter.setpoints import Spot
from missions.vehicles.payloads.laser.receiver import Receiver

HEIGHT_GAIN, SINK_MPS, CLIMB_MPS = 0.7, 0.6, 1.0
STEEPEST = 0.45
SURFACE_GAIN, ESCAPE_M = 0.15, 3.0


class LaserCopterSettings(CopterSettings):
    amphibious: bool = False


@dataclass(frozen=True, slots=True)
class TrackBeam(Setpoint):
    """It is worked out in the control loop itself, where the readings are freshest."""

    steering: Callable[[Pose, Stamped[Attitude]], Steering]
    height_m: float  # over the water
    heading_deg: float


class LaserCopter(Copter):
    settings_type = LaserCopterSettings
    usual_drivers = (*Copter.usual_drivers, "photodiode")
    actions = (*Copter.actions, CLIMB)
    default_risk = merge_tables(Copter.default_risk, packaged_toml(__package__, "risk.toml"))

    settings: LaserCopterSettings

    def __init__(self, settings: LaserCopterSettings, context: VehicleContext) -> None:
        super().__init__(settings, context)
        self.receiver = Receiver(context.bus)
        self.surface_m: float | None = None  # its altitude, by the barometer
        self.over_water_m: float | None = None

    def status(self) -> dict[str, Any]:
        height_m = self.over_water_m and round(self.over_water_m, 1)
        return super().status() | {
            "over_water_m": height_m,
            "receiver": self.receiver.fault or "ok",
        }

    async def keep_home(self, home: Spot) -> None:
        """Or arming on the water would make that its home."""
        lon_deg, lat_deg = self.frame.to_degrees(*home.place)
        await ask(self.context.bus, SetHome(lat_deg, lon_deg, home.altitude_m))

    def water_below(self) -> str | None:
        evidence = None if self.settings.amphibious else self.away_from_home()
        return evidence and f"{evidence}, and it is not amphibious"

    async def climb(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        await self.climb_to(helm, (await self.locate(helm)).altitude_m + ESCAPE_M)

    def sense(self) -> None:
        bus, self.over_water_m = self.context.bus, None
        motion, attitude = bus.latest(Motion, 1.0), bus.latest(Attitude, 1.0)
        if motion is None or attitude is None:
            return
        if self.surface_m is None or not self.is_aloft:
            self.surface_m = motion.altitude_m - motion.height_m * self.is_aloft
        ranger = bus.latest(Range, 0.3)
        if slant_m := ranger.range_m if ranger and ranger.downward else None:
            range_m = slant_m * math.cos(attitude.roll_rad) * math.cos(attitude.pitch_rad)
            self.surface_m += SURFACE_GAIN * (motion.altitude_m - range_m - self.surface_m)
        self.over_water_m = motion.altitude_m - self.surface_m
        over = HeightOverWater(round(self.over_water_m, 2), motion.up_mps, bool(slant_m), False, 0)
        bus.publish(over, "vehicle")

    def safety_override(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        attitude = self.context.bus.stamped(Attitude, 0.5)
        if (
            not isinstance(setpoint, TrackBeam)
            or not (pose and attitude)
            or self.over_water_m is None
        ):
            return None
        up_mps = HEIGHT_GAIN * (setpoint.height_m - self.over_water_m)
        up_mps = round(min(max(up_mps, -SINK_MPS), CLIMB_MPS), 3)
        steering = setpoint.steering(pose, attitude)
        if isinstance(steering, Tilt):
            lean = -limited(steering.tangent, STEEPEST) / cmath.rect(
                1, math.pi / 2 - attitude.message.yaw_rad
            )
            roll_rad, pitch_rad = (round(math.atan(each), 4) for each in (lean.imag, lean.real))
            return AttitudeTarget(roll_rad, pitch_rad, setpoint.heading_deg, up_mps)
        level = round(steering.real, 3), round(steering.imag, 3)
        return VelocityTarget(*level, up_mps, setpoint.heading_deg)
