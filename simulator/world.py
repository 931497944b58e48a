"""A lake with craft on it, the radio between them, and the faults that befall them."""

import asyncio
import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from daemon.errors import BadInput, describe, suggest
from daemon.fleet.sentences import EVERYONE
from simulator.autopilot.base import Autopilot, Fitting
from simulator.craft import STEP_S, STEPS_PER_S, Craft
from simulator.emulators.anemometer import Anemometer
from simulator.emulators.base import BoatDevice, Fault, Part, Surroundings
from simulator.emulators.radio import Air, Modem
from simulator.emulators.sampler import SamplerController
from simulator.hull import Battery, Hull, Weather
from simulator.lake import Lake
from simulator.mishaps import Squall, WornBattery
from simulator.multirotor import Multirotor
from simulator.noise import stream
from simulator.outfit import devices_of, parts_of
from simulator.rig import Rig
from simulator.settings import FaultSettings, WorldSettings
from simulator.vessel import Vessel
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
            aboard = devices_of(self.settings) | parts_of(self.settings)
            kinds = {name: kind.possible_faults for name, kind in aboard.items()}
            kinds = {**({} if fault.node == STATION else kinds), COMPUTER: ("crash",)}
            kinds |= {RADIO: Modem.possible_faults} if STATION in nodes else {}
            if fault.device not in kinds:
                hint = suggest(fault.device, kinds)
                raise BadInput(f"faults.{number}.device: there is no '{fault.device}'; {hint}")
            if fault.kind not in (possible := kinds[fault.device]):
                raise BadInput(f"faults.{number}.kind: should be one of {', '.join(possible)}")

    @cached_property
    def launches(self) -> list[complex]:
        """Afloat for boats, and on the bank beside that for a copter."""
        bearing_rad = stream(self.seed, "launch").uniform(0, math.tau)
        afloat = self.lake.launches(bearing_rad, self.launch_off_shore_m, self.settings.boats)
        return afloat if self.settings.vehicle == "boat" else [self.lake.bank_near(afloat[0])]


class World:
    def __init__(
        self, setup: Setup, wire_for: Callable[[str], Wire], utc_s: Callable[[], float]
    ) -> None:
        seed, settings = setup.seed, setup.settings
        self.trace = hashlib.sha256()  # of every byte on every wire, and when it passed
        self.air = Air(stream(seed, "air"), settings.link_loss)
        self._failure: Exception | None = None
        self.closest_m = math.inf  # between two boats, once either is under way
        self.switch_power: Callable[[str, bool], None] = lambda node, on: None
        self._setup, self._wire_for, self._utc_s = setup, wire_for, utc_s
        self._loop = asyncio.get_running_loop()
        self._weather = Weather(stream(seed, "weather"), settings.wind_mps, settings.current_mps)
        self.rigs: dict[str, Rig] = {}
        self.parts: dict[str, dict[str, Part]] = {}
        self.crafts = {
            name: self._launch(name, at)
            for name, at in zip(boat_names(settings), setup.launches, strict=True)
        }
        self.vessels = {n: each for n, each in self.crafts.items() if isinstance(each, Vessel)}
        self.copters = {n: each for n, each in self.crafts.items() if isinstance(each, Multirotor)}
        self.devices = {name: dict(craft.devices) for name, craft in self.crafts.items()}
        for node in node_names(settings) if settings.boats > 1 else ():
            port = port_name(node, RADIO)
            modem = Modem(stream(seed, port), wire_for(port), self.trace.update, self.air)
            self.devices.setdefault(node, {})[RADIO] = modem
        self._steps = 0
        self._timers: list[asyncio.TimerHandle] = []

    def _launch(self, name: str, at: complex) -> Craft:
        setup, settings = self._setup, self._setup.settings
        seed, own = setup.seed, "" if name == boat_names(settings)[0] else f"{name}/"
        battery = Battery(setup.battery_packs, settings.battery_charge)
        body = stream(seed, f"{own}hull"), setup.lake, self._weather, battery, at
        craft = Multirotor(*body) if settings.vehicle != "boat" else Vessel(Hull(*body))
        self.parts[name] = {"weather": Squall(self._weather), "battery": WornBattery(battery)}
        if isinstance(craft, Multirotor) and settings.vehicle == "sampler":
            self.rigs[name], craft.has_lidar = Rig(stream(seed, f"{own}rig"), craft), False
            self.parts[name] |= self.rigs[name].parts
        senses = self.trace.update, self._utc_s
        for device, kind in devices_of(settings).items():
            wired = stream(seed, own + device), self._wire_for(port_name(name, device))
            if issubclass(kind, Autopilot):
                craft.fit(device, kind(*wired, Fitting(craft, *senses, settings.parameters)))
            elif issubclass(kind, BoatDevice) and isinstance(craft, Vessel):
                craft.fit(device, kind(*wired, Surroundings(craft.hull, *senses)))
            elif issubclass(kind, SamplerController):
                craft.fit(device, kind(*wired, self.trace.update, self.rigs[name]))
            elif issubclass(kind, Anemometer):
                craft.fit(device, kind(*wired, self.trace.update, self._weather, setup.lake))
        return craft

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
                device.close()

    def mishap(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        crashes = (f"{name}: {each.crash}" for name, each in self.copters.items() if each.crash)
        return describe(self._failure) if self._failure else next(crashes, None)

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
            elif device := (devices | self.parts.get(node, {})).get(fault.device):
                (device.begin_fault if begins else device.end_fault)(fault.kind)

    def _step(self) -> None:
        time_s = self._loop.time()
        if self._steps % 5 == 0:
            self._weather.step(5 * STEP_S)
        try:
            for craft in self.crafts.values():
                craft.step(self._steps, time_s)
        except Exception as error:  # in a timer it would only be logged, and the world stand still
            self._failure = error
            return
        if self._steps % STEPS_PER_S == 0:
            for first, second in combinations(self.vessels.values(), 2):
                if not (first.moored and second.moored):
                    gap_m = abs(first.hull.position - second.hull.position)
                    self.closest_m = min(self.closest_m, gap_m)
        self._steps += 1
        self._next_step = self._loop.call_at(self._started_s + self._steps * STEP_S, self._step)
