"""Risk rises across the margin inside the geofence, and is full at the fence."""

import shapely

from daemon.geo.frame import LocalFrame
from daemon.measurements.fixes import FIX_MAX_AGE_S
from daemon.messages.sensors import Fix
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)


class GeofenceAssessor(Assessor[AssessorSettings]):
    """This judges how near the vehicle is to its geofence."""

    blind_name = "no_position"

    def __init__(self, settings: AssessorSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        assert context.geofence, "the risk table refuses this assessor where there is no fence"
        allowed = context.geofence.allowed()
        self._margin_m = context.geofence.margin_m
        self._frame = LocalFrame(allowed.centroid.x, allowed.centroid.y)
        self._allowed = self._frame.project(allowed)
        self._fence = self._allowed.boundary
        shapely.prepare(self._allowed)

    def assess(self) -> Risk:
        fix = self.context.bus.latest(Fix, FIX_MAX_AGE_S)
        if fix is None:
            raise MissingInput("no position")
        here = shapely.Point(self._frame.to_metres(fix.lon_deg, fix.lat_deg))
        distance_m = self._fence.distance(here)
        if not self._allowed.contains(here):
            return Risk(1.0, f"{distance_m:.1f} m outside the geofence")
        return Risk(ramp(distance_m, self._margin_m, 0), f"{distance_m:.1f} m inside the geofence")
