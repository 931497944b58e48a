"""How much later than its position a sounder gives each depth.

The right lag is the one with which the depths best fit a smooth bed. That bed is kriged, and the
GNSS's wander enters as an error that grows with the slope and is alike at near times.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import cho_factor, cho_solve, solveh_banded
from scipy.ndimage import median_filter
from threadpoolctl import threadpool_limits

from missions.algorithms.kriging.arrays import Floats
from missions.trips.calibration.figure import Figure, Unknown
from missions.trips.calibration.trip import LONGEST_STEP_S, MOVING_MPS, Track, Vectors

PIECE, MOST_PIECES, LEAST = 900, 6, 120  # in depths, of which there is one a second
DOPPLER_SD_MPS, FIX_SD_M = 0.06, 4.0  # the latter allows for errors that last a minute or more
WANDER_SD_M, WANDER_S = 0.8, 300.0  # what is left, once the two are joined
RANGES_M, SILLS_M = (8.0, 16.0, 32.0, 64.0), (0.3, 1.0, 3.0)
SPIKE = 0.15  # of the depth
ROUNDS, SETTLED_S, LONGEST_LAG_S = 8, 0.005, 5.0
SHUTTLE = "drive up and down a slope for ten minutes, turning about every 20 m"


class _Piece(NamedTuple):
    time_s: Floats  # at which each depth came
    depth_m: Floats
    noise_sd_m: float


class _Fit(NamedTuple):
    slope: Vectors
    pull: float  # toward a better lag
    information: float
    likelihood: float


def sounder_lag_s(track: Track, time_s: Floats, depth_m: Floats, guess_s: float) -> Figure:
    pieces, path = _pieces(track, time_s, depth_m), _smoothed(track)
    if not pieces:
        raise Unknown(SHUTTLE)
    lag_s = guess_s
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        slopes = [_fit(each, path, lag_s, (RANGES_M[2], 1.0), None).slope for each in pieces]
        model = max(
            product(RANGES_M, SILLS_M),
            key=lambda each: _fit(pieces[0], path, lag_s, each, slopes[0]).likelihood,
        )
        for _ in range(ROUNDS):
            fits = [_fit(p, path, lag_s, model, s) for p, s in zip(pieces, slopes, strict=True)]
            slopes, information = [e.slope for e in fits], sum(e.information for e in fits) + 1e-9
            lag_s += (step_s := float(np.clip(sum(e.pull for e in fits) / information, -1, 1)))
            if abs(step_s) < SETTLED_S:
                break
        # Lines that never cross leave the lag to the bed's assumed smoothness, so that is varied.
        for other in ((model[0] / 2, model[1] / 2), (model[0] * 2, model[1] * 2)):
            fits = [_fit(p, path, lag_s, other, s) for p, s in zip(pieces, slopes, strict=True)]
            moved_s = sum(e.pull for e in fits) / (sum(e.information for e in fits) + 1e-9)
            step_s = max(abs(step_s), abs(moved_s))
    doubt_s = np.hypot(2 / np.sqrt(information), step_s)
    if not -doubt_s <= lag_s <= LONGEST_LAG_S:
        raise Unknown(SHUTTLE)
    return Figure(max(lag_s, 0.0), float(doubt_s))


def _smoothed(track: Track) -> Any:
    """Over seconds, Doppler velocities give a truer path than the fixes themselves."""
    steps_s = np.diff(track.time_s)
    moves = (track.velocity[1:] + track.velocity[:-1]) / 2 * steps_s
    ties = np.where(steps_s > LONGEST_STEP_S, 0, (FIX_SD_M / DOPPLER_SD_MPS / steps_s) ** 2)
    bands = np.array([np.append(0, -ties), 1 + np.append(ties, 0) + np.append(0, ties)])
    pulls = track.place + np.append(0, ties * moves) - np.append(ties * moves, 0)
    return CubicHermiteSpline(track.time_s, solveh_banded(bands, pulls), track.velocity)


def _pieces(track: Track, time_s: Floats, depth_m: Floats) -> list[_Piece]:
    """Each second's mean, under way and without spikes."""
    usual_m = median_filter(depth_m, 15, mode="nearest")
    is_good = np.abs(depth_m - usual_m) < SPIKE * usual_m
    is_good &= np.interp(time_s, track.time_s, np.abs(track.velocity), 0, 0) > MOVING_MPS / 2
    is_good &= np.interp(time_s, track.time_s, track.steps_s > 0) == 1
    _, second, counts = np.unique(time_s[is_good] // 1, return_inverse=True, return_counts=True)
    if len(counts) < LEAST:
        return []
    time_s, depth_m = (np.bincount(second, each[is_good]) / counts for each in (time_s, depth_m))
    noise_sd_m = max(1.48 * float(np.median(np.abs(np.diff(depth_m, 3)))) / np.sqrt(20), 0.005)
    parts = np.array_split(np.arange(len(time_s)), -(-len(time_s) // PIECE))
    parts.sort(key=lambda part: -np.abs(np.diff(depth_m[part])).sum())  # a flat bed tells nothing
    return [_Piece(time_s[part], depth_m[part], noise_sd_m) for part in parts[:MOST_PIECES]]


def _fit(
    piece: _Piece,
    path: Any,
    lag_s: float,
    model: tuple[float, float],
    slope: Vectors | None,
) -> _Fit:
    """One Gauss-Newton step, with a Matérn covariance of order 5/2."""
    (range_m, sill_m), time_s = model, piece.time_s - lag_s
    place, velocity = np.asarray(path(time_s), complex), np.asarray(path(time_s, 1), complex)
    apart = place[:, None] - place
    scaled = np.sqrt(5) * np.abs(apart) / range_m
    decay = sill_m**2 * np.exp(-scaled)
    covariance = decay * (1 + scaled + scaled**2 / 3)
    if slope is None:
        covariance += np.eye(len(place)) * (3 * piece.noise_sd_m + 0.1) ** 2
    else:
        wander = WANDER_SD_M**2 * np.exp(-np.abs(time_s[:, None] - time_s) / WANDER_S)
        covariance += wander * (slope[:, None] * slope.conj()).real
        covariance += np.eye(len(place)) * piece.noise_sd_m**2
    factor, depth_m = cho_factor(covariance), piece.depth_m - piece.depth_m.mean()
    weights = cho_solve(factor, depth_m)
    slope = (-5 / 3 / range_m**2 * decay * (1 + scaled) * apart) @ weights
    shift_mps = -(slope * velocity.conj()).real  # how each depth would change with a longer lag
    likelihood = -depth_m @ weights / 2 - np.log(np.diag(factor[0])).sum()
    return _Fit(slope, shift_mps @ weights, shift_mps @ cho_solve(factor, shift_mps), likelihood)
