"""Risk from wind and current, as their speed nears the most that the vehicle can make."""

from pydantic import Field

from daemon.messages.state import Drift
from daemon.risk.assessor import Assessor, AssessorSettings, Risk, ramp


class DriftSettings(AssessorSettings):
    """These are the keys of the `drift` assessor."""

    unsafe_share: float = Field(default=1.0, gt=0, le=5)  # of the vehicle's top speed
    settling_s: float = Field(default=30.0, ge=0, le=600)  # less than this may be one gust


class DriftAssessor(Assessor[DriftSettings]):
    """This compares wind and current with the vehicle's top speed."""

    settings_type = DriftSettings

    def assess(self) -> Risk:
        settings, drift = self.settings, self.context.bus.latest(Drift, max_age_s=10.0)
        if drift is None or drift.observed_s < settings.settling_s:
            return Risk(0.0, f"wind and current take {settings.settling_s:g} s under way to judge")
        unsafe_mps = settings.unsafe_share * drift.top_speed_mps
        is_doubted = drift.may_be_compass and drift.speed_mps > unsafe_mps / 2
        doubt = "; or else the compass is wrong" if is_doubted else ""
        return Risk(
            ramp(drift.speed_mps, unsafe_mps / 2, unsafe_mps),
            f"wind or current of about {drift.speed_mps:.1f} m/s, and the limit is "
            f"{unsafe_mps:.1f} m/s{doubt}",
        )
