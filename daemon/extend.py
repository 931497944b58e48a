"""All that a plug-in may import. The manual shows these as `grebe.extend`."""

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.control.authority import Helm
from daemon.datalink.commands import Command
from daemon.devices.driver import Codec, DeviceSettings, Driver
from daemon.fleet.service import RadioService
from daemon.messages.base import Event, Reading
from daemon.messages.display import MapMarks, Plot, Table
from daemon.messages.sensors import Fix
from daemon.messages.water import Measurement, Scan
from daemon.mission.base import Chart, Mission, MissionContext, MissionSettings
from daemon.risk.assessor import Assessor, AssessorSettings, MissingInput, Risk

__all__ = [
    "Assessor",
    "AssessorSettings",
    "Chart",
    "Codec",
    "Command",
    "DeviceSettings",
    "Driver",
    "Event",
    "Fix",
    "GrebeError",
    "Helm",
    "MapMarks",
    "Measurement",
    "MissingInput",
    "Mission",
    "MissionContext",
    "MissionSettings",
    "Plot",
    "RadioService",
    "Reading",
    "Risk",
    "Scan",
    "Table",
    "now",
]
