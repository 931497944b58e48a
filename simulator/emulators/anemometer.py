"""A WindSonic on a tripod by the launch, with its mark to the north."""

import cmath
import random
from collections.abc import Callable

from drivers.gill.codec import encode
from simulator.emulators.base import Emulator
from simulator.vehicles.hull import Weather
from simulator.vehicles.multirotor import TURBULENCE, TURBULENCE_S
from simulator.world.lake import Lake
from simulator.world.noise import Wander
from simulator.world.wire import Wire


class Anemometer(Emulator):
    """This emulates the anemometer."""

    driver = "gill"
    baud = 9600
    period_s = 0.25

    def __init__(
        self,
        rng: random.Random,
        wire: Wire,
        trace: Callable[[bytes], None],
        weather: Weather,
        lake: Lake,
    ) -> None:
        super().__init__(rng, wire, trace)
        self._weather, self._lake, self._wind = weather, lake, 0j
        self._eddies = [Wander(rng, TURBULENCE, TURBULENCE_S) for _ in range(2)]

    def tick(self, time_s: float) -> None:
        if "frozen" not in self.faults:
            eddy = complex(*(each.step(self.period_s) for each in self._eddies))
            self._wind = self._weather.wind * (1 + eddy)
        speed_mps, from_deg = abs(self._wind), self._lake.bearing_deg(cmath.phase(-self._wind))
        direction = f"{round(from_deg) % 360:03}" if speed_mps >= 0.05 else ""
        self.send(encode(f"Q,{direction},{speed_mps:06.2f},M,00,"))
