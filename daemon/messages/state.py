"""What a node works out for itself and keeps up to date."""

import math
from dataclasses import dataclass
from typing import Self

from daemon.messages.base import Message
from daemon.messages.display import Plot


@dataclass(frozen=True, slots=True)
class Pose(Message):
    """The vehicle estimates that it is here. Metres are in its local frame."""

    journal_interval_s = 1.0
    lat_deg: float
    lon_deg: float
    east_m: float
    north_m: float
    east_mps: float
    north_mps: float
    heading_deg: float
    turn_radps: float  # clockwise

    @classmethod
    def at_origin(cls, lon_deg: float, lat_deg: float) -> Self:
        return cls(lat_deg, lon_deg, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    @property
    def headway_mps(self) -> float:
        """The speed over the ground toward the bow. It is negative while making sternway."""
        bow_rad = math.radians(self.heading_deg)
        return self.east_mps * math.sin(bow_rad) + self.north_mps * math.cos(bow_rad)


@dataclass(frozen=True, slots=True)
class Thrust(Message):
    """These are the forces that are asked of a boat's two thrusters."""

    journal_interval_s = 0.5
    left_n: float
    right_n: float


@dataclass(frozen=True, slots=True)
class WayHome(Message):
    """This is the length of the route home, which the battery's reserve must cover."""

    unlearned = ("distance_m", "effort_m")
    journal_interval_s = 10.0
    distance_m: float
    effort_m: float | None = None  # the distance that would cost as much with no wind or current


@dataclass(frozen=True, slots=True)
class Drift(Message):
    """Wind and current would carry the vehicle at this velocity, as its own behaviour shows."""

    is_learned = False  # it tells of the day
    journal_interval_s = 5.0
    east_mps: float
    north_mps: float
    top_speed_mps: float  # the most that the vehicle can make against it
    observed_s: float
    may_be_compass: bool = False  # a wrong compass explains what was seen just as well

    @property
    def speed_mps(self) -> float:
        return math.hypot(self.east_mps, self.north_mps)


@dataclass(frozen=True, slots=True)
class Endurance(Message):
    """This is how far the battery could still take the vehicle."""

    unlearned = ("full_range_m", "charge")
    journal_interval_s = 10.0
    range_m: float  # that the battery allows before its reserve
    full_range_m: float  # and a full one
    charge: float | None = None  # 0 to 1
    charge_from: str | None = None  # "voltage" or "autopilot"


@dataclass(frozen=True, slots=True)
class Neighbour(Message):
    """Another vehicle of the fleet is here. The message's source is its name."""

    journalled = False  # the sentence that told of it is
    lat_deg: float
    lon_deg: float
    speed_mps: float
    course_deg: float


@dataclass(frozen=True, slots=True)
class RiskLevels(Message):
    """These are the risks from every assessor, and their weighted sum."""

    shown_as = (Plot(title="Total risk", field="total", order=90),)
    is_learned = False
    journal_interval_s = 1.0
    total: float
    risks: dict[str, float]
