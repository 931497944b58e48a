"""The messages of a drone and the boat that carries it. They are journalled: add, never rename.

The boat's frame has its origin at the deck's centre, x toward the bow, y to port and z up.
A camera's is OpenCV's: x to the right, y down and z along its view.
"""

from collections.abc import Callable
from dataclasses import dataclass

from daemon.messages.base import Event, Message, Reading
from daemon.messages.display import MapMarks

Vector = tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class MarkerPose(Reading):
    """This is the boat's frame, as a camera sees it."""

    position_m: Vector
    rotation_rad: Vector  # along its axis, and as long as its angle
    markers: int


@dataclass(frozen=True, slots=True)
class NoMarkers(Reading):
    """The camera works, but sees no marker."""

    journal_interval_s = 1.0


@dataclass(frozen=True, slots=True)
class Picture(Reading):
    """This is the camera's newest frame."""

    journalled = False
    as_jpeg: Callable[[], bytes]  # it may be slow
    focal_widths: float | None  # the focal length, over the picture's width


@dataclass(frozen=True, slots=True)
class BoatMotion(Message):
    """The carrier says this of itself. Its position may be many metres out."""

    lat_deg: float
    lon_deg: float
    altitude_m: float | None
    east_mps: float
    north_mps: float
    up_mps: float
    heading_deg: float
    turn_radps: float  # clockwise
    roll_rad: float
    pitch_rad: float


@dataclass(frozen=True, slots=True)
class Escorting(Message):
    """The drone has this to tell its boat, with the boat's position if it sees the markers."""

    journal_interval_s = 1.0
    boat: str
    flying: bool
    lat_deg: float | None = None
    lon_deg: float | None = None
    too_windy: bool = False  # for it to stay parked on the deck


@dataclass(frozen=True, slots=True)
class FixCorrection(Message):
    """A boat adds this to its own fix, because its drone knows better where it is."""

    journal_interval_s = 1.0
    east_m: float
    north_m: float


@dataclass(frozen=True, slots=True)
class DeckOffset(Message):
    """This is the filter's vector from the deck's centre to the drone's feet."""

    journal_interval_s = 0.19
    east_m: float
    north_m: float
    up_m: float
    in_sight: bool


@dataclass(frozen=True, slots=True)
class ControlSample(Message):
    """`grebe fit` reads these steps of attitude control. Speeds are along the body's axes."""

    roll_asked_rad: float
    pitch_asked_rad: float
    up_asked_mps: float
    roll_rad: float
    pitch_rad: float
    forward_mps: float
    right_mps: float
    up_mps: float


@dataclass(frozen=True, slots=True)
class Photo(Event):
    """A geotagged photo has been saved."""

    shown_as = (MapMarks(title="photos"),)
    mission: int
    file: str
    lat_deg: float
    lon_deg: float
    height_m: float  # over the water
    heading_deg: float
