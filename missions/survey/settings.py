"""A survey's mission file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from daemon.geo.settings import AreaSetting, ExclusionSetting, RouteSetting
from daemon.mission import MissionSettings


class SurveySettings(MissionSettings):
    area: AreaSetting
    water: AreaSetting | None = None
    exclude: list[ExclusionSetting] = Field(default_factory=list)
    method: Literal["lawnmower"] = "lawnmower"
    lines: RouteSetting | None = None
    spacing_m: float | None = Field(default=None, ge=1, le=5000)
    heading_deg: float | None = Field(default=None, ge=0, le=360)
    minutes: float | None = Field(default=None, gt=0, le=2880)
    speed_mps: float | None = Field(default=None, ge=0.1, le=10)
    margin_m: float = Field(default=5.0, ge=0.5, le=1000)
    shore_is_zero: bool = False

    @model_validator(mode="after")
    def _check_coverage(self) -> Self:
        if self.lines is None and self.spacing_m is None and self.minutes is None:
            raise ValueError("give spacing_m, or minutes to fit the spacing to, or lines to follow")
        if self.lines is not None and (self.spacing_m or self.heading_deg is not None):
            raise ValueError("lines leaves nothing for spacing_m or heading_deg to set")
        return self
