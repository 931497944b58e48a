"""Listens to any NMEA 0183 talker. It sends nothing."""

from daemon.devices.driver import Baud, DeviceSettings, Driver, Lag
from drivers.nmea.codec import NmeaCodec
from drivers.nmea.sentences import Sentence


class NmeaSettings(DeviceSettings):
    """These are the keys for an NMEA 0183 talker."""

    baud: Baud = 4800
    lag_s: Lag = 0.3  # a receiver's own delay, and one sentence at 4800 baud
    require_checksum: bool = True


class NmeaDriver(Driver[NmeaSettings, Sentence]):
    """This is the driver of an NMEA 0183 talker."""

    settings_type = NmeaSettings
    codec_type = NmeaCodec

    def make_codec(self) -> NmeaCodec:
        return NmeaCodec(self.settings.require_checksum)
