"""A lake with boats on it, the radio between them, and the faults that befall them."""

import asyncio
import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations

from daemon.errors import BadInput, suggest
from daemon.fleet.sentences import EVERYONE
from simulator.emulators.base import BoatDevice, Emulator, Fault, Surroundings
from simulator.emulators.radio import Air, Modem
from simulator.hull import Battery, Hull, Weather
from simulator.lake import Lake
from simulator.noise import stream
from simulator.settings import FaultSettings, WorldSettings
from simulator.vessel import DEVICES, STEP_S, STEPS_PER_S, Vessel
from simulator.wire import Wire

STATION, RADIO, COMPUTER = "ONSHORE", "radio", "computer"
_CALL_SIGNS = """ALPHA BRAVO CHARLIE DELTA ECHO FOXTROT GOLF HOTEL INDIA JULIETT KILO LIMA MIKE
NOVEMBER OSCAR PAPA QUEBEC ROMEO SIERRA TANGO UNIFORM VICTOR WHISKEY XRAY"""


def boat_names(settings: WorldSettings) -> list[str]:
    return _CALL_SIGNS.split()[: settings.boats]


def node_names(settings: WorldSettings) -> list[str]:
    """The node that the crew commands comes first."""
    return [STATION] * (settings.boats > 1) + boat_names(settings)


def port_name(node: str, device: str) -> str:
    return device if node == "ALPHA" else f"{node}-{device}"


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
        nodes = node_names(self.settings)
        for number, fault in enumerate(self.faults, 1):
            if fault.node not in (*nodes, EVERYONE):
                raise BadInput(f"faults.{number}.node: should be one of {', '.join(nodes)}, or ALL")
            kinds: dict[str, tuple[Fault, ...]]
            kinds = {name: kind.possible_faults for name, kind in DEVICES.items()}
            kinds = {**({} if fault.node == STATION else kinds), COMPUTER: ("crash",)}
            kinds |= {RADIO: Modem.possible_faults} if STATION in nodes else {}
            if fault.device not in kinds:
                hint = suggest(fault.device, kinds)
                raise BadInput(f"faults.{number}.device: there is no '{fault.device}'; {hint}")
            if fault.kind not in (possible := kinds[fault.device]):
                raise BadInput(f"faults.{number}.kind: should be one of {', '.join(possible)}")


class World:
    def __init__(
        self, setup: Setup, wire_for: Callable[[str], Wire], utc_s: Callable[[], float]
    ) -> None:
        seed, settings = setup.seed, setup.settings
        self.trace = hashlib.sha256()  # of every byte on every wire, and when it passed
        self.air = Air(stream(seed, "air"), settings.link_loss)
        self.closest_m = math.inf  # between two boats, once either is under way
        self.switch_power: Callable[[str, bool], None] = lambda node, on: None
        self._setup, self._wire_for, self._utc_s = setup, wire_for, utc_s
        self._loop = asyncio.get_running_loop()
        self._weather = Weather(stream(seed, "weather"), settings.wind_mps, settings.current_mps)
        bearing_rad = stream(seed, "launch").uniform(0, math.tau)
        launches = setup.lake.launches(bearing_rad, setup.launch_off_shore_m, settings.boats)
        self.vessels = {
            name: self._launch(name, at)
            for name, at in zip(boat_names(settings), launches, strict=True)
        }
        self.devices: dict[str, dict[str, Emulator]] = {
            name: dict(vessel.devices) for name, vessel in self.vessels.items()
        }
        for node in node_names(settings) if settings.boats > 1 else ():
            port = port_name(node, RADIO)
            modem = Modem(stream(seed, port), wire_for(port), self.trace.update, self.air)
            self.devices.setdefault(node, {})[RADIO] = modem
        self._steps = 0
        self._timers: list[asyncio.TimerHandle] = []

    def _launch(self, name: str, at: complex) -> Vessel:
        setup = self._setup
        seed, own = setup.seed, "" if name == boat_names(setup.settings)[0] else f"{name}/"
        battery = Battery(setup.battery_packs, setup.settings.battery_charge)
        hull = Hull(stream(seed, f"{own}hull"), setup.lake, self._weather, battery, at)
        around = Surroundings(hull, self.trace.update, self._utc_s)

        def make(device: str, kind: type[BoatDevice]) -> Emulator:
            return kind(stream(seed, own + device), self._wire_for(port_name(name, device)), around)

        return Vessel(hull, make)

    @contextmanager
    def running(self) -> Iterator[None]:
        devices = [device for each in self.devices.values() for device in each.values()]
        for device in devices:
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
            for device in devices:
                device.unplug()

    def schedule(self, fault: FaultSettings) -> None:
        at_s = self._started_s + fault.at_s
        self._timers.append(self._loop.call_at(at_s, self._befall, fault, True))
        if fault.for_s is not None:
            self._timers.append(self._loop.call_at(at_s + fault.for_s, self._befall, fault, False))

    def _befall(self, fault: FaultSettings, begins: bool) -> None:
        for node, devices in self.devices.items():
            if fault.node not in (node, EVERYONE):
                continue
            if fault.device == COMPUTER:
                self.switch_power(node, not begins)
            elif device := devices.get(fault.device):
                (device.begin_fault if begins else device.end_fault)(fault.kind)

    def _step(self) -> None:
        time_s = self._loop.time()
        if self._steps % 5 == 0:
            self._weather.step(5 * STEP_S)
        for vessel in self.vessels.values():
            vessel.step(self._steps, time_s)
        if self._steps % STEPS_PER_S == 0:
            for first, second in combinations(self.vessels.values(), 2):
                if not (first.moored and second.moored):
                    gap_m = abs(first.hull.position - second.hull.position)
                    self.closest_m = min(self.closest_m, gap_m)
        self._steps += 1
        self._next_step = self._loop.call_at(self._started_s + self._steps * STEP_S, self._step)
