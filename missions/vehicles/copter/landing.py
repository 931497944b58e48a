"""Lands a copter on its spot: it waits for a lull, and goes round again if it is blown off."""

import math

import anyio
import structlog

from daemon.control.authority import Helm
from daemon.geo.frame import Point
from missions.vehicles.copter.flyer import Flyer
from missions.vehicles.copter.setpoints import HoverAt, Land
from missions.vehicles.copter.wind_estimator import WindEstimator

ON_SPOT_M, OFF_SPOT_M = 1.2, 3.0
AT_HOME_M = 10.0  # within this, the height of the ground is known
LULL_PATIENCE_S, DESCENT_S = 40.0, 15.0
MOST_TRIES = 15  # by then the battery matters more than the spot
log = structlog.get_logger()


class Landing:
    """This lands a copter on its spot, and goes round again if the wind blows it off."""

    def __init__(
        self, copter: Flyer, wind_estimator: WindEstimator, heights_m: tuple[float, float]
    ) -> None:
        """It goes round at the higher of `heights_m`, and hands over to LAND at the lower."""
        self.go_arounds = 0
        self.spot: Point | None = None  # of the landing under way
        self._copter, self._wind_estimator = copter, wind_estimator
        self._low_m, self._high_m = heights_m

    def off_by_m(self, place: Point) -> float:
        here = self._copter.here()
        return math.dist(here.place, place) if here and self._copter.is_aloft else 0.0

    async def land_at(self, helm: Helm, place: Point) -> None:
        self.spot = place
        try:
            await self._try_landing(helm, place)
        finally:
            # A landing that takes this one's place may have begun already.
            self.spot = None if self.spot is place else self.spot

    async def _try_landing(self, helm: Helm, place: Point) -> None:
        copter = self._copter
        for tries in range(MOST_TRIES):
            if tries or self._wind_estimator.is_strong or self.off_by_m(place) > OFF_SPOT_M:
                await self._approach(helm, place)
            await helm.keep(
                Land(), until=lambda: copter.is_down or self.off_by_m(place) > OFF_SPOT_M
            )
            if copter.is_down:
                return
            self.go_arounds += 1
            log.warning("going round again", reason="it was blown off its landing place")
        await helm.keep(Land(), until=lambda: copter.is_down)

    async def _approach(self, helm: Helm, place: Point) -> None:
        """High up, since a gust also fools the barometer into sinking."""
        copter = self._copter
        here, home = copter.here(), copter.home()
        if here is None:
            return
        ground_m = home.altitude_m if home and math.dist(home.place, place) < AT_HOME_M else None
        high_m = here.altitude_m + self._low_m if ground_m is None else ground_m + self._high_m
        wait = HoverAt(place, high_m)
        await helm.keep(wait, until=lambda: self.off_by_m(place) < ON_SPOT_M)
        with anyio.move_on_after(LULL_PATIENCE_S):
            await helm.keep(wait, until=lambda: self._is_ready(place))
        await helm.keep(wait, until=lambda: self.off_by_m(place) < ON_SPOT_M)
        if ground_m is not None:
            low = HoverAt(place, ground_m + self._low_m)
            with anyio.move_on_after(DESCENT_S):
                await helm.keep(low, until=lambda: self._has_ended(low))

    def _is_ready(self, place: Point) -> bool:
        is_steady = self._wind_estimator.is_lull and self.off_by_m(place) < ON_SPOT_M
        return is_steady or not self._copter.is_aloft

    def _has_ended(self, descent: HoverAt) -> bool:
        here = self._copter.here()
        is_low = here is None or here.altitude_m < descent.altitude_m + 0.5
        return is_low or not self._copter.is_aloft or self.off_by_m(descent.place) > OFF_SPOT_M
