"""Full risk while any of the daemon's own tasks is failing."""

from daemon.messages.bus import Stamped
from daemon.messages.events import TaskHealth
from daemon.risk.assessor import Assessor, AssessorContext, AssessorSettings, Risk


class TaskAssessor(Assessor[AssessorSettings]):
    """This judges whether any of the daemon's own tasks is failing."""

    def __init__(self, settings: AssessorSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._reports: dict[str, TaskHealth] = {}
        context.bus.listen(TaskHealth, self._on_health)

    def assess(self) -> Risk:
        failing = [
            f"{report.task} is failing ({report.reason})"
            for report in self._reports.values()
            if report.health != "ok"
        ]
        return Risk(1.0, ", ".join(failing)) if failing else Risk(0.0, "no task is failing")

    def _on_health(self, health: Stamped[TaskHealth]) -> None:
        self._reports[health.message.task] = health.message
