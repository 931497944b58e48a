"""Risk from a stale or lost device: half at once, and full once it has lasted."""

import math

from pydantic import Field

from daemon.clock import now
from daemon.messages import DeviceHealth
from daemon.risk.assessor import Assessor, AssessorContext, AssessorSettings, Risk, ramp


class DeviceRiskSettings(AssessorSettings):
    lost_s: float = Field(default=60.0, gt=0, le=3600)
    optional: list[str] = Field(default_factory=list)


class DeviceAssessor(Assessor[DeviceRiskSettings]):
    settings_type = DeviceRiskSettings

    def __init__(self, settings: DeviceRiskSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._well_s = {name: now() for name in context.devices if name not in settings.optional}

    def assess(self) -> Risk:
        faults, longest_s = [], 0.0
        for name in self._well_s:
            report = self.context.bus.latest(DeviceHealth, math.inf, source=name)
            if report and report.health == "ok":
                self._well_s[name] = now()
            else:
                faults.append(f"{name} is {report.health if report else 'starting'}")
                longest_s = max(longest_s, now() - self._well_s[name])
        if not faults:
            return Risk(0.0, "every device is ok")
        return Risk(0.5 + 0.5 * ramp(longest_s, 0, self.settings.lost_s), ", ".join(faults))
