"""The default with a gimbal: the gimbal swings the gaze, and the drone only has to keep up.

Straight down, a gimbal that pitches and yaws cannot look sideways. So the drone stands a little
behind the beam's centre, where a yaw moves the gaze across and a pitch moves it along.
"""

import cmath

from missions.algorithms.guidance.vectors import limited
from missions.laser.observation import Observation
from missions.laser.scanning import Scanning
from missions.laser.tracker import FASTEST_MPS, PLACE_GAIN
from missions.vehicles.payloads.laser.steering import Aim

STANDING_OFF = 0.2  # of the radius of the laser's footprint
SWEEP_RADPS = 4.2
NEAREST = 0.3  # of the usual distance ahead; any nearer, and the yaw could not keep up
LEAD_S = 0.15


def standing_off(observation: Observation) -> complex:
    """From the drone to where it looks, when it is in its place."""
    return STANDING_OFF * (observation.source or observation.beam).half_radius_m * observation.nose


class Pointing(Scanning):
    """This tracker follows the particles' mean with a receiver on a gimbal."""

    sure_reach, reach_per_doubt = 0.35, 0.3

    def steer(self, observation: Observation) -> Aim:
        nose, ahead = observation.nose, standing_off(observation)
        swing = cmath.rect(self.reach_m, SWEEP_RADPS * observation.time_s)
        gaze = self.centre + swing - observation.place
        gaze += (self.drift - observation.velocity) * LEAD_S
        # A receiver that is mounted askew looks elsewhere as the gimbal yaws.
        askew = self.particles.mount_rad * observation.range_m
        gaze -= askew * (cmath.rect(1, cmath.phase(gaze)) - nose)
        forward = max((gaze / nose).real, NEAREST * abs(ahead))
        tangent = complex(forward, (gaze / nose).imag) * nose / observation.range_m
        gap = self.centre - ahead - observation.place
        return Aim(self.drift + limited(PLACE_GAIN * gap, FASTEST_MPS), tangent)
