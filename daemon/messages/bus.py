"""The state bus: the latest message of each type, and bounded queues for those who need all."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, TypeVar

import structlog

from daemon.base.clock import now
from daemon.base.errors import FAULTS
from daemon.base.tasks import Doorbell
from daemon.messages.base import Message
from daemon.messages.events import TaskFailed

M = TypeVar("M", bound=Message)
log = structlog.get_logger()


class Stamped(NamedTuple, Generic[M]):
    """This is a message with its source, and the time at which it came."""

    message: M
    source: str
    time_s: float  # when it reached the bus
    lag_s: float = 0.0

    @property
    def measured_s(self) -> float:
        return self.time_s - self.lag_s


class Subscription:
    """This queues messages in order. When full it drops the oldest, so no publisher waits."""

    def __init__(self, name: str, limit: int) -> None:
        self.dropped = 0
        self._name = name
        self._queue: deque[Stamped[Any]] = deque(maxlen=limit)
        self._overflowing = False
        self._bell = Doorbell()

    def put(self, stamped: Stamped[Any]) -> None:
        if len(self._queue) == self._queue.maxlen:
            self.dropped += 1
            if not self._overflowing:
                log.warning("queue overflowed", consumer=self._name, dropped=self.dropped)
            self._overflowing = True
        self._queue.append(stamped)
        self._bell.ring()

    async def take(self, until_s: float) -> list[Stamped[Any]]:
        """All that is queued, waiting for the first until `until_s`."""
        if not self._queue:
            await self._bell.wait(until_s)
        taken = list(self._queue)
        self._queue.clear()
        self._overflowing = False
        return taken


class Bus:
    """The bus keeps the latest message of each type, and calls whoever listens for it."""

    def __init__(self) -> None:
        self._latest: dict[tuple[type[Message], str | None], Stamped[Any]] = {}
        self._listeners: dict[type[Message], list[Callable[[Any], None]]] = defaultdict(list)

    def publish(self, message: Message, source: str, lag_s: float = 0.0) -> None:
        self.publish_all((message,), source, lag_s)

    def publish_all(self, messages: Iterable[Message], source: str, lag_s: float = 0.0) -> None:
        time_s, latest, listeners = now(), self._latest, self._listeners
        for message in messages:
            kind, stamped = type(message), Stamped(message, source, time_s, lag_s)
            latest[kind, None] = latest[kind, source] = stamped
            for listener in listeners[Message] + listeners[kind]:
                try:
                    listener(stamped)
                except FAULTS as error:  # the fault is the listener's, and not the publisher's
                    if kind is not TaskFailed:
                        self.report_failure(f"listener {_name_of(listener)}", error)

    def report_failure(self, task: str, error: BaseException) -> None:
        self.publish(TaskFailed(task=task, error=error), "supervisor")

    def stamped(
        self, kind: type[M], max_age_s: float, source: str | None = None
    ) -> Stamped[M] | None:
        stamped = self._latest.get((kind, source))
        return stamped if stamped and now() - stamped.time_s <= max_age_s else None

    def from_each(self, kind: type[M], max_age_s: float) -> list[Stamped[M]]:
        """The latest from every source, so that one source cannot hide another."""
        sources = [source for each, source in self._latest if each is kind and source]
        return [heard for source in sources if (heard := self.stamped(kind, max_age_s, source))]

    def from_source(self, source: str, max_age_s: float) -> list[Stamped[Any]]:
        """The latest of every type that one source has published."""
        kinds = [kind for kind, each in self._latest if each == source]
        return [heard for kind in kinds if (heard := self.stamped(kind, max_age_s, source))]

    def latest(self, kind: type[M], max_age_s: float, source: str | None = None) -> M | None:
        stamped = self.stamped(kind, max_age_s, source)
        return stamped.message if stamped else None

    def listen(self, kind: type[M], listener: Callable[[Stamped[M]], None]) -> None:
        """Call `listener` as each message is published; it must be quick.

        Listening for `Message` itself hears every type.
        """
        self._listeners[kind].append(listener)

    def ignore(self, kind: type[M], listener: Callable[[Stamped[M]], None]) -> None:
        self._listeners[kind].remove(listener)

    @contextmanager
    def subscribe(
        self, consumer: str, *kinds: type[Message], limit: int = 256
    ) -> Iterator[Subscription]:
        subscription = Subscription(consumer, limit)
        for kind in kinds:
            self.listen(kind, subscription.put)
        try:
            yield subscription
        finally:
            for kind in kinds:
                self.ignore(kind, subscription.put)


def _name_of(listener: Callable[..., None]) -> str:
    return str(getattr(listener, "__qualname__", type(listener).__name__)).replace(".<locals>", "")
