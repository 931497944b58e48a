"""One boat in the world: its hull, its devices, and where it has truly been."""

from collections.abc import Callable

from simulator.emulators.ahrs import Ahrs
from simulator.emulators.base import BoatDevice, Emulator
from simulator.emulators.control_computer import NEUTRAL_US, ControlComputer
from simulator.emulators.gnss import Gnss
from simulator.emulators.sonar import Sonar
from simulator.hull import Hull

STEP_S = 0.05
STEPS_PER_S = round(1 / STEP_S)
CREW_REACH_M = 15.0
DEVICES: dict[str, type[BoatDevice]] = {
    "gnss": Gnss,
    "sonar": Sonar,
    "ahrs": Ahrs,
    "control": ControlComputer,
}


class Vessel:
    def __init__(self, hull: Hull, make: Callable[[str, type[BoatDevice]], Emulator]) -> None:
        self.hull, self.launch = hull, hull.position
        self.devices = {name: make(name, kind) for name, kind in DEVICES.items()}
        self.track: list[complex] = []  # each second
        self.moored = True  # the crew holds the boat until its thrusters turn
        self._ticks = [(round(each.period_s / STEP_S), each) for each in self.devices.values()]

    def catch(self) -> None:
        """The crew takes hold of a boat that has come to rest by them."""
        if abs(self.hull.position - self.launch) < CREW_REACH_M:
            self.moored, self.hull.velocity, self.hull.yaw_radps = True, 0j, 0.0

    def step(self, count: int, time_s: float) -> None:
        hull = self.hull
        self.moored = self.moored and hull.left.pulse_us == hull.right.pulse_us == NEUTRAL_US
        if not self.moored:
            hull.step(STEP_S)
            if count % STEPS_PER_S == 0:
                self.track.append(hull.position)
        for steps, device in self._ticks:
            if count % steps == 0:
                device.tick(time_s)
