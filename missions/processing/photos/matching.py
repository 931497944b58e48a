"""Finds the same spots of ground in neighbouring photos.

A spot is x plus i times y from the photo's centre, with y up and the photo's width as the unit.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from daemon.cli.progress import Report
from missions.processing.photos.folder import Shot

Spots = NDArray[np.complex128]
WORKING_PX, FEATURES, NEIGHBOURS = 1200, 3000, 10
RATIO, SLACK = 0.75, 0.008  # of the width, for trees and roofs
FEWEST, KEPT = 14, 40


class Overlap(NamedTuple):
    """An overlap lists the same spots of ground in two photos."""

    first: int
    second: int
    in_first: Spots
    in_second: Spots


def find_overlaps(shots: Sequence[Shot], report: Report) -> list[Overlap]:
    places = np.array([(shot.place.real, shot.place.imag) for shot in shots])
    found = KDTree(places).query(places, min(NEIGHBOURS + 1, len(shots)))[1]
    nearest = np.reshape(found, (len(shots), -1)).tolist()
    pairs = sorted({(min(a, b), max(a, b)) for a, row in enumerate(nearest) for b in row if a != b})
    features_of = lru_cache(200)(lambda number: _features(shots[number]))
    overlaps = []
    for done, (first, second) in enumerate(pairs):
        report(0.1 + 0.6 * done / len(pairs), f"matching {shots[first].path.name}")
        if spots := _match(features_of(first), features_of(second)):
            overlaps.append(Overlap(first, second, *spots))
    return overlaps


def _features(shot: Shot) -> tuple[Spots, Any]:
    grey = np.asarray(shot.pixels(WORKING_PX).convert("L"))
    height, width = grey.shape
    sift = cv2.SIFT.create(FEATURES, contrastThreshold=0.015)
    points, descriptions = sift.detectAndCompute(grey, None)
    spots = [complex(p.pt[0] + 0.5 - width / 2, height / 2 - p.pt[1] - 0.5) for p in points]
    return np.array(spots) / width, descriptions


def _match(first: tuple[Spots, Any], second: tuple[Spots, Any]) -> tuple[Spots, Spots] | None:
    if min(len(first[0]), len(second[0])) < FEWEST:
        return None
    twos = cv2.BFMatcher().knnMatch(first[1], second[1], k=2)
    likely = {a.trainIdx: a.queryIdx for a, b in twos if a.distance < RATIO * b.distance}
    if len(likely) < FEWEST:
        return None
    here, there = first[0][list(likely.values())], second[0][list(likely)]
    one, other = (np.column_stack((each.real, each.imag)) for each in (here, there))
    fit, agree = cv2.estimateAffinePartial2D(one, other, ransacReprojThreshold=SLACK, maxIters=4000)
    if fit is None or agree.sum() < FEWEST or not 0.4 < np.hypot(*fit[:, 0]) < 2.5:
        return None
    chosen = np.flatnonzero(agree)
    chosen = chosen[np.argsort(here[chosen].real)][:: max(len(chosen) // KEPT, 1)]
    return here[chosen], there[chosen]
