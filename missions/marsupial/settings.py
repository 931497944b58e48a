"""The mission file of a drone and its boat."""

from typing import Literal, Self

from pydantic import Field, model_validator
from shapely.geometry.base import BaseGeometry

from daemon.base.settings import Settings
from daemon.mission.base import MissionSettings
from missions.processing.sites.sites import Place, as_points

PATTERNS = ("waypoint", "spiral", "sweep")
_TAKES = {
    "ride": {"seconds"},
    "follow": {"seconds"},
    "waypoint": {"lat_deg", "lon_deg", "height_m", "seconds"},
    "spiral": {"lat_deg", "lon_deg", "height_m", "radius_m", "turns"},
    "sweep": {"corners", "height_m", "sweeps"},
}


class Step(Settings):
    """A step is one entry of the mission's [[steps]]."""

    do: Literal["ride", "take_off", "follow", "waypoint", "spiral", "sweep", "return", "land"]
    seconds: float = Field(default=10.0, ge=0, le=86_400)
    lat_deg: float | None = Field(default=None, ge=-90, le=90)
    lon_deg: float | None = Field(default=None, ge=-180, le=180)
    height_m: float = Field(default=20.0, ge=5, le=500)  # over the deck
    radius_m: float = Field(default=20.0, ge=2, le=2000)
    turns: float = Field(default=2.0, ge=0.5, le=100)
    corners: list[Place] = Field(default_factory=list)
    sweeps: int = Field(default=4, ge=2, le=200)

    @model_validator(mode="after")
    def _check(self) -> Self:
        takes = {"do", *_TAKES.get(self.do, ())}
        for name, field in type(self).model_fields.items():
            if name not in takes and getattr(self, name) != field.get_default(
                call_default_factory=True
            ):
                raise ValueError(f"{self.do} takes no {name}")
        if (self.lat_deg is None) != (self.lon_deg is None):
            raise ValueError("give both lat_deg and lon_deg, or neither")
        if self.do == "sweep" and len(self.corners) != 3:
            raise ValueError("a sweep needs three corners")
        return self


class DockingSettings(Settings):
    """These keys say how the drone follows its boat and lands on it."""

    method: Literal["feedforward", "paper", "pid"] = "feedforward"
    behind_m: float = Field(default=1.5, ge=0.5, le=6)
    above_m: float = Field(default=2.0, ge=1.5, le=6)
    attempts: int = Field(default=3, ge=1, le=20)  # at a return, and at a landing


class MarsupialSettings(DockingSettings, MissionSettings):
    """These are the keys of a marsupial mission's file."""

    steps: list[Step] = Field(default_factory=list, max_length=1000)
    leave: Step = Field(default_factory=lambda: Step(do="spiral"))
    on_lost: Literal["return", "hover"] = "return"
    photo_spacing_m: float = Field(default=5.0, ge=0.5, le=1000)

    def whereabouts(self) -> BaseGeometry | None:
        return as_points(place for step in self.steps for place in (step, *step.corners))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.leave.do not in PATTERNS:
            raise ValueError(f"leave.do: should be one of {', '.join(PATTERNS)}")
        return self
