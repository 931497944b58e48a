"""The Arduino, its two speed controllers, and the multiplexer that lets a pilot take over."""

import math
import random

from drivers.control_computer.codec import (
    REFUSED,
    REPLY,
    ControlComputerCodec,
    Packet,
    Request,
    encode,
)
from simulator.emulators.base import BoatDevice, Surroundings
from simulator.world.wire import Wire

BOOT_S = 1.5
QUIET_S = 0.5  # with no motor command for this long, the firmware sets neutral
ARMING_S = 1.0
NEUTRAL_US = 1500


class ControlComputer(BoatDevice):
    """This emulates the boat's control computer."""

    driver = "control_computer"
    period_s = 0.1
    possible_faults = (*BoatDevice.possible_faults, "manual")

    def __init__(self, rng: random.Random, wire: Wire, around: Surroundings) -> None:
        super().__init__(rng, wire, around)
        self._counts = 0

    def power_on(self, time_s: float) -> None:
        self._codec = ControlComputerCodec()
        self._booted_s = self._neutral_since_s = time_s + BOOT_S
        self._pulses_us = [NEUTRAL_US, NEUTRAL_US]
        self._commanded_s = -math.inf
        self._armed = False

    def tick(self, time_s: float) -> None:
        if time_s - self._commanded_s > QUIET_S:
            self._pulses_us = [NEUTRAL_US, NEUTRAL_US]
        if self._pulses_us != [NEUTRAL_US, NEUTRAL_US]:
            self._neutral_since_s = time_s
        self._armed = self._armed or time_s - self._neutral_since_s >= ARMING_S
        if "frozen" not in self.faults:
            at_pin_v = (self.hull.battery.voltage_v - 1.5) / 3
            self._counts = min(round(at_pin_v / 5 * 1023 + self.rng.gauss(0, 1.5)), 1023)
        self._drive()

    def on_bytes(self, data: bytes, time_s: float) -> None:
        if time_s < self._booted_s:
            return
        replies = [
            encode(Packet(REPLY, packet.descriptor, packet.channel, self._obey(packet, time_s)))
            for packet in self._codec.feed(data)
        ]
        if replies:
            self.send(b"".join(replies), 0.002)
        self._drive()

    def _obey(self, packet: Packet, time_s: float) -> int:
        match packet.descriptor:
            case Request.RECEIVER_STATUS:
                return "manual" in self.faults
            case Request.READ_ANALOG:
                return self._counts if packet.channel == 0 else 0
            case Request.WRITE_ANALOG:
                return packet.value
            case Request.SET_MOTOR if packet.channel < 2 and 1100 <= packet.value <= 1900:
                self._pulses_us[packet.channel], self._commanded_s = packet.value, time_s
                return packet.value
        return REFUSED

    def _drive(self) -> None:
        """A pilot who has taken over leaves the sticks centred."""
        live = self._armed and "manual" not in self.faults and "unplug" not in self.faults
        left_us, right_us = self._pulses_us if live else (NEUTRAL_US, NEUTRAL_US)
        self.hull.left.pulse_us, self.hull.right.pulse_us = left_us, right_us
