"""The default: it follows the particles' mean, and swings its gaze round near the beam's edge.

A flat top says nothing of where its centre is. A small, quick circle tilts the drone, which moves
the receiver's gaze five times as far as it moves the drone.
"""

import cmath
from collections.abc import Sequence

from missions.laser.glimpse import STEP_S, Glimpse
from missions.laser.particles import Particles
from missions.laser.tracker import Steering, Tilt, Tracker
from missions.piloting.vectors import GRAVITY_MPS2, limited

SCAN_RADPS, TILT_LAG_S = 4.5, 0.25
# How far from the centre its gaze should reach, in the beam's radii.
SURE_REACH, REACH_PER_DOUBT, MOST_REACH, DARK_REACH = 0.4, 1.5, 0.8, 1.25
LEAST_SWING, WIDEST_SWING = 0.1, 0.9
PLACE_GAIN, SPEED_GAIN, MOST_PUSH_MPS2 = 1.0, 1.7, 1.2
SMOOTHING = 0.3  # of the estimate's jumps, at each step
LIT, UNLIT = 0.75, 0.4
EDGES_NEEDED = 4
SHARP_S, SHARP_SHARE = 0.7, 0.4


class Scanning(Tracker):
    patience_s = 6.0

    def __init__(self, recent: Sequence[Glimpse], ambient: float, least: float) -> None:
        self.particles = Particles(recent[-1], ambient, least)
        self.particles.rewind(len(recent) * STEP_S)
        for glimpse in recent:
            self.particles.step(glimpse)
        self.centre, self._swing_m, self._dark_s = self.particles.centre, 0.0, 0.0
        self.edges, self.probes = 0, False
        self._is_lit, self._levels = False, [each.level for each in recent]

    @property
    def is_confirmed(self) -> bool:
        """Clouds come and go slowly, and glints are brief. Only a beam has edges that stay put."""
        return self.edges >= EDGES_NEEDED

    def step(self, glimpse: Glimpse) -> tuple[Steering, float]:
        particles = self.particles
        particles.step(glimpse)
        self.drift += SMOOTHING * (particles.velocity - self.drift)
        self.centre += self.drift * STEP_S
        self.centre += SMOOTHING * (particles.centre - self.centre)
        self.spread_m = particles.spread_m
        self._count_edges(glimpse.level)
        signal = (glimpse.level - particles.ambient) / particles.gain
        self._dark_s = (self._dark_s + STEP_S) * (signal < UNLIT)
        push = PLACE_GAIN * (self.centre - glimpse.lean - glimpse.place)
        push += SPEED_GAIN * (self.drift - glimpse.velocity + self._sway(glimpse))
        steady = limited(push, MOST_PUSH_MPS2) / GRAVITY_MPS2 - glimpse.lean / glimpse.range_m
        return Tilt(steady + self._swing(glimpse, steady)), signal

    def _sway(self, glimpse: Glimpse) -> complex:
        """The velocity that the swing itself gives, which is not to be fought."""
        turn = cmath.rect(1, SCAN_RADPS * (glimpse.time_s - TILT_LAG_S))
        return GRAVITY_MPS2 * self._swing_m / glimpse.range_m * turn / (1j * SCAN_RADPS)

    def _swing(self, glimpse: Glimpse, steady: complex) -> complex:
        """The wind, too, moves the gaze. The swing makes up only what that leaves of the reach."""
        radius_m = glimpse.beam.half_radius_m
        reach = min(SURE_REACH + REACH_PER_DOUBT * (self.spread_m or 0) / radius_m, MOST_REACH)
        reach = DARK_REACH if self.probes or self._dark_s > 1.2 else reach
        off_m = abs(glimpse.place - glimpse.range_m * steady - self.centre)
        swing = min(max(reach - off_m / radius_m, LEAST_SWING), WIDEST_SWING)
        self._swing_m += (radius_m * swing - self._swing_m) * 0.4
        return cmath.rect(self._swing_m / glimpse.range_m, SCAN_RADPS * glimpse.time_s)

    def _count_edges(self, level: float) -> None:
        self._levels = [*self._levels[-round(SHARP_S / STEP_S) :], level]
        share, sign = self.particles.share, -1 if self._is_lit else 1
        if share < UNLIT if self._is_lit else share > LIT:
            self._is_lit = not self._is_lit
            change = max(sign * (level - earlier) for earlier in self._levels)
            self.edges += change > SHARP_SHARE * self.particles.gain
