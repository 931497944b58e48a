"""Observations as columns, on their way from a file to a map. Unknown is NaN."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from missions.algorithms.kriging.arrays import Floats, Indices


@dataclass(frozen=True)
class Observations:
    """These say where and when each row was measured. Soundings and measurements add what."""

    noun: ClassVar[str] = "fixes"
    crs: CRS
    xy: Floats  # east or longitude first
    time_s: Floats  # since 1970, or since midnight
    clock_s: Floats  # since any moment, but steady
    row: Floats  # its line in a table, or its number in a log
    source: Floats  # its file or boat, counted from 0

    @classmethod
    def at(cls, crs: CRS, xy: Floats, **known: Floats) -> Self:
        count = len(xy)
        columns = {name: np.full(count, np.nan) for name in cls._columns()}
        columns |= {"xy": xy, "row": np.arange(1.0, count + 1), "source": np.zeros(count)}
        return cls(crs, **columns | known)

    @classmethod
    def upon(cls, rows: "Observations", **known: Floats) -> Self:
        """With the places and times of those rows."""
        return cls.at(rows.crs, **{name: getattr(rows, name) for name in rows._columns()} | known)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        parts = [each.to(parts[0].crs) for each in parts]
        columns = ([getattr(each, name) for each in parts] for name in cls._columns())
        return cls(parts[0].crs, *map(np.concatenate, columns))

    @classmethod
    def _columns(cls) -> list[str]:
        return [field.name for field in fields(cls)][1:]

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, chosen: NDArray[np.bool_] | Indices) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in self._columns()})

    def to(self, crs: CRS) -> Self:
        return replace(self, crs=crs, xy=transform(self.xy, self.crs, crs))

    def numbered(self, source: int) -> Self:
        return replace(self, source=np.full(len(self), float(source)))


def transform(xy: Floats, source: CRS, target: CRS) -> Floats:
    if source is target or source == target:
        return xy
    return np.column_stack(_transformer(source, target).transform(*xy.T))


@lru_cache(16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
