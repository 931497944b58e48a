"""What a boat can be asked to do, besides hold. Places are metres in its local frame."""

import math
from dataclasses import dataclass

from daemon.control.authority import Setpoint
from daemon.geo.frame import Point


@dataclass(frozen=True, slots=True)
class FollowLine(Setpoint):
    """This asks the boat to sail along a straight line."""

    start: Point
    end: Point
    speed_mps: float

    @property
    def length_m(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def direction(self) -> complex:
        """A unit vector, as east plus i times north."""
        run = complex(*self.end) - complex(*self.start)
        return run / abs(run) if run else 1

    def locate(self, place: Point) -> tuple[float, float]:
        """How far `place` is along the line, and how far to the left of it."""
        offset = (complex(*place) - complex(*self.start)) / self.direction
        return offset.real, offset.imag


@dataclass(frozen=True, slots=True)
class Brake(Setpoint):
    """This asks the boat to go astern until it has lost its way."""


@dataclass(frozen=True, slots=True)
class Rest(Setpoint):
    """This asks the boat to stop its propellers, and drift."""
