"""All that another package may import, to add a driver, an assessor or a mission."""

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.control.authority import Helm
from daemon.devices.driver import Codec, DeviceSettings, Driver
from daemon.messages.base import Event, Reading
from daemon.messages.sensors import Fix
from daemon.mission.base import Chart, Mission, MissionContext, MissionSettings
from daemon.risk.assessor import Assessor, AssessorSettings, MissingInput, Risk

__all__ = [
    "Assessor",
    "AssessorSettings",
    "Chart",
    "Codec",
    "DeviceSettings",
    "Driver",
    "Event",
    "Fix",
    "GrebeError",
    "Helm",
    "MissingInput",
    "Mission",
    "MissionContext",
    "MissionSettings",
    "Reading",
    "Risk",
    "now",
]
