"""The mission file of a route."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from daemon.geo.settings import AreaSetting, read_setting
from daemon.mission.base import MissionSettings
from missions.processing.sites.sites import as_points
from missions.waypoints.steps import MOST_STEPS, Step, steps_of

MOST_NAMED = 8


def _read_route(value: Any, info: ValidationInfo) -> Any:
    """It is typed as a file's name, and stored and sent as its steps."""
    return value if isinstance(value, list) else read_setting(value, info, steps_of)


def name_faults(faults: dict[Step, str]) -> str:
    named = [f"{step}: {fault}" for step, fault in faults.items()]
    more = f"; and {len(named) - MOST_NAMED} more" if len(named) > MOST_NAMED else ""
    names = ", ".join(f'"{name}"' for name in dict.fromkeys(step.name for step in faults))
    return (
        f"cannot carry out {'; '.join(named[:MOST_NAMED])}{more}. To leave them out, list their "
        f"numbers or names, as in skip = [{names}]"
    )


class WaypointsSettings(MissionSettings):
    """These are the keys of a route's mission file."""

    drawn: ClassVar = {"route": "route", "water": "area"}
    route: Annotated[list[Step], BeforeValidator(_read_route), Field(max_length=MOST_STEPS)]
    skip: list[int | str] = Field(default_factory=list)
    speed_mps: float | None = Field(default=None, ge=0.1, le=25)
    height_m: float | None = Field(default=None, ge=1, le=500)
    then: Literal["home", "stay"] = "home"
    water: AreaSetting | None = None
    margin_m: float = Field(default=3.0, ge=0.5, le=1000)

    @property
    def steps(self) -> list[Step]:
        return [step for step in self.route if not self._skips(step)]

    @property
    def skipped(self) -> list[str]:
        return list(dict.fromkeys(str(step) for step in self.route if self._skips(step)))

    def whereabouts(self) -> BaseGeometry | None:
        points = as_points(self.steps)
        return LineString(points.geoms) if points and len(points.geoms) > 1 else points

    def _skips(self, step: Step) -> bool:
        return step.number in self.skip or step.name in self.skip

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        known = {each for step in self.route for each in (step.number, step.name)}
        if strangers := [each for each in self.skip if each not in known]:
            raise ValueError(f"skip: the route has no item {strangers[0]}")
        if faults := {
            step: step.fault or "it does nothing" for step in self.steps if step.action == "none"
        }:
            raise ValueError(f"route: {name_faults(faults)}")
        if not any(step.action in ("go", "take_off", "land", "return") for step in self.steps):
            raise ValueError("route: it goes nowhere")
        return self
