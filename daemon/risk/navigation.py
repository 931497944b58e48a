"""Full risk while the vehicle does not know where it is or which way it points."""

from daemon.measurements.fixes import FIX_MAX_AGE_S
from daemon.messages.sensors import Fix, Heading, NoFix
from daemon.messages.state import Pose
from daemon.risk.assessor import Assessor, AssessorSettings, MissingInput, Risk


class NavigationAssessor(Assessor[AssessorSettings]):
    """This judges whether the vehicle knows its position and heading."""

    def assess(self) -> Risk:
        bus = self.context.bus
        if bus.latest(Pose, max_age_s=0.5):
            return Risk(0.0, "position and heading are known")
        fix, no_fix = bus.stamped(Fix, FIX_MAX_AGE_S), bus.stamped(NoFix, FIX_MAX_AGE_S)
        if no_fix and not (fix and fix.time_s > no_fix.time_s):
            raise MissingInput("no position: there is no GNSS fix")
        if not fix:
            raise MissingInput("no position")
        if not bus.latest(Heading, max_age_s=1.5):
            raise MissingInput("no heading")
        raise MissingInput("the position is frozen or jumping")
