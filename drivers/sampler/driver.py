"""Listens to the sampler's controller, and passes orders on as they are made."""

from itertools import cycle
from typing import Annotated

from pydantic import AfterValidator

from daemon.base.clock import Patience
from daemon.devices.driver import Baud, Connection, DeviceSettings, DeviceSilent, Driver, Lag
from daemon.messages.bus import Bus, Stamped
from daemon.messages.sampling import RebootSampler, SamplerOrder
from drivers.sampler import xbee
from drivers.sampler.codec import Frame, Mode, SamplerCodec
from drivers.sampler.packets import Kind, Packet, encode, order_packet


def _check_address(text: str) -> str:
    if len(text) not in (4, 16) or set(text.lower()) - set("0123456789abcdef"):
        raise ValueError(f"should be 4 or 16 hex digits, as 0013A20040A1B2C3, not '{text}'")
    return text


class SamplerSettings(DeviceSettings):
    """These are the keys for the sampler's controller."""

    baud: Baud = 57_600
    lag_s: Lag = 0.18  # of its rangers
    mode: Mode = "api2"
    address: Annotated[str, AfterValidator(_check_address)] | None = None


class SamplerDriver(Driver[SamplerSettings, Frame]):
    """This is the driver of the sampler's controller."""

    settings_type = SamplerSettings
    codec_type = SamplerCodec

    def __init__(self, settings: SamplerSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        address = bytes.fromhex(settings.address) if settings.address else None
        self._codec = SamplerCodec(settings.mode, address)
        self._numbers = cycle(range(1, 256))  # 0 would ask for no delivery status

    def make_codec(self) -> SamplerCodec:
        return self._codec

    async def identify(self, connection: Connection[Frame]) -> str:
        await self._hear_status(connection)
        sender = self._codec.sender
        return f"sampler at {sender.source.hex().upper()}" if sender else "sampler"

    async def stream(self, connection: Connection[Frame]) -> None:
        def pass_on(order: Stamped[SamplerOrder]) -> None:
            connection.link.write(self._wrap(order_packet(order.message)))

        def reboot(order: Stamped[RebootSampler]) -> None:
            packet = Packet(Kind.REBOOT, (round(1000 * order.message.uptime_s),))
            connection.link.write(self._wrap(packet))

        self.bus.listen(SamplerOrder, pass_on)
        self.bus.listen(RebootSampler, reboot)
        try:
            while True:
                await self._hear_status(connection)
        finally:
            self.bus.ignore(SamplerOrder, pass_on)
            self.bus.ignore(RebootSampler, reboot)

    async def _hear_status(self, connection: Connection[Frame]) -> None:
        """The near radio's own reports say nothing of the controller."""
        silence, bad_before = Patience(self.settings.stale_s), self._codec.bad_frames
        while not silence.has_run_out():
            for frame in await connection.receive():
                if isinstance(frame, Packet) and frame.kind == Kind.STATUS:
                    return
        if strangers := ", ".join(each.hex().upper() for each in sorted(self._codec.strangers)):
            raise DeviceSilent(f"the controller is not heard, only {strangers}")
        if self._codec.bad_frames > bad_before + 2:
            raise DeviceSilent("only damaged frames arrive; check mode and the baud rate")
        raise DeviceSilent("the controller is not heard; check its power, the radios and mode")

    def _wrap(self, packet: Packet) -> bytes:
        if (sender := self._codec.sender) is None:
            return encode(packet)
        frame = xbee.answer(sender, next(self._numbers), encode(packet))
        return xbee.encode(frame, escaped=self.settings.mode == "api2")
