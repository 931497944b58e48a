"""MAVLink bytes to readings: of every autopilot in a recording, or of one on a live link."""

from collections.abc import Callable, Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.devices.driver import Codec
from daemon.messages.autopilot import Dive
from daemon.messages.base import Reading
from drivers.mavlink.framing import TIMESTAMP_BYTES, Frame, Framer, unpacker
from drivers.mavlink.telemetry import READERS, Telemetry

ANSWERS = (
    mav.MAVLINK_MSG_ID_COMMAND_ACK,
    mav.MAVLINK_MSG_ID_PARAM_VALUE,
    mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION,
)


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
            is_autopilot = number == mav.MAVLINK_MSG_ID_HEARTBEAT and _is_autopilot(message)
            if (telemetry := self._meet(system, component, is_autopilot)) is None:
                return ()
            self._autopilots[system, component] = telemetry
        return read(telemetry, message)

    def _meet(self, system: int, component: int, says_autopilot: bool) -> Telemetry | None:
        is_autopilot = says_autopilot or component == mav.MAV_COMP_ID_AUTOPILOT1
        return Telemetry(system, wary=False) if is_autopilot else None


def _is_autopilot(heartbeat: Any) -> bool:
    return bool(
        heartbeat.autopilot != mav.MAV_AUTOPILOT_INVALID and heartbeat.type != mav.MAV_TYPE_GCS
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
    """This codec keeps to the first autopilot that it hears, of the given system if any."""

    def __init__(
        self,
        system: int | None = None,
        is_authentic: Callable[[bytes], bool] | None = None,
        only_dives: bool = False,
    ) -> None:
        super().__init__(Framer({*READERS, *ANSWERS}, is_authentic))
        self.address: tuple[int, int] | None = None
        self.telemetry: Telemetry | None = None
        self.passed_over: set[int] = set()  # the systems of other autopilots
        self._system, self._only_dives = system, only_dives

    def readings(self, frame: Frame) -> Sequence[Reading]:
        readings = super().readings(frame)
        if self._only_dives:
            return [each for each in readings if isinstance(each, Dive)]
        return readings

    def _meet(self, system: int, component: int, says_autopilot: bool) -> Telemetry | None:
        if not says_autopilot:
            return None
        if self.address or self._system not in (None, system):
            self.passed_over.add(system)
            return None
        self.address, self.telemetry = (system, component), Telemetry(system, wary=True)
        return self.telemetry
