"""Journals the operator's commands, so that a run can be replayed."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from daemon.messages.bus import Bus
from daemon.messages.events import Accepted, Commanded

SMALL_VALUES, SMALL_TEXT = 2000, 1000


class CommandLog:
    """The log records commands, but a large one only if it is accepted."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._last_body: dict[str, Any] = {}
        self._numbers = count(1)

    @contextmanager
    def noting(self, verb: str, body: dict[str, Any]) -> Iterator[None]:
        """Around the carrying out of a command, which raises if it is refused."""
        if _is_small(body):
            is_repeat, self._last_body = bool(body) and body == self._last_body, body
            self._bus.publish(Commanded(verb=verb, body=None if is_repeat else body), "operator")
            yield
            return
        number, self._last_body = next(self._numbers), {}
        self._bus.publish(Commanded(verb=verb, body=None, withheld=number), "operator")
        yield
        if verb != "preview":  # which changes nothing
            used = body if verb == "start" else {"event": str(body.get("event"))[:SMALL_TEXT]}
            self._bus.publish(Accepted(withheld=number, body=used), "operator")


def _is_small(body: dict[str, Any]) -> bool:
    """It looks at no more of a large body than of a small one."""
    values: list[Any] = [body]
    for value in values:
        if isinstance(value, str) and len(value) > SMALL_TEXT:
            return False
        if isinstance(value, dict | list | tuple):
            if len(values) + len(value) > SMALL_VALUES:
                return False
            values += [*value, *value.values()] if isinstance(value, dict) else value
    return True
