"""Sends thrust to the control computer, and polls its battery gauge and manual switch."""

from pydantic import Field

from daemon.base.clock import now
from daemon.devices.driver import Connection, DeviceSettings, Driver
from daemon.messages.bus import Stamped
from daemon.messages.sensors import Battery
from daemon.messages.state import Thrust
from drivers.control_computer.codec import (
    DIODE_V,
    LEFT,
    REPLY,
    RIGHT,
    VOLTS_PER_COUNT,
    ControlComputerCodec,
    Packet,
    Request,
    command,
    encode,
)
from drivers.control_computer.t200 import NEUTRAL_US, pulse_us

POLL_S = 0.25
THRUST_MAX_AGE_S = 0.3
NOMINAL_V = 14.8


class ControlComputerSettings(DeviceSettings):
    """These are the keys for the boat's control computer."""

    arming_s: float = Field(default=2.0, ge=0, le=30)  # an ESC that misses neutral never arms
    battery_pin: int = Field(default=0, ge=0, le=255)
    battery_scale_v: float = Field(default=VOLTS_PER_COUNT, gt=0, le=1)
    battery_offset_v: float = Field(default=DIODE_V, ge=-10, le=10)
    reverse_left: bool = False
    reverse_right: bool = False


class ControlComputerDriver(Driver[ControlComputerSettings, Packet]):
    """This is the driver of the boat's control computer."""

    settings_type = ControlComputerSettings
    codec_type = ControlComputerCodec

    def make_codec(self) -> ControlComputerCodec:
        settings = self.settings
        return ControlComputerCodec(
            settings.battery_pin, settings.battery_scale_v, settings.battery_offset_v
        )

    async def identify(self, connection: Connection[Packet]) -> str:
        await connection.request(
            encode(command(Request.RECEIVER_STATUS)),
            lambda packet: packet[:2] == (REPLY, Request.RECEIVER_STATUS),
            "the status request",
            tries=10,  # opening the port resets an Arduino, which then takes two seconds
        )
        return "control computer"

    async def stream(self, connection: Connection[Packet]) -> None:
        armed_s = now() + self.settings.arming_s
        poll = encode(command(Request.RECEIVER_STATUS))
        poll += encode(command(Request.READ_ANALOG, self.settings.battery_pin))

        def send(thrust: Stamped[Thrust]) -> None:
            if thrust.time_s >= armed_s:
                connection.link.write(self._motor_commands(thrust.message))

        self.bus.listen(Thrust, send)
        try:
            while True:
                at_rest = now() < armed_s or not self.bus.latest(Thrust, THRUST_MAX_AGE_S)
                connection.link.write(poll + (self.farewell() if at_rest else b""))
                await connection.receive_until(now() + POLL_S)
        finally:
            self.bus.ignore(Thrust, send)

    def farewell(self) -> bytes:
        return _set_motors(NEUTRAL_US, NEUTRAL_US)

    def _motor_commands(self, thrust: Thrust) -> bytes:
        battery = self.bus.latest(Battery, max_age_s=5.0)
        voltage_v = battery.voltage_v if battery else NOMINAL_V
        left_us, right_us = pulse_us(thrust.left_n, voltage_v), pulse_us(thrust.right_n, voltage_v)
        return _set_motors(
            2 * NEUTRAL_US - left_us if self.settings.reverse_left else left_us,
            2 * NEUTRAL_US - right_us if self.settings.reverse_right else right_us,
        )


def _set_motors(left_us: int, right_us: int) -> bytes:
    left = command(Request.SET_MOTOR, LEFT, left_us)
    return encode(left) + encode(command(Request.SET_MOTOR, RIGHT, right_us))
