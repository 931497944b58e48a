"""What the user has said about the files, for where they leave it open."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

from pyproj import CRS

from daemon.base.errors import BadInput


@dataclass(frozen=True)
class Where:
    """A row is wanted if each of these columns holds one of its values."""

    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def parse(cls, conditions: Iterable[str]) -> "Where":
        values: dict[str, tuple[str, ...]] = {}
        for condition in conditions:
            column, equals, value = (part.strip() for part in condition.partition("="))
            if not (column and equals):
                raise BadInput(f"--where {condition}: should be COLUMN=VALUE, as in Year=2020")
            values[column.casefold()] = (*values.get(column.casefold(), ()), value)
        return cls(values)

    def of(self, *names: str) -> tuple[str, ...]:
        return tuple(value for name in names for value in self.values.get(name, ()))

    def allow_only(self, names: Collection[str]) -> None:
        if strangers := [name for name in self.values if name not in names]:
            offered = f"only {' or '.join(names)}" if names else "nothing"
            raise BadInput(f"--where: it has no '{strangers[0]}', and {offered} to choose by")


@dataclass(frozen=True)
class Hints:
    """Hints are what the user has said, for where a file leaves it open."""

    crs: CRS | None = None
    columns: str | None = None
    depth_unit: str | None = None
    surface_m: float | None = None  # where the file holds heights of the bed
    near: tuple[float, float] | None = None  # longitude and latitude
    hemisphere: tuple[float, float] | None = None  # the signs of longitude and latitude
    is_wary: bool = False  # degrees and minutes with no hemisphere are then refused
    wants_heights: bool = False  # the user vouches for the file's GNSS heights
    where: Where = field(default_factory=Where)
    zone: tzinfo | None = None  # of times that give none
    near_s: float | None = None  # a Unix time that the rows are to be matched with
    needs_zone: bool = False  # they are to be matched with a gauge that keeps local time
    mission: int | None = None
    since_s: float = -math.inf
    until_s: float = math.inf
