"""A boat's compass, speed and thrust from its straight runs, and its turning from all the rest."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from daemon.measurements.soundings import SoundingSettings
from missions.algorithms.kriging.arrays import Floats
from missions.trips.calibration.figure import Figure, Unknown, jackknife
from missions.trips.calibration.trip import (
    MOVING_MPS,
    Track,
    Trip,
    Vectors,
    as_vector,
    of_main_source,
)
from missions.vehicles.boat.declination import Declination
from missions.vehicles.boat.steering import drawn_a

STRAIGHT_RADPS, SETTLING_S = math.radians(4), 3.0
LEAST_STRAIGHT_S = 60.0
ONE_WAY = 0.75  # the length of the mean of the bow's directions, beyond which drift is inseparable
CRUISING = 0.75  # of the median speed; slower runs are starts, stops and shallows
STEP_S, LEAST_TURNING_RAD = 0.1, 3 * math.pi
WINDOW_S, LARGEST_PULL_DEG = 1.5, 20.0
LAGS_S = np.geomspace(0.2, 6, 25)
BOTH_WAYS = "drive straight for a minute each way along two lines that cross"


class Runs(NamedTuple):
    """These are the moments at which the boat held a straight course under way."""

    time_s: Floats
    bow: Vectors  # by the compass, before any offset
    velocity: Vectors


def _headings(trip: Trip) -> tuple[Floats, Floats]:
    """From true north, with the turns counted up."""
    time_s, heading_deg = trip.series("heading", "heading_deg")
    if len(time_s) < LEAST_STRAIGHT_S:
        raise Unknown("the trip recorded no heading")
    if of_main_source(trip.records["heading"])[0].get("magnetic"):
        declination_deg, at = trip.vehicle.get("declination_deg", "auto"), trip.origin
        if declination_deg == "auto":
            declination_deg = Declination().at(at["lon_deg"], at["lat_deg"], at["wall_s"])
        heading_deg = heading_deg + declination_deg
    return time_s, np.unwrap(heading_deg, period=360)


def at_transducer(trip: Trip, sounder: SoundingSettings) -> Track:
    """A transducer behind the antenna would otherwise pass for a lag."""
    track = trip.track
    if not (offset := complex(sounder.forward_m, -sounder.starboard_m)):
        return track
    bow = as_vector(np.interp(track.time_s, *_headings(trip)))
    swing = offset * np.gradient(bow, track.time_s)
    return Track(track.time_s, track.place + offset * bow, track.velocity + swing)


def straight_runs(trip: Trip) -> Runs:
    track, (time_s, heading_deg) = trip.track, _headings(trip)
    around_s = track.time_s[:, None] + np.linspace(-SETTLING_S, SETTLING_S / 3, 5)
    swept_rad = np.radians(np.ptp(np.interp(around_s, time_s, heading_deg), axis=1))
    after = np.clip(np.searchsorted(time_s, track.time_s), 1, len(time_s) - 1)
    has_compass = np.abs(time_s[after] - track.time_s) < 1.5
    speed_mps = uniform_filter1d(np.abs(track.velocity), 5)
    chosen = has_compass & (swept_rad < STRAIGHT_RADPS * SETTLING_S) & (speed_mps > MOVING_MPS)
    if track.steps_s[chosen].sum() < LEAST_STRAIGHT_S:
        raise Unknown(BOTH_WAYS)
    chosen &= speed_mps > CRUISING * np.median(speed_mps[chosen])
    bow = as_vector(np.interp(track.time_s[chosen], time_s, heading_deg))
    if abs(bow.mean()) > ONE_WAY:
        raise Unknown(BOTH_WAYS)
    return Runs(track.time_s[chosen], bow, track.velocity[chosen])


def _calm(values: Floats | Vectors, bow: Vectors) -> complex:
    """What is left once all that turns with the heading, as wind and current do, is taken out."""
    terms = np.column_stack([np.ones(len(bow)), bow.real, bow.imag])
    return complex(np.linalg.lstsq(terms, values, rcond=0.05)[0][0])


def compass_offset_deg(runs: Runs) -> Figure:
    """The angle from the compass to the way that the boat moves through the water."""
    aboard = runs.velocity / runs.bow
    usual = _calm(aboard, runs.bow)

    def beyond_usual_deg(kept: NDArray[np.bool_]) -> float:
        return -math.degrees(np.angle(_calm(aboard[kept], runs.bow[kept]) / usual))

    doubt_deg = jackknife(beyond_usual_deg, len(aboard)).doubt
    return Figure(-math.degrees(np.angle(usual)), doubt_deg)


def cruising_mps(runs: Runs) -> Figure:
    aboard = runs.velocity / runs.bow
    return jackknife(lambda kept: abs(_calm(aboard[kept], runs.bow[kept])), len(aboard))


def _thrusts(trip: Trip, at_s: Floats) -> tuple[Floats, Floats]:
    """Left and right. None is recorded while a pilot drives, and the result is then NaN."""
    (time_s, left_n), (_, right_n) = (trip.series("thrust", side) for side in ("left_n", "right_n"))
    if len(time_s) < LEAST_STRAIGHT_S:
        raise Unknown("let Grebe steer, as on a route or a survey")
    after = np.clip(np.searchsorted(time_s, at_s), 1, len(time_s) - 1)
    is_known = (time_s[after] - time_s[after - 1] < 2) & (time_s[0] < at_s) & (at_s < time_s[-1])
    left_n, right_n = (
        np.where(is_known, np.interp(at_s, time_s, n), np.nan) for n in (left_n, right_n)
    )
    return left_n, right_n


def cruising_thrust_n(trip: Trip, runs: Runs, speed_mps: float) -> Figure:
    """Of each thruster, for this speed in a calm. Drag grows about as the square of the speed."""
    thrust_n = np.add(*_thrusts(trip, runs.time_s)) / 2
    if (driven := np.isfinite(thrust_n)).sum() < LEAST_STRAIGHT_S:
        raise Unknown("let Grebe steer, as on a route or a survey")
    thrust_n, bow, aboard = thrust_n[driven], runs.bow[driven], (runs.velocity / runs.bow)[driven]

    def estimate(kept: NDArray[np.bool_]) -> float:
        sailed_mps = abs(_calm(aboard[kept], bow[kept]))
        return _calm(thrust_n[kept], bow[kept]).real * (speed_mps / sailed_mps) ** 2

    return jackknife(estimate, len(bow))


def interference_deg_per_a(trip: Trip, runs: Runs) -> tuple[Figure, float]:
    """What undoes the thrusters' pull on the compass, and their mean current on the straight runs.

    It shows as a turn that the compass reports when the thrust changes, and the gyro does not.
    """
    rate_s, rate_radps = trip.series("angular_rate", "yaw_radps")
    if len(rate_s) < LEAST_STRAIGHT_S / STEP_S:
        raise Unknown("it needs a gyro")
    at_s = np.arange(rate_s[0], rate_s[-1], STEP_S)
    gyro_deg = np.degrees(
        np.interp(at_s, rate_s, cumulative_trapezoid(rate_radps, rate_s, initial=0))
    )
    compass_deg = np.interp(at_s, *_headings(trip))
    bow, current_a = as_vector(compass_deg), drawn_a(*_thrusts(trip, at_s))
    # Iron aboard, and the gyro's scale, delay and bias, would otherwise pass for it.
    others = bow.real, bow.imag, gyro_deg, np.gradient(gyro_deg), at_s
    rows = np.column_stack([gyro_deg - compass_deg, current_a, *others])
    span = round(WINDOW_S / STEP_S)  # thrust is journalled only twice a second, so it is smoothed
    changes = sliding_window_view(rows[span:] - rows[:-span], span, axis=0)[:: span // 3].mean(
        axis=2
    )
    changes = changes[np.isfinite(changes[:, 1]) & (np.abs(changes[:, 0]) < LARGEST_PULL_DEG)]
    if len(changes) < LEAST_STRAIGHT_S:
        raise Unknown("let Grebe steer, as on a route or a survey")

    def estimate(kept: NDArray[np.bool_]) -> float:
        return float(np.linalg.lstsq(changes[kept, 1:], changes[kept, 0])[0][0])

    usual_a = np.nan_to_num(drawn_a(*_thrusts(trip, runs.time_s))).mean()
    return jackknife(estimate, len(changes)), float(usual_a)


def turning(trip: Trip) -> tuple[Figure, float]:
    """Nomoto's gain, in radians a second for a newton between the thrusters, and time constant."""
    time_s, heading_deg = _headings(trip)
    at_s = np.arange(time_s[0], time_s[-1], STEP_S)
    rate_radps = np.gradient(np.radians(np.interp(at_s, time_s, heading_deg)), STEP_S)
    apart_n = np.subtract(*_thrusts(trip, at_s))
    driven = np.isfinite(apart_n)
    rate_radps, apart_n = rate_radps[driven], apart_n[driven]
    if np.abs(uniform_filter1d(rate_radps, 20)).sum() * STEP_S < LEAST_TURNING_RAD:
        raise Unknown("let Grebe steer through several sharp turns")

    def lagged(lag_s: float) -> Floats:
        kept = math.exp(-STEP_S / lag_s)
        return np.asarray(lfilter([1 - kept], [1, -kept], apart_n))

    lag_s = max(LAGS_S, key=lambda each: abs(np.corrcoef(lagged(each), rate_radps)[0, 1]))
    felt_n = lagged(lag_s)
    gain = jackknife(lambda kept: np.polyfit(felt_n[kept], rate_radps[kept], 1)[0], len(felt_n))
    if gain.value <= 0:
        raise Unknown("it turns the wrong way; are the left and right thrusters swapped?")
    return gain, float(lag_s)


def heading_gains(gain: float, lag_s: float) -> dict[str, float]:
    """For a loop that is nearly critically damped, and no quicker than the hull."""
    natural_radps, per_n = min(0.9 / lag_s, 1.2), 2 * gain  # each thruster takes half of a turn
    kp = natural_radps**2 * lag_s / per_n
    kd = max(1.9 * natural_radps * lag_s - 1, 0) / per_n
    return {"heading_kp": kp, "heading_ki": kp / 20, "heading_kd": kd}
