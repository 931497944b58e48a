"""Checks that a hard turn has its effect. A frozen compass, weed or a swapped wire prevents it."""

import math

from pydantic import Field

from daemon.autopilot.targets import CourseTarget
from daemon.clock import now
from daemon.messages import Battery, Pose, Thrust
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp

ANSWER_DEG = 10.0
COMMAND_LIFE_S = 0.8  # a replay has only the two a second that were recorded
HARD_TURN_DEG = 45.0  # off the heading that an autopilot was given


class SteeringRiskSettings(AssessorSettings):
    rate_hz: float = Field(default=4.0, ge=1, le=50)
    hard_turn_n: float = Field(default=6.0, gt=0)  # between the two thrusters
    patience_s: float = Field(default=10.0, ge=1, le=600)


class SteeringAssessor(Assessor[SteeringRiskSettings]):
    settings_type = SteeringRiskSettings
    _since: tuple[float, float] | None = None  # the time and heading when it last answered

    def assess(self) -> Risk:
        pose = self.context.bus.latest(Pose, max_age_s=0.5)
        # A lost position, or a controller that has gone quiet, is another assessor's risk.
        connected = self.context.bus.latest(Battery, max_age_s=1.0) is not None
        if pose is None or not connected or not (clockwise := self._hard_turn(pose)):
            self._since = None
            return Risk(0.0, "not turning hard")
        since_s, from_deg = self._since or (now(), pose.heading_deg)
        turned_deg = math.remainder(pose.heading_deg - from_deg, 360)
        if clockwise * turned_deg >= ANSWER_DEG:
            since_s, from_deg = now(), pose.heading_deg
        self._since = since_s, from_deg
        return Risk(
            ramp(now() - since_s, self.settings.patience_s / 2, self.settings.patience_s),
            f"the heading has not followed a hard turn for {now() - since_s:.0f} s",
        )

    def _hard_turn(self, pose: Pose) -> float:
        """1 if the boat is being turned hard clockwise, -1 if anticlockwise, and otherwise 0."""
        turn = 0.0
        if thrust := self.context.bus.latest(Thrust, COMMAND_LIFE_S):
            turn = (thrust.left_n - thrust.right_n) / self.settings.hard_turn_n
        elif (
            course := self.context.bus.latest(CourseTarget, COMMAND_LIFE_S)
        ) and course.speed_mps > 0:
            turn = math.remainder(course.heading_deg - pose.heading_deg, 360) / HARD_TURN_DEG
        return math.copysign(1, turn) if abs(turn) >= 1 else 0.0
