"""What is measured in the water, besides its depth. Names are stored: add, never rename."""

from dataclasses import dataclass, field
from enum import IntEnum

from daemon.messages.base import Event, Reading

SENSOR_DEPTH = "sensor_depth"


class Flag(IntEnum):
    """These are the quality flags of IOOS QARTOD."""

    PASS = 1
    NOT_EVALUATED = 2
    SUSPECT = 3
    FAIL = 4


@dataclass(frozen=True, slots=True)
class Scan(Reading):
    """A scan holds all that a sonde measured at one moment, by the name of each quantity."""

    is_learned = False
    values: dict[str, float]
    units: dict[str, str] = field(default_factory=dict)  # the standard unit, where there is none
    suspect: tuple[str, ...] = ()  # the quantities that the instrument itself doubts


@dataclass(frozen=True, slots=True)
class Measurement(Event):
    """A measurement is one value of one quantity, with its position and its quality."""

    is_result = True
    quantity: str
    value: float  # corrected for the sensor's response time
    unit: str
    lat_deg: float | None
    lon_deg: float | None
    sensor_depth_m: float | None
    flag: int
    reason: str | None  # for a flag of suspect or fail
    raw: float  # before the correction
    device: str
    utc_s: float | None = None  # when it was made, if it came by radio from a trusted clock
