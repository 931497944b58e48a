"""Soundings as columns, on their way from a file to a map. Unknown is NaN."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from missions.algorithms.kriging.arrays import Floats


@dataclass(frozen=True)
class Soundings:
    """This holds soundings as columns."""

    crs: CRS
    xy: Floats  # east or longitude first
    depth_m: Floats  # positive down
    confidence: Floats  # 0 to 1
    time_s: Floats

    def __len__(self) -> int:
        return len(self.depth_m)

    def take(self, chosen: NDArray[np.bool_]) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def join(self, more: "Soundings") -> Self:
        more = more.to(self.crs)
        both = ((getattr(self, name), getattr(more, name)) for name in _COLUMNS)
        return type(self)(self.crs, *map(np.concatenate, both))

    def to(self, crs: CRS) -> Self:
        return replace(self, crs=crs, xy=transform(self.xy, self.crs, crs))


_COLUMNS = [field.name for field in fields(Soundings)][1:]


def transform(xy: Floats, source: CRS, target: CRS) -> Floats:
    if source == target:
        return xy
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*xy.T))
