"""The beam's centre, motion and width by particles; and for each, its gain and the daylight.

Those two are linear, so each particle has a small Kalman filter for them. Darkness counts as much
as light: it rules out every centre that is near.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from missions.laser.observation import STEP_S, Observation

Array = NDArray[np.float64]
COUNT = 2000
SPEED_SD_MPS, STILL_SHARE = 0.2, 0.3
SURGE_MPS, STILL_MPS, CHANGE_HZ = 0.012, 0.006, 0.01  # random walks, in a second
TURN_RADPS, TURNS_S = 0.15, (3.0, 30.0)  # each particle keeps up a turn for a time of its own
SLOWING = 0.05  # which keeps it from chasing a beam that is not there
WALK_M, RIPPLE_M = 0.035, 0.07
WIDTHS, WIDTH_SD, MOUNT_SD_RAD = (0.6, 1.4), 0.13, math.radians(2)
# The gaze may truly be later than it is said to be, as when a gimbal gives no feedback.
DELAY_S, DELAY_SD_S, DELAYS_S = 0.03, 0.05, (-0.05, 0.2)
# The ROV leans, which moves its footprint. The edge of that is blurred, as its width is unsure.
LEAN_SD_RAD, LEAN_S = math.radians(4), 15.0
SOURCE_ORDER = 8.0
UNMODELLED = 0.03  # of the gain; without it, a few particles that fit by luck take all the weight
CLOUDS, FADING = 0.08, 0.01  # shares of the daylight and of the gain, in a second
# The noise of the beam and of the daylight, as shares of each. It learns them, within these.
TWINKLES, SHIMMERS, LEARNING = (0.08, 0.4), (0.02, 0.2), 0.02
DARK_SD, GLINT_ODDS = 0.003, 0.1
TRUST = 0.85  # in each reading, since the errors of one last into the next
STRAYS, STRAY_M, STRAY_WEIGHT = 50, 0.5, 0.01  # at each step, in case all the rest are wrong
KERNEL = 0.4
# An acoustic fix has noise, a bias that creeps, and another that sways and comes back.
FIX_SD_M, FIX_WALK_M, SWAY_M, SWAY_S = 0.18, 0.025, 0.35, 30.0
DEGREES, FIX_DEGREES = 4.0, 8.0  # of the Student's t, for light and for multipath
LONGEST_ECHO = 6  # fixes
STUDENT = 0.375  # its density at 0


def _likelihood(innovation: Array, variance: Array) -> tuple[Array, Array]:
    """With the variance that an outlier should be taken to have. A glint only ever adds light."""
    stretch = 1 + innovation**2 / variance / DEGREES
    plain = STUDENT * stretch ** (-(DEGREES + 1) / 2) / np.sqrt(variance)
    either = plain + GLINT_ODDS * (innovation > 0)
    return either, variance * np.maximum(stretch / 2, 1) * either / plain


class Learnt(NamedTuple):
    """This is what one contact has shown of the receiver, and the next can start from."""

    width: float  # of its view, over that which the mission states
    width_sd: float
    mount_rad: complex  # toward its top, plus i times to its left
    mount_sd_rad: float  # on each axis
    delay_s: float


UNLEARNT = Learnt(1.0, WIDTH_SD, 0j, MOUNT_SD_RAD, DELAY_S)


class ParticleFilter:
    """This particle filter estimates the beam's centre, motion and width.

    It estimates the receiver's mounting error too. While the receiver faces the nose, that error
    cannot be told from a shift of the centre, so `centres` are as they seem from there.
    """

    def __init__(
        self, near: Observation, ambient: float, least: float, learnt: Learnt = UNLEARNT
    ) -> None:
        rng = self._rng = np.random.default_rng(0)
        reach_m = 1.6 * near.beam.half_radius_m + 0.5
        self.centres = near.looked + reach_m * np.sqrt(rng.random(COUNT)) * self._turns()
        self._is_still = rng.random(COUNT) < STILL_SHARE
        self.velocities = self._scatter(SPEED_SD_MPS) * ~self._is_still
        # What was learnt is doubted a little, since a beam that was lost may have misled it.
        width_sd = max(learnt.width_sd, WIDTH_SD / 2)
        self._widths = rng.normal(learnt.width, width_sd, COUNT).clip(*WIDTHS)
        self._mounts = learnt.mount_rad + self._scatter(max(learnt.mount_sd_rad, MOUNT_SD_RAD / 2))
        self._delays_s = rng.normal(learnt.delay_s, DELAY_SD_S, COUNT).clip(*DELAYS_S)
        self._looks = deque[complex](maxlen=3)
        self._leans = self._scatter(LEAN_SD_RAD)
        self._turns_s = np.geomspace(*TURNS_S, COUNT)
        self._weights, self._least = np.full(COUNT, 1 / COUNT), least
        guess = max(2.5 * (near.level - ambient), 2 * least)
        # The daylight, the gain, and their covariance.
        self._light = np.tile([[ambient], [guess], [1e-4], [0], [guess**2 / 2]], COUNT)
        self._biases, self._bias_m2 = np.zeros((2, COUNT), complex), np.diag([100, SWAY_M**2])
        self._turning = rng.normal(0, TURN_RADPS, COUNT)
        self._twinkle, self._shimmer = 0.2, 0.05
        self._doubted = 0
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
    def width(self) -> float:
        return float(self._weights @ self._widths)

    @property
    def mount_rad(self) -> complex:
        return complex(self._weights @ self._mounts)

    @property
    def learnt(self) -> Learnt:
        width_sd = math.sqrt(self._weights @ (self._widths - self.width) ** 2)
        mount_sd_rad = math.sqrt(self._weights @ abs(self._mounts - self.mount_rad) ** 2 / 2)
        delay_s = float(self._weights @ self._delays_s)
        return Learnt(self.width, width_sd, self.mount_rad, mount_sd_rad, delay_s)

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
        self._looks.append(observation.looked)
        shares, wobble = self._shares(observation)
        ambient, gain, aa, ag, gg = self._light
        aa, gg = aa + (CLOUDS * ambient) ** 2 * STEP_S + 1e-9, gg + (FADING * gain) ** 2 * STEP_S
        to_ambient, to_gain = aa + shares * ag, ag + shares * gg
        noise = gain**2 * ((self._twinkle * shares) ** 2 + wobble**2 + UNMODELLED**2)
        noise += (self._shimmer * ambient) ** 2 + DARK_SD**2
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
        self._learn_the_noise(float(self._weights @ innovation))
        if self._weights @ self._weights > 2 / COUNT:
            self._resample()

    def _shares(self, observation: Observation) -> tuple[Array, Array]:
        """Of the gain, that each particle expects; and how much a ripple would change that."""
        beam, askew = observation.beam, self._mounts * observation.range_m
        looked = self._looked() + askew * (observation.facing - observation.nose)
        radii_m = abs(self.centres - looked) / self._widths
        shares = beam.share(radii_m)
        wobble = beam.share(np.maximum(radii_m - RIPPLE_M, 0)) - shares
        if (source := observation.source) is None or source.sigma_m < 1.5 * beam.sigma_m:
            return shares, wobble  # the two edges are then taken as one
        off_m: Array = np.abs(self.centres + self._leans * observation.range_m - observation.place)
        within = source._replace(order=min(source.order, SOURCE_ORDER)).share(off_m)
        return shares * within, wobble * within + shares * within * (1 - within)

    def _looked(self) -> NDArray[np.complex128]:
        """Where each particle takes the gaze to have been, on a parabola through the last three."""
        first, second, last = [*[self._looks[0]] * 2, *self._looks][-3:]
        steps, bend = self._delays_s / STEP_S, last - 2 * second + first
        return np.asarray(last - steps * (last - second) + steps * (steps - 1) / 2 * bend)

    def _learn_the_noise(self, surprise: float) -> None:
        """Each creeps to where a third of the surprises exceed it, which no outlier can skew."""

        def crept(sd: float, of: float, bounds: tuple[float, float]) -> float:
            factor = math.exp(LEARNING * (2 if abs(surprise) > sd * of else -1))
            return min(max(sd * factor, bounds[0]), bounds[1])

        if self.share > 0.9:
            self._twinkle = crept(self._twinkle, self.gain, TWINKLES)
        elif self.share < 0.1:
            self._shimmer = crept(self._shimmer, self.ambient, SHIMMERS)

    def _hear(self, fix: complex) -> None:
        """Acoustics are metres out, but they show a turn before the beam's edge does."""
        surprises, shared = fix - self.centres - self._biases.sum(axis=0), self._bias_m2.sum(axis=0)
        variance = shared.sum() + FIX_SD_M**2
        is_plausible = abs(np.average(surprises, weights=self._weights)) ** 2 < 12 * variance
        self._doubted = 0 if is_plausible else self._doubted + 1
        if is_plausible or self._doubted > LONGEST_ECHO:  # or it is the particles that are out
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
        self._leans += (
            self._scatter(LEAN_SD_RAD * math.sqrt(2 * STEP_S / LEAN_S))
            - self._leans * STEP_S / LEAN_S
        )
        if known is None:
            self._is_still ^= self._rng.random(COUNT) < CHANGE_HZ * STEP_S
            self.velocities += self._scatter(root_s) * np.where(
                self._is_still, STILL_MPS, SURGE_MPS
            )
            slowing = 0.3 * self._is_still + SLOWING * abs(self.velocities) ** 2
            self.velocities *= np.exp(STEP_S * (1j * self._turning - slowing))
            self._turning *= 1 - STEP_S / self._turns_s
            self._turning += self._rng.normal(0, TURN_RADPS * np.sqrt(2 * STEP_S / self._turns_s))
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
        self._leans[strays], self._mounts[strays] = self._leans[models], self._mounts[models]
        self._widths[strays], self._delays_s[strays] = self._widths[models], self._delays_s[models]
        self._light[:, strays] = self._light[:, models]
        self._weights[strays] = STRAY_WEIGHT * self._weights[models]

    def _resample(self) -> None:
        marks = (np.arange(COUNT) + self._rng.random()) / COUNT
        chosen = np.minimum(np.searchsorted(np.cumsum(self._weights), marks), COUNT - 1)
        self.centres, self.velocities = self.centres[chosen], self.velocities[chosen]
        self._is_still, self._light = self._is_still[chosen], self._light[:, chosen]
        self._biases, self._turning = self._biases[:, chosen], self._turning[chosen]
        self._mounts, self._leans = self._mounts[chosen], self._leans[chosen]
        self._widths, self._delays_s = self._widths[chosen], self._delays_s[chosen]
        self._weights = np.full(COUNT, 1 / COUNT)
        self._part_the_copies()

    def _part_the_copies(self) -> None:
        """Liu and West's kernel: it keeps their mean and covariance, so nothing is forgotten."""
        planar = np.vstack([self.centres, self.velocities, self._mounts, self._biases])
        states = np.vstack([planar.real, planar.imag, self._turning, self._widths, self._delays_s])
        offsets = states - states.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(offsets @ offsets.T / COUNT + 1e-10 * np.eye(len(states)))
        states += KERNEL * root @ self._rng.standard_normal(states.shape)
        states -= (1 - math.sqrt(1 - KERNEL**2)) * offsets
        planar = states[:5] + 1j * states[5:10]
        (self.centres, self.velocities, self._mounts), self._biases = planar[:3], planar[3:]
        self._turning, self._widths = states[10], np.clip(states[11], *WIDTHS)
        self._delays_s = np.clip(states[12], *DELAYS_S)

    def _scatter(self, sd: float, count: int = COUNT) -> NDArray[np.complex128]:
        return self._rng.normal(0, sd, 2 * count).view(complex)

    def _turns(self) -> NDArray[np.complex128]:
        return np.asarray(np.exp(1j * math.tau * self._rng.random(COUNT)))
