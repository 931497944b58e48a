"""How much a sounder's readings scatter, apart from the bed's own shape."""

import math

import numpy as np
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Floats, Indices

LEAST_CASES = 12
NEIGHBOURS = 8
TRIM, TRIMMED_RMS = 0.95, 0.8711  # that share of normal errors has this part of the deviation


def scatter_in_sequence(values: Floats, run: Indices) -> float | None:
    """From third differences, which leave nothing of a steady slope or curve."""
    if len(values) < LEAST_CASES:
        return None
    differences = np.diff(values, 3)[run[3:] == run[:-3]]
    return _robust_sd(differences / math.sqrt(20)) if len(differences) >= LEAST_CASES else None


def scatter_in_space(xy: Floats, values: Floats) -> float | None:
    """From a plane through each one's neighbours. It includes the bed's roughness between them."""
    if len(values) < LEAST_CASES:
        return None
    tested = np.arange(0, len(xy), 1 + len(xy) // 2000)
    nearest = np.asarray(KDTree(xy).query(xy[tested], NEIGHBOURS + 1)[1])
    arms = xy[nearest] - xy[tested, None]
    terms = np.concatenate([np.ones_like(arms[..., :1]), arms], axis=2)
    fitted = terms @ (np.linalg.pinv(terms, 1e-6) @ values[nearest][..., None])
    residuals = (values[nearest] - fitted[..., 0]).ravel()
    return _robust_sd(residuals * math.sqrt((NEIGHBOURS + 1) / (NEIGHBOURS - 2)))


def _robust_sd(errors: Floats) -> float:
    """A median would give 0 for a sounder that counts in decimetres, so the worst are trimmed."""
    kept = np.sort(np.abs(errors))[: math.ceil(TRIM * len(errors))]
    return math.sqrt(np.mean(kept**2)) / TRIMMED_RMS
