"""Seeded randomness. Each user has its own stream, so adding one disturbs no other."""

import math
import random


def stream(seed: int, name: str) -> random.Random:
    return random.Random(f"{seed}/{name}")


class Wander:
    """This is a Gauss-Markov error, with a deviation and a correlation time."""

    def __init__(self, rng: random.Random, sd: float, time_constant_s: float) -> None:
        self.value = rng.gauss(0, sd)
        self._rng, self._sd, self._time_constant_s = rng, sd, time_constant_s

    def step(self, dt_s: float) -> float:
        kept = math.exp(-dt_s / self._time_constant_s)
        self.value = kept * self.value + self._rng.gauss(0, self._sd * math.sqrt(1 - kept * kept))
        return self.value
