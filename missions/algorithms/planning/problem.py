"""What every planner is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from shapely import LineString

from missions.algorithms.kriging.arrays import Samples
from missions.algorithms.kriging.scale import Scale
from missions.algorithms.kriging.variogram import Variogram
from missions.algorithms.planning.craft import Craft
from missions.algorithms.planning.paths import Places, as_places, length_m, mark
from missions.algorithms.planning.waters import Waters

Method = Literal["adaptive", "paper", "lawnmower"]
Paths = list[Places]  # one for each craft, from its start to its end


class Pattern(NamedTuple):
    """This holds what the user has fixed of a lawnmower's lines."""

    spacing_m: float | None = None
    heading_deg: float | None = None
    cross_lines: int = 0
    lines: LineString | None = None


def no_soundings() -> Samples:
    return Samples(np.empty((0, 2)), np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Problem:
    """A problem holds the water, the boats and the soundings that a planner is given."""

    waters: Waters
    crafts: Sequence[Craft]
    soundings: Samples = field(default_factory=no_soundings)
    sailed_m: float = 0.0  # by every boat so far
    variogram: Variogram | None = None  # fitted to the soundings if there is none
    waypoints: int | None = None  # for each boat, over the whole survey
    pattern: Pattern = field(default_factory=Pattern)
    effort: float = 1.0  # 1 takes about a second
    scale: Scale | None = None  # on which the values are, if they are not depths

    @property
    def total_m(self) -> float:
        """Of the whole survey, past and future."""
        to_come_m = sum(each.reach_m + length_m(each.promised) for each in self.crafts)
        return max(self.sailed_m + to_come_m, 1.0)

    @property
    def swath_m(self) -> float:
        """How far apart tracks will lie: the scale of everything that a planner does."""
        area_m2 = self.waters.area.area
        return float(min(area_m2 / self.total_m, math.sqrt(area_m2) / 4, self.total_m / 6))

    def sounded(self, spacing_m: float) -> Places:
        """Where soundings have been made, or will be whatever the plan."""
        promised = [mark(each.promised, spacing_m).places for each in self.crafts]
        return np.concatenate([as_places(self.soundings.xy), *promised])
