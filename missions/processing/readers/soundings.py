"""Soundings as columns, on their way from a file to a map. Unknown is NaN."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from missions.algorithms.kriging.arrays import Floats, Indices


@dataclass(frozen=True)
class Soundings:
    """This holds soundings as columns."""

    crs: CRS
    xy: Floats  # east or longitude first
    depth_m: Floats  # positive down
    confidence: Floats  # 0 to 1
    time_s: Floats  # since 1970, or since midnight
    clock_s: Floats  # since any moment, but steady
    height_m: Floats  # of the antenna, where RTK has fixed it
    level_m: Floats  # of the water, once that is known
    row: Floats  # its line in a table, or its number in a log
    source: Floats  # its file or boat, counted from 0

    @classmethod
    def of(cls, crs: CRS, xy: Floats, depth_m: Floats, **known: Floats) -> Self:
        count = len(depth_m)
        columns = {name: np.full(count, np.nan) for name in _COLUMNS[2:]}
        columns |= {"row": np.arange(1.0, count + 1), "source": np.zeros(count)}
        return cls(crs, xy, depth_m, **columns | known)

    @classmethod
    def joined(cls, parts: Sequence["Soundings"]) -> Self:
        parts = [each.to(parts[0].crs) for each in parts]
        columns = ([getattr(each, name) for each in parts] for name in _COLUMNS)
        return cls(parts[0].crs, *map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.depth_m)

    def take(self, chosen: NDArray[np.bool_] | Indices) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def to(self, crs: CRS) -> Self:
        return replace(self, crs=crs, xy=transform(self.xy, self.crs, crs))


_COLUMNS = [field.name for field in fields(Soundings)][1:]


class Source(NamedTuple):
    """A source is one file, or one boat of a journal."""

    name: str
    soundings: Soundings
    surface_m: float | None = None  # if it holds heights of the bed, which may rise above this
    sound_mps: float | None = None  # that its sounder assumed, if the file tells


def transform(xy: Floats, source: CRS, target: CRS) -> Floats:
    if source is target or source == target:
        return xy
    return np.column_stack(_transformer(source, target).transform(*xy.T))


@lru_cache(16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
