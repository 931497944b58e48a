"""Risk from a boat that drives its propellers and goes nowhere: aground, in weed, or on a line."""

from pydantic import Field

from daemon.clock import now
from daemon.messages import Pose
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp
from daemon.risk.steering import propulsion

MOVED_M = 1.5
FREED_M = 3.0
STUCK = 0.5  # from this risk on, only movement clears it


class StuckSettings(AssessorSettings):
    rate_hz: float = Field(default=2.0, ge=1, le=50)
    patience_s: float = Field(default=50.0, ge=2, le=3600)


class StuckAssessor(Assessor[StuckSettings]):
    settings_type = StuckSettings
    _pushed_s = 0.0
    _moved = 0j  # summed from velocities, since a position wanders by more than this
    _assessed_s = 0.0

    def assess(self) -> Risk:
        bus, settings = self.context.bus, self.settings
        dt_s, self._assessed_s = min(now() - self._assessed_s, 2 / settings.rate_hz), now()
        pose, push = bus.latest(Pose, max_age_s=0.5), propulsion(bus)
        is_stuck = self._pushed_s >= STUCK * settings.patience_s
        if pose:
            self._moved += complex(pose.east_mps, pose.north_mps) * dt_s
        has_moved = abs(self._moved) > (FREED_M if is_stuck else MOVED_M)
        if push is None or has_moved or not (is_stuck or (pose and push)):
            self._pushed_s, self._moved = 0.0, 0j
            return Risk(0.0, "the boat is not stuck")
        self._pushed_s += dt_s if pose and push else 0.0
        verdict = "the boat is stuck: it" if is_stuck else "the boat"
        reason = f"{verdict} has not moved in {self._pushed_s:.0f} s of pushing"
        return Risk(ramp(self._pushed_s, 0, settings.patience_s), reason)
