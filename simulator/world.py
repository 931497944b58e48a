"""A lake with one boat on it, its devices, and the faults that befall them."""

import asyncio
import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from daemon.errors import BadInput, suggest
from simulator.emulators.ahrs import Ahrs
from simulator.emulators.base import Emulator, Surroundings
from simulator.emulators.control_computer import ControlComputer
from simulator.emulators.gnss import Gnss
from simulator.emulators.sonar import Sonar
from simulator.hull import Battery, Hull, Weather
from simulator.lake import Lake
from simulator.noise import stream
from simulator.settings import FaultSettings, WorldSettings
from simulator.wire import Wire

STEP_S = 0.05
DEVICES: dict[str, type[Emulator]] = {
    "gnss": Gnss,
    "sonar": Sonar,
    "ahrs": Ahrs,
    "control": ControlComputer,
}


@dataclass(frozen=True)
class Setup:
    """All that a world is built from."""

    seed: int
    lake: Lake
    settings: WorldSettings
    faults: Sequence[FaultSettings] = ()
    battery_packs: int = 1
    launch_off_shore_m: float = 12.0

    def __post_init__(self) -> None:
        for number, fault in enumerate(self.faults, 1):
            if fault.device not in DEVICES:
                hint = suggest(fault.device, DEVICES)
                raise BadInput(f"faults.{number}.device: there is no '{fault.device}'; {hint}")
            if fault.kind not in (possible := DEVICES[fault.device].possible_faults):
                raise BadInput(f"faults.{number}.kind: should be one of {', '.join(possible)}")


class World:
    def __init__(
        self, setup: Setup, wire_for: Callable[[str], Wire], utc_s: Callable[[], float]
    ) -> None:
        seed, settings = setup.seed, setup.settings
        self.trace = hashlib.sha256()  # of every byte on every wire, and when it passed
        self.track: list[complex] = []  # where the boat truly was, each second
        self._setup = setup
        self._loop = asyncio.get_running_loop()
        weather = Weather(stream(seed, "weather"), settings.wind_mps, settings.current_mps)
        bearing_rad = stream(seed, "launch").uniform(0, math.tau)
        launch = complex(*setup.lake.launch(bearing_rad, setup.launch_off_shore_m))
        battery = Battery(setup.battery_packs, settings.battery_charge)
        self.hull = Hull(stream(seed, "hull"), setup.lake, weather, battery, launch)
        self.moored = True  # the crew holds the boat until its thrusters first turn
        around = Surroundings(self.hull, self.trace.update, utc_s)
        self.devices = {
            name: kind(stream(seed, name), wire_for(name), around) for name, kind in DEVICES.items()
        }
        self._steps = 0
        self._timers: list[asyncio.TimerHandle] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        for device in self.devices.values():
            device.plug()
        self._started_s = self._loop.time()
        self._next_step = self._loop.call_at(self._started_s, self._step)
        for fault in self._setup.faults:
            self.schedule(fault)
        try:
            yield
        finally:
            for timer in (self._next_step, *self._timers):
                timer.cancel()
            for device in self.devices.values():
                device.unplug()

    def schedule(self, fault: FaultSettings) -> None:
        device, at_s = self.devices[fault.device], self._started_s + fault.at_s
        self._timers.append(self._loop.call_at(at_s, device.begin_fault, fault.kind))
        if fault.for_s is not None:
            self._timers.append(
                self._loop.call_at(at_s + fault.for_s, device.end_fault, fault.kind)
            )

    def _step(self) -> None:
        hull, time_s = self.hull, self._loop.time()
        self.moored = self.moored and hull.left.pulse_us == hull.right.pulse_us == 1500
        if self._steps % 5 == 0:
            hull.weather.step(5 * STEP_S)
        if not self.moored:
            hull.step(STEP_S)
            if self._steps % 20 == 0:
                self.track.append(hull.position)
        for device in self.devices.values():
            if self._steps % round(device.period_s / STEP_S) == 0:
                device.tick(time_s)
        self._steps += 1
        self._next_step = self._loop.call_at(self._started_s + self._steps * STEP_S, self._step)
