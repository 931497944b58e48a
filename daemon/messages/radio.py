"""What the fleet's radios put on the bus, and take from it."""

from dataclasses import dataclass
from typing import Any, ClassVar

from daemon.messages.base import Message, Reading


@dataclass(frozen=True, slots=True)
class Transmit(Message):
    """Every radio sends this."""

    journalled: ClassVar[bool] = False
    line: bytes


@dataclass(frozen=True, slots=True)
class Received(Reading):
    """This sentence was accepted, once. Its source is the node that sent it."""

    command: str
    number: int
    fields: dict[str, Any]
