"""What a node asks of its vehicle, for a driver that must choose or advise by it."""

from dataclasses import dataclass
from typing import NamedTuple

from daemon.messages.autopilot import Craft


class Pack(NamedTuple):
    """These are the resting voltages of the vehicle's battery."""

    empty_v: float
    half_v: float
    is_counted: bool  # Grebe goes by the autopilot's count of the charge alone


@dataclass(frozen=True)
class Duty:
    """What is not known is None, as on a node that has no vehicle."""

    craft: Craft | None = None
    speed_mps: float | None = None
    pack: Pack | None = None
    has_payload: bool = False  # so it may fly low over water, or from a boat


class Danger(str):
    """Advice of this type is about a setting that would harm the vehicle, or spoil its mission."""
