"""The default surface: several models, weighed and calibrated by cross-validation.

A survey is too short to tell which model is right, and their mean errs less than the winner does.
Straight lines between the nearest samples get a vote too: a sounder that lags makes opposite
tracks disagree, and close to a track kriging then takes too much from the next one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from missions.algorithms.kriging.arrays import (
    Advance,
    Estimate,
    Floats,
    Samples,
    unobserved,
    width_of,
)
from missions.algorithms.kriging.patches import Patchwork
from missions.algorithms.kriging.selection import choose_variograms
from missions.algorithms.kriging.triangles import interpolate
from missions.algorithms.kriging.validation import Trial
from missions.algorithms.kriging.variogram import Variogram

COVERAGE, COVERAGE_SDS = 0.95, 1.96
LEAST_SD_M = 0.005
EVEN_PULL = 8.0  # toward equal weights, worth this many blocks of evidence


class Calibration(NamedTuple):
    """This turns kriging variances into the deviation that held-out samples really show."""

    scale: float
    roughness_power: float


@dataclass(frozen=True)
class Committee:
    """A committee predicts by the weighted mean of several models."""

    samples: Samples
    variograms: Sequence[Variogram]
    weights: Floats  # of each variogram, and last of the straight lines
    line_reach_m: float  # the lines lose their vote in triangles larger than this
    calibration: Calibration
    held_out_rmse_m: float

    def predict(self, places: Floats, advance: Advance = unobserved) -> tuple[Floats, Floats]:
        """The value at each place, and the deviation from it of a new sample there."""
        estimates = Patchwork(self.samples, self.variograms).predict(places, advance)
        lines = interpolate(self.samples.xy, self.samples.value, places)
        votes = _votes(estimates, *lines, self.line_reach_m)
        sds = _deviations(self.variograms, estimates, votes, self.calibration)
        return self.weights @ votes, np.maximum(sds, LEAST_SD_M)

    def describe(self) -> dict[str, float]:
        names = [*map(str, self.variograms), "linear"]
        return dict(zip(names, self.weights.round(3).tolist(), strict=True))


def fit_committee(samples: Samples, anchors: Samples, advance: Advance = unobserved) -> Committee:
    """`samples` are in the order measured. `anchors` are known values, such as the shore's."""
    trial = Trial(samples, anchors)
    variograms = choose_variograms(trial, width_of(samples.xy), advance)
    estimates = [trial.predict(variogram) for variogram in variograms]
    reach_m = 2 * float(np.quantile(trial.span_m, 0.8)) + 1e-6
    votes = _votes(estimates, trial.linear, trial.span_m, reach_m)
    weights = _weigh(votes, trial)
    errors = np.abs(weights @ votes - trial.truth)
    # Errors come in blocks, and few blocks say little of the worst twentieth.
    level = min(COVERAGE * (1 + 0.5 / trial.blocks), 1.0)

    def calibrate(power: float) -> tuple[float, Calibration]:
        shape = _deviations(variograms, estimates, votes, Calibration(1.0, power))
        half_width = float(np.quantile(errors / shape, level, method="higher"))
        missed = np.maximum(errors - half_width * shape, 0)
        interval_score = float((half_width * shape + missed / (1 - COVERAGE)).mean())
        return interval_score, Calibration(half_width / COVERAGE_SDS, power)

    _, calibration = min(map(calibrate, (0.33, 0.67, 1.0)))
    rmse_m = math.sqrt(np.mean(errors**2))
    return Committee(samples.join(anchors), variograms, weights, reach_m, calibration, rmse_m)


def _votes(estimates: list[Estimate], linear: Floats, span_m: Floats, reach_m: float) -> Floats:
    kriged = np.array([estimate.value for estimate in estimates])
    mean = kriged.mean(axis=0)
    return np.vstack([kriged, mean + (linear - mean) / (1 + (span_m / reach_m) ** 4)])


def _weigh(votes: Floats, trial: Trial) -> Floats:
    """Least squares, with weights that are positive and sum to 1."""
    count, pull, firmly = len(votes), math.sqrt(EVEN_PULL / trial.blocks), 100.0
    errors = (votes - trial.truth) / trial.typical_errors(votes.mean(axis=0))
    rows = [errors.T / math.sqrt(len(trial.truth)), pull * np.eye(count), np.full(count, firmly)]
    wanted = np.concatenate([np.zeros(len(trial.truth)), np.full(count, pull / count), [firmly]])
    weights: Floats = nnls(np.vstack(rows), wanted)[0]
    return weights / float(weights.sum())


def _deviations(
    variograms: Sequence[Variogram], estimates: list[Estimate], votes: Floats, by: Calibration
) -> Floats:
    """From what each model expects, how rough the bed is nearby, and how far the models differ."""
    expected = [
        (estimate.variance + variogram.least_noise)
        * (estimate.roughness + 0.02) ** by.roughness_power
        for variogram, estimate in zip(variograms, estimates, strict=True)
    ]
    variance = np.mean(expected, axis=0) + votes.var(axis=0)
    return np.asarray(by.scale * np.sqrt(variance))
