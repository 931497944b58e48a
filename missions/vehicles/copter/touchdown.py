"""Full risk while a copter that is landing has stopped coming down, and its motors still run.

ArduCopter does not notice the ground while it leans hard against a wind, or stands on a slope.
"""

import math

from pydantic import Field

from daemon.base.clock import now
from daemon.messages.autopilot import FlightPhase, Motion
from daemon.risk.assessor import Assessor, AssessorSettings, Risk

LOWER_M = 1.0  # any less may be the barometer


class TouchdownSettings(AssessorSettings):
    """These are the keys of the `touchdown` assessor."""

    patience_s: float = Field(default=30.0, ge=5, le=600)


class TouchdownAssessor(Assessor[TouchdownSettings]):
    """This notices a landing that the autopilot does not end."""

    settings_type = TouchdownSettings
    _lowest_m, _since_s = math.inf, 0.0

    def assess(self) -> Risk:
        bus = self.context.bus
        phase, motion = bus.latest(FlightPhase, 2.0), bus.latest(Motion, 2.0)
        if motion is None or phase != FlightPhase(phase="landing"):
            self._lowest_m = math.inf
            return Risk(0.0, "it is not landing")
        if motion.altitude_m < self._lowest_m - LOWER_M:
            self._lowest_m, self._since_s = motion.altitude_m, now()
        if (stood_s := now() - self._since_s) < self.settings.patience_s:
            return Risk(0.0, "it is landing")
        return Risk(
            1.0,
            f"it has come no lower for {stood_s:.0f} s, and its motors still run; "
            "if it is on the ground, keep clear and disarm it with the pilot's radio",
        )
