"""Takes the newest frame, looks for the markers in a thread, and offers it as a photo."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Self
from zlib import crc32

from pydantic import Field, model_validator

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.base.settings import RelativePath
from daemon.devices.driver import Connection, DeviceSettings, Driver, Lag
from daemon.host.computer import Host
from daemon.host.link import Link, check_port
from daemon.messages.base import Reading
from daemon.messages.bus import Bus
from daemon.messages.deck import NoMarkers, Picture
from drivers.camera.bundle import USUAL_DICTIONARY, Dictionary, Markers, usual_markers
from drivers.camera.calibration import read_calibration
from drivers.camera.codec import LARGEST_BYTES, JpegCodec


class CameraSettings(DeviceSettings):
    """These are the keys for a camera."""

    port: str = Field(min_length=1)
    lag_s: Lag = 0.1  # from the exposure until the frame arrives
    mjpeg: bool = False
    calibration: RelativePath | None = None
    dictionary: Dictionary = USUAL_DICTIONARY
    markers: Markers = Field(default_factory=usual_markers)

    @property
    def serves_vehicle(self) -> bool:
        return bool(self.markers)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mjpeg:
            check_port(self.port)
        if self.markers and not self.calibration:
            raise ValueError("give a calibration, or markers = [] if it only takes photos")
        try:
            if self.calibration:
                read_calibration(self.calibration)
            if self.markers or not self.mjpeg:
                from drivers.camera.detector import dictionary_named

                count = len(dictionary_named(self.dictionary).bytesList)
                if beyond := [each.id for each in self.markers if each.id >= count]:
                    raise ValueError(f"markers: {self.dictionary} has no id {beyond[0]}")
        except GrebeError as error:
            raise ValueError(str(error)) from None
        return self


class CameraDriver(Driver[CameraSettings, bytes]):
    """This is the driver of a camera."""

    settings_type = CameraSettings
    codec_type = JpegCodec

    _host: Host

    def __init__(self, settings: CameraSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        self._lens = read_calibration(settings.calibration) if settings.calibration else None
        self._look: Callable[[Any], list[Reading]] | None = None
        self._last_sum: int | None = None

    async def connect(self, host: Host) -> Link:
        settings, self._host = self.settings, host
        if settings.markers:
            self._look = await host.in_thread(self._make_looker)
        if settings.mjpeg:
            link = await super().connect(host)
            link.inbox_limit_bytes = LARGEST_BYTES
            return link
        from drivers.camera.video import VideoLink, open_video

        opening = partial(open_video, settings.port, self._lens.size if self._lens else None)
        return VideoLink(await host.in_thread(opening), Path(settings.port).is_file())

    async def stream(self, connection: Connection[bytes]) -> None:
        link: Any = connection.link
        while True:
            if pictures := await connection.receive():
                await self._see(connection, pictures[-1], now(), partial(bytes, pictures[-1]))
            elif (frame := getattr(link, "frame", None)) is not None:
                from drivers.camera.video import as_jpeg

                link.frame = None
                await self._see(connection, frame, link.arrived_s, partial(as_jpeg, frame))

    async def _see(
        self, connection: Connection[bytes], frame: Any, arrived_s: float, jpeg: Callable[[], bytes]
    ) -> None:
        def examine() -> list[Reading]:
            # A frozen camera would show the deck standing still, so a repeat is no reading.
            last_sum, self._last_sum = self._last_sum, crc32(frame)
            if last_sum == self._last_sum:
                return []
            picture = Picture(
                as_jpeg=jpeg, focal_widths=self._lens.focal_widths if self._lens else None
            )
            return [picture, *(self._look(frame) if self._look else ())]

        readings = await self._host.in_thread(examine)
        connection.report(readings, 0, now() - arrived_s)

    def _make_looker(self) -> Callable[[Any], list[Reading]]:
        from drivers.camera.detector import Detector, to_grey

        detector, lens = Detector(self.settings.dictionary), self._lens

        def look(frame: Any) -> list[Reading]:
            if (grey := to_grey(frame)) is None or lens is None:
                return []
            return [detector.pose(grey, self.settings.markers, lens) or NoMarkers()]

        return look
