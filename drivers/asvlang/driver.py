"""Puts the node's sentences on one link, and that link's on the bus."""

from pydantic import Field

from daemon.datalink.sentences import Sentence
from daemon.devices.driver import Baud, Connection, DeviceSettings, Driver
from daemon.messages.bus import Stamped
from daemon.messages.radio import Transmit
from drivers.asvlang.codec import AsvlangCodec


class AsvlangSettings(DeviceSettings):
    """These are the keys for a radio that carries ASVLang."""

    baud: Baud = 57_600
    stale_s: float = Field(default=30.0, ge=0.5, le=600)


class AsvlangDriver(Driver[AsvlangSettings, Sentence]):
    """This is the driver of a radio that carries ASVLang."""

    settings_type = AsvlangSettings
    codec_type = AsvlangCodec
    links_nodes = True

    async def stream(self, connection: Connection[Sentence]) -> None:
        def write(transmit: Stamped[Transmit]) -> None:
            connection.link.write(transmit.message.line)

        self.bus.listen(Transmit, write)
        try:
            await super().stream(connection)
        finally:
            self.bus.ignore(Transmit, write)
