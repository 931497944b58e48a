"""Listens to a marker tracker."""

from daemon.devices.driver import DeviceSettings, Driver, Lag
from daemon.messages.base import Reading
from drivers.tracker.codec import TrackerCodec


class TrackerSettings(DeviceSettings):
    """These are the keys for a marker tracker."""

    lag_s: Lag = 0.1  # from the exposure


class TrackerDriver(Driver[TrackerSettings, Reading]):
    """This is the driver of a marker tracker."""

    settings_type = TrackerSettings
    codec_type = TrackerCodec
