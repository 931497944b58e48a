"""The surface from a variogram that the user states: plain ordinary kriging."""

import math
from dataclasses import dataclass, replace

import numpy as np

from missions.mapping.kriging.arrays import Advance, Floats, Samples, unobserved
from missions.mapping.kriging.solve import krige
from missions.mapping.kriging.validation import Trial
from missions.mapping.kriging.variogram import Variogram

HOPELESS_ROUGHNESS = 30.0  # times what the model allows
HOPELESS_LOSS = math.log(3)


@dataclass(frozen=True)
class StatedSurface:
    samples: Samples
    variogram: Variogram
    held_out_rmse_m = None

    def predict(self, places: Floats, advance: Advance = unobserved) -> tuple[Floats, Floats]:
        """The value at each place, and the deviation from it of a new sample there."""
        estimate = krige(self.samples, places, self.variogram, advance)
        return estimate.value, np.sqrt(estimate.variance + self.variogram.nugget)

    def describe(self) -> dict[str, float]:
        return {str(self.variogram): 1.0}


def with_needed_nugget(variogram: Variogram, samples: Samples, anchors: Samples) -> Variogram:
    """A smooth model forced through noisy samples swings wildly between them; give it a nugget."""
    if variogram.nugget or not variogram.is_smooth:
        return variogram
    trial = Trial(samples, anchors)
    forced = trial.predict(variogram)
    choices = [replace(variogram, nugget=variogram.sill * 10 ** (n / 2)) for n in range(-12, 1)]
    losses = [trial.loss(trial.predict(choice).value) for choice in choices]
    excess = trial.loss(forced.value) - min(losses)
    too_rough = np.median(forced.roughness) > HOPELESS_ROUGHNESS
    return choices[np.argmin(losses)] if excess > (0 if too_rough else HOPELESS_LOSS) else variogram
