"""Full risk while the journal cannot be written."""

import math

from daemon.messages.events import JournalHealth
from daemon.risk.assessor import Assessor, AssessorSettings, Risk


class JournalAssessor(Assessor[AssessorSettings]):
    """This judges whether the journal can be written."""

    def assess(self) -> Risk:
        health = self.context.bus.latest(JournalHealth, max_age_s=math.inf)
        if health and health.fault:
            return Risk(1.0, f"the journal cannot be written: {health.fault}")
        return Risk(0.0, "the journal is being written")
