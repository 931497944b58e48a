"""The mission file of a sortie."""

from typing import ClassVar

from pydantic import Field

from daemon.mission import MissionSettings
from daemon.settings import Settings
from missions.marsupial.settings import DockingSettings
from missions.sampling.settings import DipSettings
from missions.sites.sites import Sites


class FlightSettings(Settings):
    sampling: DipSettings = Field(default_factory=DipSettings)
    landing: DockingSettings = Field(default_factory=DockingSettings)


class SortieSettings(FlightSettings, MissionSettings):
    drawn: ClassVar = {"sites": "points"}
    sites: Sites
