"""The circle that a boat sails while its drone is away."""

import cmath
import math
from typing import Any

import anyio

from daemon.base.clock import now
from daemon.control.authority import REFRESH_S, Helm, Hold
from daemon.geo.frame import Point
from daemon.mission.base import Line
from missions.vehicles.boat.boat import Boat

TIGHTEST_M = 12.0  # on a smaller circle the deck turns too fast, and the boat holds its place
AHEAD_M, AIMING_S = 12.0, 1.0
CORNERS = 24


class Circuit:
    """A circuit is the circle that the boat sails while its drone is away."""

    def __init__(self, boat: Boat, chosen: dict[str, Any], speed_mps: float, moves: bool) -> None:
        self._boat, self._speed_mps, self._radius_m = boat, speed_mps, chosen["radius_m"]
        self._centre = complex(*boat.water.frame.to_metres(chosen["lon_deg"], chosen["lat_deg"]))
        self._moves = moves and self._radius_m >= TIGHTEST_M

    def outline(self) -> Line:
        corners = [self._at(math.tau * n / CORNERS) for n in range(CORNERS + 1)]
        return self._boat.water.frame.all_to_degrees(corners)

    async def join(self, helm: Helm) -> None:
        while not await self._boat.go_to(helm, self._ahead(), self._speed_mps):
            await anyio.sleep(REFRESH_S)

    async def sail(self, helm: Helm) -> None:
        """Until it is cancelled. It always steers for a point a little further round."""
        if not self._moves:
            await helm.keep(Hold())
        while True:
            await self._steer_for(helm, now() + AIMING_S)

    async def _steer_for(self, helm: Helm, until_s: float) -> None:
        if await self._boat.go_to(
            helm, self._ahead(), self._speed_mps, lambda: now() >= until_s, 1
        ):
            await anyio.sleep(REFRESH_S)

    def _ahead(self) -> Point:
        outward = complex(*self._boat.position() or (0, 0)) - self._centre
        angle_rad = cmath.phase(outward) + AHEAD_M / max(self._radius_m, TIGHTEST_M)
        return self._boat.router.nearest(self._at(angle_rad))

    def _at(self, angle_rad: float) -> Point:
        place = self._centre + cmath.rect(self._radius_m, angle_rad)
        return place.real, place.imag
