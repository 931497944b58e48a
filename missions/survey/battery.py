"""When a survey must come in for a fresh battery, and whether the one aboard will do."""

import math

from daemon.base.errors import GrebeError
from daemon.messages.bus import Bus
from daemon.messages.state import Endurance, WayHome

# It turns for home before the `low_battery` response would, so that the return is an ordinary one.
CAUTION, IN_HAND = 1.1, 0.05  # times the way, and of a full battery's range
FRESH = 0.85  # of the full range; a charged battery may read no more
MAX_AGE_S = 30.0
SWAP = "change the battery, then `grebe mission resume`"


class RangeKeeper:
    """Distances are of sailing in calm water. With no battery assessor, they have no limit."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    @property
    def left_m(self) -> float:
        endurance = self._bus.latest(Endurance, MAX_AGE_S)
        return _usable_m(endurance.range_m, endurance) if endurance else math.inf

    @property
    def fresh_m(self) -> float:
        """What any fresh battery can be counted on for."""
        endurance = self._bus.latest(Endurance, MAX_AGE_S)
        return _usable_m(FRESH * endurance.full_range_m, endurance) if endurance else math.inf

    @property
    def full_m(self) -> float:
        endurance = self._bus.latest(Endurance, MAX_AGE_S)
        return _usable_m(endurance.full_range_m, endurance) if endurance else math.inf

    @property
    def must_turn(self) -> bool:
        way = self._bus.latest(WayHome, MAX_AGE_S)
        return way is not None and self.left_m <= (way.effort_m or way.distance_m)

    def check(self, needed_m: float) -> None:
        if self.left_m < needed_m:
            raise GrebeError(
                f"the battery allows {self.left_m:,.0f} m, and the survey needs {needed_m:,.0f} m "
                "to go on; change it, and give its reading a few seconds to settle"
            )


def _usable_m(range_m: float, endurance: Endurance) -> float:
    return max(range_m - IN_HAND * endurance.full_range_m, 0.0) / CAUTION
