"""What a boat works out each second: its track, the drift that it meets, and its way home."""

import cmath
import math

from daemon.base.clock import now
from daemon.control.vehicle import VehicleContext
from daemon.geo.frame import LocalFrame
from daemon.messages.sensors import Fix
from daemon.messages.state import Drift, Pose, WayHome
from missions.algorithms.estimation.drift import DriftFilter, effort_m
from missions.algorithms.guidance.known_water import LAUNCH_SLACK_M, KnownWater
from missions.algorithms.guidance.routing import Router, route_length_m
from missions.vehicles.boat.home_memory import HomeMemory

STEP_S, ROUTE_S = 1.0, 5.0
WAY_S = 2.0  # for a hull to gain or lose its way
MOVING_MPS = 0.1  # a slower boat may be aground, which tells nothing of the current
POWER_EXPONENT = 3.0
AS_LIKELY = 0.95


class WayHomeEstimator:
    """The estimator keeps the boat's track, its drift and its route home up to date."""

    def __init__(self, context: VehicleContext, cruise_mps: float, top_mps: float) -> None:
        self.water: KnownWater | None = None
        self.router: Router | None = None
        self.wake_starts = 0  # where the track becomes unbroken, after a reboot or a carry
        self.is_retracing = False
        self.home_moved_m = 0  # by a mission that began away from the last home
        self.way_home = WayHome(distance_m=0.0)
        self._bus, self._authority = context.bus, context.authority
        self._memory, self._drift = HomeMemory(context.journal), DriftFilter()
        # A wrong compass gives a drift that turns with the hull, which wind and current do not.
        self._drift_aboard = DriftFilter()
        self._cruise_mps, self._top_mps = cruise_mps, top_mps
        self._through_mps, self._routed_s = 0.0, -math.inf

    @property
    def drift_mps(self) -> float | None:
        return abs(self._drift.mean) if self._drift.is_known(now()) else None

    def enter(self, water: KnownWater, router: Router | None) -> None:
        last = self.water
        moved_m = math.dist(last.home, water.home) if last and last.frame is water.frame else 0.0
        self.home_moved_m = round(moved_m) if moved_m > LAUNCH_SLACK_M else 0
        self.water, self.router, self.wake_starts = water, router, len(water.track)
        self.way_home, self._routed_s = WayHome(distance_m=0.0), -math.inf

    def step(self, frame: LocalFrame | None, pose: Pose | None, driven_mps: float | None) -> None:
        """`driven_mps` is the speed through the water that the propellers are set for."""
        if frame and pose:
            self._judge_drift(pose, driven_mps)
            self._follow(frame, pose)
        if self._drift.is_known(now()):
            east_mps, north_mps = round(self._drift.mean.real, 2), round(self._drift.mean.imag, 2)
            drift = Drift(
                east_mps=east_mps,
                north_mps=north_mps,
                top_speed_mps=round(self._top_mps, 2),
                observed_s=self._drift.observed_s,
                may_be_compass=abs(self._drift_aboard.mean) > AS_LIKELY * abs(self._drift.mean),
            )
            self._bus.publish(drift, "vehicle")
        # At rest, the next mission will take the boat's own place for home.
        self._bus.publish(
            self.way_home if self._authority.engaged else WayHome(distance_m=0.0), "vehicle"
        )

    def _judge_drift(self, pose: Pose, driven_mps: float | None) -> None:
        self._through_mps += ((driven_mps or 0.0) - self._through_mps) * STEP_S / WAY_S
        ground = complex(pose.east_mps, pose.north_mps)
        if driven_mps is not None and abs(ground) > MOVING_MPS:
            bow = cmath.rect(1, math.radians(90 - pose.heading_deg))
            self._drift.add(now(), drift := ground - self._through_mps * bow, STEP_S)
            self._drift_aboard.add(now(), drift / bow, STEP_S)

    def _follow(self, frame: LocalFrame, pose: Pose) -> None:
        here, fix = (pose.east_m, pose.north_m), self._bus.latest(Fix, math.inf)
        utc_s = fix.utc_s if fix else None
        if (water := self.water) is None or water.frame is not frame:
            self.enter(water := self._memory.recall(frame, here, utc_s), None)
        # With no outline, the track that the pilot drove is the only water that is known.
        if (self._authority.engaged or water.water.is_empty) and not self.is_retracing:
            water.note_position(here)
        if now() - self._routed_s >= ROUTE_S:
            self._routed_s = now()
            self._memory.note(water, utc_s)
            route = self.router.route(here, water.home) if self.router else water.way_back(here)
            drift = self._drift.mean if self._drift.is_known(now()) else 0j
            effort = effort_m(route, drift, self._cruise_mps, self._top_mps, POWER_EXPONENT)
            self.way_home = WayHome(
                distance_m=round(route_length_m(route), 1), effort_m=round(effort, 1)
            )
