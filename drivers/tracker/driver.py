"""Listens to a marker tracker."""

from daemon.devices.driver import DeviceSettings, Driver, Lag
from daemon.messages.base import Reading
from drivers.tracker.codec import TrackerCodec


class TrackerSettings(DeviceSettings):
    lag_s: Lag = 0.1  # from the exposure


class TrackerDriver(Driver[TrackerSettings, Reading]):
    settings_type = TrackerSettings
    codec_type = TrackerCodec
