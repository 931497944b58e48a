"""A node's end of the fleet's link: it takes each authentic sentence once, in order."""

import hmac
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import anyio
import structlog

from daemon.base.clock import now
from daemon.base.errors import FAULTS, BadInput, GrebeError, describe
from daemon.base.tasks import Doorbell
from daemon.datalink.commands import (
    Ack,
    Command,
    Error,
    Hello,
    Skip,
    Stop,
    known_commands,
    parse_command,
)
from daemon.datalink.peer import Peer, Pending
from daemon.datalink.sentences import EVERYONE, Sentence, sign
from daemon.datalink.settings import FleetSettings
from daemon.datalink.transmitter import Transmitter
from daemon.host.computer import Host
from daemon.host.supervision import supervise
from daemon.journal.writer import Journal
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import JournalHealth
from daemon.messages.radio import Received

C = TypeVar("C", bound=Command)
OUTBOX_LIMIT = 2000
FLOOD_PER_S, FLOOD_BURST = 40.0, 200.0  # new sentences from one node
BEACONS_PER_SAVE = 1000
BAD_SIGNATURES_TO_WARN = 5  # a node whose state was wiped causes a few
STORE_WAIT_S = 2.0  # a slow disk may delay the radio this long, and no more
log = structlog.get_logger()


class Radio:
    """The radio sends until it is acknowledged, and hands each authentic sentence on once."""

    def __init__(
        self, name: str, settings: FleetSettings, bus: Bus, host: Host, journal: Journal
    ) -> None:
        self.name, self.settings, self.journal = name, settings, journal
        self.dropped: Counter[str] = Counter()
        self._bus, self._key = bus, settings.read_key()
        memory = journal.recall("radio", dict[str, Any](), _checked)
        self._epoch: str = memory.get("epoch") or host.unique_token(name)
        self.transmitter = Transmitter(name, self._epoch, settings, self._key, bus)
        self.peers = self.transmitter.peers
        for peer in self.peers.values():
            if peer.name in memory.get("peers", {}):
                peer.recall(memory["peers"][peer.name])
        self._former = memory.get("peers", {})  # a node that rejoins must not start from 0
        self.transmitter.beacons = memory.get("beacons", -BEACONS_PER_SAVE) + BEACONS_PER_SAVE
        self._handlers: dict[type[Command], Callable[[Any, Sentence], None]] = {}
        self._allowance = dict.fromkeys(self.peers, (FLOOD_BURST, 0.0))
        self._unsaved, self._bell = True, Doorbell()
        bus.listen(Sentence, self._hear)
        bus.listen(JournalHealth, lambda _: self._changed())

    def on(self, kind: type[C], handler: Callable[[C, Sentence], None]) -> None:
        """The handler must be quick. A GrebeError from it goes back to the sender."""
        self._handlers[kind] = handler

    def send(self, target: str, command: Command, life_s: float = math.inf) -> Pending:
        """It is sent until acknowledged; across restarts too, unless its life is limited."""
        peer = self.peer(target)
        if len(peer.outbox) >= OUTBOX_LIMIT and not isinstance(command, Stop):
            self.dropped["unsent"] += 1
            return Pending(0, command)
        self._changed()
        self.transmitter.wake()
        return peer.queue(command, now() + life_s)

    def refuse(self, sentence: Sentence, error: BaseException) -> None:
        text, status = describe(error), getattr(error, "exit_status", 1)
        log.warning("refused", command=sentence.command, sender=sentence.sender, reason=text)
        self.send(sentence.sender, Error(answers=sentence.number, status=status, text=text))

    def peer(self, name: str) -> Peer:
        if name not in self.peers:
            raise BadInput(f"there is no other node {name}; the fleet is {self.settings.roll}")
        return self.peers[name]

    async def run(self) -> None:
        async with anyio.create_task_group() as group:
            group.start_soon(supervise, self._bus, "transmitter", self.transmitter.run)
            while True:
                if not self._unsaved:
                    await self._bell.wait(now() + BEACONS_PER_SAVE / 10)
                await self._store()

    async def stored(self) -> None:
        with anyio.move_on_after(STORE_WAIT_S):
            await self.journal.written()

    async def _store(self) -> None:
        """Nothing is acknowledged, and no number is used, until a crash could not undo it."""
        self._changed()
        self._unsaved = False
        marks = {name: (peer.taken, peer.latest) for name, peer in self.peers.items()}
        await self.stored()
        if self.journal.fault and self.name == self.settings.station:
            # Unacknowledged, the boats keep their soundings. A boat's own must never block orders.
            before = self.transmitter.stored
            marks = {n: (before.get(n, mark)[0], mark[1]) for n, mark in marks.items()}
        self.transmitter.stored = marks
        self.transmitter.wake()

    def _changed(self) -> None:
        self._unsaved = True
        self.journal.remember("radio", self._memory)
        self._bell.ring()

    def _memory(self) -> dict[str, Any]:
        peers = self._former | {name: peer.remember() for name, peer in self.peers.items()}
        return {"epoch": self._epoch, "beacons": self.transmitter.beacons, "peers": peers}

    def _hear(self, stamped: Stamped[Sentence]) -> None:
        sentence = stamped.message
        if sentence.target not in (self.name, EVERYONE) or sentence.sender == self.name:
            return
        if fault := self._fault(sentence) or self._sort(sentence, self.peers[sentence.sender]):
            self.dropped[fault] += 1
            if fault in ("forged", "unsigned") and self.dropped[fault] == BAD_SIGNATURES_TO_WARN:
                log.warning("bad signatures; has every node the same key?", sender=sentence.sender)

    def _fault(self, sentence: Sentence) -> str | None:
        if (peer := self.peers.get(sentence.sender)) is None:
            return "stranger"
        if self._key is not None:
            unbound = sentence.target == EVERYONE or sentence.command == Hello.word
            expected = sign(self._key, "" if unbound else self._epoch, sentence.body)
            if not hmac.compare_digest(expected, sentence.signature or ""):
                if not unbound:  # it may only be signing for a state that this node has lost
                    self.transmitter.owe_hello(peer, asks=True)
                return "forged" if sentence.signature else "unsigned"
        # With its checksum cut off, a damaged line would pass for one of the thesis's.
        if peer.has_checksums and not sentence.checksummed:
            return "no_checksum"
        peer.has_checksums = sentence.checksummed
        return None

    def _sort(self, sentence: Sentence, peer: Peer) -> str | None:
        """Returns why the sentence is dropped, if it is."""
        kind = known_commands().get(sentence.command)
        is_beacon = kind is not None and kind.role == "beacon"
        if (sentence.target == EVERYONE) != is_beacon:
            return "misaddressed" if kind else "unknown"
        if kind is None or kind.role in ("order", "news"):
            return self._take_numbered(sentence, peer)
        if sentence.fields is None:
            return "malformed"
        if is_beacon:
            return self._take_beacon(sentence, peer)
        self._take_link(kind.model_construct(**sentence.fields), sentence.number, peer)
        self.transmitter.wake()
        return None

    def _take_beacon(self, sentence: Sentence, peer: Peer) -> str | None:
        if not peer.greeted and self.settings.station in (self.name, peer.name):
            self.transmitter.owe_hello(peer, asks=True)
        if sentence.number <= peer.beacon:
            return "repeated"
        if self._floods(peer):
            return "flood"
        peer.beacon, peer.heard_s = sentence.number, now()
        self._deliver(sentence, peer)
        return None

    def _take_link(self, command: Command, number: int, peer: Peer) -> None:
        match command:
            case Ack():
                peer.hear_ack(number, command)
            case Skip():
                self.transmitter.owe_ack(peer)
                for ready in peer.skip_to(number):
                    self._deliver(ready, peer)
            case Hello():
                peer.epoch, knows_us = command.mine, command.yours == self._epoch
                if knows_us:
                    peer.greet(command.taken)
                    self.transmitter.beacons = max(self.transmitter.beacons, command.beacon)
                if command.asks or not knows_us:
                    self.transmitter.owe_hello(peer, asks=not peer.greeted)
        self._changed()

    def _take_numbered(self, sentence: Sentence, peer: Peer) -> str | None:
        self.transmitter.owe_ack(peer)
        if not peer.is_new(sentence.number):
            return "repeated"
        if sentence.command == Stop.word and sentence.fields is not None:
            if sentence.number > peer.stopped_at:
                self.obey(sentence)
                peer.stopped_at = sentence.number
        elif self._floods(peer):
            return "flood"
        peer.heard_s = now()
        self._changed()
        for ready in peer.take(sentence):
            self._deliver(ready, peer)
        return None

    def _floods(self, peer: Peer) -> bool:
        left, then_s = self._allowance[peer.name]
        left = min(left + FLOOD_PER_S * (now() - then_s), FLOOD_BURST)
        self._allowance[peer.name] = left - (left >= 1), now()
        return left < 1

    def _deliver(self, sentence: Sentence, peer: Peer) -> None:
        kind = known_commands().get(sentence.command)
        is_order = kind is not None and kind.role == "order"
        if not is_order or sentence.number > peer.stopped_at:
            self.obey(sentence)
        elif kind is not Stop:
            self.dropped["overtaken"] += 1

    def obey(self, sentence: Sentence) -> None:
        try:
            if sentence.fields is None:
                self.dropped[
                    "malformed" if sentence.command in known_commands() else "unknown"
                ] += 1
            command = parse_command(sentence.command, sentence.arguments)
            if handler := self._handlers.get(type(command)):
                handler(command, sentence)
            elif command.role == "order":
                raise GrebeError(f"{self.name} has no vehicle that takes {command.word}")
        except FAULTS as error:  # no sentence may take the radio down
            if sentence.target == self.name and sentence.command != Error.word:
                self.refuse(sentence, error)
            return
        fields = {name: value for name, value in vars(command).items() if name not in _BULKY}
        self._bus.publish(
            Received(command=command.word, number=sentence.number, fields=fields), sentence.sender
        )


_BULKY = ("more",)


def _checked(memory: dict[str, Any]) -> dict[str, Any]:
    """Raises if the memory is damaged, before any of it is used."""
    for name, kept in memory["peers"].items():
        Peer(name, 0).recall(kept)
    return memory | {"epoch": str(memory["epoch"]), "beacons": int(memory["beacons"])}
