"""RFD900 modems in multipoint mode: one shared, half-duplex channel that loses whole packets."""

import random
from collections import Counter
from collections.abc import Callable

from simulator.emulators.base import Emulator
from simulator.world.wire import Wire

AIR_BYTES_PER_S = 4000.0
PACKET_BYTES = 250
BUFFER_BYTES = 1024
TURN_WAIT_S = 0.02, 0.15
STATUS_PER_PACKET = 0.01
BUSIEST_S = 60


class Air:
    """The air is the one channel that every modem shares."""

    def __init__(self, rng: random.Random, loss: float) -> None:
        self.modems: list[Modem] = []
        self.free_s = 0.0
        self._rng, self._loss = rng, loss
        self._bytes_by_second: Counter[int] = Counter()

    def count(self, size: int, time_s: float) -> None:
        self._bytes_by_second[int(time_s)] += size

    def busiest_bytes_per_s(self) -> float:
        """What all the nodes together gave their modems, in the busiest minute."""
        counts = self._bytes_by_second
        totals = (sum(counts[second + k] for k in range(BUSIEST_S)) for second in counts)
        return max(totals, default=0) / BUSIEST_S

    def carry(self, packet: bytes, sender: "Modem") -> None:
        for modem in self.modems:
            if modem is not sender and self._rng.random() >= self._loss:
                modem.hear(packet)


class Modem(Emulator):
    """This emulates one radio modem."""

    driver = "asvlang"
    baud = 57_600
    period_s = 60.0
    freezes_its_values = False

    def __init__(
        self, rng: random.Random, wire: Wire, trace: Callable[[bytes], None], air: Air
    ) -> None:
        super().__init__(rng, wire, trace)
        self._air, self._buffer = air, b""
        air.modems.append(self)

    def tick(self, time_s: float) -> None:
        return

    def on_bytes(self, data: bytes, time_s: float) -> None:
        self._air.count(len(data), time_s)
        if not self._buffer:
            self._loop.call_later(self.rng.uniform(*TURN_WAIT_S), self._take_turn)
        self._buffer = (self._buffer + data)[:BUFFER_BYTES]

    def hear(self, packet: bytes) -> None:
        if self.rng.random() < STATUS_PER_PACKET:
            at = self.rng.randrange(len(packet))
            status = b"\xfe\x09%b3Dm%b" % (self.rng.randbytes(1), self.rng.randbytes(11))
            packet = packet[:at] + status + packet[at:]
        self.send(packet)

    def _take_turn(self) -> None:
        air = self._air
        packet, self._buffer = self._buffer[:PACKET_BYTES], self._buffer[PACKET_BYTES:]
        air.free_s = max(air.free_s, self._loop.time()) + len(packet) / AIR_BYTES_PER_S
        self._loop.call_at(air.free_s, air.carry, packet, self)
        if self._buffer:
            self._loop.call_at(air.free_s + self.rng.uniform(*TURN_WAIT_S), self._take_turn)
