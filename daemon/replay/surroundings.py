"""The host, bus and radio of a replayed node, which reach nothing outside its own folder."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast

import anyio

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.datalink.commands import Command, Depths, Error, MissionState, known_commands
from daemon.datalink.peer import Pending
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import Sentence
from daemon.fleet.remote import MISSION_ORDERS
from daemon.host.computer import Host, Kept
from daemon.host.link import Link
from daemon.host.timed_host import job_name
from daemon.messages.base import Message
from daemon.messages.bus import Bus
from daemon.messages.radio import Received
from daemon.messages.state import Thrust
from daemon.messages.targets import CourseTarget

T = TypeVar("T")
STEERING = (Thrust, CourseTarget)
EARLY_S = 3.0  # a job may be asked for this long after the recorded one ended


class ReplayHost(Host):
    """On this host a worker's job ends when the recorded one did."""

    can_lose_power = False

    def __init__(self) -> None:
        self._waiting: dict[str, list[anyio.Event]] = defaultdict(list)
        self._ended_s: dict[str, float] = {}
        self._kept: dict[str, list[Any] | None] = {}

    def end_job(self, job: str, kept: list[Any] | None) -> None:
        self._kept[job] = kept
        if self._waiting[job]:
            self._waiting[job].pop(0).set()
        else:
            self._ended_s[job] = now()

    async def connect(self, port: str, baud: int) -> Link:
        await anyio.sleep_forever()
        raise AssertionError("no device is ever opened")

    async def in_thread(self, work: Callable[[], T]) -> T:
        return work()

    async def compute(self, work: Callable[[], T], cost_s: float) -> T:
        await self._wait_for(job := job_name(work), cost_s)
        return cast(T, Kept(kept)) if (kept := self._kept.pop(job, None)) else work()

    async def produce(self, work: Callable[[], T], cost_s: float) -> T:
        await self._wait_for(job_name(work), cost_s)
        raise GrebeError("a replay makes no results")

    async def _wait_for(self, job: str, cost_s: float) -> None:
        if now() - self._ended_s.pop(job, -math.inf) < min(EARLY_S, cost_s / 2):
            return
        self._waiting[job].append(ended := anyio.Event())
        try:
            await ended.wait()
        finally:
            if not ended.is_set():
                self._waiting[job].remove(ended)


class ReplayBus(Bus):
    """This bus gives assessors the recorded steering, since that is what the boat answered."""

    def publish(self, message: Message, source: str, lag_s: float = 0.0) -> None:
        if not isinstance(message, STEERING):
            super().publish(message, source, lag_s)


class ReplayRadio(Radio):
    """This radio hears what was accepted then, and takes all that it sends to have arrived."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._asked: dict[str, int] = {}  # the last mission order to each peer

    async def run(self) -> None:
        await anyio.sleep_forever()

    def send(self, target: str, command: Command, life_s: float = math.inf) -> Pending:
        peer = self.peer(target)
        peer.latest += 1
        if isinstance(command, MISSION_ORDERS):
            self._asked[target] = peer.latest
        return Pending(peer.latest, command, acknowledged=True)

    def hear(self, received: Received, sender: str) -> None:
        kind, fields = known_commands().get(received.command), received.fields
        if sender not in self.peers or kind is None:
            return
        self.peers[sender].heard_s = now()
        if kind in (MissionState, Error) and fields["answers"]:
            # The operator's own orders to that node took numbers too, and are not replayed.
            fields = fields | {"answers": self._asked.get(sender, 0)}
        if kind is not Depths:  # its soundings have records of their own
            arguments = tuple(kind.model_construct(**fields).arguments())
            sentence = Sentence(
                command=received.command,
                number=received.number,
                target=self.name,
                sender=sender,
                arguments=arguments,
                fields=fields,
                checksummed=True,
                signature=None,
            )
            self.obey(sentence)
