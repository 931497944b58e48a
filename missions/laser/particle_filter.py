"""The beam's centre, motion and width by particles; and for each, its gain and the daylight.

Those two are linear, so each particle has a small Kalman filter for them. Darkness counts as much
as light: it rules out every centre that is near.
"""

import math

import numpy as np
from numpy.typing import NDArray

from missions.laser.observation import STEP_S, Observation

Array = NDArray[np.float64]
COUNT = 1000
SPEED_SD_MPS, STILL_SHARE = 0.2, 0.3
SURGE_MPS, STILL_MPS, CHANGE_HZ = 0.012, 0.006, 0.01  # random walks, in a second
TURN_RADPS, TURN_S = 0.15, 8.0
SLOWING = 0.05  # which keeps it from chasing a beam that is not there
WALK_M, RIPPLE_M, WIDTH_SD = 0.035, 0.07, 0.07
CLOUDS, FADING = 0.08, 0.01  # shares of the daylight and of the gain, in a second
TWINKLE, SHIMMER, DARK_SD = 0.1, 0.03, 0.003
TRUST = 0.7  # in each reading, since the errors of one last into the next
STRAYS, STRAY_M, STRAY_WEIGHT = 50, 0.5, 0.03  # at each step, in case all the rest are wrong
KERNEL = 0.4
# An acoustic fix has noise, a bias that creeps, and another that sways and comes back.
FIX_SD_M, FIX_WALK_M, SWAY_M, SWAY_S = 0.18, 0.03, 0.35, 20.0
DEGREES, FIX_DEGREES = 4.0, 8.0  # of the Student's t, for glints and for multipath


def _likelihood(innovation: Array, variance: Array) -> tuple[Array, Array]:
    """With the variance that an outlier should be taken to have."""
    stretch = 1 + innovation**2 / variance / DEGREES
    return stretch ** (-(DEGREES + 1) / 2) / np.sqrt(variance), variance * np.maximum(
        stretch / 2, 1
    )


class ParticleFilter:
    """This particle filter estimates the beam's centre, motion and width."""

    def __init__(self, near: Observation, ambient: float, least: float, seed: int = 0) -> None:
        rng = self._rng = np.random.default_rng(seed)
        reach_m = 1.6 * near.beam.half_radius_m + 0.5
        self.centres = near.looked + reach_m * np.sqrt(rng.random(COUNT)) * self._turns()
        self._is_still = rng.random(COUNT) < STILL_SHARE
        self.velocities = self._scatter(SPEED_SD_MPS) * ~self._is_still
        self._widths = rng.normal(1, WIDTH_SD, COUNT)
        self._weights, self._least = np.full(COUNT, 1 / COUNT), least
        guess = max(2.5 * (near.level - ambient), 2 * least)
        # The daylight, the gain, and their covariance.
        self._light = np.tile([[ambient], [guess], [1e-4], [0], [guess**2 / 2]], COUNT)
        self._biases, self._bias_m2 = np.zeros((2, COUNT), complex), np.diag([100, SWAY_M**2])
        self._turning = rng.normal(0, TURN_RADPS, COUNT)
        self.share = 0.0  # of the gain, that it expected just now

    @property
    def centre(self) -> complex:
        return complex(self._weights @ self.centres)

    @property
    def velocity(self) -> complex:
        return complex(self._weights @ self.velocities)

    @property
    def spread_m(self) -> float:
        return math.sqrt(self._weights @ abs(self.centres - self.centre) ** 2)

    @property
    def ambient(self) -> float:
        return float(self._weights @ self._light[0])

    @property
    def gain(self) -> float:
        return float(self._weights @ self._light[1])

    def rewind(self, seconds: float) -> None:
        self.centres -= self.velocities * seconds

    def step(self, observation: Observation) -> None:
        self._move(observation.rov_velocity)
        self._send_out_strays()
        beam, radii_m = observation.beam, abs(self.centres - observation.looked) / self._widths
        shares = beam.share(radii_m)
        wobble = beam.share(np.maximum(radii_m - RIPPLE_M, 0)) - shares
        ambient, gain, aa, ag, gg = self._light
        aa, gg = aa + (CLOUDS * ambient) ** 2 * STEP_S + 1e-9, gg + (FADING * gain) ** 2 * STEP_S
        to_ambient, to_gain = aa + shares * ag, ag + shares * gg
        noise = gain**2 * ((TWINKLE * shares) ** 2 + wobble**2 + 0.03**2)
        noise += (SHIMMER * ambient) ** 2 + DARK_SD**2
        innovation = observation.level - ambient - gain * shares
        likelihood, variance = _likelihood(innovation, to_ambient + shares * to_gain + noise)
        self._light = np.array(
            (
                np.maximum(ambient + to_ambient * innovation / variance, 0),
                np.maximum(gain + to_gain * innovation / variance, self._least),
                aa - to_ambient**2 / variance,
                ag - to_ambient * to_gain / variance,
                gg - to_gain**2 / variance,
            )
        )
        self._weights *= likelihood**TRUST
        self._let_biases_wander()
        if observation.rov_fix is not None:
            self._hear(observation.rov_fix)
        self._weights /= self._weights.sum()
        self.share = float(self._weights @ shares)
        if self._weights @ self._weights > 2 / COUNT:
            self._resample()

    def _hear(self, fix: complex) -> None:
        """Acoustics are metres out, but they show a turn before the beam's edge does."""
        surprises, shared = fix - self.centres - self._biases.sum(axis=0), self._bias_m2.sum(axis=0)
        variance = shared.sum() + FIX_SD_M**2
        if abs(np.average(surprises, weights=self._weights)) ** 2 < 12 * variance:
            self._weights *= (1 + abs(surprises) ** 2 / variance / FIX_DEGREES) ** (
                -FIX_DEGREES / 2 - 1
            )
            self._biases += np.outer(shared / variance, surprises)
            self._bias_m2 -= np.outer(shared, shared) / variance

    def _let_biases_wander(self) -> None:
        kept = np.array([1, math.exp(-STEP_S / SWAY_S)])
        self._biases *= kept[:, None]
        self._bias_m2 *= np.outer(kept, kept)
        self._bias_m2 += np.diag([FIX_WALK_M**2 * STEP_S, SWAY_M**2 * (1 - kept[1] ** 2)])

    def _move(self, known: complex | None) -> None:
        root_s = math.sqrt(STEP_S)
        if known is None:
            self._is_still ^= self._rng.random(COUNT) < CHANGE_HZ * STEP_S
            self.velocities += self._scatter(root_s) * np.where(
                self._is_still, STILL_MPS, SURGE_MPS
            )
            slowing = 0.3 * self._is_still + SLOWING * abs(self.velocities) ** 2
            self.velocities *= np.exp(STEP_S * (1j * self._turning - slowing))
            self._turning *= 1 - STEP_S / TURN_S
            self._turning += self._rng.normal(0, TURN_RADPS * math.sqrt(2 * STEP_S / TURN_S), COUNT)
        else:
            self.velocities[:] = known
        self.centres += self.velocities * STEP_S + self._scatter(WALK_M * root_s)

    def _send_out_strays(self) -> None:
        strays = np.argpartition(self._weights, STRAYS)[:STRAYS]
        models = self._rng.integers(COUNT, size=STRAYS)
        self.centres[strays] = self.centres[models] + self._scatter(STRAY_M, STRAYS)
        self.velocities[strays] = self.velocities[models] / 2 + self._scatter(
            SPEED_SD_MPS / 2, STRAYS
        )
        self._biases[:, strays] = self._biases[:, models]
        self._biases[1, strays] += self.centres[models] - self.centres[strays]
        self._light[:, strays] = self._light[:, models]
        self._weights[strays] = STRAY_WEIGHT * self._weights[models]

    def _resample(self) -> None:
        marks = (np.arange(COUNT) + self._rng.random()) / COUNT
        chosen = np.minimum(np.searchsorted(np.cumsum(self._weights), marks), COUNT - 1)
        self.centres, self.velocities = self.centres[chosen], self.velocities[chosen]
        self._is_still, self._light = self._is_still[chosen], self._light[:, chosen]
        self._biases, self._turning = self._biases[:, chosen], self._turning[chosen]
        self._widths, self._weights = self._widths[chosen], np.full(COUNT, 1 / COUNT)
        self._part_the_copies()

    def _part_the_copies(self) -> None:
        """Liu and West's kernel: it keeps their mean and covariance, so nothing is forgotten."""
        planar = np.vstack([self.centres, self.velocities, self._biases])
        states = np.vstack([planar.real, planar.imag, self._turning, self._widths])
        offsets = states - states.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(offsets @ offsets.T / COUNT + 1e-10 * np.eye(len(states)))
        states += KERNEL * root @ self._rng.standard_normal(states.shape)
        states -= (1 - math.sqrt(1 - KERNEL**2)) * offsets
        planar = states[:4] + 1j * states[4:8]
        self.centres, self.velocities, self._biases = planar[0], planar[1], planar[2:]
        self._turning, self._widths = states[8], np.clip(states[9], 0.7, 1.4)

    def _scatter(self, sd: float, count: int = COUNT) -> NDArray[np.complex128]:
        return self._rng.normal(0, sd, 2 * count).view(complex)

    def _turns(self) -> NDArray[np.complex128]:
        return np.asarray(np.exp(1j * math.tau * self._rng.random(COUNT)))
