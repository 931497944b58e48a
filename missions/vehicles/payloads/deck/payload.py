"""A copter that lives on a deck. Its home is ashore, since where it armed is open water."""

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import anyio

from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.control.authority import Helm, Hold, Setpoint
from daemon.control.vehicle import VehicleContext
from daemon.host.supervision import supervise
from daemon.messages.autopilot import Home, Motion
from daemon.messages.bus import Stamped
from daemon.messages.deck import BoatMotion, ControlSample, DeckOffset, Escorting, MarkerPose
from daemon.messages.orders import Refused, SetHome, ask
from daemon.messages.sensors import AngularRate, Attitude
from daemon.messages.state import Pose
from daemon.messages.targets import AttitudeTarget, Target, VelocityTarget
from missions.processing.sites.sites import Site
from missions.vehicles.copter.copter import ESCAPE_MPS, Copter
from missions.vehicles.copter.setpoints import Spot
from missions.vehicles.payloads.deck.approach import COMMITTED_M
from missions.vehicles.payloads.deck.estimator import SIGHTINGS_S, Deck, DeckEstimator
from missions.vehicles.payloads.deck.flight import Flight, WindObserver
from missions.vehicles.payloads.deck.sea import SeaState
from missions.vehicles.payloads.deck.settings import DeckCopterSettings

CLEAR_M, NEAR_M = 1.6, 3.0  # over the deck, and from it
HOMING_S, SAME_SITE_M = 5.0, 3.0
MAST_MARKERS_M = 0.2
WARY_MPS2, DRAG_PER_S = 0.8, 0.3


@dataclass(frozen=True, slots=True)
class Manoeuvre(Setpoint):
    """It is worked out in the control loop itself, where the readings are freshest."""

    target: Callable[[Flight], Target]
    lifts_off: bool = False


class DeckCopter(Copter):
    settings_type = DeckCopterSettings
    usual_drivers = (*Copter.usual_drivers, "camera or tracker")
    step_s = 0.05
    settings: DeckCopterSettings
    deck_ranger: str | None = None  # the device that feels the deck, if not any

    def __init__(self, settings: DeckCopterSettings, context: VehicleContext) -> None:
        super().__init__(settings, context)
        self.flight: Flight | None = None
        self.estimator: DeckEstimator | None = None
        self.sea, self.looks_down = SeaState(), False
        self.gaze = 0j  # from where the boat is thought to be
        self._wind, self._nose = WindObserver(), 1j
        self._motion: Stamped[Motion] | None = None
        context.bus.listen(BoatMotion, self._on_boat)
        context.bus.listen(MarkerPose, self._on_markers)

    @property
    def landing_site(self) -> Site:
        here, sites = self.here(), self.settings.landing_sites
        return min(sites, key=lambda s: math.dist(here.place, self._place_of(s)) if here else 0)

    @property
    def deck_altitude_m(self) -> float:
        """As last seen, or else as it was at take-off."""
        if self.estimator and self.estimator.altitude_m is not None:
            return self.estimator.altitude_m
        home = super().home()
        return home.altitude_m if home else 0.0

    def home(self) -> Spot | None:
        return (
            Spot(self._place_of(self.landing_site), self.deck_altitude_m) if self.here() else None
        )

    def status(self) -> dict[str, Any]:
        deck = self.flight and self.flight.deck
        return super().status() | {
            "boat_m": deck and round(abs(deck.offset), 1),
            "markers_in_sight": bool(deck and deck.unseen_s < SIGHTINGS_S),
            "landing_site": self.landing_site.name,
        }

    async def take_control(self) -> None:
        """It rides with its motors off."""
        self.check_autopilot()
        await self._offboard.take(guided=self.is_aloft)

    async def arm(self) -> None:
        await self.tell_home()
        await self._offboard.set_mode("guided")
        await self._offboard.arm()

    async def cut_motors(self) -> None:
        await self._offboard.cut_motors()

    async def tell_home(self) -> None:
        """So that the autopilot's own failsafes, too, make for dry land."""
        site = self.landing_site
        await ask(self.context.bus, SetHome(site.lat_deg, site.lon_deg, self.deck_altitude_m))

    def check_landing(self) -> None:
        """Nothing is refused, since its `land` makes for the shore."""

    async def land(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        """Never where it is, which is likely to be water."""
        await (self.return_home if self.is_aloft else super().land)(helm, cleared)

    async def return_home(self, helm: Helm, cleared: Callable[[], bool]) -> None:
        while self.is_aloft and self.here() and not self._is_homed():
            helm.steer(Hold())
            with suppress(Refused), anyio.move_on_after(0.9):
                await self.tell_home()
                await anyio.sleep_forever()
        await super().return_home(helm, cleared)

    async def run(self, stepped: Callable[[], None]) -> None:
        async with anyio.create_task_group() as group:
            group.start_soon(supervise, self.context.bus, "homing", self._keep_home_near)
            await super().run(stepped)

    def sense(self) -> None:
        super().sense()
        bus, time_s, last, self.flight = self.context.bus, now(), self.flight, None
        pose, motion = bus.latest(Pose, self.step_s / 2), bus.stamped(Motion, 1.0)
        attitude, rate = bus.latest(Attitude, 1.0), bus.latest(AngularRate, 1.0)
        if not (pose and motion and attitude and rate):
            bus.publish(Escorting(self.settings.boat, self.is_aloft), "vehicle")
            return
        if self.estimator is None or self.estimator.frame is not self.frame:
            self.estimator = DeckEstimator(self.settings, self.frame, time_s)
        velocity = complex(pose.east_mps, pose.north_mps)
        if motion is not self._motion:
            self._motion, age_s = motion, time_s - motion.measured_s
            self.estimator.hear_drone(motion, complex(pose.east_m, pose.north_m) - velocity * age_s)
        nose = self._nose = cmath.rect(1, math.pi / 2 - attitude.yaw_rad)
        tilt_rad = -nose * complex(attitude.pitch_rad, attitude.roll_rad)
        tilt_radps = -nose * complex(rate.pitch_radps, rate.roll_radps)
        deck = self.estimator.deck(time_s)
        if not (last and self.is_aloft):
            self._wind.rest(velocity, self._first_guess(deck))
        elif self._wind.has_risen and last.deck.height_m + abs(last.deck.offset) / 5 < 0.06:
            self._wind.hold(velocity)
        else:
            self._wind.step(velocity, tilt_rad, min(time_s - last.time_s, 0.2))
            self._wind.has_risen |= last.deck.height_m > 0.5
        if deck:
            moving = velocity, motion.message.up_mps, nose, tilt_rad, tilt_radps
            self.flight = Flight(time_s, deck, *moving, self._wind.push_mps2, self.is_aloft)
        bus.publish(
            self.estimator.gimbal.aim(time_s, *self._look(deck), attitude.yaw_rad), "vehicle"
        )
        self._tell(deck)

    def may_steer(self, setpoint: Setpoint | None) -> bool:
        lifts_off = isinstance(setpoint, Manoeuvre) and setpoint.lifts_off
        return super().may_steer(setpoint) or (lifts_off and self._offboard.steers)

    def way_out(self, setpoint: Setpoint | None) -> Target | None:
        """At the very end of a landing it stays, since its motors may be about to be cut."""
        if self.flight is None:
            return super().way_out(setpoint)
        lifts_off, deck = isinstance(setpoint, Manoeuvre) and setpoint.lifts_off, self.flight.deck
        return _up_and_astern(deck) if lifts_off or deck.height_m >= COMMITTED_M else None

    def safety_override(self, setpoint: Setpoint | None, pose: Pose | None) -> Target | None:
        flight, here = self.flight, self.here()
        if isinstance(setpoint, Manoeuvre):
            if flight is None:
                return VelocityTarget(up_mps=ESCAPE_MPS * self.is_aloft)
            return self._noted(setpoint.target(flight), flight)
        if flight and flight.deck.unseen_s < 5:
            deck = flight.deck
            if deck.height_m < CLEAR_M and abs(deck.offset) < NEAR_M:
                return _up_and_astern(deck)
        is_waiting = here is not None and (setpoint is None or isinstance(setpoint, Hold))
        safe_m = self.deck_altitude_m + self.settings.safe_height_m - 1.5
        if (
            is_waiting and here and here.altitude_m < safe_m
        ):  # where a barometer's drift is harmless
            return super().safety_override(setpoint, pose) or VelocityTarget(up_mps=ESCAPE_MPS)
        return super().safety_override(setpoint, pose)

    def _first_guess(self, deck: Deck | None) -> complex:
        """Of the wind's push. It errs toward the mast, so that the drone errs away from it."""
        return deck.bow * WARY_MPS2 - DRAG_PER_S * deck.velocity if deck else 0j

    def _look(self, deck: Deck | None) -> tuple[complex, float]:
        """At the whole boat from afar, and from close by at the mast, whose markers still fit."""
        if self.looks_down and self.is_aloft:
            return 0j, -1.0
        if deck is None or not (self.is_aloft or deck.unseen_s < SIGHTINGS_S):
            return self._nose, 0.0
        height_m = deck.height_m
        if deck.unseen_s > 5 and (here := self.here()):
            height_m = here.altitude_m - self.deck_altitude_m
        share = min(max(1.4 - height_m / 2, 0.3), 1)
        level = share * self.settings.mast_m * deck.bow + self.gaze - deck.offset
        return level, share * MAST_MARKERS_M - height_m - self.settings.camera_m

    def _tell(self, deck: Deck | None) -> None:
        bus, is_seen = self.context.bus, deck is not None and deck.unseen_s < SIGHTINGS_S
        lon_deg = lat_deg = None
        if deck and is_seen:
            degrees = self.frame.to_degrees(deck.place.real, deck.place.imag)
            lon_deg, lat_deg = (round(each, 7) for each in degrees)
        bus.publish(
            Escorting(self.settings.boat, self._offboard.armed, lat_deg, lon_deg), "vehicle"
        )
        if deck:
            figures = deck.offset.real, deck.offset.imag, deck.height_m
            east_m, north_m, up_m = (round(each, 3) for each in figures)
            bus.publish(DeckOffset(east_m, north_m, up_m, is_seen), "vehicle")

    def _noted(self, target: Target, flight: Flight) -> Target:
        if isinstance(target, AttitudeTarget) and flight.deck.height_m > 0.15:
            tilt, along = -flight.tilt_rad / flight.nose, flight.velocity / flight.nose
            asked = target.roll_rad, target.pitch_rad, target.up_mps
            felt = tilt.imag, tilt.real, along.real, -along.imag, flight.up_mps
            sample = ControlSample(*(round(each, 4) for each in (*asked, *felt)))
            self.context.bus.publish(sample, "vehicle")
        return target

    def _place_of(self, site: Site) -> tuple[float, float]:
        return self.frame.to_metres(site.lon_deg, site.lat_deg)

    def _is_homed(self) -> bool:
        home = self.context.bus.latest(Home, math.inf)
        told = self.frame.to_metres(home.lon_deg, home.lat_deg) if home else None
        return told is not None and math.dist(told, self._place_of(self.landing_site)) < SAME_SITE_M

    async def _keep_home_near(self) -> None:
        async for _ in Every(HOMING_S):
            if self._offboard.steers and self.here() and not self._is_homed():
                with suppress(GrebeError):
                    await self.tell_home()

    def _on_boat(self, boat: Stamped[BoatMotion]) -> None:
        self.sea.hear(boat.measured_s, boat.message)
        if self.estimator:
            self.estimator.hear_boat(boat)

    def _on_markers(self, seen: Stamped[MarkerPose]) -> None:
        if self.estimator:
            self.estimator.hear_markers(seen, self._nose)


def _up_and_astern(deck: Deck) -> VelocityTarget:
    away = deck.velocity - deck.bow * ESCAPE_MPS / 2
    return VelocityTarget(away.real, away.imag, ESCAPE_MPS, deck.heading_deg)
