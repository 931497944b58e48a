"""Which devices each kind of craft carries."""

from simulator.autopilot.base import Autopilot
from simulator.craft import AUTOPILOT
from simulator.deck import Waves
from simulator.emulators.ahrs import Ahrs
from simulator.emulators.anemometer import Anemometer
from simulator.emulators.base import Emulator, Part
from simulator.emulators.camera import Camera
from simulator.emulators.control_computer import ControlComputer
from simulator.emulators.gnss import Gnss
from simulator.emulators.laser_gear import Photodiode, RovAutopilot, UnderwaterGps
from simulator.emulators.sampler import SamplerController
from simulator.emulators.sonar import Sonar
from simulator.emulators.tracker import Tracker
from simulator.mishaps import Squall, WornBattery
from simulator.optics import Laser
from simulator.rig import PARTS
from simulator.settings import WorldSettings

CARRIER = "BRAVO"  # and its drone is ALPHA
THRUSTER_BOAT: dict[str, type[Emulator]] = {
    "gnss": Gnss,
    "sonar": Sonar,
    "ahrs": Ahrs,
    "control": ControlComputer,
}


def devices_of(settings: WorldSettings, node: str) -> dict[str, type[Emulator]]:
    if settings.vehicle == "marsupial":
        if node == CARRIER:
            return {AUTOPILOT: _autopilot(WorldSettings()), "sonar": Sonar}
        devices: dict[str, type[Emulator]] = {AUTOPILOT: _autopilot(settings)}
        devices |= {} if settings.rendered else {"tracker": Tracker}
        return devices | ({"camera": Camera} if settings.rendered or settings.photos else {})
    if settings.vehicle == "receiver":
        devices = {AUTOPILOT: _autopilot(settings), "receiver": Photodiode, "rov": RovAutopilot}
        return devices | ({"acoustic": UnderwaterGps} if settings.acoustic else {})
    if settings.vehicle == "sampler":
        return {AUTOPILOT: _autopilot(settings), "sampler": SamplerController, "wind": Anemometer}
    if settings.vehicle == "copter":
        return {AUTOPILOT: _autopilot(settings)}
    if settings.autopilot:
        return {AUTOPILOT: _autopilot(settings), "sonar": Sonar}
    return dict(THRUSTER_BOAT)


def parts_of(settings: WorldSettings) -> dict[str, type[Part]]:
    """What else a fault can befall."""
    parts: dict[str, type[Part]] = {"weather": Squall, "battery": WornBattery}
    parts |= {"waves": Waves} if settings.vehicle == "marsupial" else {}
    parts |= {"laser": Laser} if settings.vehicle == "receiver" else {}
    return parts | (PARTS if settings.vehicle == "sampler" else {})


def _autopilot(settings: WorldSettings) -> type[Autopilot]:
    from simulator.autopilot.emulated import EmulatedAutopilot
    from simulator.autopilot.sitl import Sitl, find_binary

    if settings.autopilot == "sitl":
        find_binary(settings.vehicle != "boat")
        return Sitl
    return EmulatedAutopilot
