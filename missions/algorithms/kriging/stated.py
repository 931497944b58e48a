"""The surface from a variogram that the user states: plain ordinary kriging."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from missions.algorithms.kriging.arrays import Advance, Floats, Samples, unobserved
from missions.algorithms.kriging.exact import ExactKriging
from missions.algorithms.kriging.solve import krige
from missions.algorithms.kriging.variogram import Variogram

HOPELESS_ROUGHNESS = 30.0  # times what the model allows
CLUSTERS, CLUSTER_SIZE = 30, 40


@dataclass(frozen=True)
class StatedSurface:
    """This surface is kriged with the variogram that the user gave."""

    samples: Samples
    variogram: Variogram
    held_out_rmse_m = None
    weights = np.ones(1)

    @property
    def variograms(self) -> list[Variogram]:
        return [self.variogram]

    def poll(self, places: Floats, advance: Advance = unobserved) -> tuple[Floats, Floats]:
        """As a committee's, of one model."""
        estimate = krige(self.samples, places, self.variogram, advance)
        return estimate.value[None], np.sqrt(estimate.variance + self.variogram.nugget)

    def describe(self) -> dict[str, float]:
        return {str(self.variogram): 1.0}


def with_needed_nugget(variogram: Variogram, samples: Samples) -> Variogram:
    """A smooth model forced through noisy samples swings wildly between them; give it a nugget."""
    if variogram.nugget or not variogram.is_smooth:
        return variogram
    centres = samples.xy[:: 1 + len(samples.xy) // CLUSTERS]
    _, nearest = KDTree(samples.xy).query(centres, min(CLUSTER_SIZE, len(samples.xy)))
    clusters = [samples.take(chosen) for chosen in np.asarray(nearest)]

    def roughness(model: Variogram) -> float:
        return float(np.median([ExactKriging.of(each, model).roughness for each in clusters]))

    if roughness(variogram) <= HOPELESS_ROUGHNESS:
        return variogram
    choices = [replace(variogram, nugget=variogram.sill * 10 ** (n / 4)) for n in range(-28, 1)]
    return next((choice for choice in choices if roughness(choice) < 1.3), choices[-1])
