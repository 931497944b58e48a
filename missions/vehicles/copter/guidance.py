"""Turns a copter's setpoint into the target that its autopilot is sent at each control step."""

from itertools import chain

from daemon.control.authority import Authority, Setpoint
from daemon.messages.state import Pose
from daemon.messages.targets import AttitudeTarget, PositionTarget, Target, VelocityTarget
from missions.vehicles.copter.flyer import Flyer
from missions.vehicles.copter.mode_sequencer import ModeSequencer
from missions.vehicles.copter.setpoints import ESCAPE_MPS, FlyTo, HoverAt, SetpointGenerator


class Guidance:
    """Guidance asks the payloads first, and otherwise leads the copter by a moving point."""

    def __init__(self, copter: Flyer, sequencer: ModeSequencer, authority: Authority) -> None:
        self._copter, self._sequencer, self._authority = copter, sequencer, authority
        self._generator: SetpointGenerator | None = None

    def target(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        copter, generator, self._generator = self._copter, self._generator, None
        if not self._may_steer(setpoint):
            return None
        if target := self._target_of_a_payload(setpoint, pose):
            return target
        if pose is None or (here := copter.here()) is None:
            return VelocityTarget()
        if isinstance(setpoint, HoverAt):
            lon_deg, lat_deg = copter.frame.to_degrees(*setpoint.place)
            return PositionTarget(
                lat_deg=lat_deg, lon_deg=lon_deg, altitude_m=round(setpoint.altitude_m, 3)
            )
        settings, place = copter.settings, complex(*here.place)
        velocity = complex(pose.east_mps, pose.north_mps)
        generator = generator or SetpointGenerator(
            place, velocity, here.altitude_m, settings.climb_mps, settings.sink_mps
        )
        self._generator, heading_deg = generator, None
        if isinstance(setpoint, FlyTo):
            speed_mps = min(setpoint.speed_mps, self._authority.speed_limit_mps)
            goal = complex(*setpoint.place)
            speed_mps = copter.airspace.safe_speed_mps(copter.frame, place, goal, speed_mps)
            generator.advance(setpoint, speed_mps, (place, here.altitude_m), copter.step_s)
            heading_deg = setpoint.heading_deg
        else:
            generator.brake(copter.step_s)
        lon_deg, lat_deg = copter.frame.to_degrees(generator.place.real, generator.place.imag)
        motion = generator.altitude_m, generator.feed_forward.real, generator.feed_forward.imag
        altitude_m, east_mps, north_mps = (round(each, 3) for each in motion)
        return PositionTarget(
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            altitude_m=altitude_m,
            east_mps=east_mps,
            north_mps=north_mps,
            heading_deg=heading_deg,
        )

    def way_out(self, setpoint: Setpoint | None, target: Target) -> Target | None:
        """The target for a stall. An attitude always needs one, and a payload may give its own."""
        is_leaning = isinstance(target, AttitudeTarget)
        way_out: Target | None = VelocityTarget(up_mps=ESCAPE_MPS) if is_leaning else None
        for payload in reversed(self._copter.payloads):
            way_out = payload.way_out(setpoint, way_out)
        return way_out

    def _may_steer(self, setpoint: Setpoint | None) -> bool:
        """Any target would cancel the autopilot's take-off."""
        lifts_off = any(payload.lifts_off(setpoint) for payload in self._copter.payloads)
        return self._copter.offboard.steers and (self._sequencer.phase == "in_air" or lifts_off)

    def _target_of_a_payload(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        overrides = (payload.safety_override(setpoint, pose) for payload in self._copter.payloads)
        targets = (payload.target_for(setpoint, pose) for payload in self._copter.payloads)
        return next(filter(None, chain(overrides, targets)), None)
