"""The default surface: a model chosen, blended and calibrated by cross-validation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from missions.mapping.kriging.arrays import Advance, Estimate, Floats, Samples, unobserved
from missions.mapping.kriging.patches import Patchwork
from missions.mapping.kriging.selection import choose_variogram
from missions.mapping.kriging.solve import krige
from missions.mapping.kriging.triangles import interpolate
from missions.mapping.kriging.validation import Trial
from missions.mapping.kriging.variogram import Variogram

COVERAGE, COVERAGE_SDS = 0.95, 1.96
LEAST_SD_M = 0.005
NOISE_FAILURE = 3.0  # a stated model that errs this many times more without a nugget is given one


@dataclass(frozen=True)
class Blend:
    """How far to lean toward straight lines between the nearest samples.

    A sounder that lags makes tracks run in opposite directions disagree. Kriging then takes too
    much from the next track, and close to a track a straight line along it does better.
    """

    share: float = 0.0
    reach_m: float = 1.0

    def apply(self, kriged: Floats, linear: Floats, span_m: Floats) -> Floats:
        return kriged + self.share * (linear - kriged) / (1 + (span_m / self.reach_m) ** 4)


@dataclass(frozen=True)
class Calibration:
    """Turns the kriging variance into the deviation that held-out samples really show."""

    scale: float
    variance_power: float
    roughness_power: float

    def sd(self, estimate: Estimate, variogram: Variogram) -> Floats:
        variance = (estimate.variance + variogram.least_noise) / variogram.sill
        roughness = estimate.roughness + 0.02
        shape = variance**self.variance_power * roughness**self.roughness_power
        return self.scale * np.sqrt(shape)


@dataclass(frozen=True)
class Surface:
    samples: Samples
    variogram: Variogram
    blend: Blend = Blend()
    calibration: Calibration | None = None  # None takes the variogram at its word
    held_out_rmse_m: float | None = None

    def predict(self, places: Floats, advance: Advance = unobserved) -> tuple[Floats, Floats]:
        """The value at each place, and the deviation from it of a new sample there."""
        samples, variogram = self.samples, self.variogram
        if self.calibration is None:
            estimate = krige(samples, places, variogram, advance)
            return estimate.value, np.sqrt(estimate.variance + variogram.nugget)
        estimate = Patchwork(samples, variogram).predict(places, advance)
        values = estimate.value
        if self.blend.share:
            values = self.blend.apply(values, *interpolate(samples.xy, samples.value, places))
        return values, np.maximum(self.calibration.sd(estimate, variogram), LEAST_SD_M)


def fit_surface(samples: Samples, anchors: Samples, advance: Advance = unobserved) -> Surface:
    """`samples` are in the order measured. `anchors` are known values, such as the shore's."""
    trial = Trial(samples, anchors)
    shape = choose_variogram(trial, max(float(np.ptp(samples.xy, axis=0).max()), 1.0), advance)
    sill = max(float(trial.predict(shape).roughness.mean()), 1e-8)
    variogram = replace(shape, sill=sill, nugget=sill * shape.nugget)
    estimate = trial.predict(variogram)
    blend = _choose_blend(trial, estimate.value)
    errors = blend.apply(estimate.value, trial.linear, trial.span_m) - trial.truth
    calibration = _calibrate(np.abs(errors), estimate, variogram)
    rmse_m = math.sqrt(np.mean(errors**2))
    return Surface(_joined(samples, anchors), variogram, blend, calibration, rmse_m)


def stated_surface(samples: Samples, anchors: Samples, variogram: Variogram) -> Surface:
    """Plain ordinary kriging, except that a smooth model is not forced through noisy samples."""
    if variogram.is_smooth and not variogram.nugget:
        trial = Trial(samples, anchors)
        choices = [replace(variogram, nugget=variogram.sill * 10.0**n) for n in range(-6, 1)]
        losses = [trial.loss(trial.predict(each).value) for each in choices]
        roughness = np.median(trial.predict(variogram).roughness)
        failing = trial.loss(trial.predict(variogram).value) > min(losses) + math.log(NOISE_FAILURE)
        if failing or roughness > 100:
            variogram = choices[np.argmin(losses)]
    return Surface(_joined(samples, anchors), variogram)


def _joined(samples: Samples, anchors: Samples) -> Samples:
    return Samples(*map(np.concatenate, zip(samples, anchors, strict=True)))


def _choose_blend(trial: Trial, kriged: Floats) -> Blend:
    reaches_m = np.quantile(trial.span_m, [0.5, 0.8]) * [1, 2] + 1e-6
    blends = [Blend(share, reach_m) for share in (0, 0.25, 0.5, 0.75, 1) for reach_m in reaches_m]
    return min(blends, key=lambda each: trial.loss(each.apply(kriged, trial.linear, trial.span_m)))


def _calibrate(errors: Floats, estimate: Estimate, variogram: Variogram) -> Calibration:
    """The narrowest intervals, by the interval score, among those that cover what they claim."""

    def scaled(variance_power: float, roughness_power: float) -> tuple[float, Calibration]:
        unit = Calibration(1.0, variance_power, roughness_power)
        shape = unit.sd(estimate, variogram)
        half_width = np.quantile(errors / shape, COVERAGE, method="higher")
        missed = np.maximum(errors - half_width * shape, 0)
        score = (half_width * shape + missed / (1 - COVERAGE)).mean()
        return float(score), replace(unit, scale=float(half_width / COVERAGE_SDS))

    choices = [scaled(a, b) for a in (1.0, 0.85, 0.7) for b in (0.0, 0.33, 0.67, 1.0)]
    return min(choices, key=lambda choice: choice[0])[1]
