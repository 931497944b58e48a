"""Listens to the receiver."""

from typing import Self

from pydantic import model_validator

from daemon.devices.driver import DeviceSettings, Driver, Lag
from drivers.photodiode.codec import PhotodiodeCodec


class PhotodiodeSettings(DeviceSettings):
    """These are the keys for the laser's receiver."""

    lag_s: Lag = 0.03  # a reading's own length, and a USB adapter's buffer
    dark: float = 0.0  # what it reads when it is covered
    full_scale: float = 1023.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.full_scale <= self.dark:
            raise ValueError("full_scale should be more than dark")
        return self


class PhotodiodeDriver(Driver[PhotodiodeSettings, float]):
    """This is the driver of the laser's receiver."""

    settings_type = PhotodiodeSettings
    codec_type = PhotodiodeCodec

    def make_codec(self) -> PhotodiodeCodec:
        return PhotodiodeCodec(self.settings.dark, self.settings.full_scale)
