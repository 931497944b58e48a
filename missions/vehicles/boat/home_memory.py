"""A boat's water, home and track, kept in the journal so that a restart leaves it a way home."""

import math
from typing import Any

import shapely

from daemon.geo.frame import LocalFrame, Point
from daemon.journal.writer import Journal
from missions.algorithms.guidance.known_water import LAUNCH_SLACK_M, KnownWater

OUTLINE, WAKE = "outline", "wake"
AWAY_M = 10.0
DRIFTED_M = 500.0  # further than this from where it was, it has been carried
SAME_OUTING_S = 12 * 3600.0
MARGIN_M = 5.0


class HomeMemory:
    """This stores a boat's way home in the journal, and recalls it after a restart."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._outlined: KnownWater | None = None
        self._noted: tuple[int, int] | None = None

    def note(self, water: KnownWater, utc_s: float | None) -> None:
        """The outline may be large, so it is stored only when it changes."""
        if water is not self._outlined:
            self._outlined, self._noted = water, None
            shore = water.frame.unproject(water.water.simplify(water.margin_m / 10))
            outline = {"wkb": shore.wkb_hex, "margin_m": water.margin_m}
            self._journal.remember(OUTLINE, lambda: outline)
        if self._noted != (size := (len(water.track), len(water.shoals))):
            self._noted, wake = size, water.remember() | {"utc_s": utc_s}
            self._journal.remember(WAKE, lambda: wake)

    def recall(self, frame: LocalFrame, here: Point, utc_s: float | None) -> KnownWater:
        """The outing that was cut short, if the boat is still on it, or else one from here."""
        fresh = KnownWater(frame, shapely.Polygon(), MARGIN_M, home=here)
        shore, margin_m = self._journal.recall(
            OUTLINE,
            (fresh.water, MARGIN_M),
            lambda kept: (frame.project(shapely.from_wkb(kept["wkb"])), float(kept["margin_m"])),
        )

        def read(wake: dict[str, Any]) -> KnownWater:
            water = KnownWater(frame, shapely.make_valid(shore), margin_m, home=here)
            water.recall(wake)
            is_old = utc_s and wake["utc_s"] and abs(utc_s - wake["utc_s"]) > SAME_OUTING_S
            return water if not is_old and _is_still_out(water, here) else fresh

        return self._journal.recall(WAKE, fresh, read)


def _is_still_out(water: KnownWater, here: Point) -> bool:
    last = water.track[-1] if water.track else water.home
    is_ashore = water.water.distance(shapely.Point(here)) > LAUNCH_SLACK_M
    is_away = math.dist(last, water.home) > AWAY_M
    return is_away and not is_ashore and math.dist(here, last) < DRIFTED_M
