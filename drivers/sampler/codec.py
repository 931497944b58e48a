"""The controller's packets, inside whatever the radio wraps them in."""

from collections.abc import Sequence
from typing import Literal

from daemon.devices.driver import Codec
from daemon.messages.base import Reading
from daemon.messages.sampling import RadioDelivery, RadioSignal
from drivers.sampler import xbee
from drivers.sampler.packets import Packet, PacketCodec

Mode = Literal["api1", "api2", "transparent"]
Frame = Packet | xbee.ApiFrame
_ESCAPES = {"api1": [False], "api2": [True], "transparent": [], None: [True, False]}


class SamplerCodec(Codec[Frame]):
    """This codec reads the bytes of the sampler's controller."""

    def __init__(self, mode: Mode | None = None, address: bytes | None = None) -> None:
        """With no mode, as for a recording, it takes any, and from every sender."""
        self.sender: xbee.Received | None = None  # the last frame that completed a packet
        self.strangers: set[bytes] = set()
        self._mode, self._address = mode, address
        self._framer, self._packets = xbee.Framer(_ESCAPES[mode]), PacketCodec()

    def feed(self, data: bytes, ended: bool = False) -> list[Frame]:
        frames: list[Frame] = []
        for part in self._framer.scan(data, ended):
            if isinstance(part, bytes):
                frames += self._packets.feed(part) if self._mode in (None, "transparent") else ()
            elif (heard := xbee.received(part)) is None:
                frames.append(part)
            elif self._address not in (None, heard.source):
                self.strangers = {*sorted(self.strangers)[:4], heard.source}
            elif (packets := self._packets.feed(heard.data)) or self._mode is None:
                frames += [part, *packets]
                self.sender = heard
                self._address = heard.source if self._mode else None
        self.bad_frames = self._packets.bad_frames + self._framer.damaged
        return frames

    def finish(self) -> list[Frame]:
        return [*self.feed(b"", ended=True), *self._packets.finish()]

    def kind(self, frame: Frame) -> str:
        return self._packets.kind(frame) if isinstance(frame, Packet) else f"xbee {frame.kind:02X}"

    def readings(self, frame: Frame) -> Sequence[Reading]:
        if isinstance(frame, Packet):
            return self._packets.readings(frame)
        if (status := xbee.delivery_status(frame)) is not None:
            return (RadioDelivery(delivered=status == 0, status=status),)
        heard = xbee.received(frame)
        return (
            (RadioSignal(strength_dbm=heard.strength_dbm),) if heard and heard.strength_dbm else ()
        )
