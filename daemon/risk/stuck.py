"""Risk from a boat that drives its propellers and goes nowhere: aground, in weed, or on a line."""

import math

from pydantic import Field

from daemon.base.clock import now
from daemon.messages.state import Pose
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp
from daemon.risk.steering import propulsion

MOVED_M, MOVING_MPS, SMOOTHING_S = 1.5, 0.15, 2.0
AGAIN_S = 60.0  # a boat that sticks again so soon will not get through
FREED_M = 3.0
STUCK = 0.5  # from this risk on, only movement clears it


class StuckSettings(AssessorSettings):
    """These are the keys of the `stuck` assessor."""

    rate_hz: float = Field(default=2.0, ge=1, le=50)
    patience_s: float = Field(default=50.0, ge=2, le=3600)


class StuckAssessor(Assessor[StuckSettings]):
    """This judges how long the boat has pushed without moving."""

    settings_type = StuckSettings
    _pushed_s = _assessed_s = 0.0
    _freed_s = -math.inf
    _moved = _velocity = 0j  # from velocities, since a position wanders by more than it may move

    def assess(self) -> Risk:
        bus, patience_s = self.context.bus, self.settings.patience_s
        dt_s, self._assessed_s = min(now() - self._assessed_s, 2 / self.settings.rate_hz), now()
        pose, push = bus.latest(Pose, max_age_s=0.5), propulsion(bus)
        if pose:
            self._moved += (velocity := complex(pose.east_mps, pose.north_mps)) * dt_s
            self._velocity += (velocity - self._velocity) * dt_s / SMOOTHING_S
        if self._pushed_s >= STUCK * patience_s:
            if is_free := push is None or abs(self._moved) > FREED_M:
                self._freed_s = -math.inf if push is None else now()
        else:  # a boat that a gust holds back still slews about
            is_moving = abs(self._moved) > MOVED_M or abs(self._velocity) > MOVING_MPS
            is_free = is_moving or not (pose and push)
        if is_free:
            self._pushed_s, self._moved = 0.0, 0j
            return Risk(0.0, "the boat is not stuck")
        self._pushed_s += dt_s if pose and push else 0.0
        risk = ramp(self._pushed_s, 0, patience_s)
        how = f"has not moved in {self._pushed_s:.0f} s of pushing"
        if risk < STUCK:
            return Risk(risk, f"the boat {how}")
        if now() - self._pushed_s - self._freed_s < AGAIN_S:
            return Risk(1.0, f"the boat is stuck again: it {how}")
        return Risk(risk, f"the boat is stuck: it {how}")
