"""Saves the camera's pictures as geotagged photos, one for every few metres flown."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import structlog

from daemon.base.clock import now
from daemon.base.errors import GrebeError
from daemon.base.files import staged
from daemon.messages.bus import Stamped
from daemon.messages.deck import Photo, Picture
from daemon.messages.sensors import Fix
from daemon.messages.state import Pose
from daemon.mission.base import MissionContext
from missions.processing.photos.geotag import Geotag, with_geotag
from missions.vehicles.payloads.deck.payload import DeckGear

SETTLING_S = 1.5  # for the gimbal to look down
HOVERING_S = 5.0
log = structlog.get_logger()


class PhotoRecorder:
    """The recorder saves a geotagged photo for every few metres that are flown."""

    def __init__(self, context: MissionContext, gear: DeckGear, spacing_m: float) -> None:
        self.folder = context.results_dir / "photos"
        self.count = 0
        self._gear, self._copter = gear, gear.copter
        self._context, self._spacing_m = context, spacing_m

    async def open(self) -> None:
        """Numbers go on from the files, which may be ahead of the checkpoint."""
        names = await self._context.host.in_thread(lambda: list(self.folder.glob("*.jpg")))
        self.count = max((int(each.stem) for each in names if each.stem.isdigit()), default=0)

    async def fill(self) -> None:
        ready_s = now() + SETTLING_S
        self._last, self._last_s = complex(math.inf), -math.inf
        with self._context.bus.subscribe("album", Picture, limit=50) as inbox:
            while True:
                for picture in (await inbox.take(now() + 1))[-1:]:
                    if picture.measured_s >= ready_s and (tag := self._tag_if_due(picture)):
                        await self._save(picture.message.as_jpeg, tag)

    def _tag_if_due(self, picture: Stamped[Picture]) -> Geotag | None:
        bus, copter = self._context.bus, self._copter
        pose, here, fix = bus.latest(Pose, 0.5), copter.here(), bus.latest(Fix, 1.0)
        if pose is None or here is None:
            return None
        age_s, velocity = now() - picture.measured_s, complex(pose.east_mps, pose.north_mps)
        place = complex(*here.place) - velocity * age_s
        has_hovered = abs(velocity) < 0.5 and now() - self._last_s > HOVERING_S
        if abs(place - self._last) < self._spacing_m and not has_hovered:
            return None
        self._last, self._last_s = place, now()
        lon_deg, lat_deg = copter.frame.to_degrees(place.real, place.imag)
        return Geotag(
            round(lat_deg, 7),
            round(lon_deg, 7),
            here.altitude_m,
            round(
                here.altitude_m - self._gear.deck_altitude_m + self._gear.settings.freeboard_m, 2
            ),
            round(pose.heading_deg - math.degrees(pose.turn_radps * age_s), 1) % 360,
            picture.message.focal_widths,
            fix.utc_s - age_s if fix and fix.utc_s else None,
        )

    async def _save(self, as_jpeg: Callable[[], bytes], tag: Geotag) -> None:
        self.count += 1
        path = self.folder / f"{self.count:05}.jpg"
        try:
            await self._context.host.store(partial(_write, path, as_jpeg, tag))
        except (OSError, GrebeError) as error:
            self.count -= 1
            log.warning("photo not saved", reason=str(error))
            return
        photo = Photo(
            mission=self._context.id,
            file=path.name,
            lat_deg=tag.lat_deg,
            lon_deg=tag.lon_deg,
            height_m=tag.height_m or 0,
            heading_deg=tag.heading_deg or 0,
        )
        self._context.bus.publish(photo, "mission")


def _write(path: Path, as_jpeg: Callable[[], bytes], tag: Geotag) -> None:
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(with_geotag(as_jpeg(), tag))
