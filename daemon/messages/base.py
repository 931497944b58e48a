"""The base classes of all that travels on the bus.

Units are SI and are named in the field. Unknown is None.
Class and field names are stored in journals and printed by `grebe decode`: add, never rename.
"""

import re
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, ClassVar

from daemon.messages.display import Display

ENVELOPE = ("type", "source", "run", "time_s", "wall_s", "wall_trusted")  # of every record


@dataclass(frozen=True, slots=True)
class Message:
    """Everything on the bus is a message. Its class says how it is journalled and shown."""

    journal_interval_s: ClassVar[float] = 0.0  # derived state is thinned to one record in this
    journalled: ClassVar[bool] = True
    shown_as: ClassVar[tuple[Display, ...]] = ()
    identified_by: ClassVar[tuple[str, ...]] = ()  # a repeat with the same values is shown once
    is_result: ClassVar[bool] = False  # a table of these is what `grebe export` gives by default
    # The learned assessor ignores these fields, since they say nothing of the vehicle's health.
    unlearned: ClassVar[tuple[str, ...]] = ()
    is_learned: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class Reading(Message):
    """A reading is what a device said."""


@dataclass(frozen=True, slots=True)
class Event(Message):
    """An event is a result or a decision. It outlasts readings in a journal's budget."""


def type_name(kind: type[Message]) -> str:
    return _snake_case(kind.__name__)


@cache
def _snake_case(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()


@cache
def _field_names(kind: type[Message]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def field_values(message: Message) -> dict[str, Any]:
    kind: type = type(message)
    return {name: getattr(message, name) for name in _field_names(kind)}
