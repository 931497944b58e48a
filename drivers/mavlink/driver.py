"""Talks to one autopilot: finds it by its heartbeat, keeps its streams coming, and relays."""

import math
from typing import Annotated, Any

from pydantic import Field
from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.base.clock import Patience, now
from daemon.base.settings import RelativePath, accepted_by
from daemon.devices.driver import Connection, DeviceSilent, Driver, SendingSettings
from daemon.messages.autopilot import AutopilotState
from daemon.messages.bus import Bus, Stamped
from daemon.messages.orders import ORDERS, Order
from daemon.messages.targets import TARGETS, Fallback, GimbalTarget, Pulse
from drivers.mavlink.advice import advise, parameters_to_read, value_of
from drivers.mavlink.codec import LiveCodec, RecordingCodec
from drivers.mavlink.encoder import Encoder
from drivers.mavlink.framing import Frame, text_of, unpacker
from drivers.mavlink.offboard import OffboardRelay
from drivers.mavlink.relay import Relay
from drivers.mavlink.signing import Signing, read_key
from drivers.mavlink.streams import Streams, rates_hz

HEARTBEAT_S = 1.0
PULSE_MAX_AGE_S = 1.0
TEND_S = 0.1
DEAD_MAN_S = 0.3
PARAMETER_TRIES, PARAMETER_WAIT_S = 3, 1.0
RELAYED = (*TARGETS, *ORDERS, GimbalTarget, Fallback)
FIRMWARE_NAMES = {"ardupilot": "ArduPilot", "px4": "PX4", "other": "an unknown"}


class MavlinkSettings(SendingSettings):
    """These are the keys for a MAVLink autopilot."""

    system: int | None = Field(default=None, ge=1, le=255)
    component: int = Field(default=mav.MAV_COMP_ID_ONBOARD_COMPUTER, ge=2, le=255)
    rate_hz: float = Field(default=10.0, ge=4, le=50)
    key_file: Annotated[RelativePath, accepted_by(read_key)] | None = None
    other_vehicle: bool = False

    @property
    def is_own_autopilot(self) -> bool:
        return not self.other_vehicle


class MavlinkDriver(Driver[MavlinkSettings, Frame]):
    """This is the driver of a MAVLink autopilot."""

    settings_type = MavlinkSettings
    codec_type = RecordingCodec

    _state: AutopilotState
    _encoder: Encoder

    def __init__(self, settings: MavlinkSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        self._signing = Signing(read_key(settings.key_file), now) if settings.key_file else None
        is_authentic = self._signing.is_authentic if self._signing else None
        self._codec = LiveCodec(settings.system, is_authentic, settings.other_vehicle)
        self._relay: Relay | None = None

    def make_codec(self) -> LiveCodec:
        return self._codec

    async def identify(self, connection: Connection[Frame]) -> str:
        codec, settings = self._codec, self.settings
        give_up_s = now() + 1.5 * settings.stale_s
        if settings.send_to:  # a UDP server says nothing until it has been spoken to
            connection.link.aim(settings.send_to)
            caller = Encoder((settings.system or 1, 0), settings.component, 2, self._signing)
            connection.link.write(caller.heartbeat())
        while not (codec.address and codec.telemetry and codec.telemetry.state):
            if now() >= give_up_s:
                raise DeviceSilent(self._why_unheard())
            await connection.receive(give_up_s)
        state = self._state = codec.telemetry.state
        version = 2 if codec.framer.has_heard_v2 else 1
        self._encoder = Encoder(codec.address, settings.component, version, self._signing)
        firmware = FIRMWARE_NAMES[state.firmware]
        return f"{firmware} {state.craft}, system {state.system}, MAVLink {version}"

    async def advise(self, connection: Connection[Frame]) -> list[str]:
        names, values = parameters_to_read(self._state), dict[str, float]()
        for _ in range(PARAMETER_TRIES):
            for name in names:
                if name not in values:
                    connection.link.write(self._encoder.ask_parameter(name))
            until_s = now() + PARAMETER_WAIT_S
            while now() < until_s and not set(names) <= set(values):
                for number, _, _, payload in await self._receive(connection, until_s):
                    if number == mav.MAVLINK_MSG_ID_PARAM_VALUE:
                        message = unpacker(number)(payload)
                        values[text_of(message.param_id)] = value_of(message, self._state)
        return advise(self._state, values)

    async def stream(self, connection: Connection[Frame]) -> None:
        kind = OffboardRelay if self._state.firmware == "px4" else Relay
        relay = self._relay = kind(self._encoder, connection.link.write, self._state, self.bus)

        def pass_on(stamped: Stamped[Any]) -> None:
            if isinstance(message := stamped.message, GimbalTarget):
                connection.link.write(self._encoder.gimbal(message))
            elif isinstance(message, Fallback):
                target = message.target
                connection.link.set_last_words(self._encoder.held_back(target) if target else b"")
            else:
                (relay.order if isinstance(message, Order) else relay.steer)(message)

        kinds = RELAYED if self.settings.is_own_autopilot else ()
        if kinds and self._state.craft == "copter":
            await connection.link.start_dead_man(DEAD_MAN_S)
        for each in kinds:
            self.bus.listen(each, pass_on)
        try:
            await self._converse(connection, relay)
        finally:
            for each in kinds:
                self.bus.ignore(each, pass_on)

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
                    write(encoder.heartbeat())
            for number, _, _, payload in await self._receive(connection, now() + TEND_S):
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
        return [frame for frame in frames if frame[1:3] == address]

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
