"""The default surface: several models, weighed and calibrated by cross-validation.

A survey is too short to tell which model is right, and their mean errs less than the winner does.
Straight lines between the nearest samples get a vote too: a sounder that lags makes opposite
tracks disagree, and close to a track kriging then takes too much from the next one.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from missions.algorithms.kriging.arrays import (
    Advance,
    Estimate,
    Floats,
    Samples,
    unobserved,
    width_of,
)
from missions.algorithms.kriging.patches import POOLS, Patchwork
from missions.algorithms.kriging.selection import BRIEF, THOROUGH, choose_variograms
from missions.algorithms.kriging.triangles import interpolate
from missions.algorithms.kriging.validation import Trial
from missions.algorithms.kriging.variogram import Variogram

COVERAGE, COVERAGE_SDS = 0.95, 1.96
# Dense tracks leave less to the model, so a large survey makes do with fewer and coarser ones.
LARGE, FEWER_POOLS = 10_000, 54
LEAST_SD_M = 0.005
SHARED_NOISE = 0.02**2  # that even a perfect sounder gets from waves and from its position
BELIEVED = 1 / 3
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

    def poll(self, places: Floats, advance: Advance = unobserved) -> tuple[Floats, Floats]:
        """Each model's value at each place, and the deviation of a new sample from their mean."""
        pools = FEWER_POOLS if len(self.samples.value) > LARGE else POOLS
        with ThreadPoolExecutor(1) as aside:
            meshing = aside.submit(interpolate, self.samples.xy, self.samples.value, places)
            estimates = Patchwork(self.samples, self.variograms, pools).predict(places, advance)
        lines = meshing.result()
        votes = _votes(estimates, *lines, self.line_reach_m, self.samples.value.max())
        sds = _deviations(self.variograms, estimates, votes, self.calibration)
        return votes, np.maximum(sds, LEAST_SD_M)

    def predict(self, places: Floats) -> tuple[Floats, Floats]:
        votes, sds = self.poll(places)
        return self.weights @ votes, sds

    def describe(self) -> dict[str, float]:
        names = [*map(str, self.variograms), "linear"]
        return dict(zip(names, self.weights.round(3).tolist(), strict=True))


def fit_committee(samples: Samples, anchors: Samples, advance: Advance = unobserved) -> Committee:
    """`samples` are in the order measured. `anchors` are known values, such as the shore's.

    The nugget is fitted to the best samples, and the others count as their noise compares.
    """
    least = samples.noise.min()
    trust = (least + SHARED_NOISE) / (samples.noise + SHARED_NOISE)
    trial = Trial(samples._replace(noise=samples.noise - least), trust, anchors)
    search = BRIEF if len(samples.value) > LARGE else THOROUGH
    variograms = choose_variograms(trial.halved(), width_of(samples.xy), search, advance)
    estimates = [trial.predict(variogram) for variogram in variograms]
    reach_m = 2 * float(np.quantile(trial.span_m, 0.8)) + 1e-6
    votes = _votes(
        estimates, trial.linear, trial.span_m, reach_m, samples.join(anchors).value.max()
    )
    weights = _weigh(votes, trial)
    errors = np.abs(weights @ votes - trial.truth)
    # Errors come in blocks, and few blocks say little of the worst twentieth.
    level = min(COVERAGE * (1 + 0.5 / trial.blocks), 1.0)

    def calibrate(power: float) -> tuple[float, Calibration]:
        shape = _deviations(variograms, estimates, votes, Calibration(1.0, power))
        shape = np.sqrt(shape**2 + trial.noise)
        half_width = float(np.quantile(errors / shape, level, method="higher"))
        missed = np.maximum(errors - half_width * shape, 0)
        interval_score = float((half_width * shape + missed / (1 - COVERAGE)).mean())
        return interval_score, Calibration(half_width / COVERAGE_SDS, power)

    _, calibration = min(map(calibrate, (0.33, 0.67, 1.0)))
    rmse_m = math.sqrt(np.mean(errors**2))
    samples = samples._replace(noise=variograms[0].least_noise * (1 / trust - 1))
    return Committee(samples.join(anchors), variograms, weights, reach_m, calibration, rmse_m)


def _votes(
    estimates: list[Estimate], linear: Floats, span_m: Floats, reach_m: float, greatest: float
) -> Floats:
    """A smooth model carries a slope on past the last track, where a real bed levels out.

    So where the lines lose their vote it goes to the rough model, and a value beyond the greatest
    sample is only partly believed.
    """
    kriged = np.array([estimate.value for estimate in estimates])
    votes = np.vstack([kriged, kriged[0] + (linear - kriged[0]) / (1 + (span_m / reach_m) ** 4)])
    return np.asarray(votes - (1 - BELIEVED) * np.maximum(votes - greatest, 0))


def _weigh(votes: Floats, trial: Trial) -> Floats:
    """Least squares, with weights that are positive and sum to 1."""
    count, pull, firmly = len(votes), math.sqrt(EVEN_PULL / trial.blocks), 100.0
    errors = (votes - trial.truth) / trial.typical_errors(votes.mean(axis=0))
    rows = [errors.T / math.sqrt(len(trial.truth)), pull * np.eye(count), np.full(count, firmly)]
    wanted = np.concatenate([np.zeros(len(trial.truth)), np.full(count, pull / count), [firmly]])
    # With so few models, dropping the worst in turn is as good as a solver that is slow to load.
    terms = np.vstack(rows)
    while (weights := np.linalg.lstsq(terms, wanted)[0]).min() < -1e-9:
        terms[:, weights.argmin()] = 0
    weights = np.maximum(weights, 0)
    return np.asarray(weights / weights.sum())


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
