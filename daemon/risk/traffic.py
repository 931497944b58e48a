"""Risk from the nearest other vehicle of the fleet."""

from pydantic import Field

from daemon.measurements.neighbours import Neighbours
from daemon.messages.state import Pose
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)


class TrafficSettings(AssessorSettings):
    """These are the keys of the `traffic` assessor."""

    reach_m: float = Field(default=35.0, ge=5, le=1000)  # risk begins this far from another


class TrafficAssessor(Assessor[TrafficSettings]):
    """This judges the risk of a collision with the nearest other vehicle of the fleet."""

    settings_type = TrafficSettings

    def __init__(self, settings: TrafficSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._neighbours = Neighbours(context.bus)

    def assess(self) -> Risk:
        if (pose := self.context.bus.latest(Pose, max_age_s=1.0)) is None:
            raise MissingInput("no position")
        if not (others := self._neighbours.seen_from(pose)):
            return Risk(0.0, "no other vehicle is heard")
        name, offset, *_ = min(others, key=lambda each: abs(each.offset))
        return Risk(
            ramp(abs(offset), self.settings.reach_m, 0), f"{name} is {abs(offset):.0f} m away"
        )
