"""The sampler's controller, as docs/sampler.md has it, with two MB1240 rangers and an XBee."""

import math
import random
from collections import deque
from collections.abc import Callable

from drivers.sampler import xbee
from drivers.sampler.packets import Kind, Packet, PacketCodec, encode
from simulator.emulators.base import Emulator, Fault
from simulator.vehicles.craft import STEP_S
from simulator.vehicles.rig import REACH_M, Rig
from simulator.world.wire import Wire

ADDRESS = bytes.fromhex("0013a20040a1b2c3")
BOOT_S, QUIET_S, PRIME_S, YOUNGEST_REBOOT_S = 1.0, 1.0, 0.4, 5.0
RANGER_LAG_S, RANGER_SD_M = 0.18, 0.01
NEAREST_M, FARTHEST_M, STEEPEST_RAD = 0.2, 7.65, math.radians(20)
SPIKES = (1.85, 0.01), (2.5, 0.3), (4.0, 1.0)  # their share, from each height
AIR_LOSS = 0.005
WATER_C = 18.0


class SamplerController(Emulator):
    """This emulates the sampler's controller and its radio."""

    driver = "sampler"
    baud = 57_600
    period_s = STEP_S
    possible_faults = (*Emulator.possible_faults, "reboot", "dead")
    freezes_its_values = False

    def __init__(
        self, rng: random.Random, wire: Wire, trace: Callable[[bytes], None], rig: Rig
    ) -> None:
        super().__init__(rng, wire, trace)
        self.rig = rig
        self._framer, self._codec = xbee.Framer([True]), PacketCodec()
        self._echoes: deque[float] = deque([NEAREST_M] * 5, maxlen=5)
        self._ranges_m, self._ticks = [NEAREST_M, NEAREST_M], 0
        self._boot(self._loop.time())

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault == "reboot":
            self._boot(self._loop.time())

    def tick(self, time_s: float) -> None:
        rig, self._ticks = self.rig, self._ticks + 1
        self._govern(time_s)
        rig.step()
        self._echoes.append(rig.clearance_m)
        ranger = self._ticks % 2
        if "frozen" not in rig.rangers[ranger].faults:
            self._ranges_m[ranger] = self._range_m(ranger)
        if time_s < self._booted_s + BOOT_S:
            return
        data = encode(Packet(Kind.RANGE, (ranger, 10 * round(100 * self._ranges_m[ranger]))))
        data += encode(self._status(time_s)) if ranger else b""
        if self._gets_through():
            distance_m = max(abs(rig.copter.position - rig.copter.launch), 1)
            loss_db = round(30 + 20 * math.log10(distance_m) + self.rng.gauss(0, 2))
            self._tell(xbee.RECEIVE_64, ADDRESS + bytes([loss_db, 0]) + data)

    def on_bytes(self, data: bytes, time_s: float) -> None:
        for frame in self._framer.scan(data):
            if isinstance(frame, bytes) or frame.kind != 0 or frame.body[1:9] != ADDRESS:
                continue
            arrives = self._gets_through()
            self._tell(xbee.TRANSMIT_STATUS, bytes([frame.body[0], not arrives]))
            if arrives and time_s >= self._booted_s + BOOT_S:
                for packet in self._codec.feed(frame.body[10:]):
                    self._obey(packet, time_s)

    def _gets_through(self) -> bool:
        """With `dead` the air link is lost, and the near radio still answers."""
        return "dead" not in self.faults and self.rng.random() >= AIR_LOSS

    def _tell(self, kind: int, body: bytes) -> None:
        self.send(xbee.encode(xbee.ApiFrame(kind, body), escaped=True))

    def _boot(self, time_s: float) -> None:
        self._booted_s, self._ordered_s, self._wet_s = time_s, -math.inf, 0.0
        self._rack, self._stop, self._rest, self._sensor, self._until_s = 0, 0, 0, 1, 0.0
        self._pumped_s = [0.0] * 5

    def _obey(self, packet: Packet, time_s: float) -> None:
        uptime_s, rig = time_s - self._booted_s, self.rig
        if packet.kind == Kind.REBOOT and uptime_s >= max(
            packet.values[0] / 1e3, YOUNGEST_REBOOT_S
        ):
            self._boot(time_s)
        if packet.kind != Kind.ORDER:
            return
        rack, stop, rest, sensor, tenths = packet.values
        if not (rack and 1 <= stop <= 5 and rest in (2, 4) and 1 <= sensor <= 5):
            return
        if rack != self._rack:
            self._rack, self._pumped_s = rack, [0.0] * 5
        if rack != rig.vials[-1].rack and rig.copter.is_standing:
            rig.load(rack)  # the operator has said that the crew did
        self._stop, self._rest, self._sensor, self._until_s = stop, rest, sensor, tenths / 10
        self._ordered_s = time_s

    def _govern(self, time_s: float) -> None:
        rig = self.rig
        if time_s - self._ordered_s > QUIET_S:
            self._stop, self._until_s = self._rest, 0.0
        rig.needle.goal = self._stop or rig.needle.goal
        self._wet_s = self._wet_s + STEP_S if rig.sensors[self._sensor - 1].reads_wet else 0.0
        is_due = self._is_at_stop() and self._pumped_s[self._stop - 1] < self._until_s - 1e-6
        rig.is_pumping = is_due and self._wet_s > PRIME_S
        self._pumped_s[self._stop - 1] += STEP_S * rig.is_pumping

    def _is_at_stop(self) -> bool:
        return abs(self.rig.needle.position - self._stop) < 1e-6

    def _status(self, time_s: float) -> Packet:
        rig = self.rig
        wet = sum(sensor.reads_wet << bit for bit, sensor in enumerate(rig.sensors))
        warmth_c = (WATER_C if rig.depth_m else WATER_C + 4) + self.rng.gauss(0, 0.05)
        head = round(1000 * (time_s - self._booted_s)), self._rack, self._stop * self._is_at_stop()
        tenths = (int(10 * each + 1e-6) for each in self._pumped_s)
        return Packet(Kind.STATUS, (*head, rig.is_pumping, wet, *tenths, round(100 * warmth_c)))

    def _range_m(self, ranger: int) -> float:
        rig, rng, faults = self.rig, self.rng, self.rig.rangers[ranger].faults
        late = 4 - RANGER_LAG_S / STEP_S
        range_m = self._echoes[0] + late * (self._echoes[1] - self._echoes[0])
        roll, pitch, _ = rig.copter.truth().attitude_rad
        if "dead" in faults or math.hypot(roll, pitch) > STEEPEST_RAD:
            return FARTHEST_M
        if rng.random() < max((share for from_m, share in SPIKES if range_m > from_m), default=0):
            range_m = rng.uniform(NEAREST_M, FARTHEST_M) if rng.random() < 0.15 else FARTHEST_M
        if "blocked" in faults or rig.tube_in_beam(ranger):
            range_m = min(range_m, REACH_M * rng.gauss(0.6, 0.03 if faults else 0.15))
        return min(max(range_m + rng.gauss(0, RANGER_SD_M), NEAREST_M), FARTHEST_M)
