"""All that a world is built from: its nodes, where they start, and the faults to come."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from daemon.base.errors import BadInput, suggest
from daemon.datalink.sentences import EVERYONE
from simulator.emulators.base import Fault
from simulator.emulators.radio import Modem
from simulator.settings import FaultSettings, WorldSettings
from simulator.vehicles.hull import Build
from simulator.world.lake import Lake
from simulator.world.noise import stream
from simulator.world.outfit import devices_of, parts_of
from simulator.world.water import Water

STATION, RADIO, COMPUTER = "ONSHORE", "radio", "computer"
COMPUTER_FAULTS: tuple[Fault, ...] = (
    "crash",
    "clock_jump",
    "full_disk",
    "stall",
    "dead_worker",
    "bad_plugin",
)
_CALL_SIGNS = """ALPHA BRAVO CHARLIE DELTA ECHO FOXTROT GOLF HOTEL INDIA JULIETT KILO LIMA MIKE
NOVEMBER OSCAR PAPA QUEBEC ROMEO SIERRA TANGO UNIFORM VICTOR WHISKEY XRAY"""
BERTH_M, GUESS_M = 10.0, 3.0
CIRCUIT_M, CIRCUIT_BERTH_M = (15.0, 60.0), 22.0


def craft_names(settings: WorldSettings) -> list[str]:
    return _CALL_SIGNS.split()[: settings.boats + settings.has_carrier]


def node_names(settings: WorldSettings) -> list[str]:
    """The node that the crew commands comes first."""
    return [STATION, *craft_names(settings)] if settings.boats > 1 else craft_names(settings)


def faults_of(settings: WorldSettings, node: str) -> dict[str, tuple[Fault, ...]]:
    """What can befall each thing on a node."""
    things = {} if node == STATION else devices_of(settings, node) | parts_of(settings, node)
    things |= {RADIO: Modem} if len(node_names(settings)) > 1 else {}
    return {COMPUTER: COMPUTER_FAULTS} | {
        name: each.possible_faults for name, each in things.items()
    }


def port_name(node: str, device: str) -> str:
    return device if node == "ALPHA" else f"{node}-{device}"


@dataclass(frozen=True)
class Setup:
    """A setup holds all that a world is built from."""

    seed: int
    lake: Lake
    settings: WorldSettings
    faults: Sequence[FaultSettings] = ()
    battery_packs: float = 1
    launch_off_shore_m: float = 12.0
    # A rehearsal gives these, in place of what the seed would choose.
    given_launches: list[complex] | None = None
    given_dive: complex | None = None
    build: Build | None = None

    def __post_init__(self) -> None:
        nodes = node_names(self.settings)
        for number, fault in enumerate(self.faults, 1):
            if fault.node not in (*nodes, EVERYONE):
                raise BadInput(f"faults.{number}.node: should be one of {', '.join(nodes)}, or ALL")
            struck = nodes if fault.node == EVERYONE else [fault.node]
            kinds = {k: v for node in struck for k, v in faults_of(self.settings, node).items()}
            if fault.device not in kinds:
                hint = suggest(fault.device, kinds)
                raise BadInput(f"faults.{number}.device: there is no '{fault.device}'; {hint}")
            if fault.kind not in (possible := kinds[fault.device]):
                raise BadInput(f"faults.{number}.kind: should be one of {', '.join(possible)}")

    @cached_property
    def launches(self) -> list[complex]:
        """Afloat for boats, and on the bank beside that for a copter."""
        if self.given_launches:
            return self.given_launches
        bearing_rad = stream(self.seed, "launch").uniform(0, math.tau)
        if self.settings.vehicle == "marsupial":
            centre, radius_m = self.circuit
            return [centre + cmath.rect(radius_m, bearing_rad)] * 2
        afloat = self.lake.launches(bearing_rad, self.launch_off_shore_m, self.settings.boats)
        if self.settings.has_carrier:
            return afloat * 2
        return afloat if self.settings.vehicle == "boat" else [self.lake.bank_near(afloat[0])]

    @cached_property
    def water(self) -> Water:
        return Water(stream(self.seed, "water"), self.lake)

    @cached_property
    def circuit(self) -> tuple[complex, float]:
        """The centre and radius of a circle that a carrier can sail, even with a poor GPS."""
        widest = shapely.maximum_inscribed_circle(self.lake.shoreline, self.lake.cell_m)
        if widest.length - CIRCUIT_BERTH_M < CIRCUIT_M[0]:
            raise BadInput(f"world.lake: its widest water is only {2 * widest.length:.0f} m across")
        return complex(*widest.coords[0]), min(widest.length - CIRCUIT_BERTH_M, CIRCUIT_M[1])

    @cached_property
    def dive(self) -> tuple[complex, complex]:
        """Where an ROV starts, and by how much it is thought to be elsewhere."""
        angle_rad = stream(self.seed, "guess").uniform(0, math.tau)
        station = self.over_water([(50.0, 0.0)])[0] if self.given_dive is None else self.given_dive
        return station, cmath.rect(GUESS_M, angle_rad)

    def over_water(self, wishes: Iterable[tuple[float, float]]) -> list[complex]:
        """The open water nearest each distance from the launch, and angle from straight out."""
        lake, (launch, *_) = self.lake, self.launches
        east_m, north_m, depths_m = lake.wet_cells()
        roomy = shapely.contains_xy(lake.shoreline.buffer(-BERTH_M), east_m, north_m) & (
            depths_m > 1.5
        )
        open_water = (east_m + 1j * north_m)[roomy if roomy.any() else depths_m.argsort()[-1:]]
        toward = cmath.phase(
            open_water[np.abs(open_water - launch).argsort()[:500]].mean() - launch
        )
        places = (launch + cmath.rect(far_m, toward + turn_rad) for far_m, turn_rad in wishes)
        return [complex(open_water[np.abs(open_water - place).argmin()]) for place in places]
