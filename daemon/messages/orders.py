"""Commands that an autopilot acknowledges, and the asking that repeats them until it has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from daemon.base.clock import Patience, now
from daemon.base.errors import GrebeError
from daemon.messages.autopilot import WARNING, Role, StatusText
from daemon.messages.base import Event, type_name
from daemon.messages.bus import Bus, Subscription

RETRY_S = 0.6
PATIENCE_S = 5.0
REASONS_S = 1.0  # they follow a refusal, as status texts


@dataclass(frozen=True, slots=True)
class Order(Event):
    """An order is a command that the autopilot acknowledges."""

    about: ClassVar[str]  # completes "the autopilot refused to"


@dataclass(frozen=True, slots=True)
class SetMode(Order):
    """This selects the flight mode that has a role, whatever the firmware calls it."""

    about = "change mode"
    role: Role


@dataclass(frozen=True, slots=True)
class Arm(Order):
    """This arms the motors."""

    about = "arm"


@dataclass(frozen=True, slots=True)
class Disarm(Order):
    """This disarms without force, so an autopilot that thinks it is flying refuses."""

    about = "disarm"


@dataclass(frozen=True, slots=True)
class CutMotors(Order):
    """This disarms by force. In flight, the copter falls."""

    about = "stop its motors"


@dataclass(frozen=True, slots=True)
class SetHome(Order):
    """This moves the place where the autopilot's own return ends."""

    about = "move its home"
    lat_deg: float
    lon_deg: float
    altitude_m: float


@dataclass(frozen=True, slots=True)
class TakeOff(Order):
    """This starts the autopilot's own take-off."""

    about = "take off"
    height_m: float  # above home


@dataclass(frozen=True, slots=True)
class PointGimbal(Order):
    """This points the camera's gimbal."""

    about = "point its gimbal"
    pitch_deg: float  # up is positive
    yaw_deg: float  # clockwise from the nose


ORDERS = (SetMode, Arm, Disarm, CutMotors, SetHome, TakeOff, PointGimbal)


@dataclass(frozen=True, slots=True)
class Acknowledged(Event):
    """The autopilot has answered an order."""

    order: str  # its type
    result: str  # "accepted", or the autopilot's word for why not


class Refused(GrebeError):
    """The autopilot refused an order, or never answered it."""


async def ask(bus: Bus, order: Order, is_done: Callable[[], bool] = lambda: False) -> None:
    """Returns once it is accepted, or seen to be done. Cancelling this ends the repeats."""
    patience, sent_s = Patience(PATIENCE_S), now() - RETRY_S
    reasons: list[str] = []
    with bus.subscribe("order", Acknowledged, StatusText) as inbox:
        while not is_done():
            if patience.has_run_out():
                raise Refused(f"the autopilot does not answer the order to {order.about}")
            if now() >= sent_s + RETRY_S - 1e-6:
                sent_s = now()
                bus.publish(order, "vehicle")
            result = await _listen(inbox, order, reasons, sent_s + RETRY_S)
            if result == "accepted":
                return
            if result is not None:
                until_s = now() + REASONS_S
                while now() < until_s:
                    await _listen(inbox, order, reasons, until_s)
                if not is_done():  # a repeat is refused if the first was obeyed
                    why = "; ".join(dict.fromkeys(reasons)) or result
                    raise Refused(f"the autopilot refused to {order.about}: {why}")


async def _listen(
    inbox: Subscription, order: Order, reasons: list[str], until_s: float
) -> str | None:
    result = None
    for message, *_ in await inbox.take(until_s):
        if isinstance(message, StatusText):
            if message.severity <= WARNING:
                reasons.append(message.text)
        elif message.order == type_name(type(order)):
            result = message.result
    return result
