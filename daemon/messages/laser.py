"""The messages of a drone that tracks a laser. They are journalled: add, never rename."""

from dataclasses import dataclass

from daemon.messages.base import Message, Reading
from daemon.messages.display import MapTrack, Plot


@dataclass(frozen=True, slots=True)
class Light(Reading):
    """This is one reading of the laser's receiver."""

    shown_as = (Plot(title="Laser signal, of full scale", field="level", order=40),)
    level: float  # 0 in the dark, and 1 at full scale
    saturated: bool


@dataclass(frozen=True, slots=True)
class RovFix(Reading):
    """This is the ROV's acoustic position. Multipath may put it metres out."""

    shown_as = (MapTrack(name="ROV"),)
    lat_deg: float
    lon_deg: float
    sd_m: float | None


@dataclass(frozen=True, slots=True)
class NoRovFix(Reading):
    """The acoustic system works, but has no position."""


@dataclass(frozen=True, slots=True)
class BeamSample(Message):
    """The receiver looked here, at the ROV's apparent depth and by dead reckoning."""

    east_m: float
    north_m: float
    range_m: float
    level: float


@dataclass(frozen=True, slots=True)
class BeamEstimate(Message):
    """This is the tracker's vector from the drone to the beam's source."""

    journal_interval_s = 0.45
    east_m: float
    north_m: float
    sd_m: float | None
