"""A boat whose two thrusters Grebe drives itself: the control loop from sensors to thrust."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from daemon.base.clock import now
from daemon.control.vehicle import VehicleContext
from daemon.datalink.commands import HeadingGains
from daemon.geo.frame import frame_around
from daemon.measurements.fixes import FIX_MAX_AGE_S, is_new_fix
from daemon.messages.bus import Stamped
from daemon.messages.sensors import AngularRate, Fix, GroundVelocity, Heading
from daemon.messages.state import Pose, Thrust
from missions.algorithms.estimation.alpha_beta import AlphaBetaFilter
from missions.algorithms.estimation.blind_heading import BlindHeading
from missions.vehicles.boat.boat import Boat
from missions.vehicles.boat.declination import Declination
from missions.vehicles.boat.settings import BoatSettings
from missions.vehicles.boat.steering import REST, Steering, SteeringSettings, drawn_a
from missions.vehicles.drone_aided_position import DroneAidedPosition

LONGEST_STEP_S = 0.15
SHORTEST_STEP_S = 0.04
HEADING_MAX_AGE_S = 1.5
THRUST_MAX_AGE_S = 0.8
FROZEN_S = 8.0


def _declination(value: Any) -> Any:
    is_angle = type(value) in (int, float) and abs(value) <= 180
    if not (is_angle or value == "auto"):
        raise ValueError(f'should be "auto", or degrees from -180 to 180, not {value!r:.60}')
    return float(value) if is_angle else value


class ThrusterBoatSettings(BoatSettings):
    """A boat with no autopilot takes these keys of [vehicle]."""

    declination_deg: Annotated[float | Literal["auto"], PlainValidator(_declination)] = 0.0
    heading_offset_deg: float = Field(default=0.0, ge=-180, le=180)  # how the compass is mounted
    heading_deg_per_a: float = Field(default=0.0, ge=-5, le=5)  # the thrusters' pull on it
    steering: SteeringSettings = Field(default_factory=SteeringSettings)


class ThrusterBoat(Boat):
    """Grebe drives this boat's two thrusters itself."""

    settings_type = ThrusterBoatSettings
    usual_drivers = ("control_computer",)
    settings: ThrusterBoatSettings

    def __init__(self, settings: ThrusterBoatSettings, context: VehicleContext) -> None:
        super().__init__(settings, context)
        self._position_filter = AlphaBetaFilter()
        self._drone_aided = DroneAidedPosition(context.bus)
        self._steering = Steering(settings.steering)
        self._fix: Stamped[Fix] | None = None
        self._heading: Stamped[Heading] | None = None
        self._heading_deg = 0.0
        self._turn_radps = 0.0
        self._blind: BlindHeading | None = None
        self._answered_s = -math.inf  # when a heading last caused a step
        self._swung_s = -math.inf  # when the compass last said something new
        self._frozen_deg: float | None = None
        given = settings.declination_deg
        self._model = Declination() if given == "auto" else None
        self._declination_deg = None if given == "auto" else given

    async def control(self, stepped: Callable[[], None]) -> None:
        bus, authority = self.context.bus, self.context.authority
        stepped_s, thrust = now(), REST
        with bus.subscribe("boat", Heading, Fix, GroundVelocity) as inbox:
            while True:
                due_s = stepped_s + LONGEST_STEP_S
                is_urgent = self._take_in(await inbox.take(due_s))
                if (dt_s := now() - stepped_s) <= 0 or not (is_urgent or now() >= due_s - 1e-3):
                    continue
                stepped_s = now()
                self._reckon_heading(thrust, dt_s)
                pose = self._estimate(stepped_s)
                setpoint, limit_mps = self.setpoint(pose), authority.speed_limit_mps
                previous, thrust = thrust, self._steering.step(setpoint, pose, limit_mps, dt_s)
                if authority.engaged or previous != REST:
                    bus.publish(thrust, "vehicle")
                if pose:
                    bus.publish(pose, "vehicle")
                stepped()

    def driven_mps(self) -> float | None:
        thrust = self.context.bus.latest(Thrust, THRUST_MAX_AGE_S)
        return self._calm_speed_mps((thrust.left_n + thrust.right_n) / 2) if thrust else None

    def top_speed_mps(self) -> float:
        return self._calm_speed_mps(self.settings.steering.max_cruise_thrust_n)

    def status(self) -> dict[str, Any]:
        return super().status() | (
            {"declination_deg": self._declination_deg} if self._model else {}
        )

    def doubt_compass(self) -> None:
        if self._heading and now() - self._swung_s > FROZEN_S:
            self._frozen_deg = self._heading.message.heading_deg

    def _calm_speed_mps(self, thrust_n: float) -> float:
        """Drag grows as the square of the speed, and the feed-forward gives the usual one."""
        steering = self.settings.steering
        usual_n = steering.feed_forward_n or steering.max_cruise_thrust_n
        return math.copysign(self.settings.speed_mps * math.sqrt(abs(thrust_n) / usual_n), thrust_n)

    def tune(self, gains: HeadingGains) -> None:
        self._steering.set_heading_gains(gains.kp, gains.ki, gains.kd)

    def _take_in(self, readings: list[Stamped[Any]]) -> bool:
        """Whether to step at once: for a new fix, or for a heading unless they come very fast."""
        fix, is_urgent = self._fix, False
        for stamped in readings:
            match stamped.message:
                case Heading():
                    self._on_heading(stamped)
                    if stamped.time_s - self._answered_s >= SHORTEST_STEP_S:
                        self._answered_s, is_urgent = stamped.time_s, True
                case Fix():
                    self._on_fix(stamped)
                    self._on_velocity(stamped)
                case GroundVelocity():
                    self._on_velocity(stamped)
        return is_urgent or self._fix is not fix

    def _on_heading(self, heading: Stamped[Heading]) -> None:
        is_unusable = heading.message.magnetic and self._declination_deg is None
        if is_unusable or heading.message.heading_deg == self._frozen_deg:
            return
        last, self._frozen_deg = self._heading, None
        if last is None or heading.message.heading_deg != last.message.heading_deg:
            self._swung_s = heading.time_s
        gap_s = heading.time_s - last.time_s if last else math.inf
        if last and heading.source != last.source and gap_s < HEADING_MAX_AGE_S / 2:
            return  # two compasses disagree, so stay with one while it works
        heading_deg = heading.message.heading_deg + self.settings.heading_offset_deg
        if thrust := self.context.bus.latest(Thrust, THRUST_MAX_AGE_S):
            heading_deg += self.settings.heading_deg_per_a * drawn_a(thrust.left_n, thrust.right_n)
        if heading.message.magnetic:
            heading_deg += self._declination_deg or 0.0
        turned_rad = math.radians(math.remainder(heading_deg - self._heading_deg, 360))
        if gap_s > HEADING_MAX_AGE_S:
            turned_rad = self._turn_radps = 0.0
        elif gap_s > 0.01:
            self._turn_radps += min(gap_s / 0.2, 1) * (turned_rad / gap_s - self._turn_radps)
        self._position_filter.advance(now(), turned_rad)
        self._heading, self._heading_deg = heading, heading_deg % 360

    def _reckon_heading(self, thrust: Thrust, dt_s: float) -> None:
        """Only under way, to keep off the shore and get home: no mission starts this way."""
        gain = self.settings.steering.turn_radps_per_n
        is_lost = self._heading is not None and now() - self._heading.time_s > HEADING_MAX_AGE_S
        if not (is_lost and gain and self.context.authority.engaged):
            self._blind = None
            return
        blind = self._blind = self._blind or BlindHeading(self._heading_deg, gain)
        self._position_filter.advance(now(), blind.advance(thrust, dt_s))
        self._heading_deg, self._turn_radps = blind.heading_deg, blind.turn_radps

    def _on_fix(self, fix: Stamped[Fix]) -> None:
        if self._fix and not is_new_fix(fix, self._fix):
            return
        self._fix, degrees = fix, (fix.message.lon_deg, fix.message.lat_deg)
        frame = frame_around(*degrees, self.frame, may_move=not self.context.authority.engaged)
        if frame is not self.frame:
            self.frame, self._position_filter = frame, AlphaBetaFilter()
            if self._model:
                self._declination_deg = self._model.at(*degrees, self.context.host.wall_time())
        self._position_filter.advance(now())
        self._position_filter.correct_position(complex(*frame.to_metres(*degrees)), fix.measured_s)

    def _on_velocity(self, stamped: Stamped[Fix] | Stamped[GroundVelocity]) -> None:
        speed_mps, course_deg = stamped.message.speed_mps, stamped.message.course_deg
        if course_deg is None and speed_mps is not None and speed_mps < 0.2:
            speed_mps = course_deg = 0.0  # receivers leave the course empty at rest
        if speed_mps is not None and course_deg is not None:
            self._position_filter.correct_velocity(speed_mps, course_deg, stamped.measured_s)
            if self._blind:
                self._blind.correct(speed_mps, course_deg, stamped.lag_s)

    def _estimate(self, time_s: float) -> Pose | None:
        position_filter = self._position_filter
        if self.frame is None or self._fix is None or self._heading is None:
            return None
        if time_s - position_filter.fixed_s - self._fix.lag_s > FIX_MAX_AGE_S:
            return None
        if time_s - self._heading.time_s > HEADING_MAX_AGE_S and not self._blind:
            return None
        position_filter.advance(time_s)
        rate = self.context.bus.latest(AngularRate, max_age_s=0.3)
        velocity, hdop = position_filter.velocity, self._fix.message.hdop
        position = self._drone_aided.correct(self.frame, position_filter.position, velocity, hdop)
        lon_deg, lat_deg = self.frame.to_degrees(position.real, position.imag)
        return Pose(
            lat_deg=round(lat_deg, 8),
            lon_deg=round(lon_deg, 8),
            east_m=round(position.real, 3),
            north_m=round(position.imag, 3),
            east_mps=round(velocity.real, 3),
            north_mps=round(velocity.imag, 3),
            heading_deg=round(self._heading_deg, 3),
            turn_radps=round(rate.yaw_radps if rate else self._turn_radps, 4),
        )
