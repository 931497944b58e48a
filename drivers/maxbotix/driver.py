"""Listens to a ranger that looks down and ranges by itself."""

from daemon.devices.driver import Baud, DeviceSettings, Driver, Lag
from drivers.maxbotix.codec import MaxbotixCodec, Unit


class MaxbotixSettings(DeviceSettings):
    """These are the keys for a MaxBotix ranger."""

    baud: Baud = 9600
    lag_s: Lag = 0.18
    unit: Unit  # no default, since inches read as centimetres would look quite believable


class MaxbotixDriver(Driver[MaxbotixSettings, str]):
    """This is the driver of a MaxBotix ranger."""

    settings_type = MaxbotixSettings
    codec_type = MaxbotixCodec

    def make_codec(self) -> MaxbotixCodec:
        return MaxbotixCodec(self.settings.unit)
