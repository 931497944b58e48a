"""A nitrate probe that sends 0xAA, two bytes of hundredths of a mg/L, and the sum of those two."""

from collections.abc import Sequence

from grebe import extend


class NitrateCodec(extend.Codec[float]):
    """The codec finds each frame, and makes a scan of it."""

    _bytes = b""

    def feed(self, data: bytes) -> list[float]:
        self._bytes, frames = self._bytes + data, []
        while len(self._bytes) >= 4:
            mark, high, low, total = self._bytes[:4]
            is_sound = mark == 0xAA and total == (high + low) % 256
            frames += [(256 * high + low) / 100] * is_sound
            self.bad_frames += mark == 0xAA and not is_sound
            self._bytes = self._bytes[4 if is_sound else 1 :]
        return frames

    def kind(self, frame: float) -> str:
        return "nitrate"

    def readings(self, frame: float) -> Sequence[extend.Reading]:
        return [extend.Scan(values={"nitrate": frame}, units={"nitrate": "mg/L"})]


class NitrateDriver(extend.Driver[extend.DeviceSettings, float]):
    """The probe needs no setting up, and its loss should send no boat home."""

    settings_type = extend.DeviceSettings
    codec_type = NitrateCodec
    is_sonde = True
