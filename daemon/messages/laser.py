"""The messages of a drone that tracks a laser. They are journalled: add, never rename."""

from dataclasses import dataclass

from daemon.messages.base import Message, Reading
from daemon.messages.display import MapTrack, Plot


@dataclass(frozen=True, slots=True)
class Light(Reading):
    shown_as = (Plot(title="Laser signal, of full scale", field="level", order=40),)
    level: float  # 0 in the dark, and 1 at full scale
    saturated: bool


@dataclass(frozen=True, slots=True)
class RovFix(Reading):
    """By acoustics. Multipath may put it metres out."""

    shown_as = (MapTrack(name="ROV"),)
    lat_deg: float
    lon_deg: float
    sd_m: float | None


@dataclass(frozen=True, slots=True)
class NoRovFix(Reading):
    pass


@dataclass(frozen=True, slots=True)
class BeamSample(Message):
    """Where the receiver looked, at the ROV's apparent depth and in a frame of dead reckoning."""

    east_m: float
    north_m: float
    range_m: float
    level: float


@dataclass(frozen=True, slots=True)
class BeamEstimate(Message):
    """From the drone to the beam's source."""

    journal_interval_s = 0.45
    east_m: float
    north_m: float
    sd_m: float | None
