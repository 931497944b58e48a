"""Chooses what goes on the air next, and keeps to this node's share of the airtime."""

import math
from collections.abc import Callable

from daemon.base.clock import now
from daemon.base.tasks import Doorbell
from daemon.datalink.commands import Clock, Command, Hello, Stop
from daemon.datalink.peer import QUIET_RETRY_S, Peer, Pending
from daemon.datalink.sentences import EVERYONE, body_of, encode, sign
from daemon.datalink.settings import FleetSettings
from daemon.host.supervision import contained
from daemon.messages.bus import Bus
from daemon.messages.radio import Transmit

LONG_LINE_BYTES, BEACON_BYTES = 240, 100
BEACON_SHARE, CROWDED_BEACON_SHARE = 0.4, 0.85
CLOCK_S = 2.0
SHORTEST_RETRY_S = 2.0
ACK_GAP_S = 0.8  # one acknowledgement then answers for several sentences
HELLO_GAP_S = 1.0
IDLE_S = 0.25


class Transmitter:
    """The transmitter sends the most urgent sentence whenever its share of airtime allows."""

    def __init__(
        self, name: str, epoch: str, settings: FleetSettings, key: bytes | None, bus: Bus
    ) -> None:
        self._name, self._epoch, self._key, self._bus = name, epoch, key, bus
        self._share = settings.share_of(name)
        slowest = min(map(settings.share_of, settings.nodes))
        retry_s = max(SHORTEST_RETRY_S, 1.5 * LONG_LINE_BYTES / slowest)
        self.peers = {each: Peer(each, retry_s) for each in settings.nodes if each != name}
        self.stored: dict[str, tuple[int, int]] = {}  # each peer's `taken` and `latest` on disk
        self.beacon: Callable[[], Command] = Clock
        # Each gives a beacon and the time until its next, and is kept with when that is due.
        self.extra_beacons: dict[Callable[[], tuple[Command, float] | None], float] = {}
        self.beacons = self.sent_bytes = 0
        self.is_crowded: Callable[[], bool] = lambda: False
        self._shortest_beacon_s = CLOCK_S if name == settings.station else 1.0
        self._acks_owed: set[str] = set()
        self._hellos_owed: dict[str, bool] = {}
        self._acked_s = dict.fromkeys(self.peers, -math.inf)
        self._hailed_s = dict.fromkeys(self.peers, -math.inf)
        self._served_s = dict.fromkeys(self.peers, -math.inf)
        self._free_s = self._beacon_due_s = -math.inf
        self._bell = Doorbell()

    def wake(self) -> None:
        self._bell.ring()

    def owe_ack(self, peer: Peer) -> None:
        self._acks_owed.add(peer.name)

    def owe_hello(self, peer: Peer, asks: bool) -> None:
        self._hellos_owed[peer.name] = asks

    async def run(self) -> None:
        while True:
            time_s = now()
            due = self._due(time_s)
            for peer, pending in due:
                if isinstance(pending.command, Stop) and pending.sent_s == -math.inf:
                    self._send_pending(peer, pending)  # at once; the airtime is paid back after
            if time_s >= self._free_s:
                self._send_most_urgent(due, time_s)
            coming_s = [each for each in self.extra_beacons.values() if each > time_s]
            idle_s = min([time_s + IDLE_S, *coming_s])
            await self._bell.wait(self._free_s if self._free_s > time_s else idle_s)

    def _due(self, time_s: float) -> list[tuple[Peer, Pending]]:
        """From the peer that has waited longest."""
        due = []
        for name, peer in self.peers.items():
            if not peer.outbox:
                continue
            # A station that follows the thesis has no key, and never says HELLO.
            plain = self._key is None and peer.epoch is None and peer.taken > 0
            if not peer.greeted and time_s - self._hailed_s[name] > QUIET_RETRY_S:
                self._hellos_owed.setdefault(name, True)
            stored = self.stored.get(name, (0, 0))[1]
            if (peer.greeted or plain) and (pending := peer.due(time_s, stored)):
                due.append((peer, pending))
        return sorted(due, key=lambda each: self._served_s[each[0].name])

    def _send_most_urgent(self, due: list[tuple[Peer, Pending]], time_s: float) -> None:
        stops = [each for each in due if isinstance(each[1].command, Stop)]
        hellos = [n for n in self._hellos_owed if time_s - self._hailed_s[n] >= HELLO_GAP_S]
        acks = [
            name
            for name, peer in self.peers.items()
            if name in self._acks_owed
            and time_s - self._acked_s[name] >= ACK_GAP_S
            and (self.stored.get(name, (-1,))[0] == peer.taken or self._is_overdue(name, time_s))
        ]
        if stops:
            self._send_pending(*stops[0])
        elif time_s >= self._beacon_due_s and self.stored:
            self.beacons, self._beacon_due_s = self.beacons + 1, time_s + self._beacon_gap_s()
            with contained(self._bus, "beacon"):  # orders and acknowledgements still go out
                self._send(self.beacon(), self.beacons, None)
        elif self.stored and (extra := self._extra_beacon(time_s)):
            self.beacons += 1
            self._send(extra, self.beacons, None)
        elif acks:
            self._send_ack(self.peers[min(acks, key=self._acked_s.__getitem__)])
        elif due and (not hellos or time_s - max(self._hailed_s.values()) < HELLO_GAP_S):
            self._send_pending(*due[0])
        elif hellos and self.stored:
            self._send_hello(self.peers[min(hellos, key=self._hailed_s.__getitem__)])

    def _extra_beacon(self, time_s: float) -> Command | None:
        for compose, due_s in self.extra_beacons.items():
            if time_s >= due_s:
                with contained(self._bus, "radio service"):
                    if said := compose():
                        self.extra_beacons[compose] = time_s + said[1]
                        return said[0]
        return None

    def _beacon_gap_s(self) -> float:
        """Near another boat its place is urgent, and soundings can wait."""
        share = self._share * (CROWDED_BEACON_SHARE if self.is_crowded() else BEACON_SHARE)
        return max(BEACON_BYTES / share, self._shortest_beacon_s)

    def _is_overdue(self, name: str, time_s: float) -> bool:
        """In a steady stream the disk never quite catches up, and is not waited for."""
        peer = self.peers[name]
        return name in self.stored and peer.taken - self.stored[name][0] > 2

    def _send_pending(self, peer: Peer, pending: Pending) -> None:
        pending.sent_s = self._served_s[peer.name] = now()
        self._send(pending.command, pending.number, peer)

    def _send_ack(self, peer: Peer) -> None:
        stored, self._acked_s[peer.name] = self.stored[peer.name][0], now()
        if stored == peer.taken:
            self._acks_owed.discard(peer.name)
        self._send(peer.ack(stored), stored, peer)

    def _send_hello(self, peer: Peer) -> None:
        self._hailed_s[peer.name] = now()
        hello = Hello(
            mine=self._epoch,
            yours=peer.epoch,
            taken=self.stored[peer.name][0],
            beacon=peer.beacon,
            asks=self._hellos_owed.pop(peer.name),
        )
        self._send(hello, 0, peer)

    def _send(self, command: Command, number: int, peer: Peer | None) -> None:
        target = peer.name if peer else EVERYONE
        body = body_of(command.word, number, target, self._name, command.arguments())
        epoch = "" if peer is None or isinstance(command, Hello) else peer.epoch or ""
        line = encode(body, None if self._key is None else sign(self._key, epoch, body))
        self.sent_bytes += len(line)
        self._free_s = max(self._free_s, now()) + len(line) / self._share
        self._bus.publish(Transmit(line=line), "radio")
