"""Where tracks cross, how far their depths differ there, and the limits of IHO S-44."""

from typing import NamedTuple

import numpy as np
import shapely

from missions.algorithms.hydrography.tracks import Tracks, Vectors
from missions.algorithms.kriging.arrays import Floats, Indices

# The vertical uncertainty that each order allows at 95 %: metres, and a share of the depth.
S44_ORDERS = {"exclusive": (0.15, 0.0075), "special": (0.25, 0.0075), "order_1": (0.5, 0.013)}
LEAST_ANGLE_DEG = 20.0  # any less, and one track runs along the other
LEAST_LOOP_M = 10.0  # a boat that wobbles across its own wake checks nothing
SHORTEST_LEG_M, MOST_LEGS = 1.0, 20_000


class Crossings(NamedTuple):
    """Each crossing has a place, and a sounding and a depth on each of its two passes."""

    place: Vectors
    at: Indices  # two rows, in the tracks' order: the earlier pass, and the later
    depth_m: Floats  # likewise

    @property
    def difference_m(self) -> Floats:
        return np.asarray(self.depth_m[1] - self.depth_m[0])

    def share_within(self, order: str) -> float:
        fixed_m, share = S44_ORDERS[order]
        limit_m = np.hypot(fixed_m, share * self.depth_m.mean(axis=0))
        return float(np.mean(np.abs(self.difference_m) <= limit_m))


def find_crossings(tracks: Tracks, lag_s: Floats, depth_m: Floats, date_s: Floats) -> Crossings:
    """Each array has a value for each sounding. Undated passes keep the tracks' order."""
    leg_m = max(SHORTEST_LEG_M, tracks.along_m[-1] / MOST_LEGS)
    is_last = np.diff(tracks.run, append=-1) != 0
    corners = np.flatnonzero((np.diff(tracks.pieces(leg_m), prepend=-1) != 0) | is_last)
    places, _ = tracks.earlier(tracks.smoothed, corners, lag_s[corners])
    # A boat that drifts between two corners has not sailed the straight line that joins them.
    lengths_m, sailed_m = np.abs(np.diff(places)), np.diff(tracks.along_m[corners])
    is_sailed = (lengths_m > 0) & (lengths_m < 2 * sailed_m + leg_m)
    legs = np.flatnonzero((np.diff(tracks.run[corners]) == 0) & is_sailed)
    start, reach = places[legs], np.diff(places)[legs]
    ends = np.column_stack([start, start + reach])
    lines = np.asarray(shapely.linestrings(np.stack([ends.real, ends.imag], axis=2)))
    pair = shapely.STRtree(lines).query(lines)
    pair = pair[:, pair[0] < pair[1]]
    turn = reach[pair[0]].conj() * reach[pair[1]]
    is_steep = np.abs(turn.imag) > np.sin(np.radians(LEAST_ANGLE_DEG)) * np.abs(turn)
    pair, turn = pair[:, is_steep], turn[is_steep]
    shares = ((start[pair[1]] - start[pair[0]]).conj() * reach[pair[::-1]]).imag / turn.imag
    first, last = corners[legs[pair]], corners[legs[pair] + 1]
    is_apart = np.diff(tracks.along_m[first], axis=0)[0] > max(LEAST_LOOP_M, 3 * leg_m)
    is_apart |= tracks.run[first[0]] != tracks.run[first[1]]
    # A leg holds its start and not its end, so that a crossing at a corner counts once.
    meets = is_apart & ((shares >= -1e-6) & (shares < 1 - 1e-6)).all(axis=0)
    place = (start[pair[0]] + shares[0] * reach[pair[0]])[meets]
    along_m = tracks.along_m[first] + shares * (tracks.along_m[last] - tracks.along_m[first])
    spot = np.interp(along_m, tracks.along_m, np.arange(len(depth_m))).clip(first, last)[:, meets]
    at = spot.round().astype(np.intp)
    is_reversed = date_s[at[0]] > date_s[at[1]]
    spot, at = (np.where(is_reversed, each[::-1], each) for each in (spot, at))
    return Crossings(place, at, np.interp(spot, np.arange(len(depth_m)), depth_m))
