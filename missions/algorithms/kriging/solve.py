"""Ordinary kriging with a given variogram, by whichever solver suits the problem."""

from missions.algorithms.kriging.arrays import Advance, Estimate, Floats, Samples, unobserved
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.patches import Patchwork
from missions.algorithms.kriging.reduced_rank import MOST_MODES, ReducedRank
from missions.algorithms.kriging.variogram import Variogram

ALWAYS_EXACT, MOST_EXACT = 400, 5000  # samples
EXACT_OPERATIONS = 3e9
GAUSSIAN_OPERATIONS = 5e11  # pooling costs this model the most, so it is worth a longer wait


def krige(
    samples: Samples, places: Floats, variogram: Variogram, advance: Advance = unobserved
) -> Estimate:
    count = len(samples.value)
    operations = count**2 * (count / 3 + len(places))
    exact = count <= ALWAYS_EXACT or operations <= EXACT_OPERATIONS
    if variogram.model == "gaussian" and not exact:
        modes = ReducedRank(samples, places, variogram)
        if modes.rank <= MOST_MODES:
            return modes.predict(places, advance)
        exact = count <= MOST_EXACT and operations <= GAUSSIAN_OPERATIONS
    if exact:
        return ExactKriging.of(samples, variogram).predict(places, advance)
    return Patchwork(samples, [variogram]).predict(places, advance)[0]
