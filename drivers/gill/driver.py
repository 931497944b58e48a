"""Listens to a WindSonic or its like. It sends nothing, since a * would stop it measuring."""

from daemon.devices.driver import Baud, DeviceSettings, Driver
from drivers.gill.codec import GillCodec


class GillSettings(DeviceSettings):
    """These are the keys for a Gill anemometer."""

    baud: Baud = 9600


class GillDriver(Driver[GillSettings, str]):
    """This is the driver of a Gill anemometer."""

    settings_type = GillSettings
    codec_type = GillCodec
