"""Checks that a hard turn has its effect. A frozen compass, weed or a swapped wire prevents it."""

import math

from pydantic import Field

from daemon.clock import now
from daemon.messages import Battery, Pose, Thrust
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp

ANSWER_DEG = 10.0


class SteeringRiskSettings(AssessorSettings):
    rate_hz: float = Field(default=4.0, ge=1, le=50)
    hard_turn_n: float = Field(default=6.0, gt=0)  # between the two thrusters
    patience_s: float = Field(default=10.0, ge=1, le=600)


class SteeringAssessor(Assessor[SteeringRiskSettings]):
    settings_type = SteeringRiskSettings
    _since: tuple[float, float] | None = None  # the time and heading when it last answered

    def assess(self) -> Risk:
        bus = self.context.bus
        thrust, pose = bus.latest(Thrust, max_age_s=0.5), bus.latest(Pose, max_age_s=0.5)
        clockwise_n = thrust.left_n - thrust.right_n if thrust else 0.0
        # A lost position, or a control computer that has gone quiet, is another assessor's risk.
        connected = bus.latest(Battery, max_age_s=1.0) is not None
        if pose is None or not connected or abs(clockwise_n) < self.settings.hard_turn_n:
            self._since = None
            return Risk(0.0, "not turning hard")
        since_s, from_deg = self._since or (now(), pose.heading_deg)
        turned_deg = math.remainder(pose.heading_deg - from_deg, 360)
        if math.copysign(1, clockwise_n) * turned_deg >= ANSWER_DEG:
            since_s, from_deg = now(), pose.heading_deg
        self._since = since_s, from_deg
        return Risk(
            ramp(now() - since_s, self.settings.patience_s / 2, self.settings.patience_s),
            f"the heading has not followed a hard turn for {now() - since_s:.0f} s",
        )
