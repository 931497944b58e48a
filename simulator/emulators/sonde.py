"""An EXO sonde behind its text adapter: slow, noisy, fouling, and at times fooled by bubbles."""

import math
import random

import numpy as np

from simulator.emulators.base import LINK_FAULTS, BoatDevice, Surroundings
from simulator.world.water import Water
from simulator.world.wire import Wire

SENSOR_DEPTH_M = 0.3
# For each quantity: its code, its stated response time, and its noise as a sum and a share.
SENSORS = {
    "temperature": (1, 3.0, 0.005, 0.0),
    "specific_conductance": (7, 1.0, 0.2, 0.0),
    "chlorophyll": (193, 4.0, 0.1, 0.02),
    "turbidity": (223, 4.0, 0.1, 0.02),
}
OPTICAL = "chlorophyll", "turbidity"
DEPTH_CODE = 22
ANSWER_S = 0.2
BUBBLES_PER_M, BUBBLE_S, BUBBLE_SIZE = 1 / 60, (0.5, 3.0), (10.0, 80.0)
FOULING_PER_H, DIMMING_PER_H = 0.5, 0.02  # at most: what grows on a window glows, and shades it
GAIN_SD = 0.015


class Sonde(BoatDevice):
    """This emulates the sonde."""

    driver = "line"
    baud = 9600
    period_s = 0.25
    possible_faults = (*LINK_FAULTS, "dry")

    def __init__(
        self,
        rng: random.Random,
        wire: Wire,
        around: Surroundings,
        water: Water,
    ) -> None:
        super().__init__(rng, wire, around)
        self._water, self._age_s, self._bubble_until_s, self._bubble = water, 0.0, 0.0, 0.0
        self._response_s = {
            name: each[1] * rng.uniform(0.8, 1.25) for name, each in SENSORS.items()
        }
        self._gain, self._fouling = rng.gauss(1, GAIN_SD), rng.random()
        self._felt: dict[str, float] = {}
        self._line = ""

    def power_on(self, time_s: float) -> None:
        self._heard, self._echoes = b"", True

    def tick(self, time_s: float) -> None:
        rng, place, self._age_s = (
            self.rng,
            np.array([self.hull.position]),
            self._age_s + self.period_s,
        )
        for name, response_s in self._response_s.items():
            true = float(self._water.at(name, place, self._age_s)[0])
            felt = self._felt.get(name, true)
            self._felt[name] = true + (felt - true) * math.exp(-self.period_s / response_s)
        if rng.random() < BUBBLES_PER_M * abs(self.hull.velocity) * self.period_s:
            self._bubble_until_s = self._age_s + rng.uniform(*BUBBLE_S)
            self._bubble = rng.uniform(*BUBBLE_SIZE)

    def on_bytes(self, data: bytes, time_s: float) -> None:
        *commands, self._heard = (self._heard + data).split(b"\r")
        for command in commands:
            echo = command.decode("ascii", "replace") + "\r\n" if self._echoes else ""
            answer = self._answer(command.strip())
            self.send(f"{echo}{answer}\r\n# ".encode("ascii", "replace"), ANSWER_S)

    def _answer(self, command: bytes) -> str:
        if command == b"setecho 0":
            self._echoes = False
            return "OK"
        if command == b"para":
            return " ".join(map(str, [*(each[0] for each in SENSORS.values()), DEPTH_CODE]))
        if command != b"data" or not self._felt:
            return "?Command"
        if "frozen" not in self.faults or not self._line:
            depth_m = self.rng.gauss(-0.15 if "dry" in self.faults else SENSOR_DEPTH_M, 0.01)
            self._line = " ".join(f"{each:.3f}" for each in (*map(self._read, SENSORS), depth_m))
        return self._line

    def _read(self, name: str) -> float:
        value, (_, _, noise, share) = self._felt[name], SENSORS[name]
        if "dry" in self.faults:
            value = value + 4 if name == "temperature" else 0.4
        elif name in OPTICAL:
            hours = self._fouling * self._age_s / 3600
            value = value * self._gain * math.exp(-DIMMING_PER_H * hours) + FOULING_PER_H * hours
            value += self._bubble * self.rng.uniform(0.5, 1) * (self._age_s < self._bubble_until_s)
        return self.rng.gauss(value, noise + share * abs(value))
