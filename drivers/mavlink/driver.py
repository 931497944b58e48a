"""Talks to one autopilot: finds it by its heartbeat, keeps its streams coming, and relays."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import Patience, now, sleep_until
from daemon.base.errors import BadInput
from daemon.base.settings import RelativePath, accepted_by
from daemon.devices.driver import Connection, DeviceError, DeviceSettings, DeviceSilent, Driver
from daemon.devices.duty import Danger, Duty
from daemon.measurements.sensors import Channel
from daemon.messages.autopilot import AutopilotState, Craft
from daemon.messages.base import Message
from daemon.messages.bus import Bus, Stamped
from daemon.messages.orders import ORDERS, Order
from daemon.messages.targets import TARGETS, Fallback, GimbalTarget, Pulse
from drivers.mavlink.announcer import HEARD, Announcer
from drivers.mavlink.codec import LiveCodec, RecordingCodec
from drivers.mavlink.encoder import Encoder
from drivers.mavlink.framing import Frame, unpacker
from drivers.mavlink.offboard import OffboardRelay
from drivers.mavlink.parameters.live import ParameterReader
from drivers.mavlink.parameters.review import names_to_read, review
from drivers.mavlink.parameters.rule import Case
from drivers.mavlink.parameters.saved import kind_of, read_parameters
from drivers.mavlink.relay import Relay
from drivers.mavlink.signing import Signing, read_key
from drivers.mavlink.streams import Streams, rates_hz

HEARTBEAT_S = 1.0
PULSE_MAX_AGE_S = 1.0
DEAD_MAN_S = 0.3
STEERING_S = 2.0  # after its last target, for which Grebe still counts as steering
RELAYED = (*TARGETS, *ORDERS, GimbalTarget, Fallback)
FIRMWARE_NAMES = {"ardupilot": "ArduPilot", "px4": "PX4", "other": "an unknown"}


class MavlinkSettings(DeviceSettings):
    """These are the keys for a MAVLink autopilot."""

    system: int | None = Field(default=None, ge=1, le=255)
    component: int = Field(default=mav.MAV_COMP_ID_ONBOARD_COMPUTER, ge=2, le=255)
    rate_hz: float = Field(default=10.0, ge=4, le=50)
    key_file: Annotated[RelativePath, accepted_by(read_key)] | None = None
    other_vehicle: bool = False
    firmware: Literal["ardupilot", "px4"] | None = None
    named_values: dict[Annotated[str, Field(max_length=10)], Channel] = Field(default_factory=dict)
    stand_in_for: int | None = Field(default=None, ge=1, le=255)  # a ground station's system

    @property
    def is_own_autopilot(self) -> bool:
        return not self.other_vehicle


class MavlinkDriver(Driver[MavlinkSettings, Frame]):
    """This is the driver of a MAVLink autopilot."""

    settings_type = MavlinkSettings
    codec_type = RecordingCodec
    advises_while_streaming = True

    _state: AutopilotState
    _encoder: Encoder
    _stand_in: Encoder
    _parameters: ParameterReader

    def __init__(self, settings: MavlinkSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        self._signing = Signing(read_key(settings.key_file), now) if settings.key_file else None
        is_authentic = self._signing.is_authentic if self._signing else None
        self._codec = LiveCodec(
            settings.system, is_authentic, settings.other_vehicle, settings.named_values
        )
        self._relay: Relay | None = None

    @staticmethod
    def review_saved(
        path: Path, settings: MavlinkSettings | None, duty: Duty
    ) -> tuple[str, list[str]]:
        """What kind of autopilot a parameter file is for, and the advice on it."""
        values = read_parameters(path)
        firmware, craft = kind_of(values, duty.craft)
        if craft is None:
            raise BadInput(f"{path}: it does not show its kind of vehicle; save every parameter")
        advice = review(firmware, craft, _case(values, craft, settings, duty))
        named = settings.firmware if settings else None
        if duty.craft not in (None, craft) or named not in (None, firmware):
            advice.append("this file is for another kind of autopilot than the configuration is")
        return f"{FIRMWARE_NAMES[firmware]} {craft}", advice

    def make_codec(self) -> LiveCodec:
        self._codec.craft = "sub" if self.settings.other_vehicle else self.duty.craft
        return self._codec

    async def identify(self, connection: Connection[Frame]) -> str:
        codec, settings, write = self._codec, self.settings, connection.link.write
        give_up_s = now() + 1.5 * max(settings.stale_s, 3 * HEARTBEAT_S)
        if settings.send_to:  # a MAVLink server may answer nothing but MAVLink
            caller = Encoder((settings.system or 1, 0), settings.component, 2, self._signing)
            write(caller.heartbeat())
        while not (codec.address and codec.telemetry and codec.telemetry.state):
            if now() >= give_up_s:
                raise DeviceSilent(self._why_unheard())
            await connection.receive(give_up_s)
        state = self._state = codec.telemetry.state
        firmware = FIRMWARE_NAMES[state.firmware]
        if settings.firmware not in (None, state.firmware):
            raise DeviceError(f"it runs {firmware} firmware, and not {settings.firmware}")
        version = 2 if codec.framer.has_heard_v2 else 1
        encoder = self._encoder = Encoder(codec.address, settings.component, version, self._signing)
        station = settings.stand_in_for or 0, 0
        self._stand_in = Encoder(station, settings.component, version, self._signing)
        self._parameters = ParameterReader(
            state.firmware, lambda name: write(encoder.ask_parameter(name))
        )
        return f"{firmware} {state.craft}, system {state.system}, MAVLink {version}"

    async def advise(self, connection: Connection[Frame]) -> list[str]:
        firmware, craft = self._state.firmware, self._state.craft
        case = _case({}, craft, self.settings, self.duty)
        listen_until = sleep_until if self._relay else partial(self._receive_until, connection)
        values = await self._parameters.read(names_to_read(firmware, craft, case), listen_until)
        advice = review(firmware, craft, replace(case, values=values))
        if rivals := ", ".join(map(str, sorted(self._codec.rivals))):
            advice.insert(0, Danger(f"system {rivals} is on this link too; set `system` to yours"))
        return advice

    async def stream(self, connection: Connection[Frame]) -> None:
        relay_type = OffboardRelay if self._state.firmware == "px4" else Relay
        relay = self._relay = relay_type(
            self._encoder, connection.link.write, self._state, self.bus
        )

        def pass_on(stamped: Stamped[Any]) -> None:
            if isinstance(message := stamped.message, GimbalTarget):
                connection.link.write(self._encoder.gimbal(message))
            elif isinstance(message, Fallback):
                target = message.target
                connection.link.set_last_words(self._encoder.held_back(target) if target else b"")
            else:
                (relay.order if isinstance(message, Order) else relay.steer)(message)

        announcer = Announcer(lambda *line: connection.link.write(self._encoder.status_text(*line)))
        listeners: dict[type[Message], Callable[[Stamped[Any]], None]]
        listeners = dict.fromkeys(RELAYED, pass_on) | dict.fromkeys(HEARD, announcer.hear)
        if not self.settings.is_own_autopilot:
            listeners = {}
        elif self._state.craft == "copter":
            await connection.link.start_dead_man(DEAD_MAN_S)
        for kind, listener in listeners.items():
            self.bus.listen(kind, listener)
        try:
            await self._converse(connection, relay)
        finally:
            for kind, listener in listeners.items():
                self.bus.ignore(kind, listener)

    def farewell(self) -> bytes:
        return self._relay.farewell() if self._relay else b""

    async def _converse(self, connection: Connection[Frame], relay: Relay) -> None:
        streams = Streams(rates_hz(self._state, self.settings.rate_hz))
        write, encoder = connection.link.write, self._encoder
        silence, beaten_s = Patience(self.settings.stale_s), -math.inf
        while not silence.has_run_out():
            for request in streams.overdue(now()).items():
                write(encoder.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, *request))
            pulse = self.bus.stamped(Pulse, math.inf)  # there is none on a node that only records
            if pulse is None or now() - pulse.time_s < PULSE_MAX_AGE_S:
                if pulse and self.settings.is_own_autopilot:
                    relay.tend()
                if now() - beaten_s >= HEARTBEAT_S:
                    beaten_s = now()
                    write(encoder.heartbeat() + self._as_ground_station(relay))
            for number, _, _, payload in await self._receive(connection, now() + relay.tend_s):
                streams.arrived[number] += 1
                if number == mav.MAVLINK_MSG_ID_HEARTBEAT:
                    silence.renew()
                elif number == mav.MAVLINK_MSG_ID_COMMAND_ACK:
                    ack = unpacker(number)(payload)
                    sent_to = ack.target_system, ack.target_component
                    if sent_to in ((0, 0), (self._state.system, self.settings.component)):
                        relay.hear_ack(ack)
        raise DeviceSilent("its heartbeat has stopped")

    async def _receive(self, connection: Connection[Frame], until_s: float) -> list[Frame]:
        frames, address = await connection.receive(until_s), self._codec.address
        if self._codec.is_outranked:
            raise DeviceError("another autopilot suits the vehicle better")
        frames = [frame for frame in frames if frame[1:3] == address]
        for number, _, _, payload in frames:
            if number == mav.MAVLINK_MSG_ID_PARAM_VALUE:
                self._parameters.hear(unpacker(number)(payload))
        return frames

    async def _receive_until(self, connection: Connection[Frame], until_s: float) -> None:
        while now() < until_s:
            await self._receive(connection, until_s)

    def _as_ground_station(self, relay: Relay) -> bytes:
        """Never for a station that is not there, since that would arm its failsafe."""
        is_steering = now() - relay.targeted_s < STEERING_S
        is_wanted = is_steering and self.settings.stand_in_for in self._codec.stations
        return self._stand_in.heartbeat() if is_wanted else b""

    def _why_unheard(self) -> str:
        codec = self._codec
        if codec.passed_over:
            heard = ", ".join(map(str, sorted(codec.passed_over)))
            return f"no heartbeat from system {self.settings.system}, only from {heard}"
        if codec.framer.unauthentic:
            return "its frames are not signed with the key in key_file"
        if codec.framer.damaged:
            return "no heartbeat, only damaged frames; check the baud rate"
        return "no heartbeat; check the wiring, and that the autopilot's port is set to MAVLink"


def _case(
    values: dict[str, float], craft: Craft, settings: MavlinkSettings | None, duty: Duty
) -> Case:
    """What the configuration says of one craft says nothing of another."""
    if duty.craft not in (None, craft):
        return Case(values, Duty())
    return Case(values, duty, bool(settings and settings.stand_in_for))
