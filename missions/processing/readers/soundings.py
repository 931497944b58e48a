"""Soundings as columns, and the file or boat that they came from."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from pyproj import CRS

from missions.algorithms.kriging.arrays import Floats
from missions.processing.readers.observations import Observations


@dataclass(frozen=True)
class Soundings(Observations):
    """This holds soundings as columns."""

    noun = "soundings"
    depth_m: Floats  # positive down
    confidence: Floats  # 0 to 1
    height_m: Floats  # of the antenna, where RTK has fixed it
    level_m: Floats  # of the water, once that is known

    @classmethod
    def of(cls, crs: CRS, xy: Floats, depth_m: Floats, **known: Floats) -> Self:
        return cls.at(crs, xy, depth_m=depth_m, **known)


class Source(NamedTuple):
    """A source is one file, or one boat of a journal."""

    name: str
    soundings: Soundings
    surface_m: float | None = None  # if it holds heights of the bed, which may rise above this
    sound_mps: float | None = None  # that its sounder assumed, if the file tells
