"""Risk from a stale or lost device: half at once, and full once it has lasted."""

import math

from pydantic import Field

from daemon.base.clock import now
from daemon.measurements.latest import MISSED_S, LatestMeasurements
from daemon.messages.events import DeviceHealth
from daemon.risk.assessor import Assessor, AssessorContext, AssessorSettings, Risk, ramp

FORGIVEN = 0.25  # seconds of fault for each good one, so a device that keeps failing is lost too


class DeviceRiskSettings(AssessorSettings):
    """These are the keys of the `devices` assessor."""

    lost_s: float = Field(default=60.0, gt=0, le=3600)
    optional: list[str] = Field(default_factory=list)


class DeviceAssessor(Assessor[DeviceRiskSettings]):
    """This judges how long any device, or a quantity that the mission needs, has been lost."""

    settings_type = DeviceRiskSettings

    def __init__(self, settings: DeviceRiskSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._unwell_s = {name: 0.0 for name in context.devices if name not in settings.optional}
        self._assessed_s = now()
        self._measured, self._unmeasured_s = LatestMeasurements(context.bus), 0.0

    def assess(self) -> Risk:
        # Time for which this process stood still tells nothing about a device.
        passed_s = min(now() - self._assessed_s, 2 / self.settings.rate_hz)
        self._assessed_s = now()
        faults, longest_s, lost_s = [], 0.0, self.settings.lost_s
        for name, unwell_s in self._unwell_s.items():
            report = self.context.bus.latest(DeviceHealth, math.inf, source=name)
            if report and report.health == "ok":
                self._unwell_s[name] = max(unwell_s - FORGIVEN * passed_s, 0.0)
            else:
                self._unwell_s[name] = min(unwell_s + passed_s, lost_s)
                fault = f"{report.health} ({report.reason})" if report else "starting"
                faults.append(f"{name} is {fault}")
                longest_s = max(longest_s, self._unwell_s[name])
        quantity = self.context.needed_quantity()
        if quantity and not self._measured.of(quantity, MISSED_S):
            self._unmeasured_s = min(self._unmeasured_s + passed_s, lost_s)
            faults.append(self._measured.why_none(quantity))
            longest_s = max(longest_s, self._unmeasured_s)
        else:
            self._unmeasured_s = 0.0
        if not faults:
            return Risk(0.0, "every device is ok")
        return Risk(0.5 + 0.5 * ramp(longest_s, 0, lost_s), ", ".join(faults))
