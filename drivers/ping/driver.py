"""Polls a Ping echosounder, since firmwares disagree on what they will stream."""

import anyio
from pydantic import Field

from daemon.base.clock import now
from daemon.devices.driver import Connection, DeviceError, DeviceSettings, DeviceSilent, Driver, Lag
from drivers.ping.codec import Frame, Id, PingCodec, encode

AUTOBAUD_PAUSE_S = 0.005  # with no pause after the break, the sonar never replies


class PingSettings(DeviceSettings):
    """These are the keys for a Ping echosounder."""

    lag_s: Lag = 0.5  # its tracker smooths over earlier pings
    sound_speed_mps: float = Field(default=1480.0, ge=1400, le=1600)
    interval_s: float = Field(default=0.2, ge=0.05, le=2)


class PingDriver(Driver[PingSettings, Frame]):
    """This is the driver of a Ping echosounder."""

    settings_type = PingSettings
    codec_type = PingCodec

    def make_codec(self) -> PingCodec:
        return PingCodec(trust_first_ping=False)  # a hung sonar repeats its last one for ever

    async def identify(self, connection: Connection[Frame]) -> str:
        await connection.link.send_break()
        await anyio.sleep(AUTOBAUD_PAUSE_S)
        connection.link.write(b"U")
        try:
            await _ask(connection, Id.PROTOCOL_VERSION, tries=2)
            _, _, major, minor, *_ = await _ask(connection, Id.DEVICE_INFORMATION, tries=2)
        except DeviceSilent:  # firmware 3.26 knows only the older message
            _, _, major, minor = await _ask(connection, Id.FIRMWARE_VERSION)
        return f"Ping echosounder, firmware {major}.{minor}"

    async def configure(self, connection: Connection[Frame]) -> None:
        # Ping Viewer may have left it with a fixed range, or silent. Old firmware lacks these.
        for setter in (Id.SET_MODE_AUTO, Id.SET_PING_ENABLE):
            connection.link.write(encode(Frame(setter, (1,))))
        sound_mmps = round(self.settings.sound_speed_mps * 1000)
        await _set(connection, Id.SET_SPEED_OF_SOUND, Id.SPEED_OF_SOUND, sound_mmps)
        # Pinging faster than we poll means that each poll finds a fresh one.
        interval_ms = round(self.settings.interval_s * 500)
        await _set(connection, Id.SET_PING_INTERVAL, Id.PING_INTERVAL, interval_ms)

    async def stream(self, connection: Connection[Frame]) -> None:
        poll = encode(Frame(Id.GENERAL_REQUEST, (Id.DISTANCE,)))
        while True:
            connection.link.write(poll)
            await connection.receive_until(now() + self.settings.interval_s)


async def _ask(connection: Connection[Frame], wanted: Id, tries: int = 3) -> tuple[int, ...]:
    reply = await connection.request(
        encode(Frame(Id.GENERAL_REQUEST, (wanted,))),
        lambda frame: frame.id == wanted and bool(frame.values),
        f"the request for its {wanted.name.lower()}",
        tries,
    )
    return reply.values


async def _set(connection: Connection[Frame], setter: Id, getter: Id, value: int) -> None:
    """Settings may go unacknowledged, so read each back."""
    for _ in range(3):
        connection.link.write(encode(Frame(setter, (value,))))
        (stored,) = await _ask(connection, getter)
        if stored == value:
            return
    raise DeviceError(f"the sonar keeps {getter.name.lower()} at {stored}, not {value}")
