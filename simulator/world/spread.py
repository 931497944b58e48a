"""How far the true vehicle and its sensors are from what Grebe is told, drawn by the seed."""

import math
from dataclasses import dataclass

from simulator.world.noise import stream

# Each error is drawn evenly within plus or minus this, at `world.spread = 1`.
# The first of these are shares of the nominal value, and the rest are in their names' units.
BOUNDS = {
    "mass": 0.15,
    "drag": 0.3,
    "thrust": 0.1,
    "rotor": 0.03,
    "pump_flow": 0.25,
    "beam_width": 0.2,
    "field_of_view": 0.25,
    "gimbal_lag": 0.5,
    "noise": 0.5,
    "correlation_time": 0.6,
    "latency_s": 0.05,
    "receiver_mount_rad": math.radians(3),
    "camera_mount_rad": math.radians(2),
    "compass_mount_rad": math.radians(5),
    "attitude_rad": math.radians(1),
    "heading_rad": math.radians(3),
    "accelerometer_mps2": 0.2,
    "markers_m": 0.02,
    "shoreline_m": 2.5,
}


@dataclass(frozen=True)
class Spread:
    """One craft's errors. Each has a stream of its own, so none depends on what else is drawn."""

    seed: int = 0
    amount: float = 0.0
    owner: str = ""

    def error(self, kind: str, of: str = "") -> float:
        draw = stream(self.seed, f"spread/{self.owner}/{kind}/{of}").uniform(-1, 1)
        return self.amount * BOUNDS[kind] * draw

    def factor(self, kind: str, of: str = "") -> float:
        return 1 + self.error(kind, of)

    def pair(self, kind: str, of: str = "") -> complex:
        return complex(self.error(kind, f"{of}/x"), self.error(kind, f"{of}/y"))


NOMINAL = Spread()
