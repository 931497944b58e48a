"""Listens to a WindSonic or its like. It sends nothing, since a * would stop it measuring."""

from daemon.devices.driver import Baud, DeviceSettings, Driver
from drivers.gill.codec import GillCodec


class GillSettings(DeviceSettings):
    baud: Baud = 9600


class GillDriver(Driver[GillSettings, str]):
    settings_type = GillSettings
    codec_type = GillCodec
