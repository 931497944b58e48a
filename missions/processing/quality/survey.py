"""From the rows of each source to one survey: clean, on one datum, and corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from daemon.base.errors import BadInput
from daemon.geo.areas import Area
from daemon.geo.plausible import is_inhabited
from missions.algorithms.kriging.arrays import width_of
from missions.processing.quality.cleaning import LEAST_PLACES, Rows, Sieve, find_spikes, find_strays
from missions.processing.quality.corrections import Corrected, Corrections, correct, uncorrected
from missions.processing.quality.datum import Datum, Vertical, below_datum_m, find_levels
from missions.processing.quality.projection import centre_of, map_crs
from missions.processing.quality.waters import find_other_waters
from missions.processing.readers.notes import Notes
from missions.processing.readers.observations import Observations
from missions.processing.readers.positions import WGS84
from missions.processing.readers.soundings import Soundings, Source

STILL_M = 8.0  # a GNSS wanders this far by itself


@dataclass(frozen=True)
class Treatment:
    """This says what is done to soundings before they are mapped."""

    crs: CRS | None = None
    least_confidence: float = 0.9
    keep_outliers: bool = False
    vertical: Vertical = field(default_factory=Vertical)
    corrections: Corrections | None = field(default_factory=Corrections)


class Survey(NamedTuple):
    """A survey's depths are below its datum, and its positions are in metres."""

    corrected: Corrected
    datum: Datum
    sieve: Sieve[Soundings]


def prepare(
    sources: Sequence[Source], area: Area | None, treatment: Treatment, least: int, notes: Notes
) -> Survey:
    """`least` is the number of places that the map needs."""
    sieve, names = Sieve[Soundings](), [each.name for each in sources]
    stated = treatment.corrections and treatment.corrections.noise_sd_m
    if stated and len(stated) not in (1, len(names)):
        raise BadInput(f"--noise-sd: give one value, or one for each of {', '.join(names)}")
    soundings = place(_valid(sources, treatment, sieve), area, treatment, sieve, notes)
    soundings, datum = find_levels(soundings, sources, treatment.vertical, sieve, notes)
    depths_m = below_datum_m(soundings, sources, treatment.vertical, datum, notes)
    if not treatment.keep_outliers:
        is_spike = find_spikes(soundings.xy, depths_m, soundings.depth_m)
        soundings, depths_m = sieve.drop(soundings, "spike", is_spike), depths_m[~is_spike]
    soundings = replace(soundings, depth_m=depths_m)
    sieve.require(soundings, least)
    question_stillness(soundings, notes)
    for number in np.setdiff1d(np.arange(len(names)), soundings.source):
        notes.about(names[number]).warn("none of its rows is used")
    if treatment.corrections is None:
        return Survey(uncorrected(soundings, names), datum, sieve)
    return Survey(correct(soundings, names, treatment.corrections, notes), datum, sieve)


def question_stillness(rows: Observations, notes: Notes) -> None:
    if (width_m := width_of(rows.xy)) < STILL_M:
        notes.warn(
            f"the boat hardly moved: its {rows.noun} lie within {width_m:.0f} m of each other"
        )


def _valid(
    sources: Sequence[Source], treatment: Treatment, sieve: Sieve[Soundings]
) -> list[Soundings]:
    valid = []
    for number, source in enumerate(sources):
        own = sieve.drop_unplaced(source.soundings.numbered(number))
        least_m = 0 if source.surface_m is None else -np.inf  # heights of the bed may be of land
        own = sieve.drop(own, "no_bottom", ~(own.depth_m > least_m))
        valid.append(sieve.drop(own, "low_confidence", own.confidence < treatment.least_confidence))
    return valid


def place(
    parts: list[Rows], area: Area | None, treatment: Treatment, sieve: Sieve[Rows], notes: Notes
) -> Rows:
    """Those of one water, in the map's coordinates."""
    rows = parts[0].joined(parts)
    sieve.require(rows, LEAST_PLACES)
    degrees = rows.to(WGS84).xy
    if not treatment.keep_outliers:
        is_stray = find_strays(degrees)
        rows, degrees = sieve.drop(rows, "stray", is_stray), degrees[~is_stray]
    is_other = find_other_waters(degrees, area, treatment.keep_outliers, rows.noun, notes)
    rows = sieve.drop(rows, "other_water", is_other)
    lon_deg, lat_deg = centre_of(degrees[~is_other])
    if not is_inhabited(lat_deg) and not area:
        notes.warn(
            f"the {rows.noun} lie {'in Antarctica' if lat_deg < 0 else 'near the North Pole'}, at "
            f"{lat_deg:.3f}, {lon_deg:.3f}; if not, check --crs, or give --columns with the "
            "longitude first"
        )
    rows = rows.to(map_crs(treatment.crs or rows.crs, lon_deg, lat_deg))
    if not np.isfinite(rows.xy).all():
        raise BadInput(f"the {rows.noun} are scattered over the globe; check --columns and --crs")
    return rows
