"""Puts the node's sentences on one link, and that link's on the bus."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from daemon.bus import Stamped
from daemon.driver import Baud, Connection, DeviceSettings, Driver
from daemon.fleet.sentences import Sentence, Transmit
from daemon.link import check_address, transport_name
from drivers.asvlang.codec import AsvlangCodec


class AsvlangSettings(DeviceSettings):
    baud: Baud = 57_600
    stale_s: float = Field(default=30.0, ge=0.5, le=600)
    send_to: list[Annotated[str, AfterValidator(check_address)]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_send_to(self) -> Self:
        if self.send_to and transport_name(self.port) != "udp":
            raise ValueError("send_to is only for a udp:// port")
        return self


class AsvlangDriver(Driver[AsvlangSettings, Sentence]):
    settings_type = AsvlangSettings
    codec_type = AsvlangCodec
    links_nodes = True

    async def stream(self, connection: Connection[Sentence]) -> None:
        def write(transmit: Stamped[Transmit]) -> None:
            connection.link.write(transmit.message.line)

        connection.link.aim(self.settings.send_to)
        self.bus.listen(Transmit, write)
        try:
            await super().stream(connection)
        finally:
            self.bus.ignore(Transmit, write)
