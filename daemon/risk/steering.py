"""Checks that steering has its effect. A bad compass, weed or a swapped wire prevents it."""

import math
from dataclasses import dataclass

from pydantic import Field

from daemon.base.clock import now
from daemon.messages.bus import Bus
from daemon.messages.sensors import Battery
from daemon.messages.state import Drift, Pose, Thrust
from daemon.messages.targets import CourseTarget
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp

ANSWER_DEG = 10.0
COMMAND_MAX_AGE_S = 0.8  # a replay has only the two a second that were recorded
HARD_TURN_DEG = 45.0  # off the heading that an autopilot was given
BLOWN_SHARE = 0.2  # of the top speed; a drift like this calls for steady rudder
RUDDER_PATIENCE = 8.0  # times the usual, which outlasts a gust
FROZEN_DEG, SPUN_DEG = 1.0, 180.0  # no wind holds a heading so still, or turns a boat so far
ASTERN_MPS = 0.3


class SteeringRiskSettings(AssessorSettings):
    """These are the keys of the `steering` assessor."""

    rate_hz: float = Field(default=4.0, ge=1, le=50)
    hard_turn_n: float = Field(default=6.0, gt=0)  # between the two thrusters
    patience_s: float = Field(default=10.0, ge=1, le=600)
    astern_s: float = Field(default=25.0, ge=1, le=3600)


def propulsion(bus: Bus) -> float | None:
    """Positive ahead, negative astern and 0 at rest; None if Grebe is not driving the boat."""
    # A controller that has gone quiet is another assessor's risk.
    if bus.latest(Battery, max_age_s=1.0) is None:
        return None
    if thrust := bus.latest(Thrust, COMMAND_MAX_AGE_S):
        return thrust.left_n + thrust.right_n
    course = bus.latest(CourseTarget, COMMAND_MAX_AGE_S)
    return course.speed_mps if course else None


@dataclass
class _Turn:
    """A hard turn, since the heading last answered it."""

    heading_deg: float
    lasted_s: float = 0.0
    turned_deg: float = 0.0  # clockwise
    widest_deg: float = 0.0


class SteeringAssessor(Assessor[SteeringRiskSettings]):
    """This judges whether the boat turns and moves as its thrusters ask."""

    settings_type = SteeringRiskSettings
    _turn: _Turn | None = None
    _astern_s = _assessed_s = 0.0

    def assess(self) -> Risk:
        bus = self.context.bus
        dt_s, self._assessed_s = min(now() - self._assessed_s, 2 / self.settings.rate_hz), now()
        pose, push = bus.latest(Pose, max_age_s=0.5), propulsion(bus)
        if pose is None or push is None:
            self._turn, self._astern_s = None, 0.0
            return Risk(0.0, "not turning hard")
        risks = self._unanswered_turn(pose, dt_s), self._sternway(pose, push, dt_s)
        return max(risks, key=lambda risk: risk.value)

    def _unanswered_turn(self, pose: Pose, dt_s: float) -> Risk:
        if not (clockwise := self._hard_turn(pose)):
            self._turn = None
            return Risk(0.0, "not turning hard")
        turn = self._turn = self._turn or _Turn(pose.heading_deg, lasted_s=-dt_s)
        turn.turned_deg += math.remainder(pose.heading_deg - turn.heading_deg, 360)
        turn.heading_deg, turn.lasted_s = pose.heading_deg, turn.lasted_s + dt_s
        turn.widest_deg = max(turn.widest_deg, abs(turn.turned_deg))
        if clockwise * turn.turned_deg >= ANSWER_DEG:
            turn = self._turn = _Turn(pose.heading_deg)
        patience_s = self.settings.patience_s
        if FROZEN_DEG < turn.widest_deg < SPUN_DEG and self._is_blown():
            patience_s *= RUDDER_PATIENCE
        return Risk(
            ramp(turn.lasted_s, patience_s / 2, patience_s),
            f"the heading has not followed a hard turn for {turn.lasted_s:.0f} s",
        )

    def _sternway(self, pose: Pose, push: float, dt_s: float) -> Risk:
        as_driven_mps = math.copysign(1, push) * pose.headway_mps if push else 0.0
        if as_driven_mps < -ASTERN_MPS:
            self._astern_s += dt_s
        elif as_driven_mps > ASTERN_MPS / 2 or not push:  # aground, the evidence stands
            self._astern_s = 0.0
        return Risk(
            ramp(self._astern_s, self.settings.astern_s / 2, self.settings.astern_s),
            f"the boat has moved against its propellers for {self._astern_s:.0f} s: its compass "
            "is wrong, its thrusters are reversed, or the current is faster than it is",
        )

    def _is_blown(self) -> bool:
        drift = self.context.bus.latest(Drift, max_age_s=10.0)
        return drift is not None and drift.speed_mps > BLOWN_SHARE * drift.top_speed_mps

    def _hard_turn(self, pose: Pose) -> float:
        """1 if the boat is being turned hard clockwise, -1 if anticlockwise, and otherwise 0."""
        turn = 0.0
        if thrust := self.context.bus.latest(Thrust, COMMAND_MAX_AGE_S):
            turn = (thrust.left_n - thrust.right_n) / self.settings.hard_turn_n
        elif (
            course := self.context.bus.latest(CourseTarget, COMMAND_MAX_AGE_S)
        ) and course.speed_mps > 0:
            turn = math.remainder(course.heading_deg - pose.heading_deg, 360) / HARD_TURN_DEG
        return math.copysign(1, turn) if abs(turn) >= 1 else 0.0
