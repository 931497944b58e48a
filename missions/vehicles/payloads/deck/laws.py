"""From a goal near the deck to a target for the autopilot: the paper's two ways, and a better."""

import math
from abc import ABC, abstractmethod

from daemon.messages.targets import AttitudeTarget, Target, VelocityTarget
from missions.algorithms.guidance.vectors import limited
from missions.vehicles.payloads.deck import lqr
from missions.vehicles.payloads.deck.flight import Flight, Goal, Stage, tilt_for
from missions.vehicles.payloads.deck.settings import FlightModel

STEEPEST_RAD = 0.5
REACH_M, CATCH_UP_MPS = 1.5, 3.0  # a goal further off is made for at a steady speed
PAPER_CLIMB_MPS = 0.5
CLIMB_MPS, SINK_MPS, HEIGHT_GAIN = 1.2, 0.8, 1.3
STIFF_LEVEL: lqr.Weights = 0.6, 0.12, 0.0, 0.0
FOLLOW_GAIN, FOLLOW_DAMPING = 0.9, 0.5
# On the level error, its integral and its rate; then on the height's.
PID_SCHEDULE: dict[Stage, tuple[float, float, float, float]] = {
    "return": (0.45, 0.08, 0.15, 0.4),
    "follow": (0.8, 0.2, 0.4, 0.6),
    "land": (0.55, 0.12, 0.25, 0.35),
}


class ControlLaw(ABC):
    """A control law turns a goal near the deck into a target for the autopilot."""

    def __init__(self, model: FlightModel) -> None:
        self._model = model

    @abstractmethod
    def target(self, flight: Flight, goal: Goal) -> Target: ...

    def _lean(
        self, flight: Flight, errors: tuple[complex, complex], trim: complex, weights: lqr.Weights
    ) -> tuple[float, float]:
        """Roll and pitch, about a tilt that is known to be needed."""
        states = limited(errors[0], REACH_M), errors[1], trim - flight.tilt_rad, -flight.tilt_radps
        body = [each / flight.nose for each in states]
        ahead, port = (lqr.level_gains(m, weights) for m in (self._model.pitch, self._model.roll))
        tilt = trim / flight.nose + complex(
            sum(gain * each.real for gain, each in zip(ahead, body, strict=True)),
            sum(gain * each.imag for gain, each in zip(port, body, strict=True)),
        )
        tilt = limited(tilt, STEEPEST_RAD)
        return round(-tilt.imag, 4), round(-tilt.real, 4)


class PaperLqr(ControlLaw):
    """This is the paper's linear-quadratic regulator, which steers by attitude."""

    def target(self, flight: Flight, goal: Goal) -> Target:
        deck = flight.deck
        errors = goal.place * deck.bow - deck.offset, -flight.closing
        on_height, on_climb = lqr.climb_gains(self._model.climb_lag_s, lqr.PAPER_CLIMB)
        up_mps = on_height * (goal.height_m - deck.height_m) - on_climb * flight.up_mps
        roll_rad, pitch_rad = self._lean(flight, errors, 0j, lqr.PAPER_LEVEL)
        return AttitudeTarget(
            roll_rad=roll_rad,
            pitch_rad=pitch_rad,
            heading_deg=round(deck.heading_deg, 1),
            up_mps=_paper_climb(goal, up_mps),
        )


class Pid(ControlLaw):
    """This is the paper's baseline, which steers by velocity."""

    _integral_mps = 0j
    _stepped_s: float | None = None

    def target(self, flight: Flight, goal: Goal) -> Target:
        deck, (kp, ki, kd, on_height) = flight.deck, PID_SCHEDULE[goal.stage]
        if self._stepped_s is None or flight.time_s - self._stepped_s > 1:
            self._integral_mps, self._stepped_s = flight.velocity, flight.time_s
        error = limited(goal.place * deck.bow - deck.offset, 2 * REACH_M)
        self._integral_mps += ki * error * (flight.time_s - self._stepped_s)
        self._integral_mps, self._stepped_s = limited(self._integral_mps, 5), flight.time_s
        velocity = kp * error + self._integral_mps - kd * flight.closing
        up_mps = _paper_climb(goal, on_height * (goal.height_m - deck.height_m))
        return _cruise(velocity, up_mps, deck.heading_deg)


class Feedforward(ControlLaw):
    """This law leans only near the deck, since a velocity expires more safely."""

    def target(self, flight: Flight, goal: Goal) -> Target:
        deck = flight.deck
        error = goal.place * deck.bow - deck.offset
        wanted = deck.velocity + (goal.velocity + 1j * deck.turn_radps * goal.place) * deck.bow
        up_mps = HEIGHT_GAIN * (goal.height_m - deck.height_m)
        if goal.stage != "land":
            wanted += deck.acceleration + FOLLOW_DAMPING * (wanted - flight.velocity)
            wanted += limited(FOLLOW_GAIN * error, CATCH_UP_MPS)
            up_mps = min(max(0.7 * up_mps, -SINK_MPS), CLIMB_MPS)
            return _cruise(wanted, up_mps if goal.up_mps is None else goal.up_mps, deck.heading_deg)
        up_mps = min(max(up_mps, -SINK_MPS), CLIMB_MPS) if goal.up_mps is None else goal.up_mps
        up_mps += 0.7 * deck.climb_mps
        trim = tilt_for(deck.acceleration + goal.acceleration * deck.bow - flight.wind_mps2)
        roll_rad, pitch_rad = self._lean(
            flight, (error, wanted - flight.velocity), trim, STIFF_LEVEL
        )
        return AttitudeTarget(
            roll_rad=roll_rad,
            pitch_rad=pitch_rad,
            heading_deg=round(deck.heading_deg, 1),
            up_mps=round(up_mps, 3),
        )


def _paper_climb(goal: Goal, up_mps: float) -> float:
    up_mps = up_mps if goal.up_mps is None else goal.up_mps
    return round(math.copysign(min(abs(up_mps), PAPER_CLIMB_MPS), up_mps), 3)


def _cruise(velocity: complex, up_mps: float, heading_deg: float) -> VelocityTarget:
    return VelocityTarget(
        east_mps=round(velocity.real, 3),
        north_mps=round(velocity.imag, 3),
        up_mps=round(up_mps, 3),
        heading_deg=round(heading_deg, 3),
    )


LAWS: dict[str, type[ControlLaw]] = {"feedforward": Feedforward, "paper": PaperLqr, "pid": Pid}
