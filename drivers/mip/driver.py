"""Sets a 3DM-GX5 streaming attitude, and position too if it has a receiver."""

from contextlib import suppress

from pydantic import Field

from daemon.devices.driver import Connection, DeviceError, DeviceSettings, Driver
from drivers.mip import codec, commands
from drivers.mip.codec import MipCodec, Packet
from drivers.mip.commands import Command


class MipSettings(DeviceSettings):
    """These are the keys for a MicroStrain attitude unit."""

    rate_hz: float = Field(default=10.0, ge=1, le=100)
    gnss: bool = False  # the GX5-45 has a receiver; the -25 has none
    true_north: bool = False  # whether the unit itself corrects for declination


class MipDriver(Driver[MipSettings, Packet]):
    """This is the driver of a MicroStrain attitude unit."""

    settings_type = MipSettings
    codec_type = MipCodec

    def make_codec(self) -> MipCodec:
        return MipCodec(magnetic=not self.settings.true_north)

    async def identify(self, connection: Connection[Packet]) -> str:
        await _command(connection, commands.IDLE)
        return "MicroStrain MIP unit"

    async def configure(self, connection: Connection[Packet]) -> None:
        base_hz = await _base_rate(connection, commands.FILTER_BASE_RATE)
        divisor = max(1, round(base_hz / self.settings.rate_hz))
        divisors = {codec.EULER: divisor, codec.ANGULAR_RATE: divisor, codec.FILTER_STATUS: base_hz}
        await _start_stream(connection, commands.FILTER_STREAM, divisors)
        if self.settings.gnss:
            divisor = max(1, await _base_rate(connection, commands.GNSS_BASE_RATE) // 4)
            divisors = dict.fromkeys((codec.POSITION, codec.VELOCITY, codec.FIX_TYPE), divisor)
            await _start_stream(connection, commands.GNSS_STREAM, divisors)
        await _command(connection, commands.enable_stream(commands.IMU_STREAM, False))
        with suppress(DeviceError):  # some models lack it, and their filter runs regardless
            await _command(connection, commands.AUTO_INITIALISE)
        await _command(connection, commands.RESUME)


async def _command(connection: Connection[Packet], command: Command) -> Packet:
    about = f"the {command.name} command"
    reply = await connection.request(command.encode(), command.is_answered_by, about)
    if error := reply.fields[codec.ACK][1]:
        raise DeviceError(f"the unit refused {about}: {commands.ERRORS.get(error, error)}")
    return reply


async def _base_rate(connection: Connection[Packet], command: Command) -> int:
    reply = await _command(connection, command)
    if rate_hz := int.from_bytes(reply.fields.get(commands.BASE_RATE_FIELD[command], b"")):
        return rate_hz
    raise DeviceError(f"the unit gave no {command.name}")


async def _start_stream(
    connection: Connection[Packet], stream: int, divisors: dict[int, int]
) -> None:
    await _command(connection, commands.set_format(stream, divisors))
    await _command(connection, commands.enable_stream(stream))
