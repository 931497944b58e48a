"""Brings soundings to one level: depth = range + draft - (water level - datum)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.names import METRES_PER_UNIT
from missions.algorithms.hydrography.sound import USUAL_SETTING_MPS
from missions.algorithms.kriging.arrays import Floats
from missions.processing.quality.cleaning import Sieve
from missions.processing.quality.water_level import levels_from_gauge, levels_from_heights
from missions.processing.readers.gauge import Gauge
from missions.processing.readers.notes import Notes
from missions.processing.readers.soundings import Soundings, Source

NEAR_SURFACE_M = 3.0  # a datum with no water level may be meant as this far above the water
FAR_ABOVE_M = 15.0
NOTABLE_M = 0.05
BASE_MOVED_M = 0.05  # between one sounding's level and the next, which no lake does
LEAST_FIXED = 0.95  # of the soundings, for their heights to be used unasked


@dataclass(frozen=True)
class Vertical:
    """This is what the user has said of heights. None is not said."""

    draft_m: float = 0.0
    sound_mps: float | None = None  # in the water
    assumed_mps: float | None = None  # by the sounder
    water_level: float | Gauge | Literal["rtk"] | None = None
    antenna_m: float | None = None  # above the water
    level_sd_m: float = 0.0
    datum: float | Literal["mean"] | None = None
    datum_name: str | None = None


class Datum(NamedTuple):
    """A datum is the level that depths are below, with where the water stood."""

    name: str | None
    level_m: float
    is_known: bool  # otherwise it is just the survey's own surface, and its level is 0
    water_m: tuple[float, float, float]  # the least, the mean and the greatest

    def summary(self) -> dict[str, Any]:
        levels_m = self.level_m, *self.water_m
        names = "level_m", "water_level_min_m", "water_level_m", "water_level_max_m"
        rounded = (round(each, 3) if self.is_known else None for each in levels_m)
        return {"name": self.name} | dict(zip(names, rounded, strict=True))


def find_levels(
    soundings: Soundings,
    sources: Sequence[Source],
    vertical: Vertical,
    sieve: Sieve[Soundings],
    notes: Notes,
) -> tuple[Soundings, Datum]:
    """The soundings with their water levels, less those that have none."""
    levels_m, is_known = _levels_m(soundings, sources, vertical, notes)
    soundings = sieve.drop(
        replace(soundings, level_m=levels_m), "no_water_level", np.isnan(levels_m)
    )
    low_m, mean_m, high_m = (float(each(soundings.level_m)) for each in (np.min, np.mean, np.max))
    if vertical.datum is None:
        # A gauge's own zero is the usual datum of tidal waters.
        level_m = 0.0 if isinstance(vertical.water_level, float | Gauge) else mean_m
    else:
        level_m = mean_m if vertical.datum == "mean" else vertical.datum
    if high_m > low_m:
        notes.tell(f"the water stood from {low_m:.2f} to {high_m:.2f} m")
    if not is_known and isinstance(vertical.datum, float) and level_m:
        doubt = f"--datum {level_m:g} needs --water-level, the water's height during the survey"
        if abs(level_m) > NEAR_SURFACE_M:
            raise BadInput(f"{doubt}; if it stood at the datum, give --water-level {level_m:g}")
        notes.warn(f"{doubt}; that is taken as 0, so {level_m:g} m is added to every depth")
        is_known = True
    _question_height(level_m, mean_m, float(soundings.depth_m.max()), notes)
    return soundings, Datum(vertical.datum_name, level_m, is_known, (low_m, mean_m, high_m))


def _question_height(datum_m: float, water_m: float, deepest_m: float, notes: Notes) -> None:
    if datum_m - water_m <= max(deepest_m, FAR_ABOVE_M):
        return
    doubt = f"the datum of {datum_m:g} m is {datum_m - water_m:.1f} m above the water"
    if abs(datum_m * METRES_PER_UNIT["ft"] - water_m) < 0.1 * (datum_m - water_m):
        raise BadInput(f"{doubt}; if it is in feet, give --datum {datum_m:g}ft")
    notes.warn(f"{doubt}, and the ground between is not surveyed; are both on one gauge?")


def _levels_m(
    soundings: Soundings, sources: Sequence[Source], vertical: Vertical, notes: Notes
) -> tuple[Floats, bool]:
    """And whether they are above a known zero."""
    stated, surface_m = vertical.water_level, sources[0].surface_m
    if isinstance(stated, Gauge):
        return levels_from_gauge(stated, soundings.time_s, notes), True
    if stated == "rtk":
        levels_m = levels_from_heights(soundings)
        if (share := np.isfinite(levels_m).mean()) < 0.5:
            raise BadInput(
                f"--water-level rtk: only {share:.0%} of the soundings have a height that is "
                "fixed and steady enough for RTK"
            )
        if vertical.antenna_m is not None:
            return levels_m - vertical.antenna_m, True
        return levels_m - np.nanmean(levels_m), False
    if stated is None and surface_m is not None:
        # A datum nearer 0 than the surface is counted from the surface.
        datum = vertical.datum
        is_relative = isinstance(datum, float) and abs(datum) < abs(datum - surface_m)
        stated = None if is_relative else surface_m
    if stated is None:
        return _unasked_levels_m(soundings, notes), False
    return np.full(len(soundings), stated), True


def _unasked_levels_m(soundings: Soundings, notes: Notes) -> Floats:
    """RTK heights show how the level changed, unless the base station's own height did."""
    level, heights_m = np.zeros(len(soundings)), levels_from_heights(soundings)
    if np.isfinite(soundings.height_m).mean() < LEAST_FIXED or np.isnan(heights_m).any():
        return level
    changes_m = _about_means(heights_m, soundings.source)
    if np.ptp(changes_m) < NOTABLE_M:
        return level
    steps_m = np.abs(np.diff(changes_m))[np.diff(soundings.source) == 0]
    if steps_m.max() > BASE_MOVED_M:
        notes.warn(
            f"the RTK heights change by {np.ptp(changes_m):.2f} m, with a leap, and are not used; "
            "if the water did so and the base station did not, give --water-level rtk"
        )
        return level
    notes.tell(
        "depths are brought to the mean level by RTK heights; --water-level 0 turns that off"
    )
    return changes_m


def _about_means(heights_m: Floats, source: Floats) -> Floats:
    group = np.unique(source, return_inverse=True)[1]
    return np.asarray(heights_m - (np.bincount(group, heights_m) / np.bincount(group))[group])


def below_datum_m(
    soundings: Soundings, sources: Sequence[Source], vertical: Vertical, datum: Datum, notes: Notes
) -> Floats:
    ranges_m = soundings.depth_m
    if vertical.sound_mps:
        assumed = [vertical.assumed_mps or each.sound_mps or USUAL_SETTING_MPS for each in sources]
        ranges_m = ranges_m * vertical.sound_mps / np.array(assumed)[soundings.source.astype(int)]
        settings = " or ".join(f"{each:g}" for each in sorted(set(assumed)))
        notes.tell(
            f"depths are scaled from a speed of sound of {settings} m/s, as the sounder is taken "
            f"to be set, to {vertical.sound_mps:.0f} m/s"
        )
    depths_m = ranges_m + vertical.draft_m - (soundings.level_m - datum.level_m)
    if np.quantile(depths_m, 0.5 if sources[0].surface_m is None else 0.98) <= 0:
        raise BadInput(
            f"most of the bed is above the datum of {datum.level_m:g} m, as the water stood at "
            f"{datum.water_m[1]:.2f} m; give --datum, as a level on that gauge or as 'mean'"
        )
    return np.asarray(depths_m)
