"""An expedition's mission file: a survey's, and what the drone is to do."""

from typing import ClassVar

from pydantic import Field

from daemon.base.settings import Name
from missions.processing.sites.sites import Sites
from missions.sortie.settings import FlightSettings
from missions.survey.settings import SurveySettings


class ExpeditionSettings(FlightSettings, SurveySettings):
    """These are the keys of an expedition's file."""

    drawn: ClassVar = SurveySettings.drawn | {"sites": "points"}
    drone: Name | None = None
    sites: Sites | None = None
    vials: int = Field(default=3, ge=1, le=100)
    reach_m: float = Field(default=800.0, ge=30, le=5000)  # of chosen sites, from the first
    under_way: bool = True

    @property
    def seeks_peak(self) -> bool:
        return self.measured is not None and self.sites is None
