"""Asks four times a second whether there is a position, and then what it is."""

from daemon.base.clock import now
from daemon.devices.driver import Connection, DeviceError, DeviceSettings, Driver, Lag
from daemon.host.link import transport_name
from drivers.waterlinked.codec import Reply, WaterlinkedCodec, request

POLL_S, PATIENCE_S = 0.25, 1.5


class WaterlinkedSettings(DeviceSettings):
    """These are the keys for a Water Linked Underwater GPS."""

    lag_s: Lag = 0.4


class WaterlinkedDriver(Driver[WaterlinkedSettings, Reply]):
    """This is the driver of a Water Linked Underwater GPS."""

    settings_type = WaterlinkedSettings
    codec_type = WaterlinkedCodec

    async def stream(self, connection: Connection[Reply]) -> None:
        port = self.settings.port
        host = port.partition("://")[2] if transport_name(port) == "tcp" else "localhost"
        while True:
            next_s = now() + POLL_S
            for path in ("acoustic/filtered", "global"):
                connection.link.write(request(host, path))
                give_up_s, replies = now() + PATIENCE_S, list[Reply]()
                while not replies and now() < give_up_s:
                    replies = await connection.receive(give_up_s)
                if replies and replies[-1].status not in (200, 500):
                    raise DeviceError(f"it answers {replies[-1].status}; is it an Underwater GPS?")
            await connection.receive_until(next_s)
