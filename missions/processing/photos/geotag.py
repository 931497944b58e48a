"""Where a photo was taken: EXIF, and the XMP that drones' makers add for height and yaw."""

import io
import math
import re
from datetime import UTC, datetime
from typing import Any, NamedTuple

from PIL import ExifTags, Image

GPS, TAG = ExifTags.GPS, ExifTags.Base
FILM_DIAGONAL_MM = math.hypot(36, 24)
_MILLIMETRES = {2: 25.4, 3: 10.0, 4: 1.0}  # in each of EXIF's units of resolution


class Geotag(NamedTuple):
    """A geotag says where a photo was taken, and how the camera pointed."""

    lat_deg: float
    lon_deg: float
    altitude_m: float | None
    height_m: float | None  # over the ground
    heading_deg: float | None  # of the picture's top, if it looks down
    focal_widths: float | None
    utc_s: float | None = None
    pitch_deg: float = -90.0


def with_geotag(jpeg: bytes, tag: Geotag) -> bytes:
    """The picture itself is not encoded again."""
    exif = Image.Exif()
    exif[TAG.Software] = "Grebe"
    gps, more = exif.get_ifd(ExifTags.IFD.GPSInfo), exif.get_ifd(ExifTags.IFD.Exif)
    gps[GPS.GPSVersionID] = bytes((2, 3, 0, 0))
    gps[GPS.GPSLatitudeRef], gps[GPS.GPSLatitude] = "NS"[tag.lat_deg < 0], _sixtieths(tag.lat_deg)
    gps[GPS.GPSLongitudeRef], gps[GPS.GPSLongitude] = "EW"[tag.lon_deg < 0], _sixtieths(tag.lon_deg)
    if tag.altitude_m is not None:
        gps[GPS.GPSAltitudeRef], gps[GPS.GPSAltitude] = int(tag.altitude_m < 0), abs(tag.altitude_m)
    if tag.heading_deg is not None:
        gps[GPS.GPSImgDirectionRef], gps[GPS.GPSImgDirection] = "T", tag.heading_deg
    if tag.height_m is not None:
        more[TAG.SubjectDistance] = max(tag.height_m, 0)
    if tag.utc_s is not None:
        when = datetime.fromtimestamp(tag.utc_s, UTC).strftime("%Y:%m:%d %H:%M:%S")
        more[TAG.DateTimeOriginal], more[TAG.OffsetTimeOriginal] = when, "+00:00"
    if tag.focal_widths:
        width, height = Image.open(io.BytesIO(jpeg)).size
        focal_mm = tag.focal_widths * width * FILM_DIAGONAL_MM / math.hypot(width, height)
        more[TAG.FocalLengthIn35mmFilm] = round(focal_mm)
    segment = exif.tobytes()
    return b"%b\xff\xe1%b%b%b" % (jpeg[:2], (len(segment) + 2).to_bytes(2), segment, jpeg[2:])


def read_geotag(image: Image.Image) -> Geotag | None:
    exif, xmp = image.getexif(), image.info.get("xmp") or b""
    gps, more = exif.get_ifd(ExifTags.IFD.GPSInfo), exif.get_ifd(ExifTags.IFD.Exif)
    lat_deg = _degrees(gps.get(GPS.GPSLatitude), gps.get(GPS.GPSLatitudeRef))
    lon_deg = _degrees(gps.get(GPS.GPSLongitude), gps.get(GPS.GPSLongitudeRef))
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg or lon_deg)):
        return None
    if (altitude_m := _number(gps.get(GPS.GPSAltitude))) and gps.get(GPS.GPSAltitudeRef) in (
        1,
        b"\1",
    ):
        altitude_m = -altitude_m
    distance_m = (
        _number(more.get(TAG.SubjectDistance)) if exif.get(TAG.Software) == "Grebe" else None
    )
    heading_deg = _said(xmp, "GimbalYawDegree", "Yaw", "FlightYawDegree")
    pitch_deg = _said(xmp, "GimbalPitchDegree")
    return Geotag(
        lat_deg,
        lon_deg,
        altitude_m,
        _said(xmp, "RelativeAltitude", "AboveGroundAltitude") or distance_m,
        _number(gps.get(GPS.GPSImgDirection)) if heading_deg is None else heading_deg,
        _focal_widths(more, *image.size),
        pitch_deg=pitch_deg or -90.0,  # some cameras always write 0
    )


def _focal_widths(more: dict[int, Any], width: int, height: int) -> float | None:
    if film_mm := _number(more.get(TAG.FocalLengthIn35mmFilm)):
        return film_mm / FILM_DIAGONAL_MM * math.hypot(width, height) / width
    focal_mm, density = (_number(more.get(t)) for t in (TAG.FocalLength, TAG.FocalPlaneXResolution))
    unit_mm = _MILLIMETRES.get(more.get(TAG.FocalPlaneResolutionUnit, 2))
    if focal_mm and density and unit_mm:
        return focal_mm * density / unit_mm / (_number(more.get(TAG.ExifImageWidth)) or width)
    return None


def _sixtieths(degrees: float) -> tuple[float, float, float]:
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return *divmod(minutes, 60), round(seconds, 4)


def _degrees(parts: Any, side: Any) -> float:
    numbers = list(map(_number, parts if isinstance(parts, tuple) else (parts,)))
    if None in numbers:
        return math.nan
    size = sum((each or 0) / 60**place for place, each in enumerate(numbers))
    return -abs(size) if str(side).strip("\0 b'").upper() in ("S", "W") else size


def _number(value: Any) -> float | None:
    try:
        return number if math.isfinite(number := float(value)) else None
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def _said(xmp: bytes, *names: str) -> float | None:
    found = (re.search(rb':%b(?:="|>)([-+]?[\d.]+)["<]' % name.encode(), xmp) for name in names)
    return next((_number(each[1]) for each in found if each), None)
