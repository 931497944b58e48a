"""A survey takes one of three forms, by its method and by the node that it is started on."""

from typing import Any

from daemon.base.errors import BadInput, GrebeError
from daemon.control.vehicle import Vehicle
from daemon.mission.base import Mission, MissionContext, Suitability
from missions.survey.fleet import FleetSurvey
from missions.survey.lines import LineSurvey
from missions.survey.settings import SurveySettings
from missions.survey.solo import SoloSurvey
from missions.vehicles.boat.boat import Boat


class Survey:
    """This chooses the form that a survey takes on its node."""

    settings_type = SurveySettings
    chart_types = (LineSurvey.chart_type, FleetSurvey.chart_type)
    requests = (*LineSurvey.requests, *FleetSurvey.requests)

    @classmethod
    def suitability(cls, kind: str | None, vehicle: type[Vehicle] | None) -> Suitability:
        """A node with no vehicle may be a fleet's shore station."""
        return Suitability.UNSUITED if vehicle and vehicle.flies else Suitability.USUAL

    @staticmethod
    def create(settings: Any, context: MissionContext) -> Mission:
        if context.fleet and context.fleet.is_station and context.vehicle is None:
            return FleetSurvey(settings, context, context.fleet)
        if not isinstance(context.vehicle, Boat):
            raise GrebeError(
                "a survey needs a boat, or a fleet's shore station, and this node is neither"
            )
        if settings.boats:
            raise BadInput("boats: only the shore station can start a survey for several")
        if settings.method in (None, "lawnmower"):
            return LineSurvey(settings, context, context.vehicle)
        return SoloSurvey(settings, context)
