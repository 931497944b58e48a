"""MAVLink bytes to readings: of every autopilot in a recording, or of one on a live link."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.devices.driver import Codec
from daemon.measurements.quantities import parse_channel
from daemon.messages.autopilot import Craft, Dive
from daemon.messages.base import Reading
from daemon.messages.water import Scan
from drivers.mavlink.framing import TIMESTAMP_BYTES, Frame, Framer, text_of, unpacker
from drivers.mavlink.modes import state_of
from drivers.mavlink.telemetry import READERS, Telemetry

ANSWERS = (
    mav.MAVLINK_MSG_ID_COMMAND_ACK,
    mav.MAVLINK_MSG_ID_PARAM_VALUE,
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
)
NAMED_VALUE = mav.MAVLINK_MSG_ID_NAMED_VALUE_FLOAT
NO_VEHICLES = {
    mav.MAV_TYPE_ANTENNA_TRACKER,
    mav.MAV_TYPE_GCS,
    mav.MAV_TYPE_ONBOARD_CONTROLLER,
    mav.MAV_TYPE_GIMBAL,
    mav.MAV_TYPE_ADSB,
    *range(mav.MAV_TYPE_CAMERA, mav.MAV_TYPE_DECAROTOR),
    *range(mav.MAV_TYPE_BATTERY, mav.MAV_TYPE_WINCH + 1),
}
PATIENCE_BEATS = 3  # before a second best is taken


class _MavlinkCodec(Codec[Frame]):
    def __init__(self, framer: Framer) -> None:
        self.framer = framer
        self._autopilots: dict[tuple[int, int], Telemetry] = {}
        self._readers = {number: (read, unpacker(number)) for number, read in READERS.items()}

    def feed(self, data: bytes, ended: bool = False) -> list[Frame]:
        frames = self.framer.scan(data, ended)
        self.bad_frames = self.framer.damaged + self.framer.unauthentic
        return frames

    def finish(self) -> list[Frame]:
        return self.feed(b"", ended=True)

    def kind(self, frame: Frame) -> str:
        return str(mav.mavlink_map[frame[0]].msgname)

    def readings(self, frame: Frame) -> Sequence[Reading]:
        number, system, component, payload = frame
        if (reader := self._readers.get(number)) is None:
            return ()
        read, unpack = reader
        message = unpack(payload)
        if (telemetry := self._autopilots.get((system, component))) is None:
            heartbeat = message if number == mav.MAVLINK_MSG_ID_HEARTBEAT else None
            if (telemetry := self._meet(system, component, heartbeat)) is None:
                return ()
            self._autopilots[system, component] = telemetry
        return read(telemetry, message)

    def _meet(self, system: int, component: int, heartbeat: Any) -> Telemetry | None:
        is_autopilot = component == mav.MAV_COMP_ID_AUTOPILOT1 or _is_autopilot(heartbeat)
        return Telemetry(system, wary=False) if is_autopilot else None


def _is_autopilot(heartbeat: Any) -> bool:
    """Gimbals and ADS-B receivers may claim to be ArduPilot, so the type must be a vehicle's."""
    return bool(
        heartbeat
        and heartbeat.autopilot != mav.MAV_AUTOPILOT_INVALID
        and heartbeat.type not in NO_VEHICLES
    )


class RecordingCodec(_MavlinkCodec):
    """This codec reads raw bytes, or a .tlog, whose first timestamp begins with a zero."""

    def __init__(self) -> None:
        super().__init__(Framer())
        self._to_skip: int | None = None

    def feed(self, data: bytes, ended: bool = False) -> list[Frame]:
        if self._to_skip is None and data:
            self._to_skip = self.framer.gap = 0 if data[0] else TIMESTAMP_BYTES
        if self._to_skip:
            data, self._to_skip = data[self._to_skip :], max(self._to_skip - len(data), 0)
        return super().feed(data, ended)


class LiveCodec(_MavlinkCodec):
    """This codec keeps to one autopilot, by choice the first component of the right craft."""

    def __init__(
        self,
        system: int | None = None,
        is_authentic: Callable[[bytes], bool] | None = None,
        only_dives: bool = False,
        named_values: Mapping[str, str] | None = None,
    ) -> None:
        self._channels = {name: parse_channel(text) for name, text in (named_values or {}).items()}
        wanted = {*READERS, *ANSWERS, *[NAMED_VALUE] * bool(self._channels)}
        super().__init__(Framer(wanted, is_authentic))
        self.craft: Craft | None = None  # that is looked for
        self.address: tuple[int, int] | None = None
        self.telemetry: Telemetry | None = None
        self.passed_over: set[int] = set()  # the systems of other autopilots
        self.rivals: set[int] = set()  # those of them that would have done as well
        self.stations: set[int] = set()  # the systems of ground stations
        self.is_outranked = False  # a better one has been heard since the choice
        self._system, self._only_dives = system, only_dives
        self._beats: Counter[tuple[int, int]] = Counter()
        self._is_second_best = False

    def readings(self, frame: Frame) -> Sequence[Reading]:
        if frame[0] == NAMED_VALUE:
            return self._scans(frame)
        readings = super().readings(frame)
        if self._only_dives:
            return [each for each in readings if isinstance(each, Dive)]
        return readings

    def _scans(self, frame: Frame) -> list[Scan]:
        """From any component of this vehicle, since a sonde's bridge may be one of its own."""
        message = unpacker(NAMED_VALUE)(frame[3])
        channel = self._channels.get(text_of(message.name))
        is_own = self.address is not None and frame[1] == self.address[0]
        if channel is None or not is_own or not math.isfinite(message.value):
            return []
        name, unit = channel
        return [Scan({name: float(f"{message.value:.7g}")}, {name: unit} if unit else {})]

    def _meet(self, system: int, component: int, heartbeat: Any) -> Telemetry | None:
        if heartbeat and heartbeat.type == mav.MAV_TYPE_GCS:
            self.stations.add(system)
        if not _is_autopilot(heartbeat):
            return None
        is_wanted = self._system in (None, system)
        is_best = is_wanted and component == mav.MAV_COMP_ID_AUTOPILOT1
        is_best &= self.craft in (None, state_of(system, heartbeat).craft)
        if self.address or not is_wanted:
            self.passed_over.add(system)
            self.is_outranked |= is_best and self._is_second_best
            self.rivals |= {system} if is_best else set()
            return None
        self._beats[system, component] += 1
        if not is_best and self._beats[system, component] < PATIENCE_BEATS:
            return None
        self.address, self._is_second_best = (system, component), not is_best
        self.telemetry = Telemetry(system, wary=True)
        return self.telemetry
