"""What a driver is made of: settings, a codec, and the steps of one device's lifecycle."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar

import anyio
from pydantic import AfterValidator, Field, model_validator

from daemon.base.clock import LONGEST_WAIT_S, now
from daemon.base.settings import Settings
from daemon.devices.duty import Duty
from daemon.host.computer import Host
from daemon.host.link import Link, check_address, check_port, transport_name
from daemon.messages.base import Reading
from daemon.messages.bus import Bus

F = TypeVar("F")
Baud = Annotated[int, Field(ge=300, le=4_000_000)]
Lag = Annotated[float, Field(ge=0, le=5)]
LISTEN_S = 0.5  # the longest that a driver waits without its health being reviewed
DRAIN_S = 0.02
BACKLOG_STEP_S = 0.02


class DeviceSettings(Settings):
    """Each driver adds its own keys of [devices.NAME] to these."""

    driver: str
    port: Annotated[str, AfterValidator(check_port)]
    baud: Baud = 115_200
    lag_s: Lag = 0.0
    stale_s: float = Field(default=3.0, ge=0.5, le=600)
    send_to: list[Annotated[str, AfterValidator(check_address)]] = Field(default_factory=list)

    @property
    def serves_vehicle(self) -> bool:
        """False if it is set up for something other than what a vehicle needs its kind for."""
        return True

    @property
    def is_own_autopilot(self) -> bool:
        """If so it takes the vehicle's orders, and there may be only one."""
        return False

    @model_validator(mode="after")
    def _check_send_to(self) -> Self:
        if self.send_to and transport_name(self.port) != "udp":
            raise ValueError("send_to is only for a udp:// port")
        return self


class DeviceError(OSError):
    """The device answered wrongly."""


class DeviceSilent(DeviceError):
    """The port is open but the device does not answer."""


class Codec(ABC, Generic[F]):
    """A codec turns bytes into frames, and those into readings. It does no I/O and never raises."""

    bad_frames = 0

    @abstractmethod
    def feed(self, data: bytes) -> list[F]:
        """The frames that `data` completes, the same however the stream is split."""

    def finish(self) -> list[F]:
        """The frames still held back when a recording ends."""
        return []

    def advice(self) -> str | None:
        """Why most of its frames were bad, if it can tell."""
        return None

    @abstractmethod
    def kind(self, frame: F) -> str: ...

    @abstractmethod
    def readings(self, frame: F) -> Sequence[Reading]: ...


class Connection(Generic[F]):
    """A connection is an open link with its codec. Receiving on it publishes the readings."""

    def __init__(
        self, link: Link, codec: Codec[F], report: Callable[[list[Reading], int, float], None]
    ) -> None:
        self.link = link
        self._codec = codec
        self.report = report  # with the number of bad frames, and how much later than usual
        self._read_s = now()

    async def receive(self, until_s: float = float("inf")) -> list[F]:
        data = await self.link.read(min(until_s, now() + LISTEN_S))
        backlog_s = now() - self._read_s
        if backlog_s <= LONGEST_WAIT_S:
            self._read_s = now()
            return self._decode(data, 0.0)
        # The process has stood still, and the port has yet to hand over all that came meanwhile.
        await anyio.sleep(DRAIN_S)
        data += await self.link.read(now())
        self._read_s = now()
        return self._decode_backlog(data, backlog_s)

    def _decode(self, data: bytes, late_s: float) -> list[F]:
        codec, bad_before = self._codec, self._codec.bad_frames
        frames = codec.feed(data)
        readings = [reading for frame in frames for reading in codec.readings(frame)]
        self.report(readings, codec.bad_frames - bad_before, late_s)
        return frames

    def _decode_backlog(self, data: bytes, span_s: float) -> list[F]:
        """Devices stream steadily, so a byte's place in the backlog tells its age."""
        frames: list[F] = []
        step = max(round(len(data) * BACKLOG_STEP_S / span_s), 1)
        for start in range(0, len(data), step):
            age_s = span_s * max(1 - (start + step) / len(data), 0)
            frames += self._decode(data[start : start + step], age_s)
        return frames

    async def receive_until(self, until_s: float) -> None:
        while now() < until_s:
            await self.receive(until_s)

    async def request(
        self, data: bytes, is_reply: Callable[[F], bool], about: str, tries: int = 3
    ) -> F:
        """Send until a matching frame comes: streamed frames and late replies may come first."""
        for _ in range(tries):
            self.link.write(data)
            until_s = now() + 0.3
            while now() < until_s:
                for frame in await self.receive(until_s):
                    if is_reply(frame):
                        return frame
        raise DeviceSilent(f"no reply to {about}; check the wiring and the baud rate")


S = TypeVar("S", bound=DeviceSettings)


class Driver(ABC, Generic[S, F]):
    """A driver is made anew for each connection. An exception closes the link, which reopens."""

    settings_type: ClassVar[type[DeviceSettings]]
    codec_type: ClassVar[type[Codec[Any]]]
    links_nodes: ClassVar[bool] = False  # silence then says nothing of the device itself
    is_sonde: ClassVar[bool] = (
        False  # its loss only warns, unless the mission needs what it measures
    )
    advises_while_streaming: ClassVar[bool] = False  # so `grebe preflight` may ask too
    duty = Duty()  # the supervisor sets it

    def __init__(self, settings: S, bus: Bus) -> None:
        self.settings = settings
        self.bus = bus

    async def connect(self, host: Host) -> Link:
        return await host.connect(self.settings.port, self.settings.baud)

    def make_codec(self) -> Codec[F]:
        return self.codec_type()

    async def identify(self, connection: Connection[F]) -> str | None:
        """Confirm that the right device is there, and describe it."""
        return None

    async def configure(self, connection: Connection[F]) -> None:
        return

    async def advise(self, connection: Connection[F]) -> list[str]:
        """What the user should change on the device, for `grebe check --probe`."""
        return []

    async def stream(self, connection: Connection[F]) -> None:
        while True:
            await connection.receive()

    def farewell(self) -> bytes:
        """The last bytes before the link closes, which leave the device safe."""
        return b""
