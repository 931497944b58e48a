"""Lays each photo on the ground. The overlaps turn it; its compass is trusted only without them."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from missions.processing.photos.folder import Shot
from missions.processing.photos.matching import Overlap, Spots

SPOT_SD, GPS_SD_M, LEAN_SD = 0.004, 1.5, 0.03
BASELINE_M = 4.0  # a group that is spread less takes its turn and size from its tags
USUAL_FOCAL_WIDTHS = 0.7


class Placing(NamedTuple):
    """A placing says where one photo lies on the ground."""

    centre: complex
    span: complex  # the ground under its width, from left to right
    lean: complex = 0j

    def ground(self, spots: Spots) -> Spots:
        return _ground(spots, self.centre, self.span, self.lean)

    @property
    def heading_deg(self) -> float:
        return -math.degrees(cmath.phase(self.span)) % 360


def _ground(
    spots: Spots, centre: complex | Spots, span: complex | Spots, lean: complex | Spots
) -> Spots:
    return np.asarray(centre + span * spots / (1 + (lean * spots).real))


def place_shots(
    shots: Sequence[Shot], overlaps: Sequence[Overlap], height_m: float | None
) -> tuple[dict[int, Placing], list[int]]:
    """With those that overlap no other. One is missing if its tags cannot place it either."""
    ends = [each.first for each in overlaps], [each.second for each in overlaps]
    links = sparse.coo_array((np.ones(len(overlaps)), ends), shape=(len(shots),) * 2)
    count, groups = connected_components(links, directed=False)
    placings: dict[int, Placing] = {}
    for group in sorted(range(count), key=lambda each: -np.sum(groups == each)):
        members = np.flatnonzero(groups == group).tolist()
        local = {number: n for n, number in enumerate(members)}
        within = [
            each._replace(first=local[each.first], second=local[each.second])
            for each in overlaps
            if each.first in local
        ]
        usual_m = float(np.median([abs(p.span) for p in placings.values()])) if placings else None
        found = _place_group([shots[number] for number in members], within, height_m, usual_m)
        placings |= dict(zip(members, found, strict=False))
    return placings, [n for n in placings if np.sum(groups == groups[n]) == 1]


def _place_group(
    shots: list[Shot], overlaps: list[Overlap], height_m: float | None, usual_m: float | None
) -> list[Placing]:
    centres, spans = _join(len(shots), overlaps)
    places = np.array([shot.place for shot in shots])
    middle, centres = places.mean(), centres - centres.mean()
    places -= middle
    if min(places.std() / BASELINE_M, centres.std() / 0.03) > 1:
        turn = np.vdot(centres, places) / np.vdot(centres, centres)
        found = _adjust(turn * centres, turn * spans, places, overlaps)
        return [Placing(centre + middle, span, lean) for centre, span, lean in found.tolist()]
    turns = [
        cmath.rect(width_m, -math.radians(shot.tag.heading_deg)) / span
        for shot, span in zip(shots, spans, strict=True)
        if (width_m := _width_m(shot, height_m) or usual_m) and shot.tag.heading_deg is not None
    ]
    if not turns:
        return []
    turn = min(turns, key=lambda one: sum(abs(one - other) for other in turns))
    return [Placing(middle + turn * c, turn * s) for c, s in zip(centres, spans, strict=True)]


def _width_m(shot: Shot, height_m: float | None) -> float:
    return max(height_m or shot.tag.height_m or 0, 0) / (
        shot.tag.focal_widths or USUAL_FOCAL_WIDTHS
    )


def _join(count: int, overlaps: list[Overlap]) -> tuple[Spots, Spots]:
    """Centres and spans in the first photo's own plane."""
    if count == 1:
        return np.zeros(1, complex), np.ones(1, complex)
    steps = [np.polyfit(each.in_second, each.in_first, 1) for each in overlaps]
    firsts, seconds = np.transpose([each[:2] for each in overlaps])
    rows = np.arange(len(overlaps))

    def solve(factors: Spots, differences: Spots, anchor: complex) -> Spots:
        entries = np.r_[np.ones(len(rows)), -factors], (np.r_[rows, rows], np.r_[seconds, firsts])
        system = sparse.csc_array(entries, shape=(len(rows), count))
        free, known = system[:, 1:], differences - anchor * system[:, [0]].toarray()[:, 0]
        normal = sparse.csc_array(free.conj().T @ free)
        return np.append(anchor, spsolve(normal, free.conj().T @ known))

    scales, shifts = np.transpose(steps)
    spans = solve(scales, 0 * scales, 1)
    return solve(np.ones_like(scales), spans[firsts] * shifts, 0), spans


def _adjust(centres: Spots, spans: Spots, places: Spots, overlaps: list[Overlap]) -> Spots:
    """All at once, against the overlaps and the GPS; each photo may lean a little."""
    sizes = [len(each.in_first) for each in overlaps]
    firsts, seconds = (np.repeat([each[side] for each in overlaps], sizes) for side in (0, 1))
    here = np.concatenate([each.in_first for each in overlaps])
    there = np.concatenate([each.in_second for each in overlaps])

    def misfits(figures: NDArray[np.float64]) -> NDArray[np.float64]:
        each = figures.copy().view(complex).reshape(-1, 3)
        gaps = _ground(here, *each[firsts].T) - _ground(there, *each[seconds].T)
        gaps /= SPOT_SD * np.sqrt(abs(each[firsts, 1] * each[seconds, 1]))  # or all would shrink
        errors = gaps / 2, (each[:, 0] - places) / GPS_SD_M, each[:, 2] / LEAN_SD
        return np.concatenate(errors).view(float)

    own = sparse.eye_array(len(places), format="csr")
    touches = sparse.vstack((own[firsts] + own[seconds], own, own))
    start = np.column_stack((centres, spans, 0 * spans)).ravel().view(float)
    pattern = sparse.kron(touches, np.ones((2, 6)))
    best = least_squares(
        misfits, start, jac_sparsity=pattern, x_scale="jac", loss="soft_l1", max_nfev=30
    )
    return np.asarray(best.x.copy().view(complex).reshape(-1, 3))
