"""All that another package may import, to add a driver, an assessor or a mission."""

from daemon.authority import Helm
from daemon.clock import now
from daemon.driver import Codec, DeviceSettings, Driver
from daemon.errors import GrebeError
from daemon.messages import Event, Fix, Reading
from daemon.mission import Chart, Mission, MissionContext, MissionSettings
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
