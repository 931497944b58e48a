"""Measures each source's noise, lag and offset, applies what is clear, and checks the crossings."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from missions.algorithms.hydrography.adjustment import Adjustment, Measured, adjust, is_clear
from missions.algorithms.hydrography.crossings import Crossings, find_crossings
from missions.algorithms.hydrography.likelihood import Spread
from missions.algorithms.hydrography.noise import scatter_in_sequence, scatter_in_space
from missions.algorithms.hydrography.tracks import Tracks
from missions.algorithms.kriging.arrays import Floats, Indices
from missions.processing.readers.notes import Notes
from missions.processing.readers.soundings import Soundings

NOTABLE_M = 0.1
NOTABLE_SDS, ALIGNED_SDS = 3.0, 2.0
LEAST_CROSSINGS = 5
OTHER_SCALE, OUTWEIGHED = 1.5, 30


@dataclass(frozen=True)
class Corrections:
    """These are the corrections that the user has stated or asked for. None is to be estimated."""

    lag_s: float | None = None
    aligns: bool = False
    noise_sd_m: tuple[float, ...] | None = None  # for each source, or one for all


class Finding(NamedTuple):
    """A finding is what is known of one source, and what was done about it."""

    name: str
    used: int = 0
    noise_sd_m: float | None = None
    lag_s: float = 0.0  # that was applied
    offset_m: Measured | None = None
    is_aligned: bool = False


class Corrected(NamedTuple):
    """This holds the corrected soundings, in the order of their tracks."""

    soundings: Soundings
    time_s: Floats  # on one steady clock, or NaN where the rows follow no track
    findings: list[Finding]
    crossings: Crossings | None = None
    spread: Spread | None = None

    @property
    def noise_sd_m(self) -> Floats:
        """Of each sounding. A source too small to tell is taken to be as bad as the worst."""
        sds_m = [each.noise_sd_m for each in self.findings]
        worst_m = max(filter(None, sds_m), default=0.0)
        known_m: Floats = np.array([worst_m if each is None else each for each in sds_m])
        return np.asarray(known_m[self.soundings.source.astype(int)])


def uncorrected(soundings: Soundings, names: list[str]) -> Corrected:
    counts = np.bincount(soundings.source.astype(int), minlength=len(names)).tolist()
    findings = [Finding(*each) for each in zip(names, counts, strict=True)]
    return Corrected(soundings, np.full(len(soundings), np.nan), findings)


def correct(soundings: Soundings, names: list[str], asked: Corrections, notes: Notes) -> Corrected:
    present, source = np.unique(soundings.source.astype(int), return_inverse=True)
    tracks = Tracks(soundings.xy, soundings.clock_s, source)
    soundings = soundings.take(tracks.rows)
    corrected = uncorrected(soundings, names)
    findings = corrected.findings
    for number, noise_sd_m in enumerate(_noises_m(soundings, tracks, asked, len(names))):
        findings[number] = findings[number]._replace(noise_sd_m=noise_sd_m)
    firsts = np.searchsorted(tracks.source, np.arange(len(present)))
    adjustment = adjust(tracks, soundings.depth_m, corrected.noise_sd_m[firsts], asked.lag_s)
    for place, number in enumerate(present):
        about = notes.about(names[number]) if len(names) > 1 else notes
        is_timed = bool(tracks.is_timed[firsts[place]])
        lag_s = _lag_s(adjustment.lags_s[place], asked.lag_s, is_timed, names[number], about)
        findings[number] = findings[number]._replace(lag_s=lag_s, offset_m=Measured(0.0, 0.0))
        if place:
            findings[number] = _offset(findings[number], adjustment, place, asked, about)
    own = soundings.source.astype(int)
    lags_s = np.array([each.lag_s for each in findings])[own]
    crossings = find_crossings(tracks, lags_s, soundings.depth_m, soundings.time_s)
    _question_passes(crossings, own, notes)
    _question_scales(crossings, own, names, notes)
    if any(e.is_aligned and e.used > OUTWEIGHED * findings[present[0]].used for e in findings):
        notes.warn(f"all is aligned to {names[present[0]]}, which is small; put the surest first")
    if lags_s.any():
        places, _ = tracks.earlier(tracks.place, np.arange(len(soundings)), lags_s)
        soundings = replace(soundings, xy=np.column_stack([places.real, places.imag]))
    removed_m = np.array([e.offset_m.value if e.offset_m and e.is_aligned else 0 for e in findings])
    return Corrected(
        replace(soundings, depth_m=soundings.depth_m - removed_m[own]),
        np.where(tracks.is_alone, np.nan, tracks.time_s),
        findings,
        crossings if len(crossings.place) else None,
        adjustment.spread,
    )


def _noises_m(
    soundings: Soundings, tracks: Tracks, asked: Corrections, count: int
) -> list[float | None]:
    if stated := asked.noise_sd_m:
        return [*stated] * (count // len(stated))
    found: list[float | None] = []
    for own in (soundings.source == number for number in range(count)):
        in_sequence = scatter_in_sequence(soundings.depth_m[own], tracks.run[own])
        if in_sequence is None:
            found.append(scatter_in_space(soundings.xy[own], soundings.depth_m[own]))
        else:
            found.append(in_sequence)
    return found


def _lag_s(
    found_s: Measured | None, stated_s: float | None, is_timed: bool, name: str, notes: Notes
) -> float:
    if stated_s and not is_timed:
        raise BadInput(f"--lag {stated_s:g}: the soundings of {name} have no times to shift by")
    if stated_s is not None or found_s is None:
        return stated_s or 0.0
    figure = f"{found_s.value:.2f} ± {2 * found_s.sd:.2f} s"
    if not is_clear(found_s):
        notes.tell(f"the tracks show no sure lag ({figure}), so none is removed")
        return 0.0
    notes.tell(f"each depth was logged {figure} later than its position; --lag 0 leaves that in")
    return round(found_s.value, 3)


def _offset(
    finding: Finding, adjustment: Adjustment, place: int, asked: Corrections, notes: Notes
) -> Finding:
    if (offset_m := adjustment.offsets_m[place]) is None:
        say = notes.warn if asked.aligns else notes.tell
        say("its offset cannot be measured; it overlaps the others too little, or too badly")
        return finding._replace(offset_m=None)
    size_m, way = abs(offset_m.value), "deeper" if offset_m.value > 0 else "shallower"
    figure = f"it reads {size_m:.2f} ± {2 * offset_m.sd:.2f} m {way} than the first"
    is_aligned = asked.aligns and size_m > ALIGNED_SDS * offset_m.sd
    if asked.aligns:
        notes.tell(f"{figure}, which is {'removed' if is_aligned else 'too unsure to remove'}")
    elif size_m > max(NOTABLE_M, NOTABLE_SDS * offset_m.sd):
        notes.warn(f"{figure}; check its draft and the water level, or give --align")
    return finding._replace(offset_m=offset_m, is_aligned=is_aligned)


def _question_passes(crossings: Crossings, source: Indices, notes: Notes) -> None:
    """Within one source, a bias between passes is a change of level or of draft."""
    differences_m = crossings.difference_m[np.equal(*source[crossings.at])]
    if len(differences_m) < LEAST_CROSSINGS:
        return
    bias_m, error_m = differences_m.mean(), differences_m.std() / math.sqrt(len(differences_m))
    if abs(bias_m) > max(NOTABLE_M, NOTABLE_SDS * error_m, differences_m.std() / 2):
        way = "deeper" if bias_m > 0 else "shallower"
        advice = "if the level changed, give a gauge's record as --water-level"
        if "water_level" in notes.given:
            advice = "check the water level, and the time zone of any record of it"
        notes.warn(f"where tracks cross, the later reads {abs(bias_m):.2f} m {way}; {advice}")


def _question_scales(crossings: Crossings, source: Indices, names: list[str], notes: Notes) -> None:
    """A source in another unit reads a multiple of the others, which no offset describes."""
    sources, (first_m, second_m) = source[crossings.at], crossings.depth_m
    ratios = np.maximum(second_m, 1e-3) / np.maximum(first_m, 1e-3)
    ratios = np.where(sources[0] < sources[1], ratios, 1 / ratios)
    for first, second in np.unique(np.sort(sources, axis=0), axis=1).T:
        between = (sources.min(axis=0) == first) & (sources.max(axis=0) == second)
        ratio, apart_m = np.median(ratios[between]), np.median(np.abs(first_m - second_m)[between])
        if first != second and abs(math.log(ratio)) > math.log(OTHER_SCALE) and apart_m > 1:
            notes.warn(
                f"where they cross, {names[second]} reads {ratio:.3g} times as deep as "
                f"{names[first]}; check that both are in one unit, and on one datum"
            )
