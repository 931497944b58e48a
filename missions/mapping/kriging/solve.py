"""Ordinary kriging with a given variogram, by whichever solver suits the problem."""

from missions.mapping.kriging.arrays import Advance, Estimate, Floats, Samples, unobserved
from missions.mapping.kriging.exact import ExactKriging
from missions.mapping.kriging.patches import Patchwork
from missions.mapping.kriging.reduced_rank import MOST_MODES, ReducedRank
from missions.mapping.kriging.variogram import Variogram

ALWAYS_EXACT = 400  # samples
EXACT_OPERATIONS = 3e9


def krige(
    samples: Samples, places: Floats, variogram: Variogram, advance: Advance = unobserved
) -> Estimate:
    count = len(samples.value)
    if count <= ALWAYS_EXACT or count**2 * (count / 3 + len(places)) <= EXACT_OPERATIONS:
        return ExactKriging.of(samples, variogram).predict(places, advance)
    if variogram.model == "gaussian":
        modes = ReducedRank(samples, places, variogram)
        if modes.rank <= MOST_MODES:
            return modes.predict(places, advance)
    return Patchwork(samples, [variogram]).predict(places, advance)[0]
