"""Maps what a survey sounded. It runs in a worker process, which alone imports the mapping."""

from pathlib import Path
from typing import Any

from missions.survey.settings import SurveySettings


def map_survey(
    settings: SurveySettings, state_dir: Path, mission: int, out: Path
) -> dict[str, Any]:
    return {}
