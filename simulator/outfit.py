"""Which devices each kind of craft carries."""

from simulator.autopilot.base import Autopilot
from simulator.craft import AUTOPILOT
from simulator.emulators.ahrs import Ahrs
from simulator.emulators.anemometer import Anemometer
from simulator.emulators.base import Emulator, Part
from simulator.emulators.control_computer import ControlComputer
from simulator.emulators.gnss import Gnss
from simulator.emulators.sampler import SamplerController
from simulator.emulators.sonar import Sonar
from simulator.mishaps import Squall, WornBattery
from simulator.rig import PARTS
from simulator.settings import WorldSettings

THRUSTER_BOAT: dict[str, type[Emulator]] = {
    "gnss": Gnss,
    "sonar": Sonar,
    "ahrs": Ahrs,
    "control": ControlComputer,
}


def devices_of(settings: WorldSettings) -> dict[str, type[Emulator]]:
    if settings.vehicle == "sampler":
        return {AUTOPILOT: _autopilot(settings), "sampler": SamplerController, "wind": Anemometer}
    if settings.vehicle == "copter":
        return {AUTOPILOT: _autopilot(settings)}
    if settings.autopilot:
        return {AUTOPILOT: _autopilot(settings), "sonar": Sonar}
    return dict(THRUSTER_BOAT)


def parts_of(settings: WorldSettings) -> dict[str, type[Part]]:
    """What else a fault can befall."""
    return {"weather": Squall, "battery": WornBattery} | (
        PARTS if settings.vehicle == "sampler" else {}
    )


def _autopilot(settings: WorldSettings) -> type[Autopilot]:
    from simulator.autopilot.emulated import EmulatedAutopilot
    from simulator.autopilot.sitl import Sitl, find_binary

    if settings.autopilot == "sitl":
        find_binary(settings.vehicle != "boat")
        return Sitl
    return EmulatedAutopilot
